"""Flow in time: closed forms, the balance of water, convergence, gradients, and the worst moment."""

from dataclasses import replace

import numpy as np
import pytest

from geobeta import solvers
from geobeta.experiments.benchmarks.generated.storms import moved
from geobeta.experiments.benchmarks.transient import in_storm
from geobeta.solvers.errors import SectionError, SolverError
from geobeta.solvers.limit_equilibrium.solver import LimitEquilibrium
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.material import Gardner, Material, VanGenuchten
from geobeta.solvers.section.section import FlowBoundary, Section
from geobeta.solvers.section.time import Initial, Series, Time
from geobeta.solvers.seepage.solver import Seepage
from geobeta.solvers.solution import SearchLimits
from geobeta.solvers.transient.slopes import WithTransientFlow
from geobeta.solvers.transient.solver import TransientSeepage

LOAM = Material("loam", permeability=0.25, van_genuchten=VanGenuchten(3.6, 1.56, 0.43, 0.078))
CLAY = Material("clay", permeability=1e-8, specific_storage=1e-3)
TOP, BOTTOM = ((0, 2), (0.5, 2)), ((0, 0), (0.5, 0))
GROUND = ((0, 8), (8, 8), (16, 2), (22, 2))


def column(soil, boundaries, time):
    return Section(Geometry.of([(0, [*BOTTOM, *TOP[::-1]])]), (soil,), boundaries=tuple(boundaries), time=time)


def cut(time, curve=None):
    soil = Material("soil", 19, None, 4, friction_angle=30, suction_angle=15, permeability=0.3, specific_storage=1e-3)
    soil = replace(soil, **(curve or {"van_genuchten": VanGenuchten(0.8, 1.7, 0.4, 0.1)}))
    rain = FlowBoundary("rain", GROUND, series=Series((0, 0.5, 1, 1), (0.01, 0.2, 0.2, 0.01)))
    drain = FlowBoundary("head", ((22, 0), (22, 2)), 1)
    return Section(Geometry.of([(0, [*GROUND, (22, 0), (0, 0)])]), (soil,), boundaries=(rain, drain), time=time)


def dam(hold=1.0, top=6.0):
    fill = Material("fill", 20, None, 4, friction_angle=28, permeability=0.3, specific_yield=0.2)
    reservoir = FlowBoundary("head", ((0, 0), (16, 8)), series=Series((0, hold, hold + 3), (top, top, 0.5)))
    boundaries = reservoir, FlowBoundary("exit", ((18, 8), (34, 0)))
    return Section(
        Geometry.of([(0, [(0, 0), (34, 0), (18, 8), (16, 8)])]), (fill,), boundaries=boundaries, time=Time(12)
    )


def coarse(section, *output, fineness=0.15):
    return TransientSeepage(*output).frozen([section], fineness)


def test_a_series_is_level_past_its_ends_and_the_earlier_value_holds_at_a_step():
    series = Series((1, 3, 3, 4), (10, 20, 0, 5))
    assert [series.at(time) for time in (0, 2, 3, 3.5, 9)] == [10, 15, 20, 2.5, 5]


def test_consolidation_converges_to_terzaghis_series_and_the_step_error_is_not_understated():
    section = column(CLAY, [FlowBoundary("head", TOP, 2)], Time(8e4, Initial(head=12), 8e4))
    odd = np.pi / 2 * (2 * np.arange(50) + 1)
    exact = 2 + 10 * (2 / odd * np.sin(odd) * np.exp(-(odd**2) * 0.2)).sum()
    rough, fine = (coarse(section, "head", (0.25, 0), fineness=each).solve(section).value for each in (0.1, 2))
    assert abs(fine - exact) < min(abs(rough - exact) / 3, 2e-3)
    solution = TransientSeepage("head", (0.25, 0)).solve(section)
    assert abs(solution.value - exact) < 2 * solution.diagnostics["time_step_error"] < 0.03


def test_long_rain_reaches_gardners_steady_profile_and_so_does_steady_flow():
    soil = Material("silt", permeability=0.1, gardner=Gardner(2, 0.4, 0.1))
    boundaries = FlowBoundary("rain", TOP, intensity=0.03), FlowBoundary("pressure", BOTTOM, pressure_head=0)
    section = column(soil, boundaries, Time(200, Initial(head=0), 200))
    exact = 1.5 + np.log(0.3 + 0.7 * np.exp(-2 * 1.5)) / 2
    assert coarse(section, "head", (0.25, 1.5)).solve(section).value == pytest.approx(exact, abs=3e-3)
    assert Seepage("head", (0.25, 1.5)).solve(replace(section, time=None)).value == pytest.approx(exact, abs=3e-3)


@pytest.mark.parametrize("suction", [0.5, 100])
@pytest.mark.parametrize("intensity", [0.05, 3.0])
def test_rain_is_stored_or_runs_off(suction, intensity):
    rain = FlowBoundary("rain", TOP, series=Series((0.1, 0.1), (intensity, 0)))
    section = column(LOAM, [rain], Time(0.3, Initial(pressure_head=-suction)))
    history = coarse(section).history(section)
    inflow, _, runoff = history.volumes
    pressure = history.steps[-1].head - history.problem.elevation
    content = [0.352 * (1 + (3.6 * np.maximum(-p, 0)) ** 1.56) ** (1 / 1.56 - 1) for p in (pressure, -suction)]
    assert history.problem.storage.volume @ (content[0] - content[1]) == pytest.approx(inflow, rel=1e-4)
    assert inflow + runoff == pytest.approx(0.5 * 0.1 * intensity, rel=1e-6)
    assert (runoff > 0) == (intensity > 1)


def test_rain_falls_on_the_horizontal_length():
    section = cut(Time(1, Initial(head=1), 0.25))
    assert coarse(section).solve(section).value == pytest.approx(22 * 0.105, rel=1e-3)


def test_still_water_stays_still():
    section = column(LOAM, [FlowBoundary("head", BOTTOM, 0.7)], Time(50, Initial(table=((0, 0.7),)), 50))
    assert coarse(section).history(section).steps[-1].head == pytest.approx(0.7, abs=1e-9)


def test_a_sharp_surface_rises_by_the_rain_over_the_specific_yield():
    sand = Material("sand", permeability=50, specific_yield=0.25)
    section = column(sand, [FlowBoundary("rain", TOP, intensity=0.02)], Time(10, Initial(head=0.5), 10))
    assert coarse(section, "head", (0.25, 0), fineness=0.3).solve(section).value == pytest.approx(1.3, abs=0.03)


def test_the_flow_is_the_same_in_other_units_and_mirrored():
    section = cut(Time(2, at=1.5))

    def turned(line):
        return tuple((-100 * x, 100 * y) for x, y in line)

    rain, drain = section.boundaries
    soil = replace(
        section.materials[0],
        permeability=30 / 24,
        specific_storage=1e-5,
        van_genuchten=VanGenuchten(0.008, 1.7, 0.4, 0.1),
    )
    series = Series(tuple(24 * t for t in rain.series.times), tuple(100 / 24 * v for v in rain.series.values))
    boundaries = FlowBoundary("rain", turned(rain.line), series=series), FlowBoundary("head", turned(drain.line), 100)
    other = Section(
        Geometry.of([(0, turned(section.geometry.outline))]), (soil,), boundaries=boundaries, time=Time(48, at=36)
    )
    head = coarse(section, "head", (12, 4)).solve(section).value
    assert coarse(other, "head", (-1200, 400)).solve(other).value == pytest.approx(100 * head, abs=1)


@pytest.mark.parametrize("curve", [None, {"gardner": Gardner(0.8, 0.4, 0.1)}])
@pytest.mark.parametrize("output", [("head", (12, 4)), ("discharge",)])
def test_each_derivative_matches_a_difference(curve, output):
    section = cut(Time(2, at=1.5 if output[0] == "head" else 0.9), curve)
    solver, soil = coarse(section, *output, fineness=0.05), section.materials[0]
    totals, rain = solver.solve(section).gradient.totals, ("seepage", "boundaries", 0, "intensity")
    groups = [{("materials", 0, name): getattr(soil, name)} for name in ("permeability", "permeability_ratio")]
    groups += [{("materials", 0, soil.curve_key, name): size} for name, size in vars(soil.curve).items()]
    groups += [{("materials", 0, "specific_storage"): 0.05}, {(*rain, 0, 1): 0.01}, {(*rain, 2, 1): 0.2}]
    groups += [{(*rain, 1, 0): 0.5}, {(*rain, 2, 0): 1.0, (*rain, 3, 0): 1.0}]
    for changes in groups:
        up, down = (solver.solve(moved(section, changes, step), gradients=False).value for step in (1e-3, -1e-3))
        foretold = sum(totals[key] * size for key, size in changes.items())
        assert foretold == pytest.approx((up - down) / 2e-3, rel=0.02, abs=2e-4), changes


def test_the_derivatives_by_the_initial_state_and_the_time_match_differences():
    def value(head, at, gradients=False):
        return solver.solve(replace(section, time=Time(1e5, Initial(head=head), at)), gradients=gradients)

    section = column(CLAY, [FlowBoundary("head", TOP, 2)], Time(1e5, Initial(head=12), 8e4))
    solver = coarse(section, "head", (0.25, 0))
    base = value(12, 8e4, True)
    totals = base.gradient.totals
    assert totals["time", "initial", "head"] == pytest.approx((value(12.01, 8e4).value - base.value) / 0.01, rel=1e-3)
    assert totals["time", "at"] == pytest.approx((value(12, 8e4 + 1).value - base.value) / 1, rel=1e-3)


def test_the_least_f_is_that_of_a_search_at_every_step_and_its_gradient_follows_the_pond():
    section = dam()
    solver = WithTransientFlow(LimitEquilibrium(limits=SearchLimits("left")), coarse(section, fineness=0.1))
    solution, history = solver.solve(section), solver.flow.history(section)
    every = [solver.slope.solve(solver.wetted(section, time), gradients=False).value for time in history.times]
    assert solution.value == pytest.approx(min(every), rel=1e-3)
    assert solution.value < 0.9 * min(every[0], every[-1])
    assert solution.diagnostics["searches"] < len(every) / 3
    by_top = sum(solution.gradient.totals["seepage", "boundaries", 0, "head", point, 1] for point in (0, 1))
    up, down = (solver.solve(dam(top=6 + step), gradients=False).value for step in (0.02, -0.02))
    assert by_top == pytest.approx((up - down) / 0.04, rel=0.05)


def test_a_change_of_strength_keeps_the_flow():
    section = cut(Time(2))
    flow, stronger = coarse(section, fineness=0.05), replace(section.materials[0], cohesion=9)
    assert flow.history(section) is flow.history(replace(section, materials=(stronger,), kh=0.1))
    assert flow.history(section) is not flow.history(replace(section, time=Time(3)))


@pytest.mark.parametrize("seed", [1, 14, 25, 29])
def test_random_storms_converge_and_balance(seed):
    found = in_storm(seed, 0.1)
    assert not found.failure and found.balance < 1e-4 and not found.error > 0.02


def test_a_storm_on_the_brink_between_two_choices_of_steps_is_differenced_on_one_side():
    assert in_storm(101, 0.5).error < 0.02


def test_a_soil_that_cannot_drain_must_not():
    section = column(CLAY, [FlowBoundary("head", BOTTOM, series=Series((0, 1e5), (3, 0.5)))], Time(1e7))
    with pytest.raises(SectionError, match=r"not saturated .* specific_yield"):
        coarse(section).solve(section)


@pytest.mark.parametrize("flux", [-1.0, 1.0])
def test_a_flux_that_the_soil_cannot_meet_is_an_error(flux):
    section = column(LOAM, [FlowBoundary("flux", BOTTOM, flux=flux)], Time(5, Initial(head=0)))
    with pytest.raises(SolverError, match="flux boundary"):
        coarse(section, fineness=0.05).solve(section)


def test_the_greatest_discharge_after_a_jump_is_warned_of():
    section = column(CLAY, [FlowBoundary("head", TOP, series=Series((5, 5), (3, 9)))], Time(1e4))
    assert any("sudden change" in text for text in coarse(section).solve(section).warnings)


def test_a_script_gets_the_worst_moment():
    section = dam()
    own = solvers.Section(
        [(section.materials[0], section.geometry.outline)], boundaries=section.boundaries, time=Time(5)
    )
    solution = solvers.solve_lem(own, cross_check=False)
    assert 3 < solution.time <= 4 and solution.gradient["materials.fill.specific_yield"] < 0
    with pytest.raises(SectionError, match="series"):
        replace(own, time=None)
