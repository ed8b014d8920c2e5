"""The command that takes a study to its failure probability."""

from typing import Any

from .arguments import AsJson, ModeName, ScenarioName, Settings, StudyName, finish, opened, with_run_flags


@with_run_flags
def run(
    study: StudyName,
    settings: Settings = None,
    scenario: ScenarioName = None,
    mode: ModeName = None,
    as_json: AsJson = False,
    *,
    options: dict[str, Any],
) -> None:
    """Find the probability of failure, and write a report."""
    from ..analysis import running
    from .workflow_summaries import show_run

    finish(running.run(opened(study, settings, scenario, mode), **options), as_json, show_run)
