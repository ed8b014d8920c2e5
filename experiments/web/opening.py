"""The text that the page starts from: a study, another program's file, an example or a template."""

import os
import shutil
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..common.spelling import suggestion
from ..examples.catalogue import example_paths, example_titles
from ..importing.draft import Request
from ..study.formats import import_file, is_importable, open_source, split_analysis
from .folder import Folder
from .saving import read_study

_TEMPLATES = Path(__file__).with_name("templates")
_TEMPLATE_NAMES = ("empty", "cut", "embankment", "levee", "wall")


@dataclass(frozen=True)
class Opened:
    """`file` is where the text is saved, within the folder, and `stamp` is None until it has been.

    Another program's file has `analyses`, of which the one with this `number` was taken.
    """

    file: str
    text: str
    stamp: str | None = None
    note: str = ""
    analyses: tuple[str, ...] = ()
    number: int = 0


def choices(folder: Folder) -> dict[str, Any]:
    templates = {name: tomllib.loads(_template(name).read_text("utf-8")) for name in _TEMPLATE_NAMES}
    return {"files": folder.studies(), "templates": templates, "examples": example_titles()}


def open_file(folder: Folder, name: str, analysis: str | None = None) -> Opened:
    name, named = split_analysis(name)
    path = folder.path(name)
    if is_importable(name):
        return _imported(path, folder.free_name(name), analysis or named)
    if path.suffix.lower() != ".toml":
        raise InputError(name, "", "the workbench opens a study (.toml), or a .stix, .gsz or .dxf file")
    return Opened(name, *read_study(path))


def open_upload(folder: Folder, name: str, content: bytes, analysis: str | None) -> Opened:
    """A file that was dropped on the page becomes a new study, as the browser does not say where it lies."""
    with as_file(name, content) as path:
        opened = open_file(Folder(path.parent), path.name, analysis)
        return replace(opened, file=folder.free_name(path.name), stamp=None)


def open_template(folder: Folder, name: str) -> Opened:
    if name not in _TEMPLATE_NAMES:
        raise InputError(name, "", f"there is no such template{suggestion(name, _TEMPLATE_NAMES)}")
    return Opened(folder.free_name("study" if name == "empty" else name), _template(name).read_text("utf-8"))


def open_example(folder: Folder, name: str) -> Opened:
    """The files that it reads are copied into the folder, and never over one that is there."""
    if (path := example_paths().get(name)) is None:
        raise InputError(name, "", f"there is no such example{suggestion(name, example_paths())}")
    text, notes = path.read_text("utf-8"), []
    for other in sorted(path.parent.glob(f"{name}.*")):
        if f'"{other.name}"' in text and not is_importable(other.name):
            if not os.path.lexists(copy := folder.root / other.name):
                shutil.copyfile(other, copy)
                notes.append(f"Its {other.name} was copied into the folder.")
            elif folder.path(other.name).read_bytes() != other.read_bytes():
                notes.append(f"It reads the {other.name} that is in the folder, which is not the example's.")
    return Opened(folder.free_name(name), text, note=" ".join(notes))


@contextmanager
def as_file(name: str, content: bytes) -> Iterator[Path]:
    """An upload, for readers that take a path. Their messages name it as the user knows it."""
    name = name.replace("\\", "/").rpartition("/")[2]
    if not name.strip(".") or "\0" in name:
        raise InputError(name, "", "it is not the name of a file")
    with tempfile.TemporaryDirectory(prefix="geobeta-") as scratch:
        (path := Path(scratch).resolve() / name).write_bytes(content)
        try:
            yield path
        except InputError as error:
            raise InputError(name, error.place, error.cause) from None


def _imported(path: Path, file: str, analysis: str | None) -> Opened:
    imported = import_file(str(path), Request(analysis))
    analyses = tuple(each.name for each in open_source(str(path)).analyses)
    note = f"Imported from {path.name}, which stays as it is. Save writes {file}."
    return Opened(file, imported.text, None, note, analyses, imported.number)


def _template(name: str) -> Path:
    return _TEMPLATES / f"{name}.toml"
