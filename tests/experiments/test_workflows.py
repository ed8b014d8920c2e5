"""Each workflow against a closed form. Most use R − S with normal variables, whose β is known exactly."""

import csv
import json
import math
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from geobeta.experiments.cli.app import app
from geobeta.experiments.cli.workflow_summaries import show_run
from geobeta.experiments.commands.run import run
from geobeta.experiments.commands.workflows import batch, fragility, sweep, target
from geobeta.experiments.common.errors import InputError
from geobeta.experiments.study.loading import function_study, load_study
from geobeta.reliability.errors import AnalysisError

pytestmark = pytest.mark.usefixtures("folder")

QUIET = {"report": False, "track": False, "progress": False, "workers": 1, "tune": 0}
SAMPLED = QUIET | {"surrogate": False}
FORM = SAMPLED | {"methods": ["form"]}
ROOT_2 = math.sqrt(2)


@pytest.fixture
def printed(capsys):
    """Run a command in this process, which spares the imports."""

    def command(*arguments):
        app([*arguments], standalone_mode=False)
        return capsys.readouterr().out

    return command


def normal(mean, std=1.0):
    return {"distribution": "normal", "mean": mean, "std": std}


def formula(expression):
    return {"solver": "expression", "expression": expression}


def margin(**more):
    """β = (10 − load)/√2."""
    return {
        "parameters": {"load": 6},
        "variables": {"r": normal(10), "s": normal("load")},
        "model": formula("r - s"),
    } | more


def two_modes(**more):
    """Their margins have a correlation of one half."""
    variables = {"r": normal(10), "t": normal(10.3), "s": normal("load")}
    return {
        "parameters": {"load": 6},
        "variables": variables,
        "modes": {"a": formula("r - s"), "b": formula("t - s")},
    } | more


def both_fail(load):
    def given(s):
        return stats.norm.pdf(s, load) * stats.norm.cdf(s, 10) * stats.norm.cdf(s, 10.3)

    return integrate.quad(given, load - 8, load + 12)[0]


def either_fails(load):
    return stats.norm.cdf((load - 10) / ROOT_2) + stats.norm.cdf((load - 10.3) / ROOT_2) - both_fail(load)


def holds(interval, exact):
    return interval[0] / 1.01 <= exact <= interval[1] * 1.01


def test_the_scenario_with_the_highest_pf_governs():
    found = run(
        margin(scenarios={name: {"parameters": {"load": load}} for name, load in [("a", 5), ("b", 7), ("c", 6)]}),
        **FORM,
    )
    assert [each.beta for each in found.scenarios.values()] == pytest.approx(np.array([5, 3, 4]) / ROOT_2)
    assert (found.scenario, found.beta) == ("b", found.scenarios["b"].beta)
    assert found.solver_calls == sum(each.solver_calls for each in found.scenarios.values())


@pytest.mark.parametrize(("kind", "exact"), [("series", either_fails(7)), ("parallel", both_fail(7))])
def test_a_system_counts_the_overlap_of_its_modes(kind, exact):
    found = run(two_modes(system=kind, parameters={"load": 7}), **SAMPLED)
    assert found.pf == pytest.approx(exact, rel=0.05)
    assert holds(found.pf_interval, exact)
    assert sum(found.system["shares"].values()) == pytest.approx(1)
    assert {"form", "sorm", "mcs"} <= found.methods.keys()


def test_modes_that_always_fail_together_are_not_added():
    found = run(two_modes(modes={"a": formula("r - s"), "b": formula("2 * r - 2 * s")}), **SAMPLED)
    assert found.pf == pytest.approx(stats.norm.cdf(-4 / ROOT_2), rel=0.05)


def test_modes_overlap_through_correlated_variables_that_they_do_not_share():
    modes = {"a": formula("r - 8"), "b": formula("t - 8.3")}
    found = run(two_modes(modes=modes, correlations=[{"between": ["r", "t"], "rho": 0.9}]), **SAMPLED)
    exact = 1 - stats.multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]]).cdf([2, 2])
    assert found.pf == pytest.approx(exact, rel=0.04)


def test_a_mode_that_never_fails_leaves_the_other():
    found = run(two_modes(modes={"a": formula("r - s"), "b": formula("1 + t**2")}), **SAMPLED)
    assert found.pf == found.modes["a"].pf
    assert found.system["shares"] == {"a": 1, "b": 0}


@pytest.mark.parametrize(
    "study",
    [margin(), margin(variables={"r": normal(10), "s": normal(0)}, model=formula("r - s - load"))],
    ids=["in a mean", "in the model"],
)
def test_one_surrogate_gives_a_whole_curve(study):
    levels = np.linspace(3.2, 10, 6)
    curve = fragility(study, "load", levels, **QUIET)
    exact = stats.norm.cdf((levels - 10) / ROOT_2)
    assert exact[0] < 1e-6
    assert curve.pf == pytest.approx(exact, rel=0.1)
    assert all(map(holds, curve.pf_interval, exact))
    assert curve.solver_calls < 100


def test_a_curve_may_run_along_a_variable_of_a_function():
    study = function_study(lambda r, s: r - s, {"r": normal(10), "s": normal(5)})
    assert fragility(study, "s", [7, 8], **FORM).beta == pytest.approx([3, 2], abs=1e-3)


def test_the_annual_pf_is_that_of_a_random_level():
    curve = fragility(margin(), "load", np.linspace(0, 12, 7), yearly_highest=normal(5, 1), **FORM)
    assert curve.annual["beta"] == pytest.approx(5 / math.sqrt(3), abs=1e-3)


def test_a_curve_has_each_mode_of_each_scenario_and_their_systems():
    study = two_modes(scenarios={"series": {}, "parallel": {"system": "parallel"}})
    curve = fragility(study, "load", [6, 8], **SAMPLED)
    assert curve.scenarios["parallel"].pf == pytest.approx([both_fail(6), both_fail(8)], rel=0.08)
    assert curve.pf == curve.scenarios["series"].pf == pytest.approx([either_fails(6), either_fails(8)], rel=0.05)
    assert curve.scenarios["series"].modes["a"].beta == pytest.approx([4 / ROOT_2, 2 / ROOT_2], abs=0.02)


def test_compared_methods_are_exact_for_a_linear_margin():
    curve = fragility(margin(), "load", [7, 9], compare=True, direct=20_000, **FORM)
    for method, tolerance in (("fosm", 1e-6), ("pem", 1e-6), ("direct", 0.06)):
        assert curve.methods[method]["beta"] == pytest.approx([3 / ROOT_2, 1 / ROOT_2], abs=tolerance)
        assert curve.methods[method]["std"] == pytest.approx([ROOT_2] * 2, abs=tolerance)


def undrained_slope(**more):
    """F is in proportion to c over the unit weight, so ln F is normal."""
    return {
        "parameters": {"weight": 20},
        "variables": {"c": {"distribution": "lognormal", "mean": 45, "cov": 0.2}},
        "materials": {"clay": {"unit_weight": "weight", "cohesion": "c", "friction_angle": 0}},
        "regions": [{"material": "clay", "polygon": [[0, 0], [0, 12], [15, 12], [23, 4], [40, 4], [40, 0]]}],
        "model": {"solver": "lem"},
    } | more


def slope_beta(factor):
    spread = math.sqrt(math.log(1.04))
    return np.log(factor) / spread - spread / 2


def test_a_slopes_curve_and_its_direct_samples_match_the_closed_form():
    from geobeta.experiments.commands.solve import solve

    levels, factor = np.array([16.0, 24.0, 32.0]), solve(undrained_slope()).value
    curve = fragility(undrained_slope(), "weight", levels, direct=100, keep_surface=True, **QUIET)
    assert curve.beta == pytest.approx(slope_beta(factor * 20 / levels), abs=0.03)
    for method in ("direct", "one_surface"):
        assert curve.methods[method]["mean"] == pytest.approx(factor * 20 / levels, rel=0.06)


def test_every_row_of_the_overtopping_table_has_its_exact_beta():
    rows = batch("wolsong-overtopping", **FORM).rows
    assert len(rows) == 96
    assert [row["beta"] for row in rows] == pytest.approx([float(row["beta_recomputed"]) for row in rows], abs=1e-3)


def test_a_bad_row_is_reported_by_its_number_and_stops_nothing():
    Path("rows.csv").write_text("name,crest,flood_stage,pf\na,7,4,x\nb,high,4,x\nc,7,,x\nd,0,4,x\ne,7,5,x\n")
    found = batch("wolsong-overtopping", "rows.csv", **FORM | {"out": "out"})
    assert found.bad_rows == (2, 3, 4)
    assert "Row 2 has no answer: line 3, column 'crest': 'high' is not a number" in found.warnings
    written = list(csv.DictReader(Path("out/batch.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["name"], row["pf_given"], bool(row["pf"]), bool(row["error"])) for row in written] == [
        (name, "x", name in "ae", name not in "ae") for name in "abcde"
    ]


@pytest.mark.parametrize(
    ("table", "cause"), [("a,b\n1,2\n", "no column has the name of a parameter"), ("crest\nx\n", "no other row")]
)
def test_a_table_that_can_give_nothing_is_refused(table, cause):
    Path("rows.csv").write_text(table)
    with pytest.raises(InputError, match=cause):
        batch("wolsong-overtopping", "rows.csv", **FORM)


def test_an_exact_update_gives_pf_before_and_after():
    found = run(margin(measurements=[{"of": "r", "values": [10.5, 11.5], "std": 1}]), **FORM)
    assert found.updating["beta_before"] == pytest.approx(4 / ROOT_2)
    assert found.beta == pytest.approx((32 / 3 - 6) / math.sqrt(4 / 3))
    assert found.updating["variables"]["r"]["exact"]


@pytest.mark.parametrize("options", [QUIET, SAMPLED], ids=["surrogate", "formula"])
def test_weighted_samples_give_the_exact_update(options):
    """Twice r is no variable, so the closed form is not seen."""
    found = run(margin(measurements=[{"of": "2 * r", "values": [21], "std": 2}]), **options)
    exact = stats.norm.cdf(-4.25 / math.sqrt(1.5))
    assert found.pf == pytest.approx(exact, rel=0.08)
    assert holds(found.pf_interval, exact)
    assert found.updating["beta_before"] == pytest.approx(4 / ROOT_2, abs=0.02)
    assert found.updating["variables"]["r"]["mean"] == pytest.approx(10.25, abs=0.05)


def test_a_measurement_reaches_a_mode_through_a_correlation():
    study = two_modes(
        modes={"a": formula("r - 8"), "b": formula("s - 1")},
        correlations=[{"between": ["r", "t"], "rho": 0.8}],
        measurements=[{"of": "t", "values": [9.3], "std": 1}],
    )
    found = run(study, **SAMPLED)
    assert found.beta == pytest.approx(1.6 / math.sqrt(1 - 0.32), abs=0.03)
    assert found.modes["a"].beta == pytest.approx(1.6 / math.sqrt(1 - 0.32), abs=0.03)


def test_a_piezometer_updates_the_water_table_as_a_reading_of_its_depth_does():
    """At 4 below the ground, u = 10 (4 − depth). The reading stays that of the study as written when water is set."""
    study = undrained_slope(
        parameters={"water": 10},
        variables={"c": {"distribution": "lognormal", "mean": 14, "cov": 0.2}, "d": normal(2, 0.5)},
        materials={"clay": {"unit_weight": 20, "cohesion": "c", "friction_angle": 30}},
        water={"depth": "d", "unit_weight": "water"},
    )
    read = load_study(study | {"measurements": [{"at": [5, 8], "values": [12], "std": 4}]}).with_values({"water": 11})
    exact = load_study(study | {"measurements": [{"of": "d", "values": [2.8], "std": 0.4}]}).with_values({"water": 11})
    by_piezometer, by_depth = run(read, **QUIET), run(exact, **QUIET)
    assert by_piezometer.pf == pytest.approx(by_depth.pf, rel=0.12)
    assert by_piezometer.pf < by_piezometer.updating["pf_before"] / 1.5
    with pytest.raises(InputError, match="no closed form"):
        run(read, **SAMPLED)


@pytest.mark.parametrize("budget", [{"averaging": [[1, 1e9]], "model_errors": [0.2]}, {}], ids=["shared", "spatial"])
def test_the_whole_crest_follows_vanmarcke(budget):
    study = undrained_slope(crest={"length": 400, "scale": 5 if budget else 1e7})
    study["variables"]["c"] |= {"budget": budget}
    found = run(study, **FORM)
    crest, factor = found.whole_crest, found.value_at_means
    assert crest["spatial_share"] == pytest.approx(0 if budget else 1, abs=1e-6)
    assert crest["vanmarcke"]["width"] == pytest.approx(crest["d0"] * factor / (factor - 1))
    assert crest["vanmarcke"]["factor_3d"] == pytest.approx(2 * factor - 1)
    # Either way nothing averages out, so the whole length slides as one, held only by its two ends.
    assert crest["width"] == pytest.approx(400)
    assert crest["beta"] == pytest.approx(found.beta * (factor * (1 + crest["d0"] / 400) - 1) / (factor - 1), abs=1e-3)


def test_a_piezometer_in_a_flow_weighs_the_permeabilities():
    """In two layers in series, the pressure between them gives the ratio of their permeabilities."""
    lognormal = {"distribution": "lognormal", "mean": 1, "cov": 0.5}
    study = {
        "variables": {"k": lognormal},
        "materials": {"first": {"permeability": "k"}, "second": {"permeability": 1}},
        "regions": [
            {"material": name, "polygon": [[x, 0], [x + 5, 0], [x + 5, 2], [x, 2]]}
            for name, x in (("first", 0), ("second", 5))
        ],
        "seepage": {
            "boundaries": [{"kind": "head", "head": h, "line": [[x, 0], [x, 2]]} for x, h in ((0, 13), (10, 3))]
        },
        "measurements": [{"at": [5, 1], "values": [75], "std": 8}],
        "model": {"solver": "seepage", "output": "discharge", "limit": 2.6},
    }
    k = np.linspace(0.01, 12, 100_000)
    spread, share = math.sqrt(math.log(1.25)), k / (1 + k)
    weights = stats.lognorm.pdf(k, spread, scale=math.exp(-(spread**2) / 2)) * stats.norm.pdf(
        75, 9.81 * (2 + 10 * share), 8
    )
    exact = weights[4 * share >= 2.6].sum() / weights.sum()
    found = run(study, **QUIET)
    assert found.pf == pytest.approx(exact, rel=0.06)
    assert found.updating["variables"]["k"]["mean"] == pytest.approx(weights @ k / weights.sum(), rel=0.03)


def test_a_sweep_is_right_and_reuses_its_solves():
    covs = np.array([0.08, 0.09, 0.1, 0.27, 0.3])
    found = sweep(margin(), {"r": covs}, **QUIET).sweeps["r"]
    assert found["pf"] == pytest.approx(stats.norm.cdf(-4 / np.hypot(10 * covs, 1)), rel=0.06)
    assert found["solver_calls"][:4] == [0, 0, 0, 0]


def test_a_sweep_finds_a_mechanism_that_only_a_wider_cov_brings_in():
    study = margin(variables={"r": normal(3), "t": normal(10, 0.1)}, model=formula("min(r, t - 4)"))
    exact = 1 - stats.norm.cdf(3) ** 2
    assert sweep(study, {"t": [0.2]}, **QUIET).sweeps["t"]["pf"] == pytest.approx([exact], rel=0.1)


def test_a_misspelt_column_gets_a_warning():
    Path("rows.csv").write_text("crest,flod_stage\n7,4\n")
    assert "Did you mean the parameter flood_stage?" in batch("wolsong-overtopping", "rows.csv", **FORM).warnings[0]


def test_partial_factors_lie_along_alpha_at_the_target():
    check = run(margin(target={"beta": 3}), **FORM).target
    assert not check["met"]
    assert check["partial_factors"]["r"]["factor"] == pytest.approx(10 / (10 - 3 / ROOT_2))
    assert check["partial_factors"]["s"]["factor"] == pytest.approx((6 + 3 / ROOT_2) / 6)
    assert run(margin(target={"pf": 0.003}), **FORM).target["met"]


def test_a_design_just_meets_the_target_in_every_scenario():
    """The steady scenario is the worse at the far end, and the scattered one sets the answer."""
    scenarios = {"steady": {"variables": {"r": {"mean": 8, "std": 0.1}}}, "scattered": {"variables": {"r": {"std": 2}}}}
    found = target(margin(scenarios=scenarios), "load", (0, 12), beta=3, **FORM)
    assert found.value == pytest.approx(10 - 3 * math.sqrt(5), abs=0.003)
    assert found.result.scenario == "scattered"
    assert found.result.target["met"]


def test_a_design_by_sampling_holds_the_exact_value_in_its_interval():
    found = target(margin(), "load", (-20, 9), pf=0.01, **SAMPLED)
    low, high = found.value_interval
    assert low - 0.01 < 10 + stats.norm.ppf(0.01) * ROOT_2 < high + 0.01
    assert high - low < 0.2


def test_a_range_that_does_not_span_the_target_says_so():
    with pytest.raises(AnalysisError, match="both ends meet the target"):
        target(margin(), "load", (0, 1), beta=3, **FORM)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fragility munsan-levee --over level=25:25:5", "is empty"),
        ("fragility munsan-levee --over level=21:25:0", "is empty"),
        ("fragility munsan-levee --over level=21:25", "NAME=FROM:TO:COUNT"),
        ("fragility munsan-levee --over levl=21:25:3", "did you mean 'level'"),
        ("fragility munsan-levee --mode overtopping --over c_fill=1:2:3", "depends on it"),
        ("fragility cut-slope", "--over"),
        ("solve cut-slope --scenario dri", "did you mean 'dry'"),
        ("run cut-slope --mode slope", "no [modes.NAME]"),
    ],
)
def test_a_bad_command_is_refused_with_its_cause(printed, arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        printed(*arguments.split())


def test_solve_takes_a_scenario(printed):
    names = ("dry", "water-at-surface")
    dry, wet = (json.loads(printed("solve", "cut-slope", "--scenario", name, "--json")) for name in names)
    assert wet["value"] < 0.7 * dry["value"]


@pytest.mark.parametrize(
    ("command", "keys", "file"),
    [
        ("run", {"pf", "beta", "pf_interval", "solver_calls", "seconds", "methods"}, "scenarios.csv"),
        (
            "fragility --over load=5:8:3 --compare --direct 500",
            {"levels", "pf", "beta", "solver_calls"},
            "fragility.csv",
        ),
        ("batch --rows rows.csv", {"rows"}, "batch.csv"),
        ("sweep --cov s=0.1:0.2:2", {"sweeps"}, "sweep.csv"),
        ("target --over load=4:9", {"value"}, "result.json"),
    ],
    ids=lambda value: value.split()[0] if isinstance(value, str) else "",
)
def test_each_command_composes_and_makes_one_report_and_one_record(printed, command, keys, file):
    from geobeta.experiments.study.writing import study_text

    study = two_modes(
        scenarios={"usual": {}, "weak": {"variables": {"t": {"mean": 9}}}},
        measurements=[{"of": "r", "values": [10], "std": 3}],
        target={"beta": 2},
    )
    Path("study.toml").write_text(study_text(load_study(study)))
    Path("rows.csv").write_text("load\n6\n7\n")
    name, *flags = command.split()
    shown = printed(name, "study.toml", *flags, "--no-surrogate", "--method", "form", "--out", "out")
    data = json.loads(Path("out/result.json").read_text("utf-8"))
    assert data["mlflow_run"] in shown
    assert keys <= data.keys()
    assert not [warning for warning in data["warnings"] if "was not" in warning]
    assert {"report.html", file} <= {path.name for path in Path("out").iterdir()}
    children = "SELECT run_uuid FROM tags WHERE key = 'mlflow.parentRunId'"
    with closing(sqlite3.connect("mlflow.db")) as database:
        recorded = database.execute(f"SELECT run_uuid, status FROM runs WHERE run_uuid NOT IN ({children})").fetchall()
    assert recorded == [(data["mlflow_run"], "FINISHED")]


def test_each_scenario_has_its_own_floods():
    table = {"over": "load", "between": [0, 14], "count": 8, "yearly_highest": normal(5)}
    scenarios = {"wetter": {"fragility": {"yearly_highest": {"mean": 7}}}, "today": {}}
    curve = fragility(margin(fragility=table, scenarios=scenarios), **FORM)
    betas = [each.annual["beta"] for each in (*curve.scenarios.values(), curve)]
    assert betas == pytest.approx(np.array([3, 5, 3]) / math.sqrt(3), abs=1e-3)
    given = fragility(margin(fragility=table, scenarios=scenarios), yearly_highest=normal(6), **FORM)
    assert given.scenarios["wetter"].annual["beta"] == pytest.approx(4 / math.sqrt(3), abs=1e-3)


def test_a_target_or_a_sweep_that_is_asked_for_holds_in_every_scenario():
    own = {"target": {"pf": 0.1}, "sweep": {"r": [0.3]}}
    study = margin(target={"beta": 2}, sweep={"r": [0.1]}, scenarios={"own": own})
    assert target(study, "load", (0, 12), beta=3, **FORM).value == pytest.approx(10 - 3 * ROOT_2, abs=0.003)
    assert sweep(study, {"r": [0.2]}, **FORM).sweeps["r"]["cov"] == [0.2]


def test_a_pass_is_clear_only_if_it_is_in_every_scenario():
    """The scenario with β to spare saw no failure, in too few samples to show that it meets its target."""
    rare = {"parameters": {"load": 0}, "target": {"pf": 1e-6}}
    study = margin(parameters={"load": 8}, target={"pf": 0.2}, scenarios={"common": {}, "rare": rare})
    found = run(study, **SAMPLED, samples=2000)
    assert [each.target["clear"] for each in found.scenarios.values()] == [True, False]
    assert found.target["met"] and not found.target["clear"]


def test_no_warning_is_lost_among_others_of_its_kind():
    from geobeta.experiments.common.messages import Messages, gathered

    warnings = ("At (1, 2) it is rough.", "At (3, 4) it is rough.")
    assert gathered({"a": Messages(warnings), "b": Messages(warnings)}).warnings == warnings


def test_a_crest_far_safer_than_its_section_comes_with_a_warning():
    for scale, warned in ((5, True), (1e7, False)):
        found = run(undrained_slope(crest={"length": 400, "scale": scale}), **FORM)
        assert any("far below the section's" in warning for warning in found.warnings) == warned


def test_the_length_effect_leads_and_is_never_below_the_section(folder, capsys):
    study = undrained_slope(crest={"length": 400, "scale": 40})
    section = run(study, **FORM)
    found = run(study | {"target": {"pf": 1.5 * section.pf}}, **FORM | {"report": True})
    along = found.whole_crest["length_effect"]
    crossings = 400 / 40 * stats.norm.pdf(found.beta) / (1 - found.pf)
    assert along["pf"] == pytest.approx(1 - (1 - found.pf) * math.exp(-crossings))
    assert along["ratio"] == pytest.approx(along["pf"] / found.pf) and along["ratio"] > 5
    assert any("the whole crest does not" in warning for warning in found.warnings)
    assert "Pf anywhere along the crest" in found.report.read_text("utf-8").partition("<main>")[0]
    show_run(found)
    printed = capsys.readouterr().out
    assert printed.index("Anywhere along the crest") < printed.index("ends")


def test_a_batch_keeps_a_column_of_the_users_own_notes(folder):
    (folder / "rows.csv").write_text("flood_stage,notes\n5,left bank\n")
    (row,) = batch("wolsong-overtopping", "rows.csv", **FORM).rows
    assert (row["notes"], row["run_notes"]) == ("left bank", [])


def test_a_curve_takes_a_random_field():
    """A field that is alike over the whole section is one variable."""
    study = undrained_slope()
    study["variables"]["c"]["field"] = {"correlation": "gaussian", "lengths": [1e4, 1e4]}
    curve = fragility(study, "weight", [20, 30], **QUIET)
    assert curve.beta == pytest.approx(fragility(undrained_slope(), "weight", [20, 30], **FORM).beta, abs=0.05)


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        (SAMPLED | {"tune": 3}, "--tune"),
        (SAMPLED | {"start_from": "old"}, "--start-from"),
        (FORM | {"samples": 100}, "--samples"),
        (FORM | {"target_cov": 0.1}, "--target-cov"),
        (SAMPLED | {"methods": ["subset"], "sampling": "lhs"}, "--sampling"),
        (QUIET | {"samples": 100, "target_cov": 0.1}, "--target-cov"),
    ],
)
def test_an_option_that_can_do_nothing_is_warned_of(options, flag):
    assert run(margin(), **options).warnings[0].startswith(f"{flag} had no effect")


def test_one_that_this_study_or_command_cannot_honour_is_refused():
    recipe = margin(surrogate={"design": 10, "test_points": 4, "hidden_layers": [3]})
    table = margin(model={"solver": "table", "file": "runs.csv", "output": "g", "fails_below": 0})
    for flag, command in {
        "--start-from": lambda: run(recipe, **QUIET, start_from="old"),
        "--max-calls": lambda: run(table, **QUIET, max_calls=50),
        "--tune": lambda: run(recipe, **QUIET | {"tune": 3}),
        "--at": lambda: fragility(margin(), "load", [6, 7], at=6, **FORM),
    }.items():
        with pytest.raises(InputError, match=f"{flag}: it has no use"):
            command()
    assert "--tune had no" in batch("wolsong-overtopping", **QUIET | {"tune": 3, "methods": ["form"]}).warnings[0]
    assert "--target-cov" in fragility(margin(), "load", [6, 7], target_cov=0.2, **QUIET).warnings[-1]


def test_a_formula_beside_a_solver_drops_only_the_options_of_the_surrogate():
    from geobeta.experiments.common.options import Options

    for methods, samples in ((["mcs"], 100), (["form"], None)):
        given = Options(tune=3, start_from="old", methods=methods, samples=100)
        assert given.without_surrogate() == Options(surrogate=False, methods=methods, samples=samples)
