"""The figures of an analysis, as the dictionaries that a result holds."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ...reliability.analysis import Analysis
from ...reliability.estimate import Estimate
from ...reliability.limit_state import LimitState
from ...reliability.methods.form import FormResult
from ...reliability.methods.moments import MomentResult
from ...reliability.methods.sorm import SormResult
from ...reliability.sampled import SamplingResult
from ...reliability.sensitivity import NamedPoint, beta_slopes
from ...reliability.sobol import SobolIndices, indices_at, sobol_indices
from ...surrogate.scoring import Score
from ..execution.models.inputs import Inputs
from ..study.relevance import numbers_read
from ..study.study import Study
from .answer import Answer
from .direct import Direct
from .mesh_bias import MeshBias

if TYPE_CHECKING:
    from ...surrogate.results import Learned

# Sobol's indices take this many evaluations in all, whatever the number of variables.
_SOBOL_CALLS = 200_000


def method_figures(analysis: Analysis) -> dict[str, dict[str, Any]]:
    return {name: _figures(estimate, analysis) for name, estimate in analysis.methods.items()}


def direct_figures(direct: Direct, searching_pf: float) -> dict[str, Any]:
    """`searching_pf` is the Pf that one surface is set against, on the same samples where that can be had."""
    estimate = direct.estimate
    figures = {"pf": estimate.pf, "beta": estimate.beta, "interval": estimate.interval, "calls": estimate.calls}
    figures |= {"stored": direct.stored, "one_surface": direct.one_surface}
    if direct.one_surface:
        figures["missed_share"] = max(1 - estimate.pf / searching_pf, 0.0) if searching_pf else 0.0
    return figures


def surrogate_figures(learned: "Learned", scores: Mapping[str, Score]) -> dict[str, Any]:
    return {
        "architecture": learned.surrogate.label,
        "training_solves": len(learned.training),
        "check_solves": len(learned.checks),
        "converged": learned.converged,
        "corrected_by": learned.corrected_by,
        "network_pf": learned.probability.network_pf,
        **asdict(learned.accuracy),
        "baselines": {each.name: {"pf": each.pf, "rmse_near": each.rmse_near} for each in learned.baselines},
        "against_direct": {name: asdict(each) for name, each in scores.items()},
    }


def mesh_figures(bias: MeshBias) -> dict[str, float]:
    return {"shift": bias.shift, "doubt": bias.half_width, **bias.strict_bounds}


def sensitivity_figures(study: Study, answer: Answer, seed: int) -> dict[str, dict[str, float]]:
    figures: dict[str, dict[str, float]] = {}
    first_order = answer.analysis.methods.get("form")
    if isinstance(first_order, FormResult) and first_order.design_points:
        slopes = beta_slopes(first_order.design_points[0], study.variables)
        figures["alpha_squared"] = {name: alpha**2 for name, alpha in answer.analysis.design_points[0].alpha.items()}
        figures["beta_by_mean"] = {name: each.by_mean for name, each in slopes.items()}
        figures["beta_by_std"] = {name: each.by_std for name, each in slopes.items()}
    if answer.cheap:
        indices = _sobol(study, answer.cheap, seed, is_network=answer.learned is not None)
        figures |= {"sobol_first": dict(indices.first), "sobol_total": dict(indices.total)}
    return figures


def negative_strength_share(study: Study, answer: Answer) -> float:
    """The share of Pf where a sampled strength is below zero, and so was used as zero."""
    if study.plan is None or answer.failing is None or not len(answer.failing[0]):
        return 0.0
    standard, weights = answer.failing
    inputs = Inputs(study.variables)
    points = inputs.points(standard)
    values, negative = inputs.arrays(points), np.zeros(len(points), dtype=bool)
    strengths = [each for key, each in numbers_read(study.tables) if key[-1] in ("cohesion", "friction_angle")]
    fields = study.variables.field_names
    if any(study.variables.marginals[name].support[0] < 0 for name in fields):
        left, bottom, right, top = study.section().geometry.bounds
        grid = np.stack(np.meshgrid(np.linspace(left, right, 12), np.linspace(bottom, top, 8)), -1).reshape(-1, 2)
        values |= {name: np.array([study.variables.field(name, u)(grid).min() for u in standard]) for name in fields}
    for strength in strengths:
        if strength.names <= values.keys():
            negative |= strength.value(values) < 0
    return float(weights @ negative)


def _sobol(study: Study, cheap: LimitState, seed: int, *, is_network: bool) -> SobolIndices:
    samples = min(_SOBOL_CALLS // (len(study.variables.names) + 2), 8192)
    if not is_network:
        return sobol_indices(cheap, study.variables, study.threshold, seed=seed, samples=samples)
    # torch is loaded by now, and SciPy's sequence would take half a second to import.
    import torch

    from ...surrogate.threads import one_thread

    with one_thread():
        sequence = torch.quasirandom.SobolEngine(2 * cheap.dimension, scramble=True, seed=seed % 2**63)
        shares = sequence.draw(1 << max(samples - 1, 1).bit_length(), dtype=torch.float64).numpy()
        return indices_at(shares, cheap, study.variables, study.threshold)


def _figures(estimate: Estimate, analysis: Analysis) -> dict[str, Any]:
    figures: dict[str, Any] = {"pf": estimate.pf, "beta": estimate.beta, "calls": estimate.calls}
    if isinstance(estimate, SamplingResult):
        figures |= {"interval": estimate.interval, "cov": estimate.cov, "undefined": estimate.undefined}
    elif isinstance(estimate, FormResult):
        points = [_named(point) for point in analysis.design_points]
        nearest = {key: points[0][key] if points else None for key in ("alpha", "design_point")}
        figures |= {**nearest, "converged": estimate.converged, "reason": estimate.reason, "design_points": points}
    elif isinstance(estimate, SormResult):
        figures |= {key: getattr(estimate, key) for key in ("breitung", "hohenbichler", "tvedt", "reason")}
    elif isinstance(estimate, MomentResult):
        figures |= {key: getattr(estimate, key) for key in ("mean", "std", "beta_normal", "beta_lognormal", "shares")}
    return figures


def _named(point: NamedPoint) -> dict[str, Any]:
    return {"beta": point.beta, "alpha": dict(point.alpha), "design_point": dict(point.values)}
