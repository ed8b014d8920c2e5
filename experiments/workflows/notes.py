"""The warnings of many runs, each said once."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

_MOST_NAMED = 6
_NUMBER = re.compile(r"(?<![\w.])\d[\d.,]*(e[-+]?\d+)?")


def gathered(by_run: Mapping[str, Iterable[str]], label: str = "") -> tuple[str, ...]:
    """Each warning after the names of the runs that gave it. Those that differ only in their numbers are one kind."""
    kinds: dict[tuple[str, int], dict[str, str]] = {}
    for name, warnings in by_run.items():
        # One run may give several of a kind, as for two piezometers, and each of those is said.
        seen: Counter[str] = Counter()
        for warning in dict.fromkeys(warnings):
            seen[kind := _NUMBER.sub("#", warning)] += 1
            kinds.setdefault((kind, seen[kind]), {})[name] = warning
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
