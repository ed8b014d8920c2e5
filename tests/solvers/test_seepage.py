"""Flow against closed forms, and what must not change it."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp
from scipy.special import ellipk

from geobeta.experiments.benchmarks.seepage import layered_levee, with_random_permeabilities
from geobeta.solvers.errors import SectionError, SolverError
from geobeta.solvers.mesh.triangulation import triangulate
from geobeta.solvers.pictures.flow_net import draw_flow_net
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.material import Material, VanGenuchten
from geobeta.solvers.section.section import FlowBoundary, Section
from geobeta.solvers.section.water import WaterTable
from geobeta.solvers.seepage import newton
from geobeta.solvers.seepage.solver import Seepage
from geobeta.solvers.seepage.stream import stream_function

SAND = Material("sand", permeability=1e-5)


def box(left, right, top, bottom=0):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def head(level, *line):
    return FlowBoundary("head", line, head=level)


def dam(*soils, upstream=24.0, downstream=4.0):
    """16 wide and 24 high, in upright zones of equal width."""
    edges = np.linspace(0, 16, len(soils) + 1)
    geometry = Geometry.of((index, box(*edges[index : index + 2], 24)) for index in range(len(soils)))
    return Section(geometry, soils, boundaries=(head(upstream, (0, 0), (0, 24)), head(downstream, (16, 0), (16, 24))))


def sheet_pile(depth=5.0, soil=SAND):
    boundaries = head(15, (-60, 10), (0, 10)), head(11, (0, 10), (60, 10))
    geometry = Geometry.of([(0, box(-60, 60, 10))])
    return Section(geometry, (soil,), boundaries=boundaries, cutoffs=(((0, 10), (0, 10 - depth)),))


def pile_discharge(depth):
    """Pavlovsky's conformal map, for a unit permeability."""
    modulus = np.sin(np.pi * depth / 20)
    return 4 * ellipk(1 - modulus**2) / (2 * ellipk(modulus**2))


def column(flux, soil=SAND):
    boundaries = head(1, (0, 0), (1, 0)), FlowBoundary("flux", ((0, 5), (1, 5)), flux=flux)
    return Section(Geometry.of([(0, box(0, 1, 5))]), (soil,), boundaries=boundaries)


def with_boundary(section, index, **changes):
    boundaries = list(section.boundaries)
    boundaries[index] = replace(boundaries[index], **changes)
    return replace(section, boundaries=tuple(boundaries))


def value(section, solver=None):
    return (solver or Seepage()).solve(section, gradients=False).value


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.floats(10, 24), st.floats(0, 6), st.floats(-8, 0), st.floats(-1.3, 0.3))
def test_a_zoned_dam_passes_charnys_discharge(upstream, downstream, contrast, anisotropy):
    core = Material("core", permeability=1e-5 * 10**contrast, permeability_ratio=10**anisotropy)
    section = dam(SAND, core, SAND, upstream=upstream, downstream=downstream)
    resistance = 16 / 3 * (2 / 1e-5 + 1 / core.permeability)
    assert value(section) == pytest.approx((upstream**2 - downstream**2) / (2 * resistance), rel=0.01)


def test_the_seepage_face_ends_where_polubarinova_kochina_puts_it():
    assert value(dam(SAND), Seepage("exit_height")) == pytest.approx(12.706, rel=0.015)


@pytest.mark.parametrize(("depth", "ratio"), [(1.0, 1.0), (5.0, 1.0), (9.0, 1.0), (5.0, 0.25)])
def test_flow_under_a_sheet_pile_matches_the_conformal_map(depth, ratio):
    section = sheet_pile(depth, replace(SAND, permeability_ratio=ratio))
    assert value(section) == pytest.approx(1e-5 * np.sqrt(ratio) * pile_discharge(depth), rel=0.01)


def test_the_error_falls_in_step_with_the_number_of_elements():
    coarse, fine = (value(sheet_pile(), Seepage().frozen([sheet_pile()], fineness)) / 2e-5 - 1 for fineness in (1, 4))
    assert 0 < fine < coarse / 2.5


def test_the_exit_gradient_on_a_wall_is_that_of_its_downstream_face():
    exact = np.pi * 4 / (4 * 10 * ellipk(0.5) * np.sqrt(0.5))
    assert value(sheet_pile(), Seepage("exit_gradient", (0, 10), 0.2)) == pytest.approx(exact, rel=0.015)


def test_a_wall_to_the_base_stops_the_flow():
    flow = Seepage().solve(sheet_pile(10)).mechanism
    assert flow.discharge < 1e-15
    assert flow.head(np.array([[-0.01, 3], [0.01, 3]])) == pytest.approx([15, 11])


@pytest.mark.parametrize(
    ("alpha", "n", "flux"), [(1.0, 2.0, 5e-7), (0.8, 1.2, 1e-7), (6.0, 3.0, 1e-6), (0.3, 2.0, -2e-7)]
)
def test_a_column_follows_darcy_and_buckingham(alpha, n, flux):
    def slope(_, pressure):
        m = 1 - 1 / n
        saturation = (1 + (alpha * max(-pressure[0], 0)) ** n) ** -m
        return flux / (1e-5 * np.sqrt(saturation) * (1 - (1 - saturation ** (1 / m)) ** m) ** 2) - 1

    y = np.linspace(0, 5, 11)
    exact = solve_ivp(slope, (0, 5), [1.0], t_eval=y, method="LSODA", rtol=1e-8).y[0]
    flow = Seepage().solve(column(flux, replace(SAND, van_genuchten=VanGenuchten(alpha, n)))).mechanism
    assert flow.head(np.column_stack([np.full(11, 0.5), y])) - y == pytest.approx(exact, abs=0.01)


def test_rain_falls_through_sharp_soil_and_lifts_the_water_table():
    solution = Seepage().solve(column(5e-6))
    assert solution.value == pytest.approx(5e-6)
    assert solution.mechanism.head(np.array([[0.5, 1.0]])) == pytest.approx(1.5, abs=1e-3)
    assert solution.mechanism.pressure(np.array([[0.5, 3.0]])) < 0
    assert not solution.warnings


def test_rain_beyond_what_the_soil_takes_runs_off():
    solution = Seepage().solve(column(1e-3))
    assert solution.value == pytest.approx(1e-5 * (5 - 1) / 5)
    assert "runs off" in solution.warnings[0]


def test_a_flux_from_the_side_builds_pressure():
    boundaries = head(3, (10, 0), (10, 1)), FlowBoundary("flux", ((0, 0), (0, 1)), flux=1e-4)
    section = Section(Geometry.of([(0, box(0, 10, 1))]), (SAND,), boundaries=boundaries)
    assert value(section, Seepage("head", (0, 0.5))) == pytest.approx(103)


def test_drawing_water_from_dry_soil_is_an_error():
    with pytest.raises(SolverError, match="draws out more"):
        value(column(-1e-9))


@pytest.mark.parametrize("unsaturated", [False, True])
@pytest.mark.parametrize("river", [17.0, 20.0, 23.37, 26.9])
def test_still_water_is_a_water_table(river, unsaturated):
    levee = with_boundary(layered_levee(river, unsaturated=unsaturated), 1, head=river)
    solution = Seepage().solve(levee)
    flow, table = solution.mechanism, WaterTable(((0, river), (130, river)))
    x = np.linspace(0, 130, 261)
    ground = np.column_stack([x, levee.geometry.ground_level(x)])
    points = np.concatenate([ground - [0, depth] for depth in (0, 1, 4, 14)])
    assert flow.pressure(points) == pytest.approx(table.pressure(points), abs=1e-4)
    assert flow.ponding(ground) == pytest.approx(table.ponding(ground))
    assert flow.level(x) == pytest.approx(table.level(x), abs=1e-4)
    assert flow.discharge < 1e-14
    assert bool(solution.warnings) == (river < 20)


def test_a_river_above_the_crest_ponds_only_on_its_own_line():
    flow = Seepage().solve(layered_levee(29.0)).mechanism
    assert flow.ponding(np.array([[10, 20], [51, 27], [55, 27], [100, 20]])) == pytest.approx([88.29, 19.62, 0, 0])


def test_a_head_on_an_end_or_the_base_is_no_pond():
    assert not Seepage().solve(dam(SAND, upstream=30.0)).mechanism.ponding(np.array([[0.0, 24], [8, 24]])).any()
    artesian = with_boundary(column(0.0), 0, head=9.0)
    assert not Seepage().solve(artesian).mechanism.ponding(np.array([[0.5, 5.0]])).any()


def test_heads_that_meet_are_warned_of():
    assert "(0, 10)" in Seepage().solve(replace(sheet_pile(), cutoffs=())).warnings[0]
    assert not Seepage().solve(sheet_pile()).warnings


def test_a_river_above_the_end_of_its_line_is_warned_of():
    short = with_boundary(layered_levee(), 0, line=((0, 20), (30, 20), (42, 24)))
    assert "boundary 1" in Seepage().solve(short).warnings[0]
    assert not Seepage().solve(with_boundary(short, 0, head=24.0)).warnings


def test_a_head_above_a_sharp_free_surface_is_warned_of():
    assert "no physical meaning" in Seepage("head", (15, 23)).solve(dam(SAND)).warnings[0]
    assert not Seepage("head", (15, 3)).solve(dam(SAND)).warnings


def test_the_stream_function_spans_the_discharge_and_is_level_along_the_base():
    flow = Seepage().solve(dam(SAND)).mechanism
    psi = stream_function(flow)
    assert psi.max() == pytest.approx(flow.discharge, rel=0.01)
    x, y = flow.grid.points.T
    assert np.ptp(psi[(y < 1e-6) & (abs(x - 8) < 7.999)]) < 1e-6 * flow.discharge


def mapped(section, move, length=1.0):
    def line(points):
        return tuple(move(*point) for point in points)

    materials = tuple(
        replace(
            soil,
            permeability=soil.permeability * length,
            van_genuchten=soil.van_genuchten and replace(soil.van_genuchten, alpha=soil.van_genuchten.alpha / length),
        )
        for soil in section.materials
    )
    return Section(
        Geometry.of((material, line(polygon)) for material, polygon in section.geometry.regions),
        materials,
        boundaries=tuple(
            replace(each, line=line(each.line), head=move(0, each.head)[1]) for each in section.boundaries
        ),
        cutoffs=tuple(map(line, section.cutoffs)),
    )


@pytest.mark.parametrize("unsaturated", [False, True])
@pytest.mark.parametrize(
    ("move", "length"),
    [(lambda x, y: (-x, y), 1), (lambda x, y: (x + 512345.6, y + 1234.5), 1), (lambda x, y: (1e3 * x, 1e3 * y), 1e3)],
    ids=["mirrored", "surveyed", "millimetres"],
)
def test_the_frame_and_the_units_do_not_matter(move, length, unsaturated):
    levee = replace(layered_levee(unsaturated=unsaturated), cutoffs=(((54, 27), (54, 18)),))
    assert value(mapped(levee, move, length)) == pytest.approx(value(levee) * length**2, rel=0.003)


@pytest.mark.parametrize("unsaturated", [False, True])
def test_random_soils_all_balance_in_any_order(unsaturated):
    levee = layered_levee(unsaturated=unsaturated)
    solver, sections = Seepage().frozen([levee]), with_random_permeabilities(levee, 30)
    solutions = [solver.solve(section, gradients=False) for section in sections]
    for solution in solutions:
        assert abs(solution.mechanism.state.inflow.sum()) < 1e-6 * solution.value
    assert value(sections[7], pickle.loads(pickle.dumps(solver))) == solutions[7].value


def test_nothing_jumps_as_the_river_passes_nodes():
    solver = Seepage().frozen([layered_levee(21.0), layered_levee(26.5)])
    rises = np.diff([value(layered_levee(river), solver) for river in np.linspace(23, 24.5, 61)])
    assert rises == pytest.approx(np.polyval(np.polyfit(range(60), rises, 2), range(60)), rel=0.3)


def test_a_frozen_mesh_follows_a_wall():
    solver = Seepage().frozen([sheet_pile()])
    slope = (value(sheet_pile(5 + 1e-4), solver) - value(sheet_pile(5 - 1e-4), solver)) / 2e-4
    assert slope == pytest.approx(1e-5 * (pile_discharge(5.001) - pile_discharge(4.999)) / 0.002, rel=0.05)
    assert value(sheet_pile(5.5), solver) == pytest.approx(1e-5 * pile_discharge(5.5), rel=0.01)


def test_a_frozen_mesh_follows_the_geometry():
    def widened(factor):
        return mapped(dam(SAND), lambda x, y: (factor * x, y))

    solver = Seepage().frozen([dam(SAND)])
    slope = (value(widened(1 + 1e-5), solver) - value(widened(1 - 1e-5), solver)) / 2e-5
    assert slope == pytest.approx(-1.75e-4, rel=0.01)
    assert value(widened(5), solver) == pytest.approx(1.75e-4 / 5, rel=0.01)


@pytest.mark.parametrize("depth", [5.0, 7.0], ids=["as frozen", "meshed again"])
def test_no_link_inside_anisotropic_soil_runs_backwards(depth):
    soil = replace(SAND, permeability_ratio=0.05)
    flow = Seepage().frozen([sheet_pile(5.0, soil)]).solve(sheet_pile(depth, soil)).mechanism
    network = flow.state.equations.network
    is_inside = network.nodes[:, 2] != network.nodes[:, 3]
    assert network.conductance[is_inside].min() > -1e-5 * soil.permeability


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.floats(1, 9), st.floats(-3, 3), st.floats(0.01, 1), st.floats(0.3, 1))
def test_an_incremental_mesh_keeps_its_sizes_angles_and_lines(level, lean, least, growth):
    def size(points):
        return least + growth * np.hypot(*(points - [10, 0.5]).T)

    geometry = Geometry.of([(0, box(0, 30, level)), (1, box(0, 30, 10, level))])
    mesh = triangulate(geometry, size, [((10 + lean, 10), (10, 0.5))], least_edge=1e-4, incremental=True)
    assert np.bincount(mesh.material, mesh.areas) == pytest.approx([30 * level, 30 * (10 - level)])
    corners = mesh.vertices[mesh.triangles] @ [1, 1j]
    runs = np.roll(corners, -1, axis=1) - corners
    assert (np.abs(runs).max(axis=1) <= 1.0001 * size(mesh.centroids)).all()
    assert np.degrees(np.angle(-np.roll(runs, 1, axis=1) / runs)).min() > 25.99
    ends = (mesh.vertices[mesh.edges()[0]] @ [1, 1j] - (10 + 0.5j)) / (lean + 9.5j)
    on_wall = ((np.abs(ends.imag) < 1e-7) & (ends.real > -1e-7)).all(axis=1)
    assert np.ptp(ends[on_wall].real, axis=1).sum() == pytest.approx(1)


def test_drying_in_stages_reaches_the_same_flow(monkeypatch):
    solver = Seepage().frozen([layered_levee()])
    direct = solver.solve(layered_levee())
    monkeypatch.setattr(newton, "_MOST_STEPS", int(direct.diagnostics["iterations"]) - 4)
    staged = solver.solve(layered_levee())
    assert staged.diagnostics["iterations"] > 2 * direct.diagnostics["iterations"]
    assert staged.mechanism.heads == pytest.approx(direct.mechanism.heads, abs=1e-5)


def test_a_solve_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(newton, "_MOST_STEPS", 1)
    with pytest.raises(SolverError, match="did not converge"):
        value(layered_levee())


def test_a_rounded_line_is_snapped():
    rounded = with_boundary(layered_levee(), 0, line=((0, 20.004), (30.003, 20), (47.1, 25.704)))
    on_one_mesh = Seepage().frozen([rounded])
    assert value(rounded, on_one_mesh) == pytest.approx(value(layered_levee(), on_one_mesh), rel=1e-6)


def boundary_key(index):
    return "seepage", "boundaries", index, "line"


@pytest.mark.parametrize(
    ("section", "key", "cause"),
    [
        (with_boundary(dam(SAND), 1, line=((17, 0), (17, 24))), boundary_key(1), "away from the outline"),
        (with_boundary(dam(SAND), 1, line=((16, 4), (8, 24))), boundary_key(1), r"corner.*\(16, 24\)"),
        (with_boundary(dam(SAND), 1, line=((0, 20), (0, 24), (16, 24))), boundary_key(1), "overlaps boundary 1"),
        (with_boundary(dam(SAND), 0, line=((0, 2), (0, 2))), boundary_key(0), "no length"),
        (with_boundary(column(1e-7), 0, kind="exit"), ("seepage", "boundaries"), "head"),
        (dam(SAND, Material("clay")), ("materials", 1, "permeability"), "not given"),
        (dam(replace(SAND, permeability=0.0)), ("materials", 0, "permeability"), "above zero"),
        (dam(replace(SAND, van_genuchten=VanGenuchten(1, 1))), ("materials", 0, "van_genuchten", "n"), "above 1"),
        (sheet_pile(12), ("seepage", "cutoffs", 0, "line"), "outside"),
        (replace(dam(SAND), cutoffs=(((2, 0), (9, 0)),)), ("seepage", "cutoffs", 0, "line"), "along the outline"),
    ],
)
def test_a_bad_section_is_refused_by_its_key(section, key, cause):
    with pytest.raises(SectionError, match=cause) as refusal:
        Seepage().check(section)
    assert refusal.value.key == key


@pytest.mark.parametrize(
    ("solver", "name"),
    [
        (Seepage("head"), "at"),
        (Seepage("head", (17, 3)), "at"),
        (Seepage("exit_gradient", (8, 24)), "depth"),
        (Seepage("exit_gradient", (8, 24), 25), "depth"),
    ],
)
def test_a_bad_output_is_refused_by_its_key(solver, name):
    with pytest.raises(SectionError) as refusal:
        solver.check(dam(SAND))
    assert refusal.value.key == ("model", name)


def test_the_flow_net_of_a_zoned_dam_has_no_false_eddies():
    section = dam(SAND, Material("core", permeability=1e-11), SAND, upstream=20.0)
    flow, axes = Seepage().solve(section).mechanism, Figure().subplots()
    assert stream_function(flow).max() == pytest.approx(flow.discharge, rel=0.1)
    draw_flow_net(axes, section, flow)
    labels = " ".join(axes.get_legend_handles_labels()[1])
    assert all(name in labels for name in ("flow lines", "heads", "free surface"))


@pytest.mark.parametrize("river", [2.0, 23.0])
def test_still_water_has_no_flow_net(river):
    section, axes = with_boundary(layered_levee(river), 1, head=river), Figure().subplots()
    draw_flow_net(axes, section, Seepage().solve(section).mechanism)
    assert axes.get_legend_handles_labels()[1] == (["free surface"] if river > 5 else [])
