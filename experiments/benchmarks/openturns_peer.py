"""A formula's Pf by OpenTURNS, in three usual ways."""

import math
from typing import Any

import openturns as ot

from ...reliability.families import Distribution, Exponential, Lognormal, Normal, Uniform
from ...reliability.interval_constants import TARGET_COV
from ...reliability.variables import Variables

BLOCK = 2000
# Each library stops at the same COV, or after drawing this many numbers, which keeps the benchmark short.
MOST_NUMBERS = 20_000_000
# Its subset simulation makes one run, so each library makes one with this many samples a level.
PER_LEVEL = 20_000


def most_calls(variables: Variables) -> int:
    return MOST_NUMBERS // max(variables.dimension, 10)


def _marginal(ours: Distribution) -> Any:
    if isinstance(ours, Normal):
        return ot.Normal(ours.mean, ours.std)
    if isinstance(ours, Lognormal):
        return ot.LogNormal(ours.log_mean, ours.log_std)
    if isinstance(ours, Uniform):
        return ot.Uniform(ours.lower, ours.upper)
    if isinstance(ours, Exponential):
        return ot.Exponential(1 / ours.mean)
    raise NotImplementedError(f"no case has a {type(ours).__name__} variable")


def _event(source: str, variables: Variables) -> Any:
    ot.RandomGenerator.SetSeed(0)
    ot.Log.Show(ot.Log.NONE)
    formula = ot.SymbolicFunction(list(variables.names), [source.replace("**", "^").replace("pi", "pi_")])
    inputs = ot.RandomVector(ot.JointDistribution([_marginal(one) for one in variables.marginals.values()]))
    return ot.ThresholdEvent(ot.CompositeRandomVector(formula, inputs), ot.LessOrEqual(), 0.0)


def _sampled(algorithm: Any, variables: Variables) -> float:
    algorithm.setBlockSize(BLOCK)
    algorithm.setMaximumOuterSampling(most_calls(variables) // BLOCK)
    algorithm.setMaximumCoefficientOfVariation(TARGET_COV)
    algorithm.run()
    return float(algorithm.getResult().getProbabilityEstimate())


def monte_carlo(source: str, variables: Variables) -> float:
    return _sampled(ot.ProbabilitySimulationAlgorithm(_event(source, variables), ot.MonteCarloExperiment()), variables)


def importance_sampling(source: str, variables: Variables) -> float:
    solver = ot.AbdoRackwitz()
    # Off the means, where several of the formulas have no gradient.
    marginals = variables.marginals.values()
    solver.setStartingPoint([one.mean + 0.01 * (1 + index % 3) * one.std for index, one in enumerate(marginals)])
    solver.setMaximumCallsNumber(100_000)
    first_order = ot.FORM(solver, _event(source, variables))
    try:
        first_order.run()
    except (RuntimeError, TypeError):
        return math.nan
    return _sampled(ot.PostAnalyticalImportanceSampling(first_order.getResult()), variables)


def subset_simulation(source: str, variables: Variables) -> float:
    algorithm = ot.SubsetSampling(_event(source, variables))
    algorithm.setBlockSize(BLOCK)
    algorithm.setMaximumOuterSampling(PER_LEVEL // BLOCK)
    try:
        algorithm.run()
    except (RuntimeError, TypeError):
        return math.nan
    return float(algorithm.getResult().getProbabilityEstimate())
