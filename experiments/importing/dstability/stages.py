"""The stages of a calculation, as a study's regions, water and loads and its earlier [[stages]]."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ....solvers.section.piezometric import TABLE
from .drafting import Drafting
from .loads import Pressure
from .states import Part

_WATER_UNIT_WEIGHT = 9.81


@dataclass(frozen=True)
class Staged:
    """One stage. `names` gives each soil's name in the study, by its id."""

    label: str
    parts: Sequence[Part]
    water: Mapping[str, Any]
    pressures: Sequence[Pressure]
    names: Mapping[str, str]

    @property
    def sets_state(self) -> bool:
        return any(each.pop is not None for each in self.parts)

    @cached_property
    def materials(self) -> dict[str, str]:
        """By layer. A study's loads consolidate by material, so layers of one soil that differ in that get one each."""
        kinds: dict[str, list[tuple[float, ...]]] = defaultdict(list)
        materials = {}
        for layer in (each.layer for each in self.parts):
            degrees, own = tuple(each.degrees.get(layer.id, 1.0) for each in self.pressures), kinds[layer.soil.id]
            own += [degrees] * (degrees not in own)
            materials[layer.id] = self.names[layer.soil.id] + f" ({own.index(degrees) + 1})" * (degrees != own[0])
        return materials

    @property
    def regions(self) -> list[dict[str, Any]]:
        return [{"material": self.materials[layer.id], "pop": pop, "polygon": ring} for layer, ring, pop in self.parts]

    @property
    def loads(self) -> list[dict[str, Any]]:
        def degrees(load: Pressure) -> Any:
            return {self.materials[layer]: each for layer, each in load.degrees.items() if layer in self.materials} or 1

        return [{"x": each.x, "pressure": each.pressure, "consolidation": degrees(each)} for each in self.pressures]

    @property
    def shape(self) -> list[tuple[str, object]]:
        return [(self.materials[each.layer.id], frozenset(each.polygon)) for each in self.parts]

    def is_like(self, other: "Staged") -> bool:
        return (self.shape, self.water, self.loads) == (other.shape, other.water, other.loads)


def staged_tables(stages: Sequence[Staged], plain: Staged, drafting: Drafting) -> dict[str, Any]:
    """`plain` is the last of the `stages` without its states. A stage that could change no yield stress is left out."""
    kept: list[Staged] = []
    for stage in stages:
        if stage.sets_state or not (stage.is_like(plain) or (kept and stage.is_like(kept[-1]))):
            kept.append(stage)
    own = plain
    if kept and kept[0].shape == plain.shape:
        # A region's own POP is set in the first stage, which then needs no regions.
        own, kept[0] = replace(plain, parts=kept[0].parts), replace(kept[0], parts=plain.parts, names=plain.names)
        kept = kept[kept[0].is_like(plain) and len(kept) == 1 :]
    tables = [
        {
            "name": each.label,
            "water": _changes(each, plain, drafting),
            "loads": each.loads,
            "regions": each.regions if each.sets_state or each.shape != plain.shape else None,
        }
        for each in kept
    ]
    water = {key: value for key, value in plain.water.items() if (key, value) != ("unit_weight", _WATER_UNIT_WEIGHT)}
    return {"regions": own.regions, "water": water, "loads": own.loads, "stages": tables}


def _changes(stage: Staged, plain: Staged, drafting: Drafting) -> dict[str, Any]:
    """A stage has the study's own water, but for the keys that it gives."""
    own, then = plain.water, stage.water
    if then == own:
        return {}
    if own and then and own["unit_weight"] != then["unit_weight"]:
        drafting.warnings.append(f"Stage {stage.label!r} has another unit weight of water, which is left out.")
    base = [min((point for each in stage.parts for point in each.polygon), key=lambda point: point[1])]
    references = then.get("reference_lines") or [{"line": base, "above": TABLE}] * bool(own.get("reference_lines"))
    return {
        "table": then.get("table", base),
        "lines": {name: line for name, line in then.get("lines", {}).items() if own.get("lines", {}).get(name) != line},
        "reference_lines": references if references != own.get("reference_lines") else None,
    }
