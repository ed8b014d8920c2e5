"""Undrained strength that follows the vertical effective stress σv′ and the yield stress σy."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .properties import Property, at_least, within
from .strength_models import Line, Numbers, StrengthModel, Stresses, Table, chord


@dataclass(frozen=True)
class Shansep(StrengthModel):
    """Undrained strength su = max(least, S σv′ OCRᵐ), with OCR = σy / σv′ (Ladd and Foott 1974).

    The yield stress σy comes from the material's `preconsolidation` and the section's earlier `stages`.

    Args:
        ratio: S, the normally consolidated strength over σv′.
        exponent: m, from 0 to 1.
        least: The least su.

    Example:
        >>> from geobeta.solvers import Shansep
        >>> Shansep(ratio=0.25).exponent
        0.8
    """

    has_history = True
    _cohesive, _frictional = ("least",), ("ratio",)

    ratio: Property
    exponent: Property = 0.8
    least: Property = 0.0

    def tangent(self, numbers: Numbers, at: Stresses) -> Line:
        strength = numbers["ratio",] * at.vertical * _ocr(at) ** within(numbers["exponent",], 0.0, 1.0)
        return at_least(strength, at_least(numbers["least",], 0.0)), 0.0 * strength


@dataclass(frozen=True)
class UndrainedTable(StrengthModel):
    """A table of normally consolidated su against σv′. It is straight between its points and past its ends.

    Soil that is unloaded from σy keeps su(σy) OCRᵐ⁻¹. For a straight table through the origin, that is SHANSEP.

    Args:
        points: Pairs of σv′ and su, with σv′ rising.
        exponent: m, from 0 to 1.

    Example:
        >>> from geobeta.solvers import UndrainedTable
        >>> UndrainedTable(points=((0, 5), (100, 30))).exponent
        0.8
    """

    has_history = True
    _cohesive = ("points",)

    points: Table
    exponent: Property = 0.8

    def tangent(self, numbers: Numbers, at: Stresses) -> Line:
        intercept, slope = chord(numbers, len(self.points), at.preconsolidation)
        exponent = within(numbers["exponent",], 0.0, 1.0)
        # The OCR of wholly unloaded soil is infinite.
        keeps_any = (np.real(at.vertical) > 0) | (np.real(at.preconsolidation) <= 0) | (np.real(exponent) == 1)
        strength = at_least(intercept + slope * at.preconsolidation, 0.0) * _ocr(at) ** (exponent - 1) * keeps_any
        return strength, 0.0 * strength


def _ocr(at: Stresses) -> Any:
    """One where there is no effective stress, and so no ratio."""
    stressed = np.real(at.vertical) > 0
    return np.where(stressed, at.preconsolidation / np.where(stressed, at.vertical, 1.0), 1.0)
