"""What comes from a spreadsheet: pasted coordinates, and laboratory results to fit."""

from typing import Any

from ..common.errors import InputError
from ..files.delimited import split_text
from ..files.numerals import readings
from ..files.table import Row, Table
from ..files.text import decode
from ..study.fields import MOST_VERTICES
from ..study.site.fitting import fit_table
from .describing import density
from .opening import as_file

_PASTED = "the pasted text"


def pasted_points(text: str) -> dict[str, Any]:
    """Two columns, x and y, under any heading."""
    rows, separator = split_text(_PASTED, decode(text.encode(errors="replace"), _PASTED).text, ())
    rows = [Row(row.line, tuple(cell for cell in row.cells if cell != "")) for row in rows]
    while rows and not any(readings(cell).is_number for cell in rows[0].cells):
        del rows[0]
    if not 0 < len(rows) <= MOST_VERTICES:
        raise InputError(_PASTED, "", f"it must hold from 1 to {MOST_VERTICES:,} rows of x and y")
    if odd := next((row for row in rows if len(row.cells) != 2), None):
        raise InputError(_PASTED, f"line {odd.line}", f"it needs two cells, x and y, and it has {len(odd.cells)}")
    table = Table(_PASTED, ("x", "y"), tuple(rows), separator)
    points = list(zip(table.numbers(0), table.numbers(1), strict=True))
    return {"points": points, "warnings": [*table.ambiguity_warnings(0), *table.ambiguity_warnings(1)]}


def fitted_sheet(name: str, content: bytes) -> dict[str, Any]:
    """As `geobeta fit`."""
    with as_file(name, content) as path:
        fit = fit_table(path)
        warnings = [each.replace(str(path), path.name) for each in fit.warnings]
    columns = [
        {
            "name": each.name,
            "heading": each.heading,
            "values": each.values,
            "variable": {"distribution": each.best.kind, **each.best.parameters},
            "p_value": each.best.p_value,
            "marginal": density(each.best.distribution),
        }
        for each in fit.columns
    ]
    correlations = [{"between": each.between, "rho": each.rho} for each in fit.correlations if each.rho]
    return {"columns": columns, "correlations": correlations, "warnings": warnings}
