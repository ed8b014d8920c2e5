"""The records of a D-Stability file that describe its loads and its reinforcement."""

from .records import Point, Real, Record, Text, few


class Consolidation(Record):
    layer_id: str
    degree: Real = 100.0


class Load(Record):
    label: Text = ""
    spread: Real = 0.0
    consolidations: tuple[Consolidation, ...] = few()

    @property
    def unconsolidated(self) -> dict[str, float]:
        """The degree of consolidation, as a share, of each layer in which it is not complete."""
        return {each.layer_id: max(each.degree, 0) / 100 for each in self.consolidations if each.degree < 100}


class UniformLoad(Load):
    start: Real
    end: Real
    magnitude: Real


class LineLoad(Load):
    location: Point
    magnitude: Real
    angle: Real = 0.0


class Tree(Load):
    location: Point
    force: Real
    root_zone_width: Real


class LayerLoad(Load):
    layer_id: str


class Earthquake(Load):
    is_enabled: bool = False
    horizontal_factor: Real = 0.0
    vertical_factor: Real = 0.0
    free_water_factor: Real = 0.0


class Loads(Record):
    uniform_loads: tuple[UniformLoad, ...] = few()
    line_loads: tuple[LineLoad, ...] = few()
    trees: tuple[Tree, ...] = few()
    layer_loads: tuple[LayerLoad, ...] = few()
    earthquake: Earthquake = Earthquake.model_construct()


class Segment(Record):
    label: Text = ""
    start: Point
    end: Point

    @property
    def pairs(self) -> list[tuple[float, float]]:
        return [self.start.pair, self.end.pair]


class Geotextile(Segment):
    tensile_strength: Real = 0.0
    reduction_area: Real = 0.0


class StressAtDistance(Record):
    distance: Real
    stress: Real


class Nail(Record):
    label: Text = ""
    location: Point
    direction: Real = 0.0
    horizontal_spacing: Real = 0.0
    length: Real = 0.0
    grout_diameter: Real = 0.0
    max_pull_force: Real = 0.0
    use_facing: bool = False
    use_shear_stress: bool = False
    shear_stresses: tuple[StressAtDistance, ...] = few()


class Reinforcements(Record):
    forbidden_lines: tuple[Segment, ...] = few()
    geotextiles: tuple[Geotextile, ...] = few()
    nails: tuple[Nail, ...] = few()
