"""The neural response surface as Cho and Byeon (2007) built it, with an interval that they did not give."""

from dataclasses import replace

import numpy as np
import torch

from ..reliability.designs import maximin_design
from .active_subspace import ActiveSubspace
from .budget import CallBudget
from .checking import Checks
from .conclusion import conclude, held_out_validation
from .fitting import region_of
from .learner import Learner, require_enough
from .network import WeightLayout
from .pool import pool_for
from .prior import new_members
from .results import Learned
from .settings import Architecture, Recipe, Settings
from .solves import Solves
from .surrogate import NetworkSurrogate
from .threads import parallel_map
from .training import EVENLY, Problem, train
from .tuning import Search

# The paper trains one network. This is the best, on its training points, of a few random starts.
STARTS, STEPS = 4, 200
# The paper's networks have about as many weights as points, and it does not say what kept them from overfitting.
# Here it is whichever of these penalties on the weights does best in cross-validation on the training points.
PENALTIES, FOLDS = (1e-5, 1e-4, 1e-3, 1e-2, 3e-2, 1e-1), 4


def follow_recipe(budget: CallBudget, recipe: Recipe, settings: Settings, rng: np.random.Generator) -> Learned:
    dimension = budget.model.dimension
    training = budget.solve(maximin_design(dimension, recipe.training, rng), "design")
    require_enough(training)
    surrogate = plain_network(training.usable, recipe.architecture, rng)
    test = budget.solve(maximin_design(dimension, recipe.test, rng), "checking")
    checks = Checks(test, surrogate.evaluate(test.points).values, np.full(len(test), 1 / len(test)))
    learner = Learner(training, surrogate, Search(0))
    pool = pool_for(surrogate, rng)
    validation = replace(held_out_validation(surrogate, pool, checks, settings.tolerance, rng), solves=test)
    return conclude(learner, pool, validation, checks, budget, settings, rng)


def plain_network(solves: Solves, architecture: Architecture, rng: np.random.Generator) -> NetworkSurrogate:
    """Least squares on values alone, with the inputs and the output scaled to [−1, 1]."""
    subspace = ActiveSubspace.whole(solves.dimension)
    middle = float(solves.values.max() + solves.values.min()) / 2
    half_range = float(np.ptp(solves.values)) / 2 or 1.0
    targets = torch.from_numpy((solves.values - middle) / half_range)
    problem = Problem(torch.from_numpy(solves.points @ subspace.basis), targets, torch.zeros_like(targets), near=EVENLY)
    layouts = [WeightLayout(replace(architecture, regularisation=penalty), solves.dimension) for penalty in PENALTIES]
    pairs = zip(layouts, rng.spawn(len(layouts)), strict=True)
    errors = parallel_map(lambda pair: _held_out_error(problem, *pair), pairs)
    members, losses = train(new_members(layouts[int(np.argmin(errors))], STARTS, rng), problem, STEPS)
    best, region = members.take(losses.argsort()[:1]), region_of(solves.points)
    return NetworkSurrogate(ensemble=best, subspace=subspace, scale=half_range, region=region, offset=middle)


def _held_out_error(problem: Problem, layout: WeightLayout, rng: np.random.Generator) -> float:
    held_out = torch.arange(len(problem.values)) % FOLDS == torch.arange(FOLDS)[:, None]
    members, _ = train(new_members(layout, FOLDS, rng), problem, STEPS, 1.0 - held_out.double())
    return float(problem.errors(layout, members.weights)[held_out].mean())
