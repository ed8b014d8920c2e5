"""The neural response surface as Cho and Byeon (2007) built it, with an interval that they did not give."""

from dataclasses import replace

import numpy as np
import torch

from .checking import Checks
from .conclusion import conclude, held_out_verdict
from .design import uniform_design
from .fitting import region_of
from .frame import Frame
from .learner import Learner, require_enough
from .ledger import Ledger
from .network import Layout
from .pool import pool_for
from .prior import new_members
from .results import Learned
from .settings import Architecture, Recipe, Settings
from .solves import Solves
from .surrogate import Surrogate
from .threads import side_by_side
from .training import Problem, train

# The paper trains one network. This is the best, on its training points, of a few random starts.
STARTS, STEPS = 4, 200
# The paper's networks have about as many weights as points, and it does not say what kept them from overfitting.
# Here it is whichever of these penalties on the weights does best in cross-validation on the training points.
PENALTIES, FOLDS = (1e-5, 1e-4, 1e-3, 1e-2, 3e-2, 1e-1), 4
# So wide that every point counts alike, wherever the limit state lies.
EVENLY = 1e3


def follow_recipe(ledger: Ledger, recipe: Recipe, settings: Settings, rng: np.random.Generator) -> Learned:
    dimension = ledger.model.dimension
    training = ledger.solve(uniform_design(dimension, recipe.training, rng), "design")
    require_enough(training)
    surrogate = plain_network(training.usable, recipe.architecture, rng)
    test = ledger.solve(uniform_design(dimension, recipe.test, rng), "checking")
    checks = Checks(test, surrogate.evaluate(test.points).values, np.full(len(test), 1 / len(test)))
    learner = Learner(training, surrogate, trials=0)
    pool = pool_for(surrogate, rng)
    verdict = replace(held_out_verdict(surrogate, pool, checks, settings.tolerance, rng), solves=test)
    return conclude(learner, pool, verdict, checks, ledger, settings, rng)


def plain_network(solves: Solves, architecture: Architecture, rng: np.random.Generator) -> Surrogate:
    """Least squares on values alone, with the inputs and the output scaled to [−1, 1]."""
    frame = Frame.whole(solves.dimension)
    middle = float(solves.values.max() + solves.values.min()) / 2
    half_range = float(np.ptp(solves.values)) / 2 or 1.0
    targets = torch.from_numpy((solves.values - middle) / half_range)
    problem = Problem(torch.from_numpy(solves.points @ frame.basis), targets, torch.zeros_like(targets), near=EVENLY)
    layouts = [Layout(replace(architecture, regularisation=penalty), solves.dimension) for penalty in PENALTIES]
    pairs = zip(layouts, rng.spawn(len(layouts)), strict=True)
    errors = side_by_side(lambda pair: _held_out_error(problem, *pair), pairs)
    members, losses = train(new_members(layouts[int(np.argmin(errors))], STARTS, rng), problem, STEPS)
    return Surrogate(members.take(losses.argsort()[:1]), frame, half_range, region_of(solves.points), middle)


def _held_out_error(problem: Problem, layout: Layout, rng: np.random.Generator) -> float:
    held_out = torch.arange(len(problem.values)) % FOLDS == torch.arange(FOLDS)[:, None]
    members, _ = train(new_members(layout, FOLDS, rng), problem, STEPS, 1.0 - held_out.double())
    return float(problem.errors(layout, members.weights)[held_out].mean())
