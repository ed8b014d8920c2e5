"""What is kept of a drawing's entities, and the list of what is not."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely

from ....solvers.arrays import Floats

_MOST_LISTED = 40


class Outline(NamedTuple):
    """One line of a drawing. A closed one does not repeat its first point, and a text has one point.

    `kind` is "polyline", "line", "curve", "hatch" or "text". The loops of a hatch share an `entity`, and `text` is
    its pattern.
    """

    layer: str
    points: Floats
    is_closed: bool
    kind: str = "polyline"
    entity: int = 0
    text: str = ""
    is_in_block: bool = False

    @property
    def line(self) -> shapely.LineString:
        return shapely.LineString(np.vstack([self.points, self.points[:1]]) if self.is_closed else self.points)

    @property
    def description(self) -> str:
        shape = "" if self.kind in ("hatch", "line") else "closed " if self.is_closed else "open "
        return f"{shape}{self.kind}{' in a block' * self.is_in_block}"


@dataclass(frozen=True)
class Remarks:
    """Grows as a drawing is read. `skipped` counts by a description, a layer, and whether it could be soil or water."""

    skipped: Counter[tuple[str, str, bool]] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)

    def skip(self, what: str, layer: str, *, matters: bool) -> None:
        self.skipped[what, layer, matters] += 1

    def copy(self) -> "Remarks":
        return Remarks(self.skipped.copy(), self.warnings.copy())

    def listed(self, *, matters: bool) -> list[str]:
        """A line for each layer."""
        by_layer: dict[str, list[str]] = {}
        for (what, layer, kind), count in self.skipped.items():
            if kind == matters:
                by_layer.setdefault(layer, []).append(f"{count} × {what}")
        lines = [f"Skipped on layer {layer!r}: {', '.join(counts)}." for layer, counts in by_layer.items()]
        rest = [*by_layer][_MOST_LISTED:]
        return lines[:_MOST_LISTED] + [f"Skipped on other layers too: {', '.join(rest)}."] * bool(rest)
