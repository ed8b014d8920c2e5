"""Which sampling gives a Pf to trust for the calls at hand.

Plain Monte Carlo assumes nothing, so it is used wherever it is affordable. Otherwise importance sampling gives the
number, aimed by FORM's design points and, if calls are ample, by subset simulation, whose blind spots are different.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .estimate import Estimate
from .interval_constants import FEW_FAILURES, TARGET_COV
from .limit_state import Floats, LimitState
from .methods.form import FormResult
from .methods.importance import importance_sampling
from .methods.monte_carlo import monte_carlo
from .methods.subset import LEAST_PER_LEVEL, MOST_LEVELS, subset_simulation
from .sampled import SHORTFALL, SamplingResult, check_budget

# From this many calls up, there are enough to explore with two more methods before the one that counts.
AMPLE_CALLS = 50_000
# Above this Pf, importance sampling has nothing over plain Monte Carlo.
COMMON_PF = 0.2
# Monte Carlo may draw this many numbers, a fraction of a second's worth, before a cleverer method is preferred.
MONTE_CARLO_NUMBERS = 20_000_000
# A cheap model is sampled this often whatever the COV says, so that a small region with heavy weights shows itself.
THOROUGH_SAMPLES = 100_000
EXPLORING_PER_LEVEL = 5000


@dataclass(frozen=True)
class SamplingBudget:
    """What the sampling methods may spend, and what they aim at."""

    seed: int
    calls: int
    target_cov: float | None
    latin: bool = False

    @property
    def least(self) -> int:
        return min(self.calls // 20, THOROUGH_SAMPLES) if self.calls >= AMPLE_CALLS else 100

    def after(self, *spent: Estimate) -> "SamplingBudget":
        """What is left, with a seed of its own, so that the next method's errors are independent."""
        seed = int(np.random.SeedSequence([self.seed, 1]).generate_state(1)[0])
        return replace(self, seed=seed, calls=self.calls - sum(result.calls for result in spent))

    def part(self, share: float) -> "SamplingBudget":
        return replace(self, calls=min(max(int(share * self.calls), 1), self.calls))

    def is_met_by(self, result: SamplingResult) -> bool:
        return self.target_cov is not None and result.cov <= SHORTFALL * self.target_cov


def by_monte_carlo(g: LimitState, budget: SamplingBudget, give_up_below: float = 0.0) -> SamplingResult:
    return monte_carlo(
        g,
        budget.seed,
        max_calls=budget.calls,
        target_cov=budget.target_cov,
        latin=budget.latin,
        least=budget.least,
        give_up_below=give_up_below,
    )


def by_subsets(g: LimitState, budget: SamplingBudget) -> SamplingResult:
    return subset_simulation(g, budget.seed, max_calls=budget.calls, target_cov=budget.target_cov)


def by_importance(g: LimitState, first_order: FormResult, budget: SamplingBudget) -> dict[str, SamplingResult]:
    """Importance sampling, after a run of subset simulation if calls are ample or FORM gave nothing to aim at."""
    centres, results = _centres(first_order), {}
    if budget.calls >= AMPLE_CALLS or (not centres and budget.calls >= 4 * LEAST_PER_LEVEL):
        calls = budget.calls // 2
        size = max(min(EXPLORING_PER_LEVEL, calls // MOST_LEVELS), LEAST_PER_LEVEL)
        results["subset"] = subset_simulation(g, budget.seed, max_calls=calls, target_cov=math.inf, per_level=size)
        budget = budget.after(results["subset"])
    explored = results.get("subset")
    if explored is not None and explored.pf == 0 and not centres:
        return results
    common = explored is not None and explored.pf > COMMON_PF
    results["is"] = importance_sampling(
        g,
        () if common else centres,
        budget.seed,
        failures=None if explored is None or common else explored.failures,
        max_calls=budget.calls,
        target_cov=budget.target_cov,
        least=budget.least,
    )
    return results


def _centres(first_order: FormResult) -> list[Floats]:
    return [point.point for point in first_order.design_points if point.beta > 0] + list(first_order.unconverged_points)


def choose_and_sample(
    g: LimitState, first_order: FormResult, budget: SamplingBudget
) -> tuple[dict[str, SamplingResult], int]:
    """The results by method, and the calls spent on them and on any that were replaced."""
    check_budget(budget.calls, budget.target_cov)
    if budget.calls < AMPLE_CALLS:
        results = _with_few_calls(g, first_order, budget)
        return results, sum(result.calls for result in results.values())
    affordable = replace(budget, calls=min(budget.calls // 2, MONTE_CARLO_NUMBERS // max(g.dimension, 10)))
    rarest = 1 / (1 + affordable.calls * (budget.target_cov or TARGET_COV) ** 2)
    results = {"mcs": by_monte_carlo(g, affordable, give_up_below=rarest)}
    left = budget.after(results["mcs"])
    if not budget.is_met_by(results["mcs"]):
        aimed = by_importance(g, first_order, left.part(0.5))
        results, left = results | aimed, left.after().after(*aimed.values())
        if "is" in aimed and not (budget.is_met_by(aimed["is"]) and best_estimate(results) == "is"):
            results["subset"] = by_subsets(g, left)
            left = left.after(results["subset"])
    return results, budget.calls - left.calls


def _with_few_calls(g: LimitState, first_order: FormResult, budget: SamplingBudget) -> dict[str, SamplingResult]:
    if first_order.converged and first_order.pf_of_all_points < COMMON_PF and first_order.beta > 0:
        return by_importance(g, first_order, budget)
    # Subset simulation needs several levels, so with very few calls Monte Carlo may as well have them all.
    has_alternative = bool(first_order.unconverged_points) or budget.calls >= 4 * LEAST_PER_LEVEL
    results = {"mcs": by_monte_carlo(g, budget, give_up_below=has_alternative * 2 * FEW_FAILURES / budget.calls)}
    left = budget.after(results["mcs"])
    if budget.is_met_by(results["mcs"]) or left.calls < LEAST_PER_LEVEL:
        return results
    return results | (
        by_importance(g, first_order, left) if first_order.unconverged_points else {"subset": by_subsets(g, left)}
    )


def contradicts(higher: SamplingResult, lower: SamplingResult) -> bool:
    """Whether one estimate is above another by more than chance: by twice the width of its interval's lower half."""
    return higher.pf > 0 and higher.interval[0] ** 2 / higher.pf > lower.interval[1] + (lower.interval[1] - lower.pf)


def best_estimate(results: Mapping[str, SamplingResult]) -> str:
    """The most precise of those that no other shows to be too low, since sampling errs by missing failures."""
    standing = [name for name in results if not any(contradicts(other, results[name]) for other in results.values())]
    return min(standing, key=lambda name: (results[name].cov, results[name].interval[1]))
