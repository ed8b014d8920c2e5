"""The `import-dxf` command's study: a drawing's closed polylines are its regions, if it has any."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from ...importing.drawings.section import drawn_section
from ...importing.drawings.source import draft_of
from ...importing.rendering import rendered


@dataclass(frozen=True)
class ImportedSection:
    """`toml` is a whole study, whose soil properties are placeholders. `warnings` say so, and what was skipped."""

    toml: str
    materials: tuple[str, ...]
    regions: int
    warnings: tuple[str, ...]


def import_dxf(path: str | Path, layers: Collection[str] = (), scale: float = 1.0) -> ImportedSection:
    """Read the given layers, or all that are shown. Coordinates are multiplied by `scale`: 0.001 for millimetres."""
    draft = draft_of(Path(path).stem, drawn_section(path, layers, scale, polylines_first=True))
    document = draft.document
    text = rendered({"format": 1, **document}, draft.comments)
    return ImportedSection(text, (*document["materials"],), len(document["regions"]), (*draft.notes, *draft.warnings))
