import pytest

from geobeta.experiments.benchmarks.reliability import formula_cases, overtopping_rows
from geobeta.reliability.analysis import analyse

CASES = {case.name: case for case in formula_cases()}


@pytest.mark.parametrize("name", CASES)
def test_the_recommended_pf_holds_and_form_and_breitung_match(name):
    case = CASES[name]
    analysis = analyse(case.g, case.g.variables, seed=3)
    assert case.expected["range"][0] <= analysis.recommended.pf <= case.expected["range"][1]
    if "form_beta" in case.expected:
        assert analysis.methods["form"].beta == pytest.approx(case.expected["form_beta"], abs=3e-4)
    if "breitung_pf" in case.expected:
        assert analysis.methods["sorm"].pf == pytest.approx(case.expected["breitung_pf"], rel=2e-3)


def test_form_gives_the_exact_beta_of_every_overtopping_row():
    rows = overtopping_rows()
    found = [analyse(g, g.variables, methods=["form"]).recommended.beta for g, _ in rows]
    assert len(rows) == 96 and found == pytest.approx([beta for _, beta in rows], abs=1e-3)
