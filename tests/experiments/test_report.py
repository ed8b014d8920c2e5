"""What the report says."""

import base64
import html
import math
import re
import tomllib
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobeta.experiments.commands.run import run
from geobeta.experiments.commands.solve import solve
from geobeta.experiments.output.pictures.charts import histogram
from geobeta.experiments.output.pictures.style import WIDE, chart, log_scale
from geobeta.experiments.output.report.answer import answer_sentence, headline
from geobeta.experiments.output.report.wording import number, one_in, probability
from geobeta.experiments.study.loading import load_study
from geobeta.experiments.study.writing import study_text
from geobeta.reliability.limit_state import Threshold

QUICK = {"track": False, "store": False, "workers": 1, "progress": False}
SAND = {"distribution": "lognormal", "mean": 30, "cov": 0.2}


def read(result):
    """The report's words, and those of each picture."""
    assert result.report, result.warnings
    page = result.report.read_text("utf-8")
    drawings = [ElementTree.fromstring(base64.b64decode(each)) for each in re.findall(r'base64,([^"]+)"', page)]
    words = html.unescape(re.sub(r"<[^>]+>", " ", page.partition("<body>")[2]))
    return " ".join(words.split()), [" ".join(" ".join(each.itertext()).split()) for each in drawings]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.025849, "0.0258"),
        (0.99996, "1.00"),
        (-1.5e-7, "−1.50×10⁻⁷"),
        (123456.7, "123,457"),
        (-0.0, "0"),
        (math.inf, "∞"),
        (math.nan, "–"),
    ],
)
def test_numbers(value, text):
    assert number(value) == text


@settings(derandomize=True, deadline=None)
@given(st.floats(1e-300, 1 - 1e-14))
def test_no_probability_is_rounded_to_certainty(pf):
    digits, _, power = probability(pf).partition("×10")
    written = float(f"{digits}e{power.translate(str.maketrans('⁻⁰¹²³⁴⁵⁶⁷⁸⁹', '-0123456789')) or 0}")
    assert 0 < written < 1
    assert written == pytest.approx(pf, rel=0.006)


def test_odds():
    assert [one_in(pf) for pf in (0.0258, 0.13, 1.23e-6)] == ["1 in 39", "1 in 7.7", "1 in 810,000"]


@pytest.mark.parametrize(
    ("method", "pf", "interval", "said", "shown"),
    [
        ("mcs", 0.02, (0.018, 0.022), "is 0.0200 (about 1 in 50), and lies between 0.0180 and 0.0220", "0.0200"),
        (
            "mcs",
            0.0,
            (0.0, 3.7e-6),
            "No failure was found: with 95% confidence, its probability is below 3.70",
            "< 3.70×10⁻⁶",
        ),
        ("mcs", 0.0, (0.0, 1.0), "no useful bound", "none found"),
        ("mcs", 1.0, (0.99996, 1.0), "is above 0.999960", "> 0.999960"),
        ("surrogate", 0.001, (0.0, 0.01), "is below 0.0100", "0.00100"),
        ("surrogate", 0.3, (0.0, 1.0), "not to be trusted", "0.300"),
        ("form", 0.02, (0.02, 0.02), "FORM puts the probability of failure at 0.0200", "0.0200"),
        ("form", 0.0, (0.0, 0.0), "cannot prove that", "none found"),
    ],
)
def test_the_answer_claims_no_more_than_is_known(folder, case, method, pf, interval, said, shown):
    result = run(case("formulas/r-minus-s"), surrogate=False, methods=["form"], report=False, **QUICK)
    result = replace(result, method=method, pf=pf, pf_interval=interval)
    assert said in answer_sentence(result)
    assert headline(result)[0][1] == shown
    assert method != "form" or "95%" not in answer_sentence(result)


@pytest.mark.parametrize("threshold", [Threshold(1.0, True, True), Threshold(1.0, False, True), Threshold(1.3)])
@pytest.mark.parametrize("spread", [0.3, 1.5])
def test_the_red_bars_of_a_histogram_are_the_failures(threshold, spread):
    outputs = np.random.default_rng(0).lognormal(0.2, spread, 20_000)
    bars = {
        patch.get_label(): patch.get_data().values.sum() for patch in histogram(outputs, threshold, "F").axes[0].patches
    }
    assert bars["fails"] == pytest.approx(100 * np.mean(threshold.margin(outputs) <= 0), abs=0.11)


def test_every_method_is_shown_with_its_own_figures(folder, case):
    before = dict(matplotlib.rcParams)
    result = run(
        case("formulas/rp8"), surrogate=False, methods=["fosm", "pem", "form", "sorm", "mcs"], samples=20_000, **QUICK
    )
    words, _ = read(result)
    for label, name in {"FOSM": "fosm", "PEM": "pem", "FORM": "form", "Monte Carlo (the answer)": "mcs"}.items():
        assert f"{label} {probability(result.methods[name]['pf'])} {result.methods[name]['beta']:.3f}" in words
    for formula in ("breitung", "hohenbichler", "tvedt"):
        assert f"SORM, {formula.capitalize()} {probability(result.methods['sorm'][formula])}" in words
    assert f"PEM {number(result.methods['pem']['mean'], 4)} {number(result.methods['pem']['std'], 4)}" in words
    assert "network" not in words
    assert dict(matplotlib.rcParams) == before


def test_a_hundred_variables_and_a_method_with_no_number(folder, case):
    result = run(case("formulas/rp63"), surrogate=False, **QUICK)
    words, _ = read(result)
    assert "x98, x99, x100 normal 0 1" in words
    assert "These are the 12 largest of 100" in words
    assert f"SORM: {result.methods['sorm']['reason']}" in words
    assert "FORM is far from the answer" in words
    assert words.index(result.warnings[0]) < words.index("How sure the answer is")
    assert result.report.stat().st_size < 300_000


@pytest.mark.parametrize("surrogate", [False, True])
@pytest.mark.parametrize(("name", "said"), [("never-fails", "No failure was found"), ("always-fails", "No safe case")])
def test_certain_answers(folder, case, name, said, surrogate):
    words, _ = read(run(case(f"formulas/{name}"), surrogate=surrogate, tune=0, max_calls=1000, **QUICK))
    assert said in words
    assert not re.search(r"\b(nan|inf|None)\b", words)


def test_a_network_is_shown_with_its_checks_and_rivals(folder, case):
    result = run(case("formulas/rp22"), tune=2, direct=2000, **QUICK)
    words, pictures = read(result)
    assert sum("margin, solved" in each for each in pictures) == 2
    assert f"Gaussian process {probability(result.surrogate['baselines']['gaussian_process']['pf'])}" in words
    assert f"Candidate 2 {probability(result.surrogate['against_direct']['candidate 2']['pf'])}" in words
    low, high = result.interval_parts["surrogate"]
    assert f"stands in for the model {probability(low)} to {probability(high)}" in words


def test_a_slope_with_a_field_and_one_kept_surface(folder, case):
    study = case("fields/cho-undrained-field")
    for variable in study["variables"].values():
        variable["field"] = {"correlation": "gaussian", "lengths": [40, 8]}
    result = run(study, surrogate=False, methods=["form"], max_calls=150, direct=50, keep_surface=True, **QUICK)
    words, _ = read(result)
    ((name, kept),) = load_study(study).variables.variance_kept.items()
    assert f"{kept:.1%}" in words
    assert f"A typical field of {name}" in words
    assert f"{name} at the design point" in words
    assert f"one surface misses {result.methods['direct']['missed_share']:.0%} of Pf" in words


def test_a_slope_on_a_flow_shows_both_and_names_in_any_script(folder):
    study = {
        "variables": {"마찰각": SAND},
        "materials": {
            "_성토 $1$": {"unit_weight": 19, "cohesion": 4, "friction_angle": "마찰각", "permeability": 1e-5}
        },
        "regions": [{"material": "_성토 $1$", "polygon": [[0, 0], [40, 0], [24, 8], [16, 8]]}],
        "seepage": {
            "boundaries": [
                {"kind": "head", "head": 6, "line": [[0, 0], [16, 8]]},
                {"kind": "exit", "line": [[24, 8], [40, 0]]},
            ]
        },
        "model": {"solver": "lem"},
    }
    words, pictures = read(run(study, surrogate=False, methods=["form"], **QUICK))
    assert "The slip surface and its slices at the design point" in words
    assert "The mesh of all the samples" in words
    assert sum("flow lines" in each for each in pictures) == 1
    for name in ("_성토 $1$", "마찰각"):
        assert any(name in each for each in pictures)


def test_a_random_limit_is_not_mistaken_for_the_output(folder, case):
    study = case("seepage/layers-in-series")
    discharge = solve(study).value
    study["variables"] = {"allowed": {"distribution": "normal", "mean": 2 * discharge, "std": discharge / 2}}
    study["model"]["limit"] = "allowed"
    words, _ = read(run(study, surrogate=False, methods=["form"], **QUICK))
    assert "Failure means that the discharge is allowed or more" in words
    assert set(re.findall(r"where the discharge is (\S+)\.", words)) == {number(discharge, 4)}


@pytest.mark.parametrize(
    "name", ["main-job/two-layer-normal", "seepage/van-genuchten-infiltration", "lem/acads-1b-crack-spencer"]
)
def test_a_study_made_in_python_is_written_as_a_file_that_gives_it_back(case, name):
    study = load_study(case(name) | {"title": 'A "quoted" \\ 제방'})
    assert load_study(tomllib.loads(study_text(study))).written == study.written


def test_the_study_shown_is_the_one_that_ran():
    study = load_study("two-layer-normal")
    assert study_text(study) == study.text
    name = study.variables.names[0]
    assert tomllib.loads(study_text(study.with_values({name: 12.5})))["parameters"] == {name: 12.5}


@pytest.mark.filterwarnings("error")
def test_a_logarithmic_axis_spans_an_interval_that_says_nothing():
    _, axes = chart(WIDE)
    axes.plot([1e-300, 1])
    log_scale(axes)
    assert axes.get_ylim()[0] <= 1e-300
