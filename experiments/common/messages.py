"""Warnings and notes, and how those of many solves or runs are grouped so that each is said once."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

_MOST_NAMED = 6
# A numbered path, or a number that is no part of a name.
_VARYING = re.compile(r"(?<!\S)\S*[/\\]\S*\d\S*|(?<![\w.])[-−]?\d+([.,]\d+)*(e[-+]?\d+)?")


class HasMessages(Protocol):
    @property
    def warnings(self) -> tuple[str, ...]: ...

    @property
    def notes(self) -> tuple[str, ...]: ...


@dataclass(frozen=True)
class Messages:
    """`warnings` could change the answer or the decision, and `notes` could not."""

    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def keywords(self) -> dict[str, Any]:
        """Both lists, as a result's constructor takes them."""
        return {"warnings": self.warnings, "notes": self.notes}

    def without(self, other: HasMessages) -> "Messages":
        return Messages(_new(self.warnings, other.warnings), _new(self.notes, (*other.warnings, *other.notes)))

    def prefixed(self, prefix: str) -> "Messages":
        return Messages(tuple(prefix + each for each in self.warnings), tuple(prefix + each for each in self.notes))


def merged(*sources: HasMessages | Iterable[str]) -> Messages:
    """The messages of all the sources, in order and without repeats. Plain lists of text are warnings."""
    each = [Messages(tuple(source)) if isinstance(source, Iterable) else source for source in sources]
    warnings = _new((text for source in each for text in source.warnings), ())
    return Messages(warnings, _new((text for source in each for text in source.notes), warnings))


def kind_of(message: str) -> str:
    """Messages that differ only in their numbers, such as a place or a count, are of one kind."""
    return _VARYING.sub("#", message)


def gathered(by_run: Mapping[str, HasMessages], label: str = "") -> Messages:
    """Each kind of message once, after the names of the runs that gave it."""
    return Messages(
        _by_kind({name: run.warnings for name, run in by_run.items()}, label),
        _by_kind({name: run.notes for name, run in by_run.items()}, label),
    )


def _new(messages: Iterable[str], known: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(each for each in dict.fromkeys(messages) if each not in known)


def _by_kind(by_run: Mapping[str, Iterable[str]], label: str) -> tuple[str, ...]:
    kinds: dict[tuple[str, int], dict[str, str]] = {}
    for name, messages in by_run.items():
        # One run may give several of a kind, as for two piezometers, and each of those is said.
        seen: Counter[str] = Counter()
        for message in dict.fromkeys(messages):
            seen[kind := kind_of(message)] += 1
            kinds.setdefault((kind, seen[kind]), {})[name] = message
    return tuple(_said(kind, label, len(by_run)) for kind in kinds.values())


def _said(by_run: dict[str, str], label: str, runs: int) -> str:
    names, first = list(by_run), next(iter(by_run.values()))
    alike = len(set(by_run.values())) == 1
    if names == [""] or (alike and len(names) == runs > 1):
        return first
    if len(names) == runs > 2:
        return f"All alike, as for {label}{names[0]}: {first}"
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f"{label}{', '.join(names[:_MOST_NAMED])}{more}{'' if alike else f' (figures for {names[0]})'}: {first}"
