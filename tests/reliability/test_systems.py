import numpy as np
import pytest
from scipy import stats

from geobeta.reliability.distributions import distribution
from geobeta.reliability.errors import AnalysisError
from geobeta.reliability.functions import FunctionLimitState
from geobeta.reliability.half_spaces import both_exceed
from geobeta.reliability.sobol import sobol_indices
from geobeta.reliability.systems import System, analyse_system
from geobeta.reliability.variables import Variables

tail = stats.norm.sf


@pytest.mark.parametrize("rho", [-0.7, 0.0, 0.5, 0.99])
def test_the_bivariate_tail_matches_quadrature(rho):
    exact = stats.norm.expect(lambda z: tail((1 - rho * z) / np.sqrt(1 - rho**2)), lb=2.5, epsabs=1e-14)
    assert both_exceed(2.5, 1.0, rho) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("kind", ["series", "parallel"])
def test_two_planes_in_different_units(margin, kind):
    parts = {"a": margin(2, lambda u: 1e6 * (3.5 - u[:, 0])), "b": margin(2, lambda u: 3.7 - u @ [0.6, 0.8])}
    result = analyse_system(System(parts, kind), parts["a"].variables)
    both = both_exceed(3.5, 3.7, 0.6)
    pf = both if kind == "parallel" else tail(3.5) + tail(3.7) - both
    assert result.system.recommended.pf == pytest.approx(pf, rel=0.06)
    assert sum(result.shares.values()) == pytest.approx(1) and result.calls == parts["a"].calls + parts["b"].calls
    if kind == "series":
        assert result.shares["a"] == pytest.approx((tail(3.5) - both / 2) / pf, abs=0.04)


@pytest.mark.parametrize(("kind", "expected"), [("series", [-1, np.nan, -1]), ("parallel", [np.nan, 1, 2])])
def test_an_undefined_part_matters_only_if_no_other_settles_it(margin, kind, expected):
    parts = {
        name: margin(2, lambda u, i=i: u[:, i], lambda u, i=i: np.eye(2)[[i] * len(u)]) for i, name in enumerate("ab")
    }
    found = System(parts, kind).evaluate(np.array([[np.nan, -1], [np.nan, 1], [2, -1]]), gradients=True)
    assert found.values == pytest.approx(expected, nan_ok=True)
    assert found.gradients[2].tolist() == ([0, 1] if kind == "series" else [1, 0])


def test_parts_must_share_their_variables(plane):
    with pytest.raises(AnalysisError, match="same variables"):
        System({"a": plane(3, 2), "b": plane(3, 4)})


def test_sobol_indices_of_the_ishigami_function():
    variables = Variables(dict.fromkeys("xyz", distribution("uniform", lower=-np.pi, upper=np.pi)))
    g = FunctionLimitState(
        lambda x, y, z: np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2, variables, vectorised=True
    )
    indices = sobol_indices(g, variables)
    assert indices.first == pytest.approx({"x": 0.3139, "y": 0.4424, "z": 0}, abs=0.01)
    assert indices.total == pytest.approx({"x": 0.5576, "y": 0.4424, "z": 0.2437}, abs=0.01)


def test_correlated_variables_share_one_sobol_index():
    variables = Variables(dict.fromkeys("abc", distribution("normal", mean=1e4, std=1)), {("c", "a"): 0.5})
    indices = sobol_indices(FunctionLimitState(lambda a, b, c: a + b + c, variables, vectorised=True), variables)
    assert indices.first == pytest.approx({"a + c": 0.75, "b": 0.25}, abs=0.01)
