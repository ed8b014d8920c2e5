"""Flow in time: the cases, speed against xslope, robustness in random storms, and the examples' whole runs."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from statistics import median
from typing import NamedTuple

import numpy as np

from ...solvers.errors import SectionError, SolverError
from ...solvers.limit_equilibrium.solver import LimitEquilibrium
from ...solvers.section.section import Section
from ...solvers.transient.history import History
from ...solvers.transient.slopes import WithTransientFlow
from ...solvers.transient.solver import TransientSeepage
from ..commands.run import run
from ..commands.solve import solve
from ..execution.solving.workers import Workers
from ..study.loading import load_study
from .cases import CASES, QUIET, references
from .commands import timed
from .figure import Figure
from .generated.storms import direction, moved, storm
from .seepage import silenced

EXAMPLES = ("levee-flood", "cut-storm")
_DAM, _LEVEE = (CASES / f"transient/{name}-least.toml" for name in ("dam-slow-drawdown", "levee-flood"))
_SPEED_TARGET = "20 times as fast"
# Both programs' heads are compared here, under the dam's upstream face, when the reservoir has just emptied.
_PROBE, _EMPTY = (16.0, 2.0), 5.0
# A difference changes each number by the first pair of these shares at which both solves choose the storm's own steps
# in time. Where the steps differ, F jumps by a part of their error, which is no part of its slope. A storm on the
# brink between two choices has like steps on one side only.
_SHARES = ((1e-3, -1e-3), (1e-4, -1e-4), (1e-4, 0.0), (0.0, -1e-4), (1e-5, -1e-5), (1e-5, 0.0), (0.0, -1e-5))
# A change in F below this is within the tolerance of Newton's method.
_NO_CHANGE = 2e-7


class Storm(NamedTuple):
    """`error` is that of the gradient, as a share of the difference. It is NaN where the storm does not change F."""

    seed: int
    failure: str
    balance: float = math.nan
    error: float = math.nan
    seconds: float = math.nan


def measure(storms: int = 1000, direct: int = 400) -> Iterator[Figure]:
    yield _cases()
    yield from against_xslope()
    timed("solve", _LEVEE)
    seconds = median(timed("solve", _LEVEE).seconds for _ in range(3))
    yield Figure("`geobeta solve` of `levee-flood-least`, median of 3", f"{seconds:.2f} s", "under 3 s", seconds < 3)
    with Workers() as workers:
        yield from storm_figures(workers.call(in_storm, list(range(storms))))
    for name in EXAMPLES:
        whole = timed("run", name, "--json")
        yield Figure(f"`geobeta run {name}`", f"{whole.seconds:.0f} s", "under 90 s", whole.seconds < 90)
        checked = run(name, direct=direct, **QUIET)
        low, high = checked.methods["direct"]["interval"]
        measured = f"Pf = {checked.pf:.3g}, and {low:.3g} to {high:.3g} from {direct:,} solves"
        yield Figure("The same, against direct Monte Carlo", measured, "within its interval", low <= checked.pf <= high)


def _cases() -> Figure:
    expected = references("transient")
    values = {name: solve(CASES / f"transient/{name}.toml").value for name in expected}
    held = sum(case["range"][0] <= values[name] <= case["range"][1] for name, case in expected.items())
    return Figure(
        "Cases of flow in time within their ranges", f"{held} of {len(expected)}", "all", held == len(expected)
    )


def against_xslope() -> Iterator[Figure]:
    """Each program meshes the dam and follows its flow for 30 days, by its own defaults, with as many elements."""
    section, seconds = load_study(_DAM).section(), []
    for repeat in range(3):
        # A flow that was solved before is kept, so each repeat has a section of its own.
        fill = replace(section.materials[0], name=f"fill {repeat}")
        start = time.process_time()
        history = TransientSeepage().history(replace(section, materials=(fill,)))
        seconds.append(time.process_time() - start)
    elements, least = len(history.problem.grid.corners), min(seconds)
    head = TransientSeepage("head", _PROBE).values(history, 1.0)[history.times == _EMPTY][0]
    measured = f"{least:.2f} s for {len(history.steps) - 1} steps on {elements:,} elements; the head is {head:.2f} m"
    yield Figure("The flow of `dam-slow-drawdown-least`, with its meshing", measured)
    try:
        theirs, count, their_seconds = _xslope_head(section, elements)
    except (ImportError, OSError):
        yield Figure("The same, against xslope", "xslope or gmsh is not installed", _SPEED_TARGET)
        return
    ratio = their_seconds / least
    measured = f"{ratio:.0f} times as fast; it takes {their_seconds:.1f} s on {count:,} elements, for {theirs:.2f} m"
    yield Figure("The same, against xslope", measured, _SPEED_TARGET, ratio >= 20)


def _xslope_head(section: Section, elements: int) -> tuple[float, int, float]:
    """The head at the probe, the elements, and the seconds."""
    import shapely
    from scipy.interpolate import griddata
    from xslope import mesh, seep

    (soil,), (reservoir, drain) = section.materials, section.boundaries
    curve, series = soil.van_genuchten, reservoir.series
    assert curve and series and section.time
    retention = {
        "unsat": "vg",
        "vg_a": curve.alpha,
        "vg_n": curve.n,
        "Sy": (curve.saturated or 0) - (curve.residual or 0),
    }
    model = {
        "materials": [{"k1": soil.permeability, "k2": soil.permeability, "Ss": soil.specific_storage, **retention}],
        "seepage_bc": {
            "specified_heads": [{"head": "level", "kind": "reservoir", "coords": list(reservoir.line)}],
            "exit_face": list(drain.line),
        },
        "tseep": {"times": series.times, "series": {"level": series.values}, "duration": section.time.end},
        "gamma_water": section.water_unit_weight,
    }
    outline, start = list(section.geometry.outline), time.process_time()
    size = math.sqrt(4 / math.sqrt(3) * shapely.Polygon(outline).area / elements)
    with silenced():
        triangles = mesh.build_mesh_from_polygons([{"coords": outline, "mat_id": 0}], size, "tri3")
        data = seep.build_seep_data(triangles, model, check_inputs=False)
        frames = seep.run_transient_seepage(data, seep.build_tseep_data(model), verbose=False)["frames"]
    seconds = time.process_time() - start
    frame = min(frames, key=lambda each: abs(each["time"] - _EMPTY))
    return float(griddata(data["nodes"][:, :2], frame["head"], [_PROBE])[0]), len(triangles["elements"]), seconds


def in_storm(seed: int, fineness: float = 1.0) -> Storm:
    """Bishop's F in a random storm, and its gradient against a difference on the same surface and mesh."""
    section, search = storm(seed), LimitEquilibrium()
    try:
        start = time.process_time()
        solver = WithTransientFlow(search, TransientSeepage().frozen([section], fineness))
        solution = solver.solve(section)
        seconds = time.process_time() - start
        changes, kept = (
            direction(section, solution.gradient.totals),
            replace(solver, slope=search.keeping(solution.mechanism)),
        )
        for shares in _SHARES:
            ends = [moved(section, changes, each) for each in shares]
            span, own = shares[0] - shares[1], solver.flow.history(section)
            if all(_has_like_steps(solver.flow.history(end), own, 2 * span) for end in ends):
                break
        up, down = (kept.solve(each, gradients=False) for each in ends)
    except (SolverError, SectionError) as error:
        return Storm(seed, str(error))
    foretold = span * sum(solution.gradient.totals[key] * size for key, size in changes.items())
    change = up.value - down.value
    miss = (
        abs(foretold - change) / max(abs(change), _NO_CHANGE) if max(foretold, abs(change)) > _NO_CHANGE else math.nan
    )
    return Storm(seed, "", max(each.diagnostics["water_balance"] for each in (solution, up, down)), miss, seconds)


def _has_like_steps(one: History, other: History, within: float) -> bool:
    """As many, each of the same order, and ending at the same times to `within` this share."""
    orders = [[step.memory > 0 for step in each.steps] for each in (one, other)]
    return orders[0] == orders[1] and np.allclose(one.times, other.times, rtol=within, atol=0)


def storm_figures(storms: list[Storm]) -> Iterator[Figure]:
    failed, solved = [each.seed for each in storms if each.failure], [each for each in storms if not each.failure]
    measured = f"{len(failed)} failed" + f" (seeds {failed[:10]})" * bool(failed)
    measured += f"; a median of {median(each.seconds for each in solved):.1f} s each, with the gradient"
    what = f"{len(storms):,} random soils and storms, from sand to clay, wet and very dry"
    yield Figure(what, measured, "no failed solve", not failed)
    worst = max(each.balance for each in solved)
    yield Figure("Their worst water balance", f"{worst:.1g}", "0.1%", worst <= 1e-3)
    errors = np.array([each.error for each in solved if each.error >= 0])
    measured = (
        f"{(errors <= 0.02).sum():,} of the {len(errors):,} whose F changes; "
        f"a median error of {np.median(errors):.2%}, and at worst {errors.max():.1%}"
    )
    yield Figure("Their gradients within 2% of differences", measured, "all", bool(errors.max() <= 0.02))
