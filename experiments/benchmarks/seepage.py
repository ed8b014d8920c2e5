"""Seepage: the published cases, speed against xslope, robustness on random soils, and the cost of finer meshes."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...solvers.arrays import Point
from ...solvers.coupling import WithFlow
from ...solvers.errors import SolverError
from ...solvers.limit_equilibrium.solver import LimitEquilibrium
from ...solvers.section.geometry import Geometry
from ...solvers.section.material import Material, VanGenuchten
from ...solvers.section.section import FlowBoundary, Section
from ...solvers.seepage.solver import Seepage
from ..study.loading import load_study
from ..study.solvers import build_solver
from .cases import CASES, references
from .figure import Figure

Value = TypeVar("Value")

_DAM = "rectangular-dam-24-4-16-discharge"
# Charny's exact discharge through that dam, k (24² − 4²) / (2·16), and how near to it a solve must come.
_DAM_DISCHARGE, _DAM_ACCURACY = 1.75e-4, 0.005
_SPEED_TARGET = "10 times as fast"
# The suction over which the peer dries its soil. At its default of 1 m, the fringe alone spoils that accuracy.
_PEER_FRINGE = -0.1
_SOILS, _PERMEABILITY_COV = 1000, 0.9


def measure() -> Iterator[Figure]:
    yield _cases()
    yield from _dam()
    yield _random_soils("a sharp free surface", layered_levee(), _SOILS)
    yield _random_soils("van Genuchten soils", layered_levee(unsaturated=True), _SOILS)
    yield _coupled()
    yield _ten_times_finer()


def layered_levee(river: float = 25.4, *, unsaturated: bool = False) -> Section:
    """A levee with a landside berm, on sand, silt and clay. The soils are Cho's (2022), and the shape is ours."""
    riverside = ((0.0, 20.0), (30.0, 20.0), (51.0, 27.0))
    landside = ((58.0, 27.0), (70.0, 23.0), (80.0, 23.0), (89.0, 20.0), (130.0, 20.0))
    polygons: list[list[Point]] = [
        [*riverside[1:], *landside[:-1]],
        [(0, 16), (130, 16), (130, 20), (0, 20)],
        [(0, 12), (130, 14), (130, 16), (0, 16)],
        [(0, 5), (130, 5), (130, 14), (0, 12)],
    ]
    soils = [
        ("fill", 17.0, 5.0, 25.0, 8e-5, VanGenuchten(3.5, 2.3)),
        ("silty sand", 17.0, 5.0, 25.0, 2e-5, VanGenuchten(7.5, 1.9)),
        ("silt", 18.0, 50.0, 0.0, 2e-7, VanGenuchten(1.6, 1.4)),
        ("clay", 18.0, 50.0, 0.0, 2e-7, VanGenuchten(0.8, 1.1)),
    ]
    materials = tuple(
        Material(
            name, weight, None, c, friction_angle=phi, permeability=k, van_genuchten=curve if unsaturated else None
        )
        for name, weight, c, phi, k, curve in soils
    )
    boundaries = FlowBoundary("head", riverside, river), FlowBoundary("head", landside, 20.0)
    return Section(Geometry.of(enumerate(polygons)), materials, boundaries=boundaries)


def with_random_permeabilities(section: Section, count: int) -> list[Section]:
    """Independent and lognormal, about the section's own as means."""
    spread = np.sqrt(np.log1p(_PERMEABILITY_COV**2))
    factors = np.random.default_rng(0).lognormal(-(spread**2) / 2, spread, (count, len(section.materials)))
    drawn = factors * np.array([material.permeability for material in section.materials])
    return [replace(section, materials=tuple(map(_with_permeability, section.materials, row))) for row in drawn]


def _with_permeability(material: Material, permeability: float) -> Material:
    return replace(material, permeability=float(permeability))


def cpu_timed(work: Callable[[], Value], repeats: int = 5) -> tuple[Value, float]:
    """The result and the least processor time, which leaves out compiling."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def _cases() -> Figure:
    expected = references("seepage")
    held = 0
    for name, case in expected.items():
        study = load_study(CASES / f"seepage/{name}.toml")
        low, high = case["range"]
        held += low <= build_solver(study.tables, study.means).solve(study.section(), gradients=False).value <= high
    return Figure("Seepage cases within their ranges", f"{held} of {len(expected)}", "all", held == len(expected))


def _dam() -> Iterator[Figure]:
    section = load_study(CASES / f"seepage/{_DAM}.toml").section()
    solution, seconds = cpu_timed(lambda: Seepage().solve(section, gradients=False))
    error = solution.value / _DAM_DISCHARGE - 1
    measured = f"{error:+.2%} in {seconds:.3f} s, with meshing"
    yield Figure("Discharge through the 24/4/16 dam", measured, "within 0.5%", abs(error) <= _DAM_ACCURACY)
    try:
        yield from _against_xslope(section, seconds, solution.diagnostics["elements"])
    except (ImportError, OSError):
        yield Figure("The same, against xslope", "xslope or gmsh is not installed", _SPEED_TARGET)


def _against_xslope(section: Section, seconds: float, elements: float) -> Iterator[Figure]:
    """This dam's discharge hardly depends on the mesh, so the peer is timed on one like ours and on a coarse one."""
    left, bottom, right, top = section.geometry.bounds
    like_ours = np.sqrt(4 / np.sqrt(3) * (right - left) * (top - bottom) / elements)
    for mesh, size in (("with as many elements", like_ours), ("on a mesh four elements wide", (right - left) / 4)):
        discharge, peer_seconds = cpu_timed(partial(_xslope_discharge, section, float(size)))
        ratio = peer_seconds / seconds
        measured = f"{ratio:.1f} times as fast; it gives {discharge / _DAM_DISCHARGE - 1:+.2%} in {peer_seconds:.3f} s"
        yield Figure(f"The same, against xslope {mesh}", measured, _SPEED_TARGET, ratio >= 10)


def _xslope_discharge(section: Section, size: float) -> float:
    """One homogeneous section, with xslope's usual stand-in for a sharp free surface: kr falls linearly to 0.001."""
    from xslope import mesh, seep

    k = section.materials[0].permeability
    heads = [{"head": each.head, "coords": list(each.line)} for each in section.boundaries if each.kind == "head"]
    (exit_face,) = (list(each.line) for each in section.boundaries if each.kind == "exit")
    model = {
        "materials": [{"k1": k, "k2": k, "kr0": 0.001, "h0": _PEER_FRINGE}],
        "seepage_bc": {"specified_heads": heads, "exit_face": exit_face},
        "gamma_water": section.water_unit_weight,
    }
    with silenced():
        polygons = [{"coords": list(section.geometry.outline), "mat_id": 0}]
        elements = mesh.build_mesh_from_polygons(polygons, size, "tri3")
        return float(seep.run_seepage_analysis(seep.build_seep_data(elements, model, check_inputs=False))["flowrate"])


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """gmsh writes to the standard output of the process, past Python's."""
    kept = os.dup(1)
    with Path(os.devnull).open("w") as nowhere, contextlib.redirect_stdout(nowhere):
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(kept, 1)
            os.close(kept)


def _random_soils(kind: str, levee: Section, count: int) -> Figure:
    sections = with_random_permeabilities(levee, count)
    solver = Seepage().frozen([levee, *sections[:4]])
    balances, seconds = cpu_timed(lambda: list(_mass_balances(solver, sections)), repeats=1)
    failed = count - len(balances)
    measured = f"{failed} failed; {1000 * seconds / count:.0f} ms each; imbalance beyond rounding {max(balances):.1g}"
    return Figure(f"{count:,} random soils on a layered levee, with {kind}", measured, "no failed solve", failed == 0)


def _mass_balances(solver: Seepage, sections: Sequence[Section]) -> Iterator[float]:
    for section in sections:
        with contextlib.suppress(SolverError):
            yield solver.solve(section, gradients=False).diagnostics["mass_balance"]


def _coupled() -> Figure:
    levee = layered_levee(unsaturated=True)
    sections = with_random_permeabilities(levee, 50)
    flow = Seepage().frozen([levee])
    slope = LimitEquilibrium("bishop", "circular").for_sampling([replace(levee, water=flow.solve(levee).mechanism)])
    solver = WithFlow(slope, flow)
    solver.solve(levee, gradients=False)
    _, seconds = cpu_timed(lambda: [solver.solve(section, gradients=False) for section in sections], repeats=1)
    return Figure("Flow and a Bishop search on that levee, for one sample", f"{1000 * seconds / len(sections):.0f} ms")


def _ten_times_finer() -> Figure:
    levee, costs = layered_levee(), []
    for fineness in (1, 10):
        solution, seconds = cpu_timed(partial(Seepage().frozen([levee], fineness).solve, levee))
        costs.append(f"{seconds:.3f} s on {solution.diagnostics['elements']:,} elements")
    return Figure("Flow through that levee with gradients, and at ten times the size", "; ".join(costs))
