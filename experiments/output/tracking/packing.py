"""A record as JSON and files that MLflow accepts."""

import math
import re
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .record import Record

# MLflow's limits are 250 and 6,000 characters.
_LONGEST_NAME, _LONGEST_VALUE = 240, 5_000
_ILLEGAL = re.compile(r"[^\w.\- /]")


def packed(record: Record, folder: Path) -> dict[str, Any]:
    """Its files are put in `folder`."""
    series = {name: [(0, value)] for name, value in record.metrics.items() if value is not None} | dict(record.series)
    metrics = [(name, int(step), float(value)) for name, pairs in _renamed(series).items() for step, value in pairs]
    # MLflow would store an infinite β as 1.8e308, which ruins every chart that it is on.
    not_finite = {f"not_finite.{name}": value for name, _, value in metrics if not math.isfinite(value)}
    return {
        "name": _text(record.name, _LONGEST_NAME).strip() or "geobeta",
        "experiment": _text(record.experiment, _LONGEST_NAME).strip() or "geobeta",
        "seconds": record.metrics.get("seconds") or 0.0,
        "parameters": _texts(record.parameters),
        "tags": _texts({**record.tags, **not_finite}),
        "metrics": [metric for metric in metrics if math.isfinite(metric[2])],
        "files": _gathered(record.files, folder / "files"),
        "children": [packed(child, folder / str(index)) for index, child in enumerate(record.children)],
    }


def legal_names(names: Iterable[str]) -> list[str]:
    """Letters of any script stay. Names that would be equal, in a database that ignores case too, get a number."""
    taken: set[str] = set()
    legal = []
    for name in names:
        parts = _ILLEGAL.sub("_", name)[:_LONGEST_NAME].split("/")
        stem = candidate = "/".join(re.sub(r"^\.+|^$", "_", part.strip()) for part in parts)
        count = 1
        while candidate.casefold() in taken:
            count += 1
            candidate = f"{stem}_{count}"
        taken.add(candidate.casefold())
        legal.append(candidate)
    return legal


def tag_text(value: object) -> str:
    return _text(value, _LONGEST_VALUE)


def _renamed(values: Mapping[str, Any]) -> dict[str, Any]:
    return dict(zip(legal_names(values), values.values(), strict=True))


def _texts(values: Mapping[str, object]) -> dict[str, str]:
    return {name: tag_text(value) for name, value in _renamed(values).items() if value is not None}


def _text(value: object, longest: int) -> str:
    text = str(value).replace("\0", " ").encode(errors="replace").decode()
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _gathered(files: Mapping[str, Path | str | bytes], folder: Path) -> str | None:
    for name, content in _renamed(files).items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if not isinstance(content, Path):
            path.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
        elif content.is_dir():
            shutil.copytree(content, path)
        else:
            shutil.copyfile(content, path)
    return str(folder) if files else None
