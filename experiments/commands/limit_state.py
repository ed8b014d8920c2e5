"""Open a study's model for a pipeline of one's own."""

from collections.abc import Iterator
from concurrent.futures import Executor

from ..analysis.limit_state import StudyLimitState
from ..analysis.workflows.updating import to_weigh
from ..common.errors import InputError
from ..common.options import Options
from ..study.loading import StudyLike, load_study
from ..study.study import Study


def limit_state(
    study: StudyLike,
    *,
    gradients: bool = True,
    store: bool = True,
    allow_command: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> StudyLimitState:
    """A study's model as a limit state, for any method of `geobeta.reliability` or `geobeta.surrogate`.

    As in `run`, one mesh is fitted to the likely mechanisms and its bias is corrected, which takes some tens of solves.

    Args:
        study: Anything that `load_study` takes, with one scenario and one mode.
        gradients, store, allow_command, workers, scheduler, executor: As in `RunOptions`.

    Returns:
        The margin g and its gradient at any points, with the count and the messages of the solves.

    Example:
        >>> import geobeta
        >>> r = {"distribution": "normal", "mean": 5, "std": 1}
        >>> g = geobeta.limit_state({"variables": {"r": r}, "model": {"solver": "expression", "expression": "r - 2"}})
        >>> print(f"{geobeta.reliability.form(g).beta:.2f}")
        3.00
    """
    _check_single(study := load_study(study))
    options = Options(
        gradients=gradients,
        store=store,
        progress=False,
        allow_command=allow_command,
        workers=workers,
        scheduler=scheduler,
        executor=executor,
    )
    return StudyLimitState(study, options, _left_out(study))


def _check_single(study: Study) -> None:
    """Refuse a study that has no one limit state."""
    for kind, names in (("scenario", study.scenarios), ("mode", study.modes)):
        if names:
            cause = f"a limit state is of one {kind}; choose one, as with study.{kind}({next(iter(names))!r})"
            raise InputError(study.source, f"{kind}s", cause)
    if not study.variables.names:
        raise InputError(study.source, "variables", "a limit state needs a random variable; for one solve, use `solve`")


def _left_out(study: Study) -> Iterator[str]:
    if to_weigh(study):
        yield "Some measurements have no closed form, and are not in these variables. Use `run` for the Pf after them."
    if study.tables.crest:
        yield "This limit state is of one section. Use `run` for the Pf along the whole crest."
