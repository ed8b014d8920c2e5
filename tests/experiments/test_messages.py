"""What is a warning, what is a note, and that each is said once."""

import math

import pytest

from geobeta.experiments import function_study, run
from geobeta.experiments.common.messages import Messages, gathered, merged
from geobeta.experiments.execution.models.ledger import NOTE, Ledger
from geobeta.experiments.execution.solving.task import Outcome
from geobeta.reliability.limit_state import Threshold

SLOPE = Threshold(1.0, logarithmic=True)
QUIET = {"report": False, "track": False, "progress": False}
NORMAL = {"distribution": "normal", "mean": 0, "std": 1}
CURVED = {"variables": {"a": NORMAL, "b": NORMAL}, "model": {"solver": "expression", "expression": "2.5 - a + b**2"}}


def ledger_with(*outcomes):
    ledger = Ledger()
    ledger.record([*(Outcome(value) for value in (0.7, 0.9, 0.99, 1.01, 1.05, 1.3, 1.6, 2.0)), *outcomes])
    return ledger


def warned(value, x=50):
    return Outcome(value, warnings=(f"The slide ends at x = {x}.",))


@pytest.mark.parametrize(
    ("value", "rests_on", "matters"),
    [
        (1.05, "limit state", True),
        (1.9, "limit state", False),
        (0.4, "limit state", False),
        (0.4, "samples", True),
        (1.9, "samples", False),
        (1.9, "all", True),
    ],
)
def test_a_solvers_warning_counts_where_pf_rests_on_its_solve(value, rests_on, matters):
    said = ledger_with(warned(value)).messages(SLOPE, rests_on)
    assert (len(said.warnings), len(said.notes)) == (matters, not matters)


def test_a_warning_on_most_failures_counts_however_far_they_fail():
    assert ledger_with(*[warned(0.0)] * 4).messages(SLOPE, "limit state").warnings


def test_where_no_solve_is_near_the_limit_the_nearest_count():
    ledger = Ledger()
    ledger.record([warned(1.8), Outcome(2.5), Outcome(3.0)])
    assert ledger.messages(SLOPE, "samples").warnings


def test_places_are_one_kind_and_the_one_nearest_to_the_limit_is_named():
    said = ledger_with(warned(1.9, 50), warned(1.02, -3.5), warned(1.4, 1e-05)).messages(SLOPE, "limit state")
    assert said == Messages(("In 3 of 11 solves: The slide ends at x = -3.5.",))


def test_pilot_solves_give_notes_but_a_failed_solve_is_always_a_warning():
    ledger = ledger_with(Outcome(1.0, warnings=(f"{NOTE}It is shallow.",)))
    with ledger.pilot_solves():
        ledger.record([warned(1.0), Outcome(math.nan, failure="no convergence")])
    said = ledger.messages(SLOPE, "all")
    assert ["no convergence" in each for each in said.warnings] == [True]
    assert said.notes[0] == "In 1 of 11 solves: It is shallow." and "x = 50" in said.notes[1]


def test_a_rare_failure_is_not_crowded_out():
    common = Outcome(1.0, warnings=tuple("abcdefgh"))
    said = ledger_with(common, common, Outcome(math.nan, failure="no convergence")).messages(SLOPE, "all")
    assert "no convergence" in said.warnings[0] and "3 other" in said.warnings[-1]


def test_runs_are_grouped_as_solves_are():
    said = gathered({"dry": Messages(notes=("At x = -2.",)), "wet": Messages(notes=("At x = 7.5.",))})
    assert said == Messages(notes=("dry, wet (figures for dry): At x = -2.",))
    assert merged(Messages(notes=("a", "b")), ["a", "a"]) == Messages(("a",), ("b",))


def test_form_is_warned_of_only_where_it_is_the_answer(folder):
    sampled = run(CURVED, surrogate=False, track=False, progress=False)
    assert not sampled.warnings and "The Pf of FORM" in sampled.notes[0]
    page = sampled.report.read_text("utf-8")
    assert "Read before you use" not in page and page.index("The Pf of FORM") > page.rindex("</section>")
    assert "FORM is an approximation" in run(CURVED, surrogate=False, methods=["form"], **QUIET).warnings[0]


def test_failed_solves_get_one_warning_with_their_cause_and_their_effect():
    study = CURVED | {"model": {"solver": "expression", "expression": "sqrt(a + 3) - 0.7 + 0 * b"}}
    (warning,) = run(study, surrogate=False, **QUIET).warnings
    assert "the expression is undefined there" in warning and "of Pf" in warning


@pytest.mark.parametrize(("digits", "matters"), [(2, False), (1, True)])
def test_rounding_is_a_warning_only_where_the_interval_is_wide(digits, matters):
    study = function_study(lambda a, b: round(1.25 + 0.15 * a + 0.1 * b, digits), CURVED["variables"], fails_below=1)
    result = run(study, tune=0, **QUIET)
    assert any("rounded" in each for each in (result.warnings if matters else result.notes))
