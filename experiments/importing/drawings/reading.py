"""The lines that a DXF drawing shows, with its blocks written out, as plain points."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....solvers.arrays import Floats
from ...common.errors import InputError
from .entities import kind_of, lines_of
from .opening import open_document
from .outline import Outline, Remarks
from .roles import Roles

# Blocks multiply what a small file holds, so these count each copy.
MOST_ENTITIES = 100_000
MOST_POINTS = 1_000_000
MOST_NESTING = 16
# A line is closed if its ends are within this share of its size.
_CLOSING_SHARE = 5e-4
_FARTHEST = 1e15
_METRES, _UNSTATED = 6, 0
_FEWER = "copy the section alone into a new drawing"
_ANNOTATIONS = ("DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "POINT", "ATTDEF", "TOLERANCE", "ACAD_TABLE")


class Drawing(NamedTuple):
    """The outlines have x, y and z. `unit` is named unless it is the metre."""

    outlines: list[Outline]
    remarks: Remarks
    unit: str | None


def read_drawing(path: str | Path, roles: Roles) -> Drawing:
    """What is in model space, on the layers that are chosen or else on all that are shown."""
    from ezdxf import units

    document, warnings = open_document(path)
    reader = _Reader(path, roles, Remarks(warnings=warnings))
    try:
        with np.errstate(all="ignore"):
            reader.read_layers(document)
            reader.read(document.modelspace(), np.eye(4), "0", ())
        unit = None if document.units in (_METRES, _UNSTATED) else units.unit_name(document.units).lower()
    except InputError:
        raise
    except Exception as error:
        # ezdxf checks little of an entity until it is used.
        raise InputError(path, "", f"the drawing is damaged ({str(error).strip()[:100]}); save it again") from None
    roles.check(path, list(reader.spelled.values()))
    return Drawing(reader.outlines, reader.remarks, unit)


class _Reader:
    """One pass through a drawing. Layer names ignore letter case, so each keeps the spelling that is met first."""

    def __init__(self, path: str | Path, roles: Roles, remarks: Remarks) -> None:
        self.path, self.roles, self.remarks = path, roles, remarks
        self.outlines: list[Outline] = []
        self.spelled: dict[str, str] = {}
        self._hidden, self._frozen = set[str](), set[str]()
        self._entities = self._points = 0

    def read_layers(self, document: Any) -> None:
        for layer in document.layers:
            name = _spelled_out(layer.dxf.name).casefold()
            if not self.roles.is_named(name):
                self._hidden |= {name} if layer.is_off() or layer.is_frozen() else set()
                self._frozen |= {name} if layer.is_frozen() else set()

    def read(self, entities: Iterable[Any], placing: Floats, inherited: str, blocks: tuple[str, ...]) -> None:
        """`placing` takes a row (x, y, z, 1) into the drawing. In a block, layer 0 stands for the `inherited` one."""
        for entity in entities:
            self._count(1)
            # An add-on's own objects, such as those of Civil 3D, show no layer.
            written = _spelled_out(entity.dxf.layer) if entity.dxf.is_supported("layer") else "unknown"
            layer = inherited if written == "0" else written
            layer, name = self.spelled.setdefault(layer.casefold(), layer), entity.dxftype()
            # A block on a layer that is off still shows its parts on other layers.
            hidden = self._frozen if name == "INSERT" else self._hidden
            if name != "INSERT" and not self.roles.is_chosen(layer):
                continue
            if layer.casefold() in hidden or (entity.dxf.is_supported("invisible") and entity.dxf.invisible):
                self.remarks.skip(f"hidden {name}", layer, matters=False)
            elif name == "INSERT":
                self._read_block(entity, placing, layer, blocks)
            elif kind := kind_of(entity):
                self._read_lines(entity, kind, placing, layer, bool(blocks))
            else:
                self.remarks.skip(name, layer, matters=name not in _ANNOTATIONS)

    def _read_block(self, insert: Any, placing: Floats, layer: str, blocks: tuple[str, ...]) -> None:
        from ezdxf.xclip import XClip

        name, block = _spelled_out(insert.dxf.name), insert.block()
        if block is None or block.block.is_xref:
            self.remarks.skip(f"reference to {name!r}, which is not in the file", layer, matters=True)
            return
        if name in blocks or len(blocks) >= MOST_NESTING:
            cause = "it holds itself" if name in blocks else f"blocks are nested more than {MOST_NESTING} deep"
            raise InputError(self.path, f"block {name!r}", cause)
        clipped = f"Block {name!r} is clipped in the drawing, and is taken whole."
        if XClip(insert).has_clipping_path and clipped not in self.remarks.warnings:
            self.remarks.warnings.append(clipped)
        copies = max(insert.dxf.row_count, 1) * max(insert.dxf.column_count, 1)
        self._count(copies - 1)
        for copy in insert.multi_insert() if copies > 1 else [insert]:
            self.read(block, np.array(list(copy.matrix44().rows())) @ placing, layer, (*blocks, name))

    def _read_lines(self, entity: Any, kind: str, placing: Floats, layer: str, is_in_block: bool) -> None:
        text = entity.plain_text() if kind == "text" else entity.dxf.pattern_name if kind == "hatch" else ""
        for line in lines_of(entity):
            self._points += len(line)
            if self._points > MOST_POINTS:
                raise InputError(self.path, "", f"it has more than the limit of {MOST_POINTS:,} points; {_FEWER}")
            points = line @ placing[:3, :3] + placing[3, :3]
            if not (np.abs(points) < _FARTHEST).all():
                cause = f"a {kind} has a coordinate that is not a finite number"
                raise InputError(self.path, f"layer {layer!r}", cause)
            size = np.ptp(points, axis=0).max() if len(points) else 0.0
            if not size and kind != "text":
                self.remarks.skip(f"{kind} of no length", layer, matters=False)
                continue
            is_closed = bool(len(points) > 3 and np.linalg.norm(points[-1] - points[0]) <= _CLOSING_SHARE * size)
            kept = points[:-1] if is_closed else points
            self.outlines.append(Outline(layer, kept, is_closed, kind, self._entities, _spelled_out(text), is_in_block))

    def _count(self, entities: int) -> None:
        self._entities += entities
        if self._entities > MOST_ENTITIES:
            cause = f"with its blocks it has more than the limit of {MOST_ENTITIES:,} entities"
            raise InputError(self.path, "", f"{cause}; {_FEWER}")


def _spelled_out(name: str) -> str:
    """Older drawings escape the letters that their code page lacks."""
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    return decode_dxf_unicode(name)
