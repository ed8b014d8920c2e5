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
from .training import Problem, train

# The paper trains one network. This is the best, on its training points, of a few random starts.
STARTS, STEPS = 4, 200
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
    members, losses = train(new_members(Layout(architecture, solves.dimension), STARTS, rng), problem, STEPS)
    return Surrogate(members.take(losses.argsort()[:1]), frame, half_range, region_of(solves.points), middle)
