"""SLOPE/W's method, crack and slip surfaces as a study's [model]: the stored one, or a search within its limits."""

from typing import Any

import numpy as np

from ....solvers.arrays import Floats, Point
from .case import MOST_VERTICES, Case

_DECIMALS = 6
_METHODS = {"ordinary": "ordinary", "bishop": "bishop", "janbu": "janbu", "spencer": "spencer"}
_METHODS |= dict.fromkeys(("morgensternprice", "morgenstern-price", "gle"), "morgenstern-price")
_SURFACE_KEYS = ("Radius", "EntryExit", "Axis", "Limit", "FullySpecifiedSlips", "DirectionOfSlip", "Grid")
# Shares of a surface's length: how near to a circle it must stay, and how far past its ends the ground is probed.
_ROUND, _BEYOND = 1e-5, 1e-2
# A crack's depth counts as even if it varies by under this share.
_EVEN = 0.05


def model_of(case: Case, critical: list[Point], stored_surface: bool) -> dict[str, Any]:
    """`critical` is the stored slip surface, if there is one."""
    written, remarks = case.analysis.text("Method"), case.remarks
    if (method := _METHODS.get(written.lower().replace(" ", ""))) is None:
        method = "spencer"
        remarks.warnings.append(f"The file's method, {written or 'not named'}, is replaced by Spencer's.")
    points = np.array(sorted(critical[:MOST_VERTICES], key=lambda point: point[0])).reshape(-1, 2)
    circle = _circle_through(points)
    is_leftward = case.stability.one("SlipSurface").text("DirectionOfSlip") == "RightToLeft"
    model = {
        "solver": "lem",
        "method": method,
        "tension_crack": _crack(case),
        "face": "left" if is_leftward else "right",
    }
    if not stored_surface:
        surface: Any = "noncircular" if len(points) > 1 and circle is None else None
        if surface:
            remarks.comments["model", "surface"] = "The file's critical surface is no whole circle."
        model |= _limits(case, is_leftward)
    elif len(points) < 2:
        raise case.refusal("it has no stored slip surface; import it with --surface search")
    elif circle and _comes_out(case, points, *circle):
        surface = {"center": circle[0].round(_DECIMALS).tolist(), "radius": round(circle[1], _DECIMALS)}
    else:
        surface = {"points": _with_crack(case, points).round(_DECIMALS).tolist()}
    if method in ("ordinary", "bishop") and surface and "center" not in surface:
        model["method"] = "spencer"
        remarks.warnings.append(f"The stored slip surface is no whole circle, so Spencer's method replaces {written}.")
    return model | {"surface": surface}


def _circle_through(points: Floats) -> tuple[Floats, float] | None:
    """|p − c|² = r² is linear in c and in r² − |c|²."""
    if len(points) < 4 or not (length := float(np.hypot(*(points[-1] - points[0])))):
        return None
    own = points - points.mean(axis=0)
    center = np.linalg.lstsq(np.column_stack([2 * own, np.ones(len(own))]), (own**2).sum(axis=1))[0][:2]
    radii = np.hypot(*(own - center).T)
    return (center + points.mean(axis=0), float(radii.mean())) if np.ptp(radii) <= _ROUND * length else None


def _comes_out(case: Case, points: Floats, center: Floats, radius: float) -> bool:
    """At the toe of a wall, SLOPE/W ends a circle that would go on under the ground."""
    exit_end = int(points[0, 1] > points[-1, 1])
    x = points[-exit_end, 0] + (2 * exit_end - 1) * _BEYOND * np.ptp(points[:, 0])
    level = center[1] - np.sqrt(max(radius**2 - (x - center[0]) ** 2, 0.0))
    left, _, right, _ = case.geometry.bounds
    return not left < x < right or bool(level > case.geometry.ground_level(np.array([x]))[0])


def _with_crack(case: Case, points: Floats) -> Floats:
    """A surface that starts at the foot of a crack is led up to the ground."""
    points = points if points[0, 1] > points[-1, 1] else points[::-1]
    ground = case.geometry.ground_level(points[:1, 0])[0]
    is_buried = ground - points[0, 1] > _BEYOND * np.ptp(points[:, 1])
    return np.vstack([[points[0, 0], ground], points]) if is_buried else points


def _limits(case: Case, is_leftward: bool) -> dict[str, Any]:
    """With no option named, SLOPE/W searches between ranges of entry and exit."""
    surfaces = case.stability.one("SlipSurface")
    ranges, others = surfaces.one("EntryExit"), surfaces.others(_SURFACE_KEYS)
    case.remarks.unread(surfaces, _SURFACE_KEYS, "the search")
    if any(name.endswith(("Option", "Method")) and "Entry" not in surfaces.text(name) for name in others) or not ranges:
        case.remarks.warnings.append("The study searches the whole slope, so its F can be lower than the file's.")
        return {}
    sides = []
    for side in ("Left", "Right"):
        ends = ("Left",) * 2 if ranges.text(f"{side}Option") == "Point" else ("Left", "Right")
        sides.append(np.array(sorted(ranges.one(f"{side}Side{end}Pt").point for end in ends)))
    entry, leaving = sides[:: -1 if is_leftward else 1]
    limits = {"entry": entry[:, 0].tolist(), "exit": leaving[:, 0].tolist()}
    # A range of x holds all of a vertical face, where the file may take only its foot.
    (x, y), highest = case.geometry.ground.T, float(leaving[:, 1].max())
    is_wall = (np.diff(x) == 0) & (x[1:] >= leaving[0, 0]) & (x[1:] <= leaving[1, 0])
    if (np.maximum(y[1:], y[:-1])[is_wall] > highest).any():
        limits["lowest_level"] = [case.geometry.bounds[1], highest]
        case.remarks.comments["model", "lowest_level"] = "As in the file, no slide comes out higher up the wall."
    return limits


def _crack(case: Case) -> dict[str, Any] | None:
    """A crack that is switched off keeps its line, and has no option."""
    crack, warnings = case.stability.one("TensionCrack"), case.remarks.warnings
    if (option := crack.text("TensionOption")) in ("", "None"):
        return None
    x, y = np.array(case.line_of(crack)).reshape(-1, 2).T
    depths = case.geometry.ground_level(x) - y if option == "Surface" else np.empty(0)
    if not len(depths := depths[depths > 10.0**-_DECIMALS]):
        warnings.append(f"The tension crack, given by {option}, is left out. Give its depth in model.tension_crack.")
        return None
    if np.ptp(depths) > _EVEN * depths.max():
        warnings.append(f"The tension crack is {depths.min():.3g} to {depths.max():.3g} deep. The deepest is taken.")
    share = crack.number("PctFilledWithWater")
    return {"depth": round(depths.max(), _DECIMALS), "water": (share / 100 if share > 1 else share) or None}
