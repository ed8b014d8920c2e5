"""Trends, kriging and the worth of a boring, against the dense formulas."""

from dataclasses import replace

import numpy as np
import pytest

from geobeta.reliability.distributions import distribution
from geobeta.reliability.field_shape import FieldShape, Readings, Trend
from geobeta.reliability.variables import Variables
from geobeta.reliability.variance_reduction import READING_ERROR, by_borings, by_one_reading

BOX = (0.0, 0.0, 30.0, 10.0)
POINTS = np.random.default_rng(0).uniform(BOX[:2], BOX[2:], (30, 2))
STANDARD = distribution("normal", mean=0, std=1)
LOGNORMAL = distribution("lognormal", mean=23, cov=0.4)
ROUGH, SMOOTH = FieldShape("exponential", (20, 2)), FieldShape("gaussian", (12, 2), variance=0.9999)


def boring(x, count):
    return np.column_stack([np.full(count, x), np.linspace(0.5, 9.5, count)])


def correlation(shape, one, other):
    power = 1 if shape.correlation == "exponential" else 2
    return np.exp(-((np.abs(one[:, None] - other) / shape.lengths) ** power).sum(axis=2))


def drawn(shape, places, noise):
    covariance = correlation(shape, places, places) + noise**2 * np.eye(len(places))
    return np.linalg.cholesky(covariance) @ np.random.default_rng(1).standard_normal(len(places))


def given(marginal, shape, *readings):
    return Variables({"c": marginal}, fields={"c": replace(shape, readings=readings)}, box=BOX)


@pytest.mark.parametrize(("shape", "count", "error"), [(SMOOTH, 8, 0.01), (ROUGH, 8, 0.06), (SMOOTH, 300, 0.03)])
def test_a_conditioned_field_has_the_mean_and_covariance_of_kriging(shape, count, error):
    places = np.vstack([boring(8, count), boring(21, count)])
    values, across = drawn(shape, places, 0.3), correlation(shape, POINTS, places)
    weights = np.linalg.solve(correlation(shape, places, places) + 0.09 * np.eye(len(places)), across.T)
    covariance = correlation(shape, POINTS, POINTS) - across @ weights
    variables = given(STANDARD, shape, Readings.of(places, values, std=0.3))
    at = variables.random_field("c").at(POINTS)
    assert at.offset == pytest.approx(values @ weights, abs=error)
    assert at.modes @ at.modes.T == pytest.approx(covariance, abs=error)
    assert variables.random_field("c").moments(POINTS)[1] == pytest.approx(np.diag(covariance), abs=error)
    assert not variables.warnings


def test_every_sample_passes_through_exact_readings():
    places, values = boring(8, 4), [15, 30, 22, 26]
    variables = given(LOGNORMAL, SMOOTH, Readings.of(places, values))
    for u in np.random.default_rng(2).standard_normal((3, variables.dimension)):
        assert variables.field("c", u)(places) == pytest.approx(values, rel=0.02)


def test_a_shared_bias_does_not_average_away():
    """An even field is one lognormal variable, whose update by n readings with a common factor has a closed form."""
    even, count = FieldShape("gaussian", (1e6, 1e6)), 50
    field = given(LOGNORMAL, even, Readings.of(boring(8, count), np.full(count, 30), cov=0.2, bias_cov=0.15))
    prior, own, common = np.log1p(np.square([0.4, 0.2, 0.15]))
    gain = prior / (prior + own / count + common)
    log_mean = (1 - gain) * LOGNORMAL.log_mean + gain * (np.log(30) + (own + common) / 2)
    expected = np.exp(log_mean + (1 - gain) * prior / 2)
    assert field.random_field("c").mean(POINTS) == pytest.approx(expected, rel=1e-3)


def test_readings_of_one_field_inform_a_correlated_one_and_its_gradient():
    places = boring(8, 5)
    values = drawn(SMOOTH, places, 0.2)
    shapes = {"a": replace(SMOOTH, readings=(Readings.of(places, values, std=0.2),)), "b": SMOOTH}
    variables = Variables({"s": LOGNORMAL, "a": STANDARD, "b": STANDARD}, {("a", "b"): -0.6}, shapes, BOX)
    across = -0.6 * correlation(SMOOTH, POINTS, places)
    weights = np.linalg.solve(correlation(SMOOTH, places, places) + 0.04 * np.eye(5), across.T)
    at = variables.random_field("b").at(POINTS)
    assert at.offset == pytest.approx(values @ weights, abs=0.01)
    assert at.modes @ at.modes.T == pytest.approx(correlation(SMOOTH, POINTS, POINTS) - across @ weights, abs=0.01)
    u, step = np.random.default_rng(3).standard_normal((2, variables.dimension))
    change = np.sum(variables.field("b", u + step)(POINTS) - variables.field("b", u)(POINTS))
    assert variables.field("b", u).pull_back(POINTS, np.ones(len(POINTS))) @ step == pytest.approx(change)


def test_readings_that_are_rougher_than_the_field_are_reported():
    places = boring(8, 30)
    variables = given(STANDARD, SMOOTH, Readings.of(places, drawn(SMOOTH, places, 0.5), std=0.05))
    assert "The readings of c scatter" in variables.warnings[0]


@pytest.mark.parametrize("proportional", [True, False])
def test_the_mean_rises_below_its_datum_and_the_stated_spread_holds(proportional):
    shape = FieldShape("gaussian", (1e6, 1e6), trend=Trend(2.0, ((0.0, 9.0), (30.0, 6.0)), proportional))
    field = given(LOGNORMAL, shape).random_field("c")
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    values, mean = field.at(POINTS)(nodes[:, None]), 23 + 2 * np.maximum(9 - POINTS[:, 0] / 10 - POINTS[:, 1], 0)
    assert np.average(values, axis=0, weights=weights) == pytest.approx(mean) == field.mean(POINTS)
    std = np.sqrt(np.average((values - mean) ** 2, axis=0, weights=weights))
    assert std == pytest.approx(0.4 * (mean if proportional else 23), rel=1e-4)


@pytest.mark.parametrize("shape", [SMOOTH, ROUGH])
def test_the_worth_of_a_boring_is_the_variance_that_kriging_takes_from_an_average(shape):
    variables = Variables({"s": STANDARD, "c": STANDARD}, fields={"c": shape}, box=BOX)
    angles = np.linspace(0.3, 2.4, 300)
    arc = np.column_stack([15 + 9 * np.cos(angles), 10 - 9 * np.sin(angles)])
    gradient = np.append(0.3, variables.random_field("c").at(arc).modes.mean(axis=0))
    direction, variance = gradient / np.linalg.norm(gradient), 0.09 + correlation(shape, arc, arc).mean()
    borings, expected = [boring(x, 15) for x in (1, 15, 22)], []
    for places in borings:
        across = correlation(shape, places, arc).mean(axis=1)
        among = correlation(shape, places, places) + READING_ERROR**2 * np.eye(15)
        expected.append(across @ np.linalg.solve(among, across) / variance)
    shares = by_borings(variables, direction, [*({"c": places} for places in borings), {}])
    assert shares == pytest.approx([*expected, 0], abs=0.01)
    alone = correlation(shape, POINTS, arc).mean(axis=1) ** 2 / (1 + READING_ERROR**2) / variance
    assert by_one_reading(variables, direction, "c", POINTS) == pytest.approx(alone, abs=0.01)
