"""Open another program's file by its ending, choose one of its analyses, and write that as a study."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..common.spelling import suggestion
from ..files.toml_text import printable
from ..importing.draft import Analysis, Request, Source
from ..importing.rendering import rendered


def _dstability(path: str) -> Source:
    from ..importing.dstability.source import DStability

    return DStability(path)


def _drawing(path: str) -> Source:
    from ..importing.drawings.source import DrawingFile

    return DrawingFile(path)


def _geostudio(path: str) -> Source:
    from ..importing.geostudio.source import GeoStudio

    return GeoStudio(path)


READERS: dict[str, Callable[[str], Source]] = {".stix": _dstability, ".gsz": _geostudio, ".dxf": _drawing}
_MOST_LISTED = 12
_IMPORTED = "Where this study came from. Its warnings are in every report: delete each one once you have dealt with it."
_VALUES = "`solve` uses these, the file's deterministic values. Delete them to solve at the means."


@dataclass(frozen=True)
class Imported:
    """The `text` of a study file, made from the analysis with this `number`, which counts from one."""

    text: str
    number: int
    analysis: Analysis


def split_analysis(path: str) -> tuple[str, str | None]:
    """The file, and the analysis if one is named after it, as in `levee.stix#2`."""
    ends = [at + len(ending) for ending in READERS if (at := path.lower().find(f"{ending}#")) >= 0]
    return (path[: min(ends)], path[min(ends) + 1 :]) if ends else (path, None)


def is_importable(path: str) -> bool:
    return Path(split_analysis(path)[0]).suffix.lower() in READERS


def open_source(path: str) -> Source:
    if (reader := READERS.get(Path(path).suffix.lower())) is None:
        raise InputError(path, "", f"only a file whose name ends in {' or '.join(READERS)} can be imported")
    return reader(path)


def import_file(path: str, request: Request) -> Imported:
    source = open_source(path)
    index = _chosen(path, source.analyses, request.analysis)
    analysis, draft = source.analyses[index], source.draft(index, request)
    table: dict[str, Any] = {
        "file": Path(path).name,
        "program": source.program,
        "analysis": analysis.name,
        "method": analysis.method,
        "stored_value": analysis.stored_value,
        "stored_beta": analysis.stored_beta,
        "warnings": [*draft.warnings],
        "notes": [*draft.notes],
        "values": dict(draft.values),
    }
    if request.analysis is None and len(source.analyses) > 1:
        is_ambiguous = sum(each.has_result for each in source.analyses) != 1
        table["warnings" if is_ambiguous else "notes"].append(
            f"This is analysis {index + 1} of {len(source.analyses)}, {analysis.name!r}. "
            "List them with `geobeta import --list`, and choose one with --analysis."
        )
    head = {"format": 1, "title": draft.document.get("title", Path(path).stem)}
    document = {**head, "imported": {key: value for key, value in table.items() if value}, **draft.document}
    comments = {("imported",): _IMPORTED, ("imported", "values"): _VALUES, **draft.comments}
    return Imported(rendered(document, comments), index + 1, analysis)


def _chosen(path: str, analyses: Sequence[Analysis], wanted: str | None) -> int:
    """By default the last one with a result, as files build up to their design case."""
    if not analyses:
        raise InputError(path, "", "it holds no analysis")
    if wanted is None:
        return max(range(len(analyses)), key=lambda index: (analyses[index].has_result, index))
    wanted = wanted.strip()
    if wanted.isascii() and wanted.isdigit() and len(wanted) < 10 and 1 <= int(wanted) <= len(analyses):
        return int(wanted) - 1
    names = [printable(each.name) for each in analyses]
    found = [index for index, name in enumerate(names) if name == wanted]
    found = found or [index for index, name in enumerate(names) if _folded(name) == _folded(wanted)]
    if len(found) == 1:
        return found[0]
    if found:
        numbers = ", ".join(str(index + 1) for index in found[:_MOST_LISTED])
        raise InputError(path, "--analysis", f"analyses {numbers} are all named {wanted!r}; give the number")
    cause = f"it has no analysis {wanted!r}, and its numbers run from 1 to {len(analyses)}"
    raise InputError(path, "--analysis", cause + ("" if wanted.isdigit() else suggestion(wanted, names)))


def _folded(name: str) -> str:
    return "".join(name.casefold().split())
