"""A study's random fields: what is stated of them, and their pictures."""

from collections.abc import Callable

from ....reliability.field_values import MeanField
from ....reliability.methods.form import FormResult
from ....reliability.variables import Variables
from ....solvers.arrays import Floats
from ...analysis.plotted import typical_sample
from ...analysis.result import Evidence, Result, evidence_of
from ...study.relevance import numbers_read
from ..pictures.fields import field_figures
from .page import Picture, Section, Table
from .wording import given, percent

_MOST_FIELDS_DRAWN = 4


def field_section(result: Result) -> Section:
    evidence = evidence_of(result)
    variables = evidence.study.variables
    if not variables.fields:
        return Section("Random fields", [])
    rows = [_stated(variables, name) for name in variables.field_names]
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    caption = (
        "Each field is a Karhunen-Loève expansion over its soil. The variance that it drops is that of the finest "
    )
    caption += "detail." + " Its stated mean is that at its datum." * ("Mean gradient" in columns)
    if len(rows) > _MOST_FIELDS_DRAWN:
        caption += f" The first {_MOST_FIELDS_DRAWN} are drawn."
    table = Table(columns, [[row[column] for column in columns] for row in rows], caption)
    pictures = [each for name in variables.field_names[:_MOST_FIELDS_DRAWN] for each in _pictures(evidence, name)]
    return Section("Random fields", [table, *pictures])


def _stated(variables: Variables, name: str) -> dict[str, str | int | None]:
    shape, terms = variables.fields[name], variables.spans[name]
    dips = any(each.dip for each in variables.fields.values())
    axes = ("along the bedding", "across it") if dips else ("along x", "along y")
    return {
        "Field": name,
        "Correlation": shape.correlation,
        **{f"Length {axis}": given(length) for axis, length in zip(axes, shape.lengths, strict=True)},
        "Dip": f"{given(shape.dip)}°" if dips else None,
        "Mean gradient": given(shape.trend.gradient) if shape.trend else None,
        "Readings": sum(len(each.values) for each in shape.readings) or None,
        "Terms": terms.stop - terms.start,
        "Variance kept": percent(variables.variance_kept[name], 1),
    }


def _pictures(evidence: Evidence, name: str) -> list[Picture]:
    study, first_order = evidence.study, evidence.analysis.methods.get("form")
    soils = {str(key[1]) for key, each in numbers_read(study.tables) if key[0] == "materials" and name in each.names}
    if not soils:
        return []
    field, readings = study.variables.random_field(name), study.variables.fields[name].readings
    shown: dict[str, Callable[[Floats], Floats]] = {}
    if not field.is_stationary:
        shown[f"The mean of {name}" + ", given the readings, which are in red" * bool(readings) + "."] = MeanField(
            field
        )
    shown[f"A typical field of {name}: one random sample."] = field.sample(typical_sample(evidence))
    if isinstance(first_order, FormResult) and first_order.design_points:
        shown[f"{name} at the design point, on the same scale."] = field.sample(first_order.design_points[0].point)
    figures = field_figures(study.section(), soils, name, list(shown.values()), readings)
    return [Picture(figure, caption) for figure, caption in zip(figures, shown, strict=True)]
