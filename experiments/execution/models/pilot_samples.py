"""Samples that bring out a section's different mechanisms. None depends on the seed, so all seeds share a mesh."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.gradient import Gradient, Key, PointValues
from ....solvers.section.properties import Property, values_at
from ....solvers.section.section import Section
from .inputs import Inputs
from .physics import PhysicsTask

# About where a design point lies, in standard normal space.
REACH = 2.5
_MOST_SOILS = 6
_SCATTERED = 6
_POINTS_IN_SOIL = 400
# A strength does not rise with these numbers of a model. Zero is the first column of a table, which is a stress.
_NOT_STRENGTHS = ("disturbance", "dip", "spread", 0)


def weakened(task: PhysicsTask, inputs: Inputs) -> Floats:
    """For each soil whose strength varies, a standard point where that soil alone is weak."""
    values, origin = inputs.values(inputs.at_means), np.zeros((1, inputs.variables.dimension))
    section = task.section(inputs.at_means)
    directions = [
        inputs.pull_back(origin, task.chain_rule.by_point(_log_strength(section, index), values)[None])[0]
        for index in range(len(section.materials))
    ]
    widest = sorted(directions, key=lambda direction: -float(np.linalg.norm(direction)))[:_MOST_SOILS]
    units = [direction / np.linalg.norm(direction) for direction in widest if np.linalg.norm(direction) > 0]
    return np.unique(-REACH * np.reshape(units, (len(units), origin.shape[1])), axis=0)


def scattered(dimension: int) -> Floats:
    """Opposite pairs of standard points."""
    half = np.random.default_rng(0).uniform(-REACH, REACH, (_SCATTERED // 2, dimension))
    return np.vstack([half, -half])


def typical_points(task: PhysicsTask, settings: Sequence[Inputs]) -> Floats:
    """The means under each setting, and then weakened and scattered samples under the first and the last."""
    points = [inputs.at_means[None] for inputs in settings]
    for inputs in dict.fromkeys([settings[0], settings[-1]]):
        points += [inputs.points(weakened(task, inputs)), inputs.points(scattered(inputs.variables.dimension))]
    return np.vstack(points)


def sections_at(task: PhysicsTask, points: Floats, check: Callable[[Section], None] = lambda _: None) -> list[Section]:
    """A sample that makes no valid section guides nothing. It is reported if a method draws one like it."""
    sections = []
    for point in points:
        with suppress(ValueError, ArithmeticError):
            check(section := task.section(point))
            sections.append(section)
    return sections


def _log_strength(section: Section, index: int) -> Gradient:
    """The gradient of ln c + ln φ, or of the logarithms of the numbers of another model, averaged over one soil."""
    left, _, right, _ = section.geometry.bounds
    share = np.random.default_rng(0).random((2, _POINTS_IN_SOIL))
    x = left + share[0] * (right - left)
    levels = section.geometry.columns.levels_at(x)
    points = np.column_stack([x, levels[:, 0] + share[1] * (levels[:, -1] - levels[:, 0])])
    inside = section.geometry.material_at(points) == index
    points = points[inside] if inside.any() else points
    material, pointwise = section.materials[index], dict[Key, PointValues]()
    numbers: dict[Key, Property] = {
        (name,): getattr(material, name) or 0.0 for name in ("cohesion", "cohesion_gradient", "friction_angle")
    }
    for name in ("strength", "strength_above_water"):
        own = model.numbers() if (model := getattr(material, name)) else {}
        numbers |= {(name, *key): value for key, value in own.items() if key[-1] not in _NOT_STRENGTHS}
    for key, quantity in numbers.items():
        if (size := float(values_at(quantity, points).mean())) > 0:
            pointwise["materials", index, *key] = PointValues(points, np.full(len(points), 1 / (size * len(points))))
    return Gradient.of_points(pointwise)
