"""The water table of a drawing."""

from collections.abc import Sequence

import numpy as np
import shapely

from ....solvers.arrays import Floats
from .noding import one_way, with_gaps_closed
from .outline import Outline, Remarks

# A piece that is narrower than this share of the widest is a symbol, such as the ticks under a water level.
_SYMBOL = 0.1


def water_table(outlines: Sequence[Outline], gap: float, grid: float, remarks: Remarks) -> Floats | None:
    """Of the lines on water layers, the highest."""
    by_layer: dict[str, list[shapely.LineString]] = {}
    for each in outlines:
        if each.is_closed:
            remarks.skip(f"{each.description} (water is no soil; draw its level as a line)", each.layer, matters=True)
        else:
            by_layer.setdefault(each.layer, []).append(each.line)
    pieces = [
        (layer, piece) for layer, lines in by_layer.items() for piece in _pieces(layer, lines, gap, grid, remarks)
    ]
    least = _SYMBOL * max((np.ptp(piece[:, 0]) for _, piece in pieces), default=0.0)
    tables: list[tuple[str, Floats]] = []
    for layer, piece in sorted(pieces, key=lambda each: -np.ptp(each[1][:, 0])):
        beside = [at for at, (own, table) in enumerate(tables) if own == layer and _are_apart(table, piece)]
        if np.ptp(piece[:, 0]) < least:
            remarks.skip("short line, taken as a symbol", layer, matters=False)
        elif beside:
            tables[beside[0]] = layer, np.vstack(sorted((tables[beside[0]][1], piece), key=lambda each: each[0, 0]))
        else:
            tables.append((layer, piece))
    if not tables:
        return None
    x = np.linspace(min(table[0, 0] for _, table in tables), max(table[-1, 0] for _, table in tables))
    (layer, table), *lower = sorted(tables, key=lambda each: -np.interp(x, *each[1].T).mean())
    for other, _ in lower:
        remarks.skip("lower water line", other, matters=True)
    choice = " It is the highest: to take another, give its layer as --layer NAME=water." * bool(lower)
    remarks.warnings.append(f"The open polyline on layer {layer!r} is taken as the water table.{choice}")
    return table


def _pieces(layer: str, lines: list[shapely.LineString], gap: float, grid: float, remarks: Remarks) -> list[Floats]:
    """The lines are joined end to end, unless one spans them all."""
    width = np.ptp(shapely.get_coordinates(lines)[:, 0])
    is_whole = any(line.bounds[2] - line.bounds[0] == width for line in lines)
    joined = lines if is_whole else with_gaps_closed(lines, gap, grid)
    return [points for line in joined if (points := _rightwards(layer, line, gap, remarks)) is not None]


def _rightwards(layer: str, line: shapely.LineString, gap: float, remarks: Remarks) -> Floats | None:
    if (points := one_way(line, gap)) is None:
        remarks.skip("line that is upright or turns back, and so is no water table", layer, matters=True)
    return points


def _are_apart(one: Floats, other: Floats) -> bool:
    return bool(one[-1, 0] <= other[0, 0] or other[-1, 0] <= one[0, 0])
