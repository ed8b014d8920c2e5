"""Results as DataFrames, notebook tables and figures. Neither pandas nor matplotlib is imported until then."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...reliability.display import notebook_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from ...reliability.limit_state import Threshold
    from ..analysis.result import Result
    from ..analysis.saved_surrogate import Prediction
    from ..analysis.single import Solved
    from ..analysis.workflows.results import Assessment, Curve, Finished
    from ..common.options import Options
    from ..study.study import Study
    from .report.page import Page


class _TableView(ABC):
    def frame(self, result: Any) -> "DataFrame":
        from pandas import DataFrame

        return DataFrame(self._columns(result))

    def html(self, result: Any) -> str:
        return notebook_html([self.frame(result)], getattr(result, "warnings", ()), getattr(result, "notes", ()))

    @abstractmethod
    def _columns(self, result: Any) -> Mapping[str, Any]: ...


@dataclass(frozen=True, eq=False)
class SolvedView(_TableView):
    """A study with no section has nothing to draw, and is left out."""

    title: str
    study: "Study | None" = None
    mechanism: Any = None

    def figures(self, result: "Solved") -> "dict[str, Figure]":
        from ..analysis.single import with_its_water
        from .pictures.files import section_figure

        caption = f"{self.title}: {result.output} = {result.value:.4g}"
        caption += "" if result.time is None else f" at time {result.time:.4g}"
        return (
            {caption: section_figure(with_its_water(self.study, result.time), self.mechanism, caption)}
            if self.study
            else {}
        )

    def _columns(self, result: "Solved") -> Mapping[str, Any]:
        row = {"title": self.title, "output": result.output, "value": result.value}
        if result.bounds:
            row |= {"lower_bound": result.bounds[0], "upper_bound": result.bounds[1]}
        if slide := result.slide:
            row |= {"entry_x": slide.entry[0], "exit_x": slide.exit[0], "depth": slide.depth, "area": slide.area}
        return {name: [value] for name, value in row.items()}


class RunView(_TableView):
    def figures(self, result: "Result") -> "dict[str, Figure]":
        from .pictures.style import house_style
        from .report.run import run_page

        with house_style():
            return _figures_on(run_page(result))

    def _columns(self, result: "Result") -> Mapping[str, Any]:
        return _rows_of_runs("title", {result.title: result})


@dataclass(frozen=True, eq=False)
class WorkflowView(_TableView):
    study: "Study"
    options: "Options"

    def figures(self, result: "Assessment | Finished") -> "dict[str, Figure]":
        from .pictures.style import house_style
        from .workflow_pages.choosing import page_of

        with house_style():
            return _figures_on(page_of(result, self.study, self.options))

    def _columns(self, result: "Assessment | Finished") -> Mapping[str, Any]:
        from ..analysis.workflows.results import Assessment, Target
        from .workflow_records import tables_of

        if isinstance(result, Target):
            return {key: [each[key] for each in result.tried] for key in result.tried[0]}
        if not isinstance(result, Assessment):
            return next(iter(tables_of(result).values()), {})
        if result.scenarios:
            return _rows_of_runs("scenario", result.scenarios)
        if result.modes:
            return _rows_of_runs("mode", {**result.modes, "all modes together": result})
        return _rows_of_runs("title", {result.title: result})


@dataclass(frozen=True, eq=False)
class CurveView(_TableView):
    """One scenario or mode of a fragility."""

    name: str
    over: str
    levels: tuple[float, ...]

    def figures(self, result: "Curve") -> "dict[str, Figure]":
        from .pictures.style import house_style
        from .workflow_pages.fragility import curve_picture

        with house_style():
            picture = curve_picture(self.over, self.levels, result, self.name)
        return {f"Pf against {self.over}: {self.name}": picture.figure}

    def _columns(self, result: "Curve") -> Mapping[str, Any]:
        from .workflow_records import curve_columns

        return curve_columns(self.over, self.levels, result)


@dataclass(frozen=True, eq=False)
class PredictionView(_TableView):
    output: str
    threshold: "Threshold"

    def figures(self, result: "Prediction") -> "dict[str, Figure]":
        from .pictures.charts import prediction_chart

        caption = f"The predicted {self.output} of each row."
        return {caption: prediction_chart(result.values, result.outside, self.threshold.limit, self.output)}

    def _columns(self, result: "Prediction") -> Mapping[str, Any]:
        return {"value": result.values, "fails": result.fails, "outside": result.outside}


def _rows_of_runs(label: str, runs: "Mapping[str, Result]") -> dict[str, list[Any]]:
    def column(name: str) -> list[Any]:
        return [getattr(run, name) for run in runs.values()]

    low, high = map(list, zip(*column("pf_interval"), strict=True))
    columns = {label: list(runs), "pf": column("pf"), "beta": column("beta"), "pf_low": low, "pf_high": high}
    return columns | {name: column(name) for name in ("method", "value_at_means", "solver_calls", "failed_solves")}


def _figures_on(page: "Page") -> "dict[str, Figure]":
    from .report.page import Picture

    figures: dict[str, Figure] = {}
    for section in page.sections:
        for picture in (block for block in section.blocks if isinstance(block, Picture)):
            caption = f"{section.heading}: {picture.caption}"
            figures[f"{caption} ({len(figures) + 1})" if caption in figures else caption] = picture.figure
    return figures
