"""What every importer takes and gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

# The way to a table or a key of a document, such as ("materials", "clay") or ("regions", 0). () is the whole file.
Place = tuple[str | int, ...]


@dataclass(frozen=True)
class Analysis:
    """One calculation in a file, with the `method` in its program's words, and the F or β that it stored."""

    name: str
    method: str
    stored_value: float | None = None
    stored_beta: float | None = None

    @property
    def has_result(self) -> bool:
        return self.stored_value is not None or self.stored_beta is not None


@dataclass(frozen=True)
class Request:
    """What the user asks for.

    `analysis` is a number from one, or a name. With `stored_surface`, the study solves the file's own slip surface, and
    otherwise it searches. `layers` and `scale` are for drawings.
    """

    analysis: str | None = None
    stored_surface: bool = False
    layers: tuple[str, ...] = ()
    scale: float = 1.0


@dataclass(frozen=True)
class Draft:
    """A study as the plain data of its file, with `comments` to stand above its tables and keys.

    Whatever the file holds and the study does not is in `warnings` if it could change F, and otherwise in `notes`.
    `values` gives each variable whose mean is not the value that the stored F was computed with.
    """

    document: Mapping[str, Any]
    comments: Mapping[Place, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    values: Mapping[str, float] = field(default_factory=dict)


class Source(Protocol):
    """An opened file. Its class is called with the path, and every fault in the file raises `InputError`."""

    @property
    def program(self) -> str:
        """Such as "D-Stability"."""

    @property
    def analyses(self) -> Sequence[Analysis]: ...

    def draft(self, index: int, request: Request) -> Draft:
        """The study of `analyses[index]`."""
