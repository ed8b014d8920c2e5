"""How a study is run. `keywords.py` describes each option, and types it as a keyword."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from numbers import Integral, Real
from os import PathLike
from typing import Any

from .errors import InputError
from .spelling import suggestion

METHODS = ("fosm", "pem", "form", "sorm", "mcs", "is", "subset")
SAMPLINGS = ("random", "lhs")
# These are Python objects, and have no flag.
OBJECT_OPTIONS = ("model", "sampler", "search_space")
MOST_DIRECT_SAMPLES = 10_000_000
_SAMPLING_METHODS = frozenset(["mcs", "is", "subset"])
_LEAST = {"seed": 0, "direct": 0, "tune": 0, "max_calls": 1, "samples": 1, "workers": 1}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The first group bears on the numbers, and the second only on where the work is done and kept."""

    seed: int = 0
    surrogate: bool = True
    methods: Sequence[str] = ()
    gradients: bool = True
    direct: int = 0
    keep_surface: bool = False
    tune: int | None = None
    max_calls: int | None = None
    target_cov: float | None = None
    samples: int | None = None
    sampling: str = "random"
    start_from: str | PathLike[str] | None = None
    reuse: bool = True
    slide_area: float | None = None
    model: Any = None
    sampler: Any = None
    search_space: Callable[[Any], Any] | None = None

    out: str | PathLike[str] | None = None
    report: bool = True
    track: bool = True
    store: bool = True
    progress: bool = True
    allow_command: bool = False
    workers: int | None = None
    scheduler: str | None = None
    executor: Executor | None = None

    def __post_init__(self) -> None:
        if callable(self.surrogate) or hasattr(self.surrogate, "fit"):
            _require("model", self.model is None, "give your model as surrogate or as model, and not as both")
            object.__setattr__(self, "model", self.surrogate)
            object.__setattr__(self, "surrogate", True)
        methods = [self.methods] if isinstance(self.methods, str) else self.methods
        named = [name.strip().lower() for method in methods for name in method.split(",")]
        object.__setattr__(self, "methods", tuple(dict.fromkeys(named)))
        object.__setattr__(self, "sampling", self.sampling.lower())
        for method in self.methods:
            _require("method", method in METHODS, f"{method!r} is not a method{suggestion(method, METHODS)}")
        _require("sampling", self.sampling in SAMPLINGS, f"it must be {' or '.join(SAMPLINGS)}")
        for name, least in _LEAST.items():
            if (value := getattr(self, name)) is not None:
                is_whole = isinstance(value, Integral) and int(value) >= least
                _require(name, is_whole, f"it must be a whole number from {least}")
                object.__setattr__(self, name, int(value))
        _require("seed", self.seed < 2**31, f"it must be below {2**31:,}")
        _require("direct", self.direct <= MOST_DIRECT_SAMPLES, f"the limit is {MOST_DIRECT_SAMPLES:,} samples")
        _require("target_cov", self.target_cov is None or 0 < self.target_cov < 1, "it must be between 0 and 1")
        is_area = self.slide_area is None or (isinstance(self.slide_area, Real) and 0 <= self.slide_area < math.inf)
        _require("slide_area", is_area, "it must be an area, of zero or more")
        _require("keep_surface", not self.keep_surface or self.direct > 0, "it applies to --direct N, so give that too")

    @property
    def warnings(self) -> tuple[str, ...]:
        """Of options that the others leave idle. They are not refused, as a script may give the same to many runs."""
        idle = {"target_cov": "--samples fixes the count"} if self.samples else {}
        idle |= {} if self.surrogate else dict(self._idle_without_surrogate())
        idle = ({} if self.model is None else {"start_from": "your model takes the network's place"}) | idle
        given = [name for name in idle if getattr(self, name) not in (0, getattr(Options, name))]
        return tuple(f"{_flag(name)} had no effect, as {idle[name]}." for name in given)

    @property
    def objects(self) -> dict[str, Any]:
        """Those of the user's own model, sampler and search space that are given."""
        return {name: given for name in OBJECT_OPTIONS if (given := getattr(self, name)) is not None}

    def without_surrogate(self) -> "Options":
        """For a part of a study that needs none. The options that then serve only the other parts are dropped."""
        defaults: dict[str, Any] = {name: getattr(Options, name) for name, _ in self._idle_without_surrogate()}
        return replace(self, surrogate=False, **defaults)

    def _idle_without_surrogate(self) -> Iterator[tuple[str, str]]:
        """Each option with the reason. A surrogate is always sampled, whatever methods are named."""
        yield from ((name, "no surrogate is trained") for name in ("tune", "start_from", *OBJECT_OPTIONS))
        if self.methods and _SAMPLING_METHODS.isdisjoint(self.methods):
            yield from ((name, "none of the methods takes samples") for name in ("samples", "target_cov"))
        if self.methods and "mcs" not in self.methods:
            yield "sampling", "mcs is not among the methods"


def _require(option: str, holds: bool, cause: str) -> None:
    if not holds:
        raise InputError("", _flag(option), cause)


def _flag(option: str) -> str:
    return option if option in OBJECT_OPTIONS else f"--{option.replace('_', '-')}"
