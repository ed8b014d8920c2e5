"""What a run's solves cost, and what went wrong in them."""

from array import array
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ....reliability.calls import CallCount
from ....reliability.errors import AnalysisError
from ....reliability.limit_state import Threshold
from ....solvers.arrays import Floats
from ....solvers.solution import Solution
from ...common.messages import Messages, kind_of
from ..solving.task import Outcome

# An outcome has one list of messages, as the store does, and its notes are marked in that list.
NOTE = "Note: "
_MOST_KINDS = 5
_FAILED = "The solve failed, and was not taken as safe: "
# A solve is near the limit state if its output is within about 15% of the limit, which is more than the error that a
# solver's warning usually stands for. Where few are that near, this share of the solves is taken, the nearest first.
_NEAR_MARGIN, _NEAREST_SHARE = 0.15, 0.1
# So many solves are remembered, each with a mechanism of about 200 kB.
_MOST_REMEMBERED = 200

# Which solves Pf rests on: those near the limit state; those and every one that fails; or all.
RestsOn = Literal["limit state", "samples", "all"]


def listed(solution: Solution[Any]) -> tuple[str, ...]:
    """A solution's warnings and notes, as an outcome holds them."""
    return (*solution.warnings, *(NOTE + note for note in solution.notes))


@dataclass
class _Kind:
    """`texts` and `outputs` are of each solve that gave this kind of warning, but for the pilot solves."""

    example: str
    count: int = 0
    texts: list[str] = field(default_factory=list)
    outputs: list[float] = field(default_factory=list)


@dataclass
class Ledger(CallCount):
    """`calls` were solved by this run, and `reused` came from the store.

    `points` counts both kinds, and `gradients` those of them that have a gradient, which may take further solves.
    """

    calls: int = 0
    reused: int = 0
    _kinds: dict[str, _Kind] = field(default_factory=dict)
    _outputs: "array[float]" = field(default_factory=lambda: array("d"))
    _is_pilot: bool = False
    _latest: deque[tuple[str, Floats, Outcome]] = field(default_factory=lambda: deque(maxlen=_MOST_REMEMBERED))

    def record(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in outcomes:
            self.add(1, gradients=outcome.gradient is not None)
            self.calls += outcome.calls
            self.reused += outcome.calls == 0
            if is_used := not (self._is_pilot or outcome.failure):
                self._outputs.append(outcome.value)
            for text in {kind_of(each): each for each in reversed(outcome.warnings)}.values():
                kind = self._counted(text, 1)
                if is_used and not text.startswith(NOTE):
                    kind.texts.append(text)
                    kind.outputs.append(outcome.value)
            if outcome.failure:
                self._record_failures(1, outcome.failure)

    def remember(self, fingerprint: str, points: Floats, outcomes: Iterable[Outcome]) -> None:
        """Keep solves that have been recorded, so that none is made or counted twice."""
        self._latest.extend((fingerprint, point, outcome) for point, outcome in zip(points, outcomes, strict=True))

    def remembered(self, fingerprint: str, point: Floats) -> Outcome | None:
        """The point may differ by rounding, as after a trip through standard normal space."""
        alike = (each for key, at, each in self._latest if key == fingerprint and np.allclose(at, point, 1e-9, 0.0))
        return max(alike, key=lambda each: each.mechanism is not None, default=None)

    def record_batch(self, values: Floats, cause_of_nan: str) -> None:
        self.calls += len(values)
        self.points += len(values)
        self._record_failures(int(np.isnan(values).sum()), cause_of_nan)

    @contextmanager
    def pilot_solves(self) -> Iterator[None]:
        """Solves recorded inside this only guide a mesh."""
        self._is_pilot = True
        try:
            yield
        finally:
            self._is_pilot = False

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Where an analysis gives up, add the commonest cause of its failed solves."""
        try:
            yield
        except AnalysisError as error:
            causes = [kind.example for kind in self._commonest() if kind.example.startswith(_FAILED)]
            if not causes:
                raise
            cause = causes[0].removeprefix(_FAILED)
            raise AnalysisError(f"{str(error).rstrip('.')}. The commonest cause of a failed solve: {cause}") from None

    def messages(self, threshold: Threshold, rests_on: RestsOn) -> Messages:
        """Each kind once. A failed solve is always a warning, and a solver's warning is one if Pf rests on it."""
        failures, warnings, notes = [], [], []
        for kind in self._commonest():
            share = f"In {kind.count:,} of {self.points:,} solves"
            if kind.example.startswith(_FAILED):
                failures.append(f"{share}: {kind.example}")
            elif kind.example.startswith(NOTE):
                notes.append(f"{share}: {kind.example.removeprefix(NOTE)}")
            elif self._bears_on_pf(margins := threshold.margin(np.array(kind.outputs)), threshold, rests_on):
                warnings.append(f"{share}: {kind.texts[np.abs(margins).argmin()]}")
            else:
                notes.append(f"{share}, none of which carries weight in Pf: {kind.example}")
        causes = _first_few(failures, f"causes of the {self.failed:,} failed solves")
        return Messages(
            (*causes, *_first_few(warnings, "warnings from solves")), _first_few(notes, "notes from solves")
        )

    def _bears_on_pf(self, margins: Floats, threshold: Threshold, rests_on: RestsOn) -> bool:
        # Nearness has no scale unless the margin is the logarithm of a ratio.
        if not len(margins) or rests_on == "all" or not threshold.logarithmic:
            return len(margins) > 0
        everywhere = threshold.margin(np.array(self._outputs))
        if np.abs(margins).min() <= max(_NEAR_MARGIN, np.quantile(np.abs(everywhere), _NEAREST_SHARE, method="lower")):
            return True
        # A warning on most of the failures may be of their very cause, as where F drops to zero when a blanket lifts.
        failing = int(np.sum(margins <= 0))
        return failing > (0 if rests_on == "samples" else int(np.sum(everywhere <= 0)) / 2)

    def _record_failures(self, count: int, cause: str) -> None:
        if count:
            self.failed += count
            self._counted(f"{_FAILED}{cause.rstrip('.')}.", count)

    def _counted(self, text: str, count: int) -> _Kind:
        kind = self._kinds.setdefault(kind_of(text), _Kind(text))
        kind.count += count
        return kind

    def _commonest(self) -> list[_Kind]:
        return sorted(self._kinds.values(), key=lambda kind: -kind.count)


def _first_few(messages: Sequence[str], what: str) -> tuple[str, ...]:
    if len(messages) <= _MOST_KINDS + 1:
        return tuple(messages)
    return (*messages[:_MOST_KINDS], f"There were {len(messages) - _MOST_KINDS:,} other, rarer {what}.")
