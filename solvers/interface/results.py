"""What a script gets from a solver. Meshes and slices stay private, and serve only the picture."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any

from ..section.section import Section
from ..solution import MemberForce, SlideGeometry

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, kw_only=True)
class _Solved(ABC):
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _section: Section = field(repr=False)
    _mechanism: Any = field(repr=False)

    def to_frame(self) -> "DataFrame":
        """The main figures, as one row."""
        from pandas import DataFrame

        return DataFrame([self._figures()])

    def plot(self) -> "Figure":
        """The mechanism or the flow net, on the section."""
        from ..pictures.figure import section_figure

        return section_figure(self._section, self._mechanism, self._title())

    def _repr_html_(self) -> str:
        said = [("Warning", text) for text in self.warnings] + [("Note", text) for text in self.notes]
        table: str = self.to_frame().to_html(index=False, float_format="{:.4g}".format)
        return table + "".join(f"<p><b>{kind}:</b> {escape(text)}</p>" for kind, text in said)

    @abstractmethod
    def _figures(self) -> dict[str, object]: ...

    @abstractmethod
    def _title(self) -> str: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution(_Solved):
    """One converged solve. It shows as a table in a notebook, and has `to_frame` and `plot`.

    Attributes:
        value: The factor of safety, or the output of a flow.
        output: Its name.
        gradient: Its exact derivatives, by places in the `Section` such as "materials.clay.cohesion", "kh" or
            "loads.0.pressure". Those by angles are per degree. A place that is missing needs differences.
        slide: Where a slope's slide lies, or None for a flow.
        time: When the value holds, in a section with `time`.
        members: Each row of reinforcement that holds the slide: its `index`, `force`, `limit` and the point `at`.
        warnings, notes: What could change the value, and what else is worth knowing.

    Example:
        >>> from geobeta import solvers
        >>> clay = solvers.Material("clay", unit_weight=20, cohesion=10, friction_angle=20)
        >>> section = solvers.Section([(clay, [(0, 0), (0, 10), (12, 10), (32, 0)])])
        >>> solvers.solve_lem(section).gradient["materials.clay.unit_weight"] < 0
        True
    """

    value: float
    output: str
    gradient: Mapping[str, float] = field(repr=False)
    slide: SlideGeometry | None = field(repr=False)
    time: float | None = field(default=None, repr=False)
    members: tuple[MemberForce, ...] = field(default=(), repr=False)

    def _figures(self) -> dict[str, object]:
        figures: dict[str, object] = {"output": self.output, "value": self.value}
        if slide := self.slide:
            figures |= {"entry_x": slide.entry[0], "exit_x": slide.exit[0], "depth": slide.depth, "area": slide.area}
        return figures

    def _title(self) -> str:
        return f"{self.output} = {self.value:.4g}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Bounds(_Solved):
    """Bounds on the factor of safety. They show as a table in a notebook, and have `to_frame` and `plot`.

    Attributes:
        low: No slide has a lower F.
        high: The mechanism that `plot` draws has this F.
        warnings, notes: What could change the bounds, and what else is worth knowing.

    Example:
        >>> from geobeta import solvers
        >>> clay = solvers.Material("clay", unit_weight=20, cohesion=10, friction_angle=20)
        >>> section = solvers.Section([(clay, [(0, 0), (0, 10), (12, 10), (32, 0)])])
        >>> list(solvers.solve_bounds(section, gap=0.1).to_frame())
        ['low', 'high']
    """

    low: float
    high: float

    def _figures(self) -> dict[str, object]:
        return {"low": self.low, "high": self.high}

    def _title(self) -> str:
        return f"factor of safety from {self.low:.4g} to {self.high:.4g}"
