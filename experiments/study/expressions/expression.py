"""A parsed expression: its value and its derivatives, for numbers or arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from .operations import OPERATIONS

MOST_STEPS = 100_000


class ExpressionError(ValueError):
    """The text is not an expression that we allow. The message says where and why."""


class Step(NamedTuple):
    kind: Literal["number", "name", "operation"]
    what: Any


@dataclass(frozen=True)
class Expression:
    """Steps in postfix order, so that no length of formula recurses. `source` is what the user wrote."""

    steps: tuple[Step, ...]
    source: str | float = field(compare=False, repr=False)

    @classmethod
    def number(cls, value: float) -> "Expression":
        return cls((Step("number", float(value)),), value)

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(what for kind, what in self.steps if kind == "name")

    def substituting(self, definitions: Mapping[str, "Expression"]) -> "Expression":
        """Put each definition in the place of its name. With no name left, the result is one number."""
        steps: list[Step] = []
        for step in self.steps:
            steps += definitions[step.what].steps if step.kind == "name" and step.what in definitions else [step]
            if len(steps) > MOST_STEPS:
                raise ExpressionError(f"with its parameters written out it has over {MOST_STEPS:,} terms")
        whole = Expression(tuple(steps), self.source)
        return whole if whole.names else Expression((Step("number", float(whole.value({}))),), self.source)

    def value(self, values: Mapping[str, Any]) -> Any:
        """NaN where the expression is undefined."""
        if len(self.steps) == 1:
            kind, what = self.steps[0]
            return values[what] if kind == "name" else what
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for kind, what in self.steps:
                if kind == "operation":
                    arity, apply, _ = OPERATIONS[what]
                    stack[-arity:] = [apply(*stack[-arity:])]
                else:
                    stack.append(values[what] if kind == "name" else what)
        return stack[0]

    def derivatives(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The derivative by each name, by one pass forward and one back."""
        by_name: dict[str, Any] = dict.fromkeys(sorted(self.names), 0.0)
        with np.errstate(all="ignore"):
            partials = self._partials(values)
            # Read backwards, postfix steps meet each operation's arguments from the last to the first.
            pending: list[Any] = [1.0]
            for kind, what in reversed(self.steps):
                weight = pending.pop()
                if kind == "name":
                    by_name[what] = by_name[what] + weight
                elif kind == "operation":
                    # A branch that was not taken adds nothing, even where it is undefined.
                    pending += [np.where(weight == 0, 0.0, weight * partial) for partial in partials.pop()]
        return by_name

    def _partials(self, values: Mapping[str, Any]) -> list[Any]:
        stack: list[Any] = []
        found = []
        for kind, what in self.steps:
            if kind == "operation":
                arity, apply, partials = OPERATIONS[what]
                result = apply(*stack[-arity:])
                found.append(partials(result, *stack[-arity:]))
                stack[-arity:] = [result]
            else:
                stack.append(values[what] if kind == "name" else what)
        return found
