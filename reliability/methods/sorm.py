"""The second-order reliability method: FORM corrected for the curvatures of the surface at the design point."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from ..design_point import DesignPoint
from ..estimate import MAX_CALLS, Estimate
from ..limit_state import Floats, LimitState
from ..normal import log_density, pf_of
from ..search import EXACT_STEP
from .form import FormResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

# A second difference needs a longer step than a first, but must still see the surface near the design point.
STEP_RATIO, LONGEST_STEP = 100.0, 0.5
# As 1 + βκ nears zero the formulas diverge, while the true Pf does not.
LEAST_FACTOR = 0.01


@runtime_checkable
class HasHessian(Protocol):
    def hessian(self, point: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class SormResult(Estimate):
    """What `sorm` returns: an `Estimate` with Breitung's Pf at the nearest design point.

    Attributes:
        pf, interval, calls, warnings, notes, method: As for `Estimate`.
        breitung, hohenbichler, tvedt: Pf by each formula, or None where it does not apply.
        reason: Why one does not.
        curvatures: The principal ones. A positive curvature bends the surface into the failure region, and lowers Pf.
        first_order: FORM's result.

    Example:
        >>> from geobeta.reliability import Variables, distribution, sorm
        >>> z = distribution("normal", mean=0, std=1)
        >>> print(f"{sorm(lambda x, y: 3 - x + 0.1 * y**2, Variables({'x': z, 'y': z})).curvatures[0]:.2f}")
        0.20
    """

    breitung: float | None = None
    hohenbichler: float | None = None
    tvedt: float | None = None
    curvatures: tuple[float, ...] = ()
    reason: str | None = None
    first_order: FormResult | None = field(default=None, repr=False)

    def plot(self, axes: "Axes | None" = None) -> "Figure":
        """Pf by FORM and by each second-order formula as bars, on new axes or on `axes`."""
        from ..plots import bars

        return bars(self._by_formula, "Pf", axes)

    @property
    def _by_formula(self) -> dict[str, float]:
        first = self.first_order.pf if self.first_order else None
        named = {"FORM": first, "Breitung": self.breitung, "Hohenbichler": self.hohenbichler, "Tvedt": self.tvedt}
        return {name: pf for name, pf in named.items() if pf is not None}

    def _details(self) -> "list[DataFrame]":
        from pandas import DataFrame

        return [DataFrame([self._by_formula], index=["pf"])]


def sorm(g: LimitState, form_result: FormResult, *, step: float = EXACT_STEP, max_calls: int = MAX_CALLS) -> SormResult:
    """Curvatures come from `g.hessian(point)`, or else from differences. `step` is the one given to `form`."""
    if not form_result.converged:
        return _no_number(f"FORM has not converged ({form_result.reason})")
    design = form_result.design_points[0]
    calls = _cost(g)
    if calls > max_calls:
        return _no_number(f"its curvatures need {calls:,} calls, and {max_calls:,} can be spared")
    hessian = _tangent_hessian(g, design, max(min(STEP_RATIO * step, LONGEST_STEP), step))
    if not np.isfinite(hessian).all():
        return _no_number("the model is undefined beside the design point", calls)
    curvatures = np.linalg.eigvalsh((hessian + hessian.T) / 2) / design.slope
    breitung, hohenbichler, tvedt = second_order(design.beta, curvatures)
    principal = tuple(curvatures.tolist())
    if breitung is None:
        return _no_number(_too_curved(design.beta, curvatures), calls, principal)
    missing = [name for name, pf in (("Hohenbichler's", hohenbichler), ("Tvedt's", tvedt)) if pf is None]
    reason = f"{' and '.join(missing)} cannot be used: {_too_curved(design.beta, curvatures)}" if missing else None
    return SormResult(
        breitung,
        (breitung, breitung),
        calls,
        (f"SORM gives Breitung's Pf, but {reason}.",) if reason else (),
        breitung=breitung,
        hohenbichler=hohenbichler,
        tvedt=tvedt,
        curvatures=principal,
        reason=reason,
    )


def second_order(beta: float, curvatures: Floats) -> tuple[float | None, float | None, float | None]:
    """Pf by Breitung (1984), by Hohenbichler and Rackwitz (1988), and by Tvedt's three terms (1983).

    They hold for the side away from the origin, so for a negative β they are applied to the safe side.
    """
    b, kappa = abs(beta), math.copysign(1.0, beta) * curvatures
    tail, density = pf_of(b), float(np.exp(log_density(np.asarray(b))))

    def factor(distance: complex) -> float:
        """Π (1 + distance · κ)^(−½)."""
        terms = 1 + complex(distance) * kappa
        if (terms.real < LEAST_FACTOR).any():
            return math.nan
        with np.errstate(over="ignore", invalid="ignore"):
            return float(np.exp(-np.log(terms).sum() / 2).real)

    breitung = tail * factor(b)
    hohenbichler = tail * factor(density / tail if tail else b)
    tvedt = breitung + (b * tail - density) * (factor(b) - factor(b + 1) + (b + 1) * (factor(b) - factor(b + 1j)))

    def as_pf(far_side: float) -> float | None:
        return (far_side if beta >= 0 else 1 - far_side) if 0 <= far_side <= 1 else None

    return as_pf(breitung), as_pf(hohenbichler), as_pf(tvedt)


def _too_curved(beta: float, curvatures: Floats) -> str:
    extent = f"curvatures {curvatures.min():.3g} to {curvatures.max():.3g}"
    return f"the surface is too curved for the formula at β = {beta:.3g} ({extent})"


def _no_number(reason: str, calls: int = 0, curvatures: tuple[float, ...] = ()) -> SormResult:
    warning = f"SORM gives no number: {reason}."
    return SormResult(math.nan, (0.0, 1.0), calls, (warning,), curvatures=curvatures, reason=reason)


def _cost(g: LimitState) -> int:
    tangents = g.dimension - 1
    if isinstance(g, HasHessian) or not tangents:
        return 0
    return 2 * tangents if g.has_gradients else tangents * (tangents + 1) + 1


def _tangent_hessian(g: LimitState, design: DesignPoint, step: float) -> Floats:
    tangents = np.linalg.qr(design.alpha[:, None], mode="complete")[0].T[1:]
    if not len(tangents):
        return np.empty((0, 0))
    if isinstance(g, HasHessian):
        return np.asarray(tangents @ g.hessian(design.point) @ tangents.T)
    if not g.has_gradients:
        return _second_differences(g, design.point, step * tangents) / step**2
    gradients = g.evaluate(design.point + step * np.concatenate([tangents, -tangents]), gradients=True).gradients
    if gradients is None:
        return np.full((len(tangents), len(tangents)), np.nan)
    return np.asarray(np.subtract(*np.split(gradients, 2)) @ tangents.T / (2 * step))


def _second_differences(g: LimitState, centre: Floats, offsets: Floats) -> Floats:
    """aᵀHb for each pair of offsets, from the second differences along a, b and a + b."""
    at_centre = g.evaluate(centre[None]).values[0]

    def along(moves: Floats) -> Floats:
        values = g.evaluate(centre + np.concatenate([moves, -moves])).values
        return np.asarray(values[: len(moves)] + values[len(moves) :] - 2 * at_centre)

    with np.errstate(invalid="ignore"):
        diagonal = along(offsets)
        hessian = np.diag(diagonal)
        for row in range(1, len(offsets)):
            mixed = (along(offsets[row] + offsets[:row]) - diagonal[row] - diagonal[:row]) / 2
            hessian[row, :row] = hessian[:row, row] = mixed
    return hessian
