"""D-Stability's state points and state lines, as the POP of a stage's regions."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isnan
from typing import Any, NamedTuple

import numpy as np
import shapely

from ....solvers.arrays import Point
from ....solvers.section.loads import Load
from ....solvers.section.material import Material
from ....solvers.section.piezometric import PiezometricLine, ReferenceLine, level_of
from ....solvers.section.section import Section
from ....solvers.section.soil import Soil
from ....solvers.section.stress_history import VerticalStress
from ....solvers.section.water import WaterTable
from ...files.toml_text import variable_names
from .drafting import Drafting, called
from .layers import DECIMALS, Ground, Layer, corners
from .loads import Pressure
from .records import Stage
from .soil_records import Correlations, StateLine, States, Stress
from .state_lines import STEPS, Pop, PopLine, cut_by_state_lines

# A value of a state line holds this far above or below it, in m.
_BESIDE = 1e-3
# Two layers that share less area than this, in m², only touch.
_TOUCHING = 0.01
_MOST_STATE_LINES, _MOST_STATE_VALUES = 10, 50


class Part(NamedTuple):
    """A layer, or a part of it with one POP."""

    layer: Layer
    polygon: tuple[Point, ...]
    pop: Pop | None = None


@dataclass
class StageStates:
    """`undrained` is the ground in which a yield stress can matter. `names` gives each soil's name in the study.

    `taken` holds the names that the states of all stages have had so far.
    """

    stage: Stage
    ground: Ground
    water: Mapping[str, Any]
    pressures: Sequence[Pressure]
    undrained: shapely.Geometry
    names: Mapping[str, str]
    taken: list[str]
    drafting: Drafting
    _variables: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def parts(self) -> list[Part]:
        """A point sets its whole layer. Lines set the layers that have no point."""
        contents, layers = self.drafting.contents, self.ground.layers
        states = contents.find(States, "states", self.stage.state_id)
        matters = {each.id: each for each in layers if each.shape.intersection(self.undrained).area > _TOUCHING}
        pops: dict[str, Pop] = {}
        for each in states.state_points:
            said = f"In stage {self.stage.label!r}, {called('state point', each.label)}"
            if each.layer_id in pops:
                self.drafting.warnings.append(f"{said} is the second in its layer, and is left out.")
            elif layer := matters.get(each.layer_id):
                name = self.names[layer.soil.id]
                pops[layer.id] = self._pop(each.id, name, each.stress, each.point.pair, each.is_probabilistic)
            else:
                self.drafting.notes.append(f"{said} lies in no undrained soil, and is left out.")
        parts = [Part(each, each.polygon, pops.get(each.id)) for each in layers]
        lines = [each for each in states.state_lines if each.points and each.values]
        if lines and matters.keys() - pops.keys():
            parts = self._cut(lines, pops, matters.keys() - pops.keys())
        elif states.state_lines:
            self.drafting.notes.append(f"The state lines of stage {self.stage.label!r} set no undrained soil.")
        for group in contents.find(
            Correlations, "statecorrelations", self.stage.state_correlations_id
        ).state_correlations:
            tied = (name for each in group.correlated_state_ids for name in self._variables[each])
            self.drafting.variables.correlate(*tied if group.is_fully_correlated else ())
        return parts

    def _cut(self, drawn: Sequence[StateLine], pops: Mapping[str, Pop], unset: set[str]) -> list[Part]:
        if len(drawn) > _MOST_STATE_LINES or sum(len(each.values) for each in drawn) > _MOST_STATE_VALUES:
            cause = f"it is past the limit of {_MOST_STATE_LINES} state lines, or {_MOST_STATE_VALUES} values on them"
            raise self.drafting.refusal(f"stage {self.stage.label!r}", cause)
        lines, parts = [self._line(each) for each in drawn], []
        # The geometry's own regions have no lenses left inside them.
        for index, polygon in self.ground.geometry.regions:
            layer = self.ground.layers[index]
            cut = cut_by_state_lines(polygon, lines) if layer.id in unset else [(polygon, pops.get(layer.id))]
            parts += [Part(layer, *each) for each in cut]
        if len(parts) > len(self.ground.geometry.regions):
            self.drafting.notes.append(f"Between the values of the state lines, the POP changes in {STEPS} steps.")
        return parts

    def _line(self, drawn: StateLine) -> PopLine:
        line = tuple(corners(sorted(drawn.pairs, key=lambda point: point[0])))
        values, sides = sorted({round(each.x, DECIMALS): each for each in drawn.values}.items()), []
        for x, each in values:
            y, label = float(level_of(line, np.array([x]))[0]), each.label or "line"
            above = self._pop(each.id, f"above {label}", each.above, (x, y + _BESIDE), each.is_probabilistic)
            below = self._pop(each.id, f"below {label}", each.below, (x, y - _BESIDE), each.is_probabilistic)
            if each.is_above_and_below_correlated:
                self.drafting.variables.correlate(str(above), str(below))
            sides.append((above, below))
        return PopLine(line, tuple(x for x, _ in values), *zip(*sides, strict=True))

    def _pop(self, state: str, label: str, stress: Stress, at: Point, is_probabilistic: bool) -> Pop:
        """D-Stability turns an OCR or a yield stress into the POP that it means at the point itself."""
        if stress.state_type == "Pop":
            pop = stress.pop
        elif stress.state_type == "Ocr":
            pop = round((stress.ocr - 1) * self._effective_stress(at), 3)
        elif stress.state_type == "YieldStress":
            pop = round(stress.yield_stress - self._effective_stress(at), 3)
        else:
            pop = float("nan")
        if isnan(pop):
            raise self.drafting.refusal(
                f"stage {self.stage.label!r}", "one of its states has no POP, OCR or yield stress"
            )
        self.taken.append(name := variable_names([*self.taken, f"pop {label[:40]}"])[-1])
        self._variables[state].append(name)
        statistics = stress.pop_stochastic_parameter if is_probabilistic else None
        return self.drafting.number(name, max(pop, 0.0), statistics, "pop")

    def _effective_stress(self, at: Point) -> float:
        geometry, layers, water = self.ground.geometry, self.ground.layers, self.water
        weight = water.get("unit_weight", 9.81)
        section = Section(
            geometry,
            tuple(
                Material(
                    each.id,
                    unit_weight=each.soil.volumetric_weight_above_phreatic_level,
                    saturated_unit_weight=each.soil.volumetric_weight_below_phreatic_level,
                )
                for each in layers
            ),
            WaterTable.over(geometry, tuple(water["table"]), weight) if water else None,
            weight,
            loads=tuple(
                Load(
                    each.x,
                    float(np.ravel(each.pressure)[0]),
                    float(np.ravel(each.pressure)[-1]),
                    consolidation=tuple(each.degrees.get(layer.id, 1.0) for layer in layers),
                )
                for each in self.pressures
            ),
            piezometric_lines=tuple(
                PiezometricLine(name, tuple(line)) for name, line in water.get("lines", {}).items()
            ),
            reference_lines=tuple(
                ReferenceLine(tuple(each["line"]), each["above"], each.get("below") or each["above"])
                for each in water.get("reference_lines", ())
            ),
        )
        point = np.array([at])
        return float(
            VerticalStress.of(Soil.at(section, point, geometry.material_at(point), np.full(1, _BESIDE))).value[0]
        )
