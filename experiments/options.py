"""How a study is run. Each option is a flag on the command line and a keyword in Python."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Integral
from os import PathLike

from .errors import InputError
from .spelling import suggestion

METHODS = ("fosm", "pem", "form", "sorm", "mcs", "is", "subset")
SAMPLINGS = ("random", "lhs")
MOST_DIRECT_SAMPLES = 10_000_000
_LEAST = {"seed": 0, "direct": 0, "tune": 0, "max_calls": 1, "samples": 1, "workers": 1}


@dataclass(frozen=True, kw_only=True)
class Options:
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
        _require("start_from", self.surrogate or self.start_from is None, "it has no use with --no-surrogate")
        _require("keep_surface", not self.keep_surface or self.direct > 0, "it applies to --direct N, so give that too")


def _require(option: str, holds: bool, cause: str) -> None:
    if not holds:
        raise InputError("", f"--{option.replace('_', '-')}", cause)
