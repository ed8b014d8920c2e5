"""The source that a saved MLflow model carries, so that it loads where geobeta is not installed."""

import ast
import hashlib
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import NamedTuple

from . import mlflow_model

PACKAGE_PREFIX = "geobeta_model_"
_DISTRIBUTIONS = {"sklearn": "scikit-learn"}


class ModelCode(NamedTuple):
    """`files` are by their paths in the model's code folder, and `requirements` are lines for pip."""

    loader: str
    files: Mapping[str, bytes]
    requirements: tuple[str, ...]


@cache
def model_code() -> ModelCode:
    """The loader and the modules of ours that it imports, as a package named after their hash.

    Our imports are relative, so they work under that name, which hides neither geobeta nor another model's code.
    """
    sources: dict[str, bytes] = {}
    libraries, unread = {"mlflow"}, [mlflow_model.__name__]
    while unread:
        module = unread.pop()
        if (found := _source_file(module)) is None or found[0] in sources:
            continue
        name, path = found
        sources[name] = path.read_bytes()
        package = module if path.stem == "__init__" else module.rpartition(".")[0]
        for imported in _imports(ast.parse(sources[name])):
            if imported.startswith("."):
                unread.append(resolve_name(imported, package))
            else:
                libraries.add(imported.partition(".")[0])
    sources = {(parent / "__init__.py").as_posix(): b"" for name in sources for parent in Path(name).parents} | sources
    package = PACKAGE_PREFIX + hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:12]
    return ModelCode(
        package + mlflow_model.__name__.removeprefix("geobeta"),
        {f"{package}/{name}": source for name, source in sorted(sources.items())},
        tuple(line for name in sorted(libraries - sys.stdlib_module_names) for line in _pinned(name)),
    )


def _source_file(module: str) -> tuple[str, Path] | None:
    """The module's path inside geobeta, and on disk. None for a name that is no module."""
    _, *parts = module.split(".")
    spec = find_spec(f"geobeta.{parts[0]}") if parts else None
    if spec is None or spec.origin is None:
        return None
    for name in (Path(*parts, "__init__.py"), Path(*parts).with_suffix(".py")):
        if (path := Path(spec.origin).parents[1] / name).is_file():
            return name.as_posix(), path
    return None


def _imports(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.If(test=ast.Name(id="TYPE_CHECKING")):
            return
        case ast.Import(names=names):
            yield from (alias.name for alias in names)
        case ast.ImportFrom(module=None, names=names, level=level):
            yield from ("." * level + alias.name for alias in names)
        case ast.ImportFrom(module=str(module), names=names, level=level):
            yield from ("." * level + module + ending for ending in ("", *(f".{alias.name}" for alias in names)))
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield from _imports(child)


def _pinned(library: str) -> Iterator[str]:
    name = _DISTRIBUTIONS.get(library, library)
    try:
        # A local version, as in 2.6.0+cpu, is on no public index.
        yield f"{name}=={version(name).partition('+')[0]}"
    except PackageNotFoundError:
        return
