"""What a run's solves cost, and what went wrong in them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from ...reliability.errors import AnalysisError
from ...solvers.arrays import Floats
from ..solving.task import Outcome

_MOST_KINDS = 5
_FAILED = "The solve failed, and was not taken as safe: "


@dataclass
class Ledger:
    """`calls` were solved by this run, and `reused` came from the store.

    `points` counts both kinds, and `gradients` those of them that have a gradient, which may take further solves.
    """

    calls: int = 0
    reused: int = 0
    points: int = 0
    failed: int = 0
    gradients: int = 0
    _counts: Counter[str] = field(default_factory=Counter)
    _examples: dict[str, str] = field(default_factory=dict)

    def record(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in outcomes:
            self.points += 1
            self.gradients += outcome.gradient is not None
            self.calls += outcome.calls
            self.reused += outcome.calls == 0
            for warning in outcome.warnings:
                self._note(warning, 1)
            if outcome.failure:
                self._record_failures(1, outcome.failure)

    def record_batch(self, values: Floats, cause_of_nan: str) -> None:
        self.calls += len(values)
        self.points += len(values)
        self._record_failures(int(np.isnan(values).sum()), cause_of_nan)

    def _record_failures(self, count: int, cause: str) -> None:
        if count:
            self.failed += count
            self._note(f"{_FAILED}{cause.rstrip('.')}.", count)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Where an analysis gives up, add the commonest cause of its failed solves."""
        try:
            yield
        except AnalysisError as error:
            causes = [self._examples[kind] for kind, _ in self._counts.most_common() if kind.startswith(_FAILED)]
            if not causes:
                raise
            cause = causes[0].removeprefix(_FAILED)
            raise AnalysisError(f"{str(error).rstrip('.')}. The commonest cause of a failed solve: {cause}") from None

    def warnings(self) -> list[str]:
        kinds = self._counts.most_common()
        shown = [
            f"In {count:,} of {self.points:,} solves: {self._examples[kind]}" for kind, count in kinds[:_MOST_KINDS]
        ]
        if rest := sum(count for _, count in kinds[_MOST_KINDS:]):
            shown.append(f"There were {rest:,} more warnings from solves, and {self.failed:,} failed solves in all.")
        return shown

    def _note(self, text: str, count: int) -> None:
        # Messages that differ only in their numbers are of one kind.
        kind = re.sub(r"\S*\d\S*", "#", text)
        self._counts[kind] += count
        self._examples.setdefault(kind, text)
