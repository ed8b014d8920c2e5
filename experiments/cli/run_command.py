"""The command that takes a study to its failure probability."""

from typing import TYPE_CHECKING, Any

from .arguments import AsJson, with_run_flags, with_study
from .printing import finish

if TYPE_CHECKING:
    from ..study.study import Study


@with_run_flags
@with_study
def run(study: "Study", options: dict[str, Any], as_json: AsJson = False) -> None:
    """Find the probability of failure, and write a report."""
    from ..commands import run as command
    from .workflow_summaries import show_run

    finish(command.run(study, **options), as_json, show_run)
