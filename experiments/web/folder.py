"""The folder that the workbench was opened in. It touches no file outside it, by any path or link."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...solvers.gradient import Key
from ..common.errors import InputError
from ..files.reading import split_sheet
from ..study.fields import keyword
from ..study.formats import is_importable
from ..study.validation import place

_FILE_KEYS = ("file", "files", "templates", "rows")
_UNLISTED = ("geobeta-results", "mlruns", "node_modules", "pyproject.toml")
# A home folder may hold millions of files.
_MOST_LISTED, _MOST_FOLDERS = 300, 200


@dataclass(frozen=True)
class Folder:
    """`root` is absolute, with no link in it."""

    root: Path

    def holds(self, path: Path) -> bool:
        try:
            return path.resolve().is_relative_to(self.root)
        except (OSError, RuntimeError, ValueError):
            return False

    def path(self, name: str) -> Path:
        if not self.holds(self.root / name):
            raise InputError(name, "", f"it is outside {self.root}, the folder that the workbench was opened in")
        return self.root / name

    def beside(self, file: str, document: Mapping[str, Any]) -> Path:
        """The folder that a study's paths start from, once none of them is found to lead outside."""
        home = self.path(file).resolve().parent
        for key, name in _named_files(document, ()):
            path = home / name.replace("\\", "/")
            if not (self.holds(path) and self.holds(Path(split_sheet(path)[0]))):
                cause = f"{name} is outside the folder that the workbench was opened in; open it in a higher one"
                raise InputError(file, place(key), cause)
        return home

    def studies(self) -> list[str]:
        """The files that can be opened, the nearest first."""
        found, folders = list[str](), [self.root]
        for folder in folders:
            for path in _listed(folder):
                if os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises
                    folders += [path] if len(folders) < _MOST_FOLDERS and not path.is_symlink() else []
                elif (path.suffix.lower() == ".toml" or is_importable(path.name)) and self.holds(path):
                    found.append(path.relative_to(self.root).as_posix())
        return found[:_MOST_LISTED]

    def free_name(self, name: str) -> str:
        """For a new study, so that saving it replaces nothing."""
        path, number = Path(name).with_suffix(".toml"), 1
        free = path
        while os.path.lexists(self.root / free):
            free = path.with_stem(f"{path.stem}-{(number := number + 1)}")
        return free.as_posix()


def _listed(folder: Path) -> list[Path]:
    try:
        return sorted(each for each in folder.iterdir() if each.name[0] != "." and each.name not in _UNLISTED)
    except OSError:
        return []


def _named_files(node: Any, key: Key) -> Iterator[tuple[Key, str]]:
    """In scenarios and modes too. The file that a study was imported from is only a label."""
    if isinstance(node, Mapping):
        for name, each in node.items():
            if key or keyword(name) != "imported":
                yield from _named_files(each, (*key, name))
    elif isinstance(node, list):
        for index, each in enumerate(node):
            yield from _named_files(each, (*key, index))
    elif isinstance(node, str) and keyword(next(part for part in key[::-1] if isinstance(part, str))) in _FILE_KEYS:
        yield key, node
