"""Studies with [time]: their keys, their tables of dates, their warnings, and a run."""

import tomllib
from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pytest

from geobeta.experiments import InputError, load_study, run, solve
from geobeta.experiments.analysis.timeline import rough_beta
from geobeta.experiments.benchmarks.cases import CASES, references
from geobeta.experiments.execution.models.inputs import Inputs
from geobeta.experiments.execution.models.physics import PhysicsTask
from geobeta.experiments.files.dates import parse_date
from geobeta.experiments.study.writing import study_text
from geobeta.reliability.limit_state import Evaluation
from geobeta.solvers.strength_reduction.solver import StrengthReduction
from geobeta.solvers.transient.solver import TransientSeepage


def case(name):
    return tomllib.loads((CASES / f"transient/{name}.toml").read_text("utf-8"))


def with_table(folder, text, timing=None, **keys):
    (folder / "river.csv").write_text(text, "utf-8")
    document = case("levee-flood-least")
    document["seepage"]["boundaries"][0]["head"] = {"file": "river.csv", **keys}
    document["time"] |= {"unit": "days"} if timing is None else timing
    return load_study(document)


def points(study):
    series = study.section().boundaries[0].series
    return list(zip(series.times, series.values, strict=True))


@pytest.mark.parametrize("name", ["blanket-flood-peak-gradient", "boussinesq-drainage", "infinite-slope-rain"])
def test_a_case_is_within_its_range(name):
    solved, (low, high) = solve(case(name)), references("transient")[name]["range"]
    assert low <= solved.value <= high and not solved.warnings
    assert solved.diagnostics["water_balance"] < 1e-4 and solved.time == solved.diagnostics["time"]


@pytest.mark.parametrize(
    "text",
    [
        *("2024-07-14 18:00", "2024-07-14T18:00:00", "2024/7/14 6:00 PM", "2024.07.14. 18:00", "202407141800"),
        *("14 July 2024 18:00", "Jul 14, 2024 6 pm", "2024년 7월 14일 18시", "2024-07-14 오후 6:00", "2024-07-14 18"),
    ],
)
def test_a_date_is_read_as_people_write_it(text):
    assert parse_date(text) == datetime(2024, 7, 14, 18)


def test_midnight_may_be_24_and_part_of_a_date_is_none():
    assert parse_date("2024-07-14 24:00") == datetime(2024, 7, 15)
    assert [parse_date(text) for text in ("July 14", "18:00", "2024-13-01", "2024-02-30", "")] == [None] * 5


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("date,stage\n2024-06-30,1\n2024-07-01 12:00,4\n2024-07-03,2\n", {}),
        ("Datum;Pegel\n03.07.2024;2,0\n01.07.2024 12:00;4,0\n30.06.2024;1,0\n", {}),
        ("day,hour,stage\n6/30/2024,0,1\n7/1/2024,12,4\n7/3/2024,0,2\n", {"time": ["day", "hour"]}),
        ("t,flow,stage (m)\n0,9,1\n1.5,9,4\n3,9,2\n", {"value": "stage"}),
        ("t,stage\n0,0\n1,1.5\n2,0.5\n", {"scale": 2, "offset": "peak - 4.5", "stretch": 1.5}),
        ("date,stage\n45473,1\n45474.5,4\n45476,2\n", {"serial_dates": True}),
    ],
)
def test_a_table_gives_the_typed_series(folder, text, keys):
    assert points(with_table(folder, text, **keys)) == [(0, 1), (1.5, 4), (3, 2)]


def test_totals_become_intensities_and_held_values_steps(folder):
    text = "t,rain\n0,7\n0.5,1\n2.5,2\n"
    assert points(with_table(folder, text, between="total")) == [(0, 0), (0, 2), (0.5, 2), (0.5, 1), (2.5, 1), (2.5, 0)]
    assert points(with_table(folder, text, between="held")) == [(0, 7), (0.5, 7), (0.5, 1), (2.5, 1), (2.5, 2)]


def test_a_later_start_cuts_the_series_and_the_study_then_stands_without_its_table(folder):
    time = {"unit": "hours", "start": datetime(2024, 7, 1, 6)}
    study = with_table(folder, "date,stage\n2024-07-01,1\n2024-07-02,5\n", time)
    assert points(study) == [(0, 2), (18, 5)]
    (folder / "river.csv").unlink()
    assert points(load_study(tomllib.loads(study_text(study)))) == points(study)


@pytest.mark.parametrize(
    ("text", "time", "message"),
    [
        ("date,h\n01/07/2024,1\n02/07/2024,2\n", None, "line 2.*01 July 2024 or 07 January 2024.*date_order"),
        ("date,h\n2024-07-01,1\nsoon,2\n", None, "line 3.*not a date"),
        ("date,h\n2024-07-01,1\n2024-07-05,2\n2024-07-03,2\n", None, "line 4.*out of order"),
        ("date,h\n2024-07-01,1\n2024-07-02,2\n", {}, "time.unit"),
        ("date,h\n45487,1\n45487.5,2\n", None, "line 2.*plain time, or .* 14 July 2024.*serial_dates"),
        ("t,a,b\n0,1,1\n1,2,2\n", None, r"boundaries\[1\].head.value.*name the column"),
    ],
)
def test_a_faulty_table_is_refused_at_its_place(folder, text, time, message):
    with pytest.raises(InputError, match=message):
        with_table(folder, text, time)


@pytest.mark.parametrize("order", [1, -1])
def test_a_first_row_with_no_value_still_sets_time_0(folder, order):
    rows = ["2024-07-01,", "2024-07-02,n/a", "2024-07-03,1", "2024-07-04,4", "2024-07-05,"][::order]
    study = with_table(folder, "\n".join(["date,h", *rows, "provisional,"]))
    assert points(study) == [(2, 1), (3, 4)]
    assert any("holds the value of line 4 from the table's first time" in text for text in study.warnings)


def test_numbers_are_serial_dates_or_plain_times_as_is_said(folder):
    text, time = "t,h\n45487.041667,1\n45487.5,2\n", {"unit": "hours", "start": "2024-07-14"}
    assert points(with_table(folder, text, time, serial_dates=True)) == [(1, 1), (12, 2)]
    assert points(with_table(folder, text, serial_dates=False)) == [(45487.041667, 1), (45487.5, 2)]
    with pytest.raises(InputError, match=r"line 2.*not a serial date"):
        with_table(folder, "t,h\n0,1\n2,2\n", serial_dates=True)


def test_a_gap_in_a_table_is_warned_of(folder):
    assert any("line 3" in text for text in with_table(folder, "t,h\n0,1\n1,\n2,3\n").warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda study: study.pop("time"), r"boundaries\[1\].head.*needs a \[time\]"),
        (lambda study: study["time"].update(at=20), "time.at.*from 0 to the end"),
        (lambda study: study["time"].update(initial="dry"), "time.initial.*steady"),
        (lambda study: study["time"].update(initial={"head": 1, "pressure_head": 1}), "exactly one"),
        (lambda study: study.update(water={"drawdown": 1}), "water.drawdown"),
        (lambda study: study["seepage"]["boundaries"][0].update(head=[[2, 1], [1, 3]]), r"head\[2\].*never fall"),
        (lambda study: study["seepage"]["boundaries"][0].update(head=[[2, 1], [1]]), r"head\[2\].*two numbers"),
        (lambda study: study["materials"]["fill"]["van_genuchten"].pop("residual"), "fill.van_genuchten.*contents"),
        (lambda study: study["materials"]["fill"].update(specific_yield=0.2), "not both"),
        (lambda study: study["materials"]["fill"].update(van_genuchten={"soil_class": "peat"}), "classes are sand"),
    ],
)
def test_bad_input_names_its_key(change, message):
    change(document := case("levee-flood-least"))
    with pytest.raises(InputError, match=message):
        load_study(document)


def test_no_case_or_example_is_warned_of_but_mixed_units_are():
    for study in (*map(case, references("transient")), "levee-flood", "cut-storm"):
        assert load_study(study).warnings == ()
    per_second, in_seconds, millimetres = case("levee-flood-least"), case("levee-flood-least"), case("cut-slope-storm")
    for soil in per_second["materials"].values():
        soil["permeability"] /= 86400
    in_seconds["time"]["end"] *= 86400
    millimetres["seepage"]["boundaries"][0]["intensity"] = 100
    for document, words in (
        (per_second, "no water moves"),
        (in_seconds, "steady long before"),
        (millimetres, "mm/day"),
    ):
        assert any(words in text for text in load_study(document).warnings)


def test_a_soil_class_fills_what_is_not_given_and_says_so():
    document = case("cut-slope-storm")
    document["materials"]["soil"]["van_genuchten"] = {"soil_class": "Sandy Loam", "n": 2, "length_unit": "ft"}
    study = load_study(document)
    assert list(vars(study.section().materials[0].curve).values()) == pytest.approx([7.5 * 0.3048, 2, 0.41, 0.065])
    assert any("assumed" in text and "Carsel" in text for text in study.notes)


def test_an_optional_scenario_runs_only_by_name():
    levee = load_study("munsan-levee")
    assert not levee.scenarios and levee.mode("piping").section().time is None
    flood = levee.scenario("flood").mode("piping")
    assert flood.section().time.end == 5 * 86400
    assert 0 < solve(flood).value < solve(levee.mode("piping")).value / 2


@pytest.mark.parametrize("solver", ["lem", "srm"])
def test_the_gradient_by_each_random_field_matches_a_difference(solver):
    means = {"cohesion": 4, "permeability": 0.3, "permeability_ratio": 0.5, "specific_storage": 0.01}
    means["specific_yield"] = 0.2
    field = {"correlation": "gaussian", "lengths": [40, 12]}
    reservoir = {"kind": "head", "head": [[0, 6], [3, 0.5]], "line": [[0, 0], [16, 8]]}
    document = {
        "variables": {
            k: {"distribution": "lognormal", "mean": v, "cov": 0.3, "field": field} for k, v in means.items()
        },
        "materials": {"fill": {"unit_weight": 20, "friction_angle": 28} | {name: name for name in means}},
        "regions": [{"material": "fill", "polygon": [[0, 0], [34, 0], [18, 8], [16, 8]]}],
        "seepage": {"boundaries": [reservoir, {"kind": "exit", "line": [[18, 8], [34, 0]]}]},
        "time": {"end": 5, "at": 2.5},
        "model": {"solver": solver, "face": "left"},
    }
    study = load_study(document)
    task = PhysicsTask(study.tables, inputs := Inputs(study.variables), 1.0)
    section, size = task.section(inputs.at_means), study.variables.dimension
    task = task.with_flow(TransientSeepage().frozen([section], 0.05))
    if task.fits_mesh:
        task = task.with_slope(StrengthReduction().on_first_mesh(section))
    standard = np.random.default_rng(0).normal(0, 0.5, (1, size))
    gradient = inputs.pull_back(standard, task(inputs.points(standard)[0], True).gradient[None])[0]
    for terms in np.split(np.arange(size), len(means)):
        step = np.zeros(size)
        step[terms] = 0.02 * gradient[terms] / np.linalg.norm(gradient[terms])
        up, down = (task(inputs.points(standard + each)[0], False).value for each in (step, -step))
        assert gradient @ step == pytest.approx((up - down) / 2, rel=0.05), terms


@pytest.mark.parametrize(("bend", "settles"), [(0, True), (0.3, True), (1, True), (30, False)])
def test_beta_at_one_time_is_right_or_missing_where_full_steps_would_swing(bend, settles):
    # A storm does most harm at a middling permeability, so the margin is a valley in it.
    def evaluate(points, gradients):
        ((c, k),) = points
        return Evaluation(np.array([4 + c + bend * (k + 0.5) ** 2]), np.array([[1, 2 * bend * (k + 0.5)]]))

    k = np.linspace(-1, 0, 1001)
    exact = np.hypot(4 + bend * (k + 0.5) ** 2, k).min()
    beta, _ = rough_beta(SimpleNamespace(evaluate=evaluate), np.array([-2.0, 0.3]))
    assert beta == pytest.approx(exact, abs=0.15) or (np.isnan(beta) and not settles)


def test_a_run_gives_pf_over_the_event_and_through_it(folder):
    # The head is 12 + (start − 12)·U(t), and U = 0.5532 here, so it is normal.
    document = case("terzaghi-column")
    document["variables"] = {"start": {"distribution": "normal", "mean": 22, "std": 1}}
    document["time"]["initial"] = {"head": "start"}
    document["model"]["limit"] = 17.532 + 2 * 0.5532
    result = run(document, surrogate=False, methods=["form"], track=False, workers=1)
    assert result.pf == pytest.approx(0.02275, rel=0.02)
    assert result.interval_parts["mesh"][0] < 0.02275 < result.interval_parts["mesh"][1] * 1.005
    assert result.over_time["pf"][0] > 0.99 and result.over_time["pf"][-1] < 1e-4
    assert "Through the event" in result.report.read_text("utf-8")
