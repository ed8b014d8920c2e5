"""The lower and upper bounds on the strength-reduction cases: whether they bracket F, how closely, and how soon."""

from collections.abc import Iterator
from statistics import median
from time import process_time

from ...solvers.bounds.bracket import find_bounds
from ..study.adapters.srm import ADAPTER as STRENGTH_REDUCTION
from ..study.loading import load_study
from .cases import CASES, references
from .figure import Figure

# Most references are extrapolated from meshes, and are unsure by this share.
_REFERENCE_ERROR = 0.003
_MOST_GAP, _MOST_SECONDS = 0.01, 5.0


def measure(cases: int | None = None) -> Iterator[Figure]:
    """`cases` takes only the first few."""
    gaps: list[float] = []
    times: list[float] = []
    for name, reference in list(references("srm").items())[:cases]:
        study, value = load_study(CASES / "srm" / f"{name}.toml"), reference["value"]
        section, limits = study.section(), STRENGTH_REDUCTION.slope_solver(study.tables.model, study.means).limits
        if not times:
            find_bounds(section, limits, gap=0.0, elements=600)  # Compiling is not timed.
        start = process_time()
        found = find_bounds(section, limits)
        times.append(process_time() - start)
        gaps.append(found.gap)
        holds = found.low <= value * (1 + _REFERENCE_ERROR) and found.high >= value * (1 - _REFERENCE_ERROR)
        measured = f"{found.low:.4f} to {found.high:.4f}, {found.gap:.2%} apart, in {times[-1]:.1f} s"
        yield Figure(name, measured, f"brackets {value:g} ± {_REFERENCE_ERROR:.1%}", holds)
    yield Figure("The median gap", f"{median(gaps):.2%}", f"under {_MOST_GAP:.0%}", median(gaps) < _MOST_GAP)
    measured = f"{median(times):.1f} s; the longest, {max(times):.1f} s"
    yield Figure("The median time, with meshing", measured, f"under {_MOST_SECONDS:g} s", median(times) < _MOST_SECONDS)
