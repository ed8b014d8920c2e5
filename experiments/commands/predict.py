"""Evaluate a saved surrogate on each row of a table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.saved_surrogate import Prediction, load_surrogate
from ..common.errors import InputError
from ..common.plain_data import plain_data
from ..files.reading import read_table, split_sheet
from ..files.writing import write_table


@dataclass(frozen=True, eq=False)
class PredictedTable:
    output: str
    prediction: Prediction
    file: Path
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = plain_data(
            {"output": self.output, **vars(self.prediction), "file": self.file, "warnings": self.warnings}
        )
        return data


def predict_table(surrogate: Path, rows: Path, out: Path | None) -> PredictedTable:
    """Write the table again, with the prediction, whether it fails, and whether it is outside the trained region."""
    saved, source = load_surrogate(surrogate), Path(split_sheet(rows)[0])
    out = out or Path(f"{source.stem}-predicted{'.xlsx' if source.suffix.lower() == '.xlsx' else '.csv'}")
    if out.resolve() == source.resolve():
        raise InputError(out, "", "it is the table that is being read; name another file with --out")
    table = read_table(rows, wanted=saved.names)
    columns = {name: table.numbers(name) for name in saved.names}
    prediction = saved.predict(columns)
    numbers = {table.index(name): values.tolist() for name, values in columns.items()}
    lines = []
    for place, row in enumerate(table.rows):
        own = [numbers[index][place] if index in numbers else cell for index, cell in enumerate(row.cells)]
        value = float(prediction.values[place])
        fails = None if np.isnan(value) else _yes_or_no(prediction.fails[place])
        lines.append([*own, value, fails, _yes_or_no(prediction.outside[place])])
    write_table(out, [*table.columns, f"predicted {saved.output}", "fails", "outside trained region"], lines)
    warnings = list(table.warnings)
    if outside := [str(row.line) for row, flag in zip(table.rows, prediction.outside, strict=True) if flag]:
        listed = ", ".join(outside[:10]) + (", …" if len(outside) > 10 else "")
        warnings.append(f"{len(outside)} row(s) lie outside the trained region, so do not rely on them: line {listed}.")
    return PredictedTable(saved.output, prediction, out, tuple(warnings))


def _yes_or_no(flag: bool) -> str:
    return "yes" if flag else "no"
