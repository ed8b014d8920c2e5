"""A package's public names, each imported on first use, so that a command pays only for what it needs."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any


def public_name(package: str, homes: Mapping[str, Sequence[str]], name: str) -> Any:
    """For a package's `__getattr__`. No name may be a submodule's too: importing that submodule would shadow it."""
    home = next((module for module, names in homes.items() if name in names), None)
    if home is None:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return getattr(import_module(home, package), name)
