"""A user's own scikit-learn regressor or torch module, in place of the network.

Copies of it are fitted to the standardised margin over standard normal space. One copy is fitted to every solve, and
gives the prediction. The members each leave out one fold, and give the spread and the cross-validated error.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ..reliability.designs import HALF_WIDTH
from ..reliability.errors import AnalysisError
from ..reliability.limit_state import Evaluation, Floats
from .autograd import CHUNK, differentiated, one_output, working_copy
from .fitting import MEMBERS, TrainingSet, limit_state_weight, region_of
from .settings import is_module, takes_gradients
from .solves import Solves
from .surrogate import Surrogate
from .training import GRADIENT_WEIGHT

# Iterations of L-BFGS for a module: from the user's weights, and from those of the last fit.
COLD_ITERATIONS, WARM_ITERATIONS = 200, 60


@dataclass(frozen=True, eq=False, kw_only=True)
class CustomSurrogate(Surrogate):
    """g = offset + spread · `fitted`(u). `template` is the user's object, which is never changed."""

    template: Any
    fitted: Any
    fold_fits: tuple[Any, ...]
    spread: float

    @property
    def has_gradients(self) -> bool:
        return is_module(self.template)

    @property
    def inputs(self) -> int:
        return len(self.subspace.basis)

    @property
    def label(self) -> str:
        return type(self.template).__name__

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        return self._margins(self.fitted, points, gradients)

    def members(self, points: Floats) -> Floats:
        return np.array([self._margins(member, points, False).values for member in self.fold_fits])

    def held_out(self, solves: Solves) -> Floats:
        """Each training solve's prediction by the member that left it out."""
        rows = np.arange(len(solves))
        return np.asarray(self.members(solves.points)[rows % MEMBERS, rows])

    def _margins(self, model: Any, points: Floats, gradients: bool) -> Evaluation:
        try:
            found = predictions(model, self.with_level(points), gradients)
        except ValueError as error:
            raise AnalysisError(f"the surrogate {self.label} cannot predict: {error}") from error
        if not np.isfinite(found.values).all():
            raise AnalysisError(f"the surrogate {self.label} predicts values that are not finite")
        slopes = None if found.gradients is None else self.spread * found.gradients[:, : self.dimension]
        return Evaluation(self.offset + self.spread * found.values, slopes)


def predictions(model: Any, points: Floats, gradients: bool) -> Evaluation:
    """Of a fitted regressor, or of a module's `working_copy`. Only a module has gradients."""
    if is_module(model):
        return differentiated(lambda chunk: one_output(model, chunk), points, gradients)
    chunks = [np.ravel(model.predict(points[start : start + CHUNK])) for start in range(0, len(points), CHUNK)]
    values = np.concatenate([np.empty(0), *chunks])
    if len(values) != len(points):
        raise ValueError(f"the regressor must give one output for each point, not {len(values)} for {len(points)}")
    return Evaluation(values)


def fit_custom(
    training_set: TrainingSet, template: Any, rng: np.random.Generator, start: Surrogate | None = None
) -> CustomSurrogate:
    """Solves are only ever appended, so each stays in its fold, and a module's members can go on from `start`'s."""
    solves, seed = training_set.solves, int(rng.integers(2**31))
    offset, spread = float(solves.values.mean()), float(solves.values.std()) or training_set.scale
    scaled = Solves(solves.points, (solves.values - offset) / spread, solves.slopes / spread)
    weights = limit_state_weight(solves.values, training_set.scale)
    folds = np.arange(len(solves)) % MEMBERS
    earlier = (start.fitted, *start.fold_fits) if isinstance(start, CustomSurrogate) else (None,) * (MEMBERS + 1)
    fits = []
    for left_out, before in enumerate(earlier, start=-1):
        rows = folds != left_out
        try:
            if is_module(template):
                fits.append(_trained_module(template, before, scaled.take(rows), weights[rows], seed))
            else:
                fits.append(_fitted_regressor(template, scaled.take(rows), seed))
        except (RuntimeError, ValueError) as error:
            data = f"{rows.sum()} points of {solves.dimension} variables"
            raise AnalysisError(
                f"the surrogate {type(template).__name__} cannot be fitted to {data}: {error}"
            ) from error
    return CustomSurrogate(
        subspace=training_set.subspace,
        scale=training_set.scale,
        region=region_of(solves.points),
        offset=offset,
        template=template,
        fitted=fits[0],
        fold_fits=tuple(fits[1:]),
        spread=spread,
    )


def _fitted_regressor(template: Any, solves: Solves, seed: int) -> Any:
    from sklearn.base import clone
    from sklearn.exceptions import ConvergenceWarning

    regressor = clone(template)
    unseeded = [key for key, value in regressor.get_params().items() if key.endswith("random_state") and value is None]
    regressor.set_params(**dict.fromkeys(unseeded, seed))
    extra = {"gradients": solves.slopes} if solves.has_gradients and takes_gradients(template) else {}
    with warnings.catch_warnings():
        # It is fitted dozens of times, and fresh solves judge the last fit.
        warnings.simplefilter("ignore", ConvergenceWarning)
        regressor.fit(solves.points, solves.values, **extra)
    return regressor


def _trained_module(
    template: torch.nn.Module, before: torch.nn.Module | None, solves: Solves, weights: Floats, seed: int
) -> torch.nn.Module:
    """L-BFGS on the squared errors of values and gradients, weighted towards the limit state."""
    module = working_copy(template if before is None else before)
    points = torch.tensor(solves.points, requires_grad=solves.has_gradients)
    values, slopes, shares = map(torch.tensor, (solves.values, solves.slopes, weights / weights.sum()))
    with torch.random.fork_rng(devices=[]):
        # A lazy layer draws its weights on the first call.
        torch.manual_seed(seed)
        one_output(module, points)
    iterations = COLD_ITERATIONS if before is None else WARM_ITERATIONS
    free = [parameter for parameter in module.parameters() if parameter.requires_grad]
    optimiser = torch.optim.LBFGS(free, max_iter=iterations, history_size=20, line_search_fn="strong_wolfe")

    def loss() -> Tensor:
        optimiser.zero_grad()
        outputs = one_output(module, points)
        squares = (outputs - values).square()
        if solves.has_gradients:
            (predicted,) = torch.autograd.grad(outputs.sum(), points, create_graph=True)
            errors = (predicted - slopes.nan_to_num()) * slopes.isfinite()
            squares = squares + (GRADIENT_WEIGHT * HALF_WIDTH) ** 2 * errors.square().sum(dim=1)
        total = shares @ squares
        total.backward(inputs=free)
        return total.detach()

    optimiser.step(loss)
    return module
