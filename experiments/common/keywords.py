"""The options of a run as typed keywords, for editors and for the docstrings of the commands."""

import inspect
import textwrap
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from os import PathLike
from typing import Any, TypedDict, TypeVar

Command = TypeVar("Command", bound=Callable[..., Any])


class RunOptions(TypedDict, total=False):
    """The keywords that `run`, `train` and the workflows take.

    Options:
        seed: The same seed gives the same answer. By default 0.
        surrogate: False runs the methods on the model itself. A regressor or a module here is taken as `model`.
        methods: Any of fosm, pem, form, sorm, mcs, is and subset. By default geobeta chooses.
        gradients: False uses the model's values alone.
        direct: Also solve this many Monte Carlo samples, and score the surrogate on them.
        keep_surface: Solve those samples on the critical surface at the means.
        tune: The number of architectures that each search tries; 0 for none.
        max_calls: The most solves to spend.
        target_cov: Sampling stops at this coefficient of variation of Pf.
        samples: A fixed number of samples.
        sampling: "random" or "lhs".
        start_from: The folder of a saved surrogate, to start from its weights.
        reuse: False ignores earlier runs of the same model under other statistics.
        slide_area: Also give the probability of a slide whose cross-section is larger than this.
        model: Your scikit-learn regressor or torch module, in place of the network. Copies of it are fitted to the
            standardised margin over standard normal space, and are checked and corrected as the network is.
        sampler: An Optuna sampler for tuning the network.
        search_space: A function from an Optuna trial to an `Architecture`.
        out: The folder for the results. By default it is under geobeta-results.
        report: False writes no report, and makes no solves for its pictures.
        track: False records nothing in MLflow.
        store: False neither reads nor writes the store of solves.
        progress: False shows no progress.
        allow_command: Let the study run its outside program.
        workers: The number of processes. By default, one for each core.
        scheduler: The address of a Dask scheduler.
        executor: Your own executor for the solves.

    Example:
        >>> from geobeta import RunOptions
        >>> quiet: RunOptions = {"report": False, "track": False}
        >>> set(quiet) <= RunOptions.__optional_keys__
        True
    """

    seed: int
    surrogate: bool | Any
    methods: Sequence[str]
    gradients: bool
    direct: int
    keep_surface: bool
    tune: int | None
    max_calls: int | None
    target_cov: float | None
    samples: int | None
    sampling: str
    start_from: str | PathLike[str] | None
    reuse: bool
    slide_area: float | None
    model: Any
    sampler: Any
    search_space: Callable[[Any], Any] | None
    out: str | PathLike[str] | None
    report: bool
    track: bool
    store: bool
    progress: bool
    allow_command: bool
    workers: int | None
    scheduler: str | None
    executor: Executor | None


def lists_options(command: Command) -> Command:
    """Put the options in a command's docstring, before its result."""
    if command.__doc__ and RunOptions.__doc__:
        listed = textwrap.dedent(inspect.cleandoc(RunOptions.__doc__).split("\n\n")[1])
        command.__doc__ = inspect.cleandoc(command.__doc__).replace("Returns:", f"{listed}\n\nReturns:", 1)
    return command
