"""The records of a D-Stability file that describe a calculation and its result."""

from math import nan

from .records import Points, Real, Record, Text, Unset, UnsetPoint

_NOWHERE = UnsetPoint.model_construct()


class Limits(Record):
    """Zone A is where a slip surface enters the ground, and zone B where it leaves. `is_enabled` is Spencer's."""

    is_size_constraints_enabled: bool = False
    minimum_slip_plane_depth: Real = 0.0
    minimum_slip_plane_length: Real = 0.0
    is_zone_a_constraints_enabled: bool = False
    x_left_zone_a: Real = 0.0
    width_zone_a: Real = 0.0
    is_zone_b_constraints_enabled: bool = False
    x_left_zone_b: Real = 0.0
    width_zone_b: Real = 0.0
    is_enabled: bool = False


class Search(Record):
    slip_plane_constraints: Limits = Limits.model_construct()


class Circle(Record):
    center: UnsetPoint = _NOWHERE
    radius: Unset = nan


class Bishop(Record):
    circle: Circle = Circle.model_construct()


class Grid(Record):
    bottom_left: UnsetPoint = _NOWHERE
    space: Real = 1.0
    number_of_points_in_x: Real = 1
    number_of_points_in_z: Real = 1


class TangentLines(Record):
    bottom_tangent_line_z: Unset = nan
    space: Real = 0.5
    number_of_tangent_lines: Real = 1


class Enhancements(Record):
    extrapolate_search_space: bool = True


class BruteForce(Search):
    search_grid: Grid = Grid.model_construct()
    tangent_lines: TangentLines = TangentLines.model_construct()
    grid_enhancements: Enhancements = Enhancements.model_construct()


class TwoCircles(Record):
    first_circle_center: UnsetPoint = _NOWHERE
    first_circle_radius: Unset = nan
    second_circle_center: UnsetPoint = _NOWHERE


class UpliftVan(Record):
    slip_plane: TwoCircles = TwoCircles.model_construct()


class Area(Record):
    top_left: UnsetPoint = _NOWHERE
    top_z: Unset = nan
    width: Real = 0.0
    height: Real = 0.0


class Swarm(Search):
    search_area_a: Area = Area.model_construct()
    search_area_b: Area = Area.model_construct()
    tangent_area: Area = Area.model_construct()


class Spencer(Search):
    """A search lies between the planes A and B."""

    slip_plane: Points = ()
    slip_plane_a: Points = ()
    slip_plane_b: Points = ()


class Settings(Record):
    analysis_type: Text
    calculation_type: Text = "Deterministic"
    model_factor_mean: Real = 1.0
    model_factor_standard_deviation: Real = 0.0
    minimum_effective_stress: Unset = 0.0
    bishop: Bishop = Bishop.model_construct()
    bishop_brute_force: BruteForce = BruteForce.model_construct()
    uplift_van: UpliftVan = UpliftVan.model_construct()
    uplift_van_particle_swarm: Swarm = Swarm.model_construct()
    spencer: Spencer = Spencer.model_construct()
    spencer_genetic: Spencer = Spencer.model_construct()


class Result(Record):
    factor_of_safety: Unset = nan
    reliability_index: Unset = nan
    converged: bool = True
    circle: Circle = Circle.model_construct()
    left_center: UnsetPoint = _NOWHERE
    right_center: UnsetPoint = _NOWHERE
    tangent_line: Unset = nan
    slip_plane: Points = ()
    points: Points = ()
