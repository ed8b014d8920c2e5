"""Find the plane that a section is drawn in, and give its points as x along it and y upward."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from .outline import Outline, Remarks

# A line may stray from its plane by this share of the section's size, which shortens it by under a millionth.
_STRAY = 1e-3


def in_plane(path: str | Path, outlines: Sequence[Outline], remarks: Remarks) -> list[Outline]:
    """The section is in x and y, at any z, or else it stands upright with z as its elevation."""
    lines = [each for each in outlines if each.kind != "text"]
    if not lines:
        return []
    points = np.vstack([each.points for each in lines])
    stray = _STRAY * np.ptp(points, axis=0).max()
    plan = points[:, :2] - points[:, :2].mean(axis=0)
    across, along = np.linalg.eigh(plan.T @ plan)[1].T
    if np.ptp(plan @ across) <= stray < np.ptp(points[:, 2]):
        along = along * np.sign(along[0] if abs(along[0]) > _STRAY else along[1])
        is_square = np.abs(along).min() < _STRAY**2
        start = 0.0 if is_square else (points[:, :2] @ along).min()
        way = "xy"[int(np.abs(along).argmax())] if is_square else "the distance along it, from its end of least x"
        remarks.warnings.append(
            f"The section stands upright in the drawing. Its y is the drawing's z, and its x is {way}."
        )
        return [
            each._replace(points=np.column_stack([each.points[:, :2] @ along - start, each.points[:, 2]]))
            for each in outlines
        ]
    for each in lines:
        if (rise := np.ptp(each.points[:, 2])) > _STRAY * np.ptp(points[:, :2], axis=0).max():
            cause = (
                f"a {each.kind} is tilted out of the x-y plane, by {rise:.3g} in z, and the lines are not in one "
                "upright plane either; flatten the drawing, or turn the section into the x-y plane"
            )
            raise InputError(path, f"layer {each.layer!r}", cause)
    return [each._replace(points=each.points[:, :2]) for each in outlines]
