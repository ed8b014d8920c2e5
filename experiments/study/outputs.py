"""How a study's output and its limit are shown to the user."""

from ...reliability.limit_state import Threshold
from .study import Study


def random_limit(study: Study) -> str | None:
    """The limit of a flow study as it was written, if it holds a variable."""
    limit = study.adapter.limit(study.tables.model)
    return str(limit.source) if limit and limit.names else None


def output_scale(study: Study) -> tuple[Threshold, str]:
    """How to show a margin, and its name then. Against a random limit, a margin has no one output."""
    return (Threshold(), "margin to the limit") if random_limit(study) else (study.threshold, study.output_name)
