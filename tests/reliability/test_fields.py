import pickle
from dataclasses import replace

import numpy as np
import pytest

from geobeta.reliability.distributions import distribution
from geobeta.reliability.errors import VariableError
from geobeta.reliability.fields import FieldShape
from geobeta.reliability.methods.form import form
from geobeta.reliability.sensitivity import named_point
from geobeta.reliability.variables import Variables

BOX = (5e5, -4.0, 5e5 + 30, 6.0)
POINTS = np.random.default_rng(0).uniform(BOX[:2], BOX[2:], (40, 2))
STANDARD = distribution("normal", mean=0, std=1)
LOGNORMAL = distribution("lognormal", mean=23, cov=0.6)
GAMMA = distribution("gamma", mean=23, cov=0.6)
LAYERED = FieldShape("exponential", (20, 2))


def one_field(marginal, shape):
    return Variables({"c": marginal}, fields={"c": shape}, box=BOX)


def modes(variables, name, points=POINTS):
    """A standard normal field is linear in u, so its covariance is the product of these."""
    return np.array([variables.field(name, unit)(points) for unit in np.eye(variables.dimension)])


@pytest.mark.parametrize(("correlation", "power", "error"), [("exponential", 1, 0.06), ("gaussian", 2, 0.01)])
def test_the_expansion_has_the_stated_correlation(correlation, power, error):
    variables = one_field(STANDARD, FieldShape(correlation, (20, 2), variance=0.9995, most_terms=300))
    basis = modes(variables, "c")
    exact = np.exp(-((np.abs(POINTS[:, None] - POINTS) / [20, 2]) ** power).sum(axis=2))
    assert basis.T @ basis == pytest.approx(exact, abs=error)
    assert np.mean(np.sum(basis**2, axis=0)) == pytest.approx(variables.variance_kept["c"], abs=0.005)


def test_terms_are_counted_by_variance_up_to_a_cap_and_a_shortfall_is_reported():
    assert one_field(STANDARD, FieldShape("gaussian", (np.inf, 1e6))).dimension == 1
    smooth = one_field(STANDARD, FieldShape("gaussian", (20, 2)))
    fewer = one_field(STANDARD, FieldShape("gaussian", (20, 2), most_terms=smooth.dimension - 1, truncated=True))
    assert fewer.variance_kept["c"] < 0.99 <= smooth.variance_kept["c"] and not smooth.warnings
    rough = one_field(STANDARD, FieldShape("exponential", (1, 0.2), truncated=True))
    assert rough.dimension == 600 and "keeps only" in rough.warnings[0]


@pytest.mark.parametrize("lengths", [(20, 2), (5, 0.5), (2, 0.2)])
def test_an_average_along_an_arc_loses_no_more_of_its_variance_than_is_declared(lengths):
    field = one_field(STANDARD, FieldShape("exponential", lengths)).random_field("c")
    for radius in (3, 6, 9.5):
        angles = np.linspace(0.3, 2.4, 500)
        arc = np.column_stack([5e5 + 15 + radius * np.cos(angles), 6 - radius * np.sin(angles)])
        exact = np.exp(-(np.abs(arc[:, None] - arc) / lengths).sum(axis=2)).mean()
        found = np.sum(field.at(arc).modes.mean(axis=0) ** 2)
        assert abs(exact / found - 1) < field.left_over_kept


def test_a_field_at_places_is_the_same_as_its_samples():
    marginals = {"s": GAMMA, "a": LOGNORMAL, "b": GAMMA, "c": LOGNORMAL}
    variables = Variables(marginals, {("a", "b"): 0.4}, dict.fromkeys("abc", LAYERED), BOX)
    u = np.random.default_rng(3).standard_normal((3, variables.dimension))
    for name in "abc":
        samples = np.array([variables.field(name, each)(POINTS) for each in u])
        assert variables.random_field(name).at(POINTS)(u) == pytest.approx(samples)


def test_the_correlation_follows_the_bedding():
    variables = one_field(STANDARD, FieldShape("gaussian", (20, 2), dip=30))
    along, across = np.array([[np.sqrt(3) / 2, 0.5], [-0.5, np.sqrt(3) / 2]])
    basis = variables.random_field("c").at(np.add([5e5 + 10, -2], [0 * along, 10 * along, 2 * across])).modes
    assert basis @ basis[0] == pytest.approx(np.exp([0, -0.25, -1]), abs=0.012)


@pytest.mark.parametrize("marginal", [LOGNORMAL, GAMMA, distribution("normal", mean=5, std=4, lower=0)])
def test_every_point_keeps_its_mean_though_most_terms_are_left_out(marginal):
    variables = one_field(marginal, FieldShape("exponential", (20, 2), most_terms=1))
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    mean = np.average([variables.field("c", [node])(POINTS) for node in nodes], axis=0, weights=weights)
    assert mean == pytest.approx(marginal.mean, rel=1e-3)


@pytest.mark.parametrize("second", [LAYERED, FieldShape("exponential", (10, 4)), FieldShape("gaussian", (10, 2))])
def test_two_fields_have_the_stated_cross_correlation(second):
    first, second = replace(LAYERED, most_terms=150), replace(second, most_terms=150)
    variables = Variables({"a": STANDARD, "b": STANDARD}, {("a", "b"): -0.6}, {"a": first, "b": second}, BOX)
    a, b = modes(variables, "a"), modes(variables, "b")
    assert np.sum(a * b, axis=0) / np.sqrt(np.sum(a * a, axis=0) * np.sum(b * b, axis=0)) == pytest.approx(
        -0.6, abs=0.04
    )
    alone = modes(one_field(STANDARD, replace(second, truncated=second != first)), "c")
    assert b.T @ b == pytest.approx(alone.T @ alone, abs=1e-9)


@pytest.mark.parametrize("name", ["a", "b", "c"])
def test_pull_back_matches_differences(name):
    marginals = {"a": LOGNORMAL, "s": GAMMA, "b": GAMMA, "c": STANDARD}
    variables = Variables(marginals, {("a", "b"): 0.4}, dict.fromkeys("abc", FieldShape("gaussian", (9, 3))), BOX)
    u, direction = np.random.default_rng(1).standard_normal((2, variables.dimension))
    weights = np.linspace(1, 2, len(POINTS))
    ahead, behind = (weights @ variables.field(name, u + h * direction)(POINTS) for h in (1e-3, -1e-3))
    assert variables.field(name, u).pull_back(POINTS, weights) @ direction == pytest.approx(
        (ahead - behind) / 2e-3, 1e-3
    )


def test_a_sample_is_a_value_that_ignores_the_other_variables():
    variables = Variables({"s": GAMMA, "c": LOGNORMAL}, fields={"c": LAYERED}, box=BOX)
    u = np.random.default_rng(2).standard_normal(variables.dimension)
    sample = variables.field("c", u)
    values = sample(POINTS)
    twin = pickle.loads(pickle.dumps(variables)).field("c", u + np.eye(len(u))[0])
    assert len({sample, twin, variables.field("c", -u)}) == 2
    assert pickle.loads(pickle.dumps(sample))(POINTS) == pytest.approx(values)


def test_the_beta_of_a_line_average_follows_its_variance_function(margin):
    marginals = {"load": distribution("normal", mean=6, std=1), "c": distribution("normal", mean=10, std=3)}
    variables = Variables(marginals, fields={"c": LAYERED}, box=BOX)
    line = np.column_stack([np.full(200, 5e5 + 10), np.linspace(-3.975, 5.975, 200)])
    g = margin(
        variables.dimension,
        lambda u: [variables.field("c", point)(line).mean() - 6 - point[0] for point in u],
        lambda u: (
            np.array([variables.field("c", p).pull_back(line, np.full(200, 0.005)) for p in u])
            - np.eye(variables.dimension)[0]
        ),
    )
    variance = 9 * 2 * (5 - 1 + np.exp(-5)) / 25
    point = named_point(form(g, max_calls=500).design_points[0], variables)
    assert point.beta == pytest.approx(4 / np.sqrt(1 + variance), rel=0.01)
    assert point.alpha["c"] == pytest.approx(-np.sqrt(variance / (1 + variance)), rel=0.01)
    assert point.values["c"] < point.values["load"] < 10


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: FieldShape("spherical", (1, 1)), "'exponential' or 'gaussian'"),
        (lambda: FieldShape("gaussian", (1, 0)), "two positive lengths"),
        (lambda: Variables({"c": GAMMA}, fields={"c": LAYERED}), "needs a section"),
        (lambda: Variables({"c": GAMMA, "s": GAMMA}, {("c", "s"): 0.3}, {"c": LAYERED}, BOX), "single value"),
        (
            lambda: Variables(
                {"a": GAMMA, "b": GAMMA}, {("a", "b"): 0.9}, {"a": LAYERED, "b": FieldShape("gaussian", (2, 50))}, BOX
            ),
            "different shapes",
        ),
    ],
)
def test_an_impossible_field_is_refused(build, words):
    with pytest.raises(VariableError, match=words):
        build()
