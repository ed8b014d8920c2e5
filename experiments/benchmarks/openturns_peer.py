"""A formula's Pf by OpenTURNS, in three usual ways."""

import math
from collections.abc import Callable
from typing import Any

import openturns as ot

from ...reliability.estimate import TARGET_COV
from ...reliability.families import Distribution, Exponential, Lognormal, Normal, Uniform
from ...reliability.variables import Variables

BLOCK = 5000
# Fewer than geobeta may take, to keep the benchmark short. A case that needs more counts as out of range, not as slow.
MOST_NUMBERS = 20_000_000
# Subset simulation has no stopping rule; this many samples a level give a COV of a few per cent.
PER_LEVEL = 50_000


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
    algorithm.setMaximumOuterSampling(MOST_NUMBERS // (BLOCK * max(variables.dimension, 10)))
    algorithm.setMaximumCoefficientOfVariation(TARGET_COV)
    algorithm.run()
    return float(algorithm.getResult().getProbabilityEstimate())


def _monte_carlo(source: str, variables: Variables) -> float:
    return _sampled(ot.ProbabilitySimulationAlgorithm(_event(source, variables), ot.MonteCarloExperiment()), variables)


def _importance(source: str, variables: Variables) -> float:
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


def _subsets(source: str, variables: Variables) -> float:
    algorithm = ot.SubsetSampling(_event(source, variables))
    algorithm.setBlockSize(BLOCK)
    algorithm.setMaximumOuterSampling(PER_LEVEL // BLOCK)
    try:
        algorithm.run()
    except (RuntimeError, TypeError):
        return math.nan
    return float(algorithm.getResult().getProbabilityEstimate())


RECIPES: dict[str, Callable[[str, Variables], float]] = {
    "Monte Carlo": _monte_carlo,
    "FORM and importance sampling": _importance,
    "subset simulation": _subsets,
}
