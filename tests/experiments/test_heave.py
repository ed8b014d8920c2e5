"""A blanket that lifts is a warning, unless it leaves F as it is and a mode checks that place."""

import pytest

from geobeta.experiments import load_study, solve
from geobeta.experiments.analysis.workflows.heave import with_heave_covered


def lifted_munsan():
    """A tight fill and a leaky sand carry the river's head to the toe."""
    study = load_study("munsan-levee")
    return study, solve(study.mode("slope").with_values({"level": 27.4, "k_sand": 1e-3, "k_silt": 2e-8}))


def test_uplift_says_when_a_slide_along_it_may_be_critical(case):
    study = case("faults/blanket-lifts")
    by_circles = solve(study)
    assert any('may be critical: a scan by method = "uplift-van"' in each for each in by_circles.warnings)
    with_bars = solve(study | {"model": study["model"] | {"method": "uplift-van"}})
    assert with_bars.value < by_circles.value
    assert any("lifts" in each for each in with_bars.notes)
    assert not any("lifts" in each for each in with_bars.warnings)


@pytest.mark.parametrize(("x", "is_covered"), [(73.5, True), (140, False)])
def test_uplift_that_leaves_the_factor_is_a_note_where_a_mode_checks_it(x, is_covered):
    study, solved = lifted_munsan()
    assert any("No slide at that level has a lower F" in each for each in solved.warnings)
    document = study.document
    document["modes"]["piping"]["at"] = [x, 20]
    said = with_heave_covered(study.rewritten(document), solved)
    assert any("The mode piping checks the uplift there" in each for each in said.notes) == is_covered
    assert any("lifts" in each for each in said.warnings) != is_covered
