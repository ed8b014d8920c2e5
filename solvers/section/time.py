"""What a flow that changes with time adds to a section: series at its boundaries, and a span of time."""

from bisect import bisect_left
from dataclasses import dataclass

from ..arrays import Point


@dataclass(frozen=True)
class Series:
    """Values at times that never fall. It is linear between them, and level before the first and after the last.

    A repeated time makes a step, and at that very time the earlier value holds.

    Args:
        times: In the time unit of the permeabilities.
        values: One for each time.

    Example:
        >>> from geobeta.solvers import Series
        >>> Series((0, 2, 5), (14, 18, 14)).at(1)
        16.0
    """

    times: tuple[float, ...]
    values: tuple[float, ...]

    def at(self, time: float) -> float:
        before, after, share = self.piece(time)
        return self.values[before] + share * (self.values[after] - self.values[before])

    def piece(self, time: float) -> tuple[int, int, float]:
        """The two points that a time lies between, and its share of the way. Past an end they are the same point."""
        after = bisect_left(self.times, time)
        if after in (0, len(self.times)):
            return max(after - 1, 0), max(after - 1, 0), 0.0
        return after - 1, after, (time - self.times[after - 1]) / (self.times[after] - self.times[after - 1])


@dataclass(frozen=True)
class Initial:
    """The state of a flow at time 0. Give one of the three.

    Args:
        head: This total head everywhere.
        pressure_head: This pressure head everywhere.
        table: The points of a line, under and over which the water is still.

    Example:
        >>> from geobeta.solvers import Initial
        >>> Initial(pressure_head=-3).head is None
        True
    """

    head: float | None = None
    pressure_head: float | None = None
    table: tuple[Point, ...] | None = None


@dataclass(frozen=True)
class Time:
    """Makes a section's flow change with time.

    Args:
        end: The last time, in the time unit of the permeabilities.
        initial: The state at time 0. By default it is steady flow under each boundary's first value.
        at: The time of the output. By default the output is the worst from 0 to `end`.

    Example:
        >>> from geobeta.solvers import FlowBoundary, Initial, Material, Section, Time, solve_seepage
        >>> clay = Material("clay", permeability=1e-8, specific_storage=1e-3), [(0, 0), (1, 0), (1, 10), (0, 10)]
        >>> top = FlowBoundary("head", [(0, 10), (1, 10)], head=12)
        >>> column = Section([clay], boundaries=[top], time=Time(2e6, Initial(head=22), at=2e6))
        >>> print(f"{solve_seepage(column, 'head', at=(0.5, 5)).value:.1f}")
        17.5
    """

    end: float
    initial: Initial | None = None
    at: float | None = None
