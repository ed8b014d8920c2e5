"""From text to an expression, with the precedence that Python gives the same operators."""

import math
import re
import unicodedata
from collections.abc import Callable
from typing import NoReturn

from ...common.spelling import suggestion
from .expression import MOST_STEPS, Expression, ExpressionError, Step
from .operations import COMPARISONS, FUNCTIONS

MOST_DEPTH = 100

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|\*\*|<=|>=|[A-Za-z_\u00a1-\U0010ffff](?:(?!\s)[\w\u00a1-\U0010ffff])*|\S")
# Signs that arrive when a formula is pasted from a paper.
_TYPESET = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">="})
_HINTS = {"^": "; write a power as **", ",": "; write decimals with a point", "%": "; write 20% as 0.2"}


def normal_name(name: str) -> str:
    """One spelling for names that look alike, such as composed and decomposed Hangul, or ϕ and φ."""
    return unicodedata.normalize("NFKC", name.strip()) if name.strip().isidentifier() else name.strip()


def parse(text: str) -> Expression:
    if len(text) > MOST_STEPS:
        raise ExpressionError(f"it is over {MOST_STEPS:,} characters long")
    return Expression(_Parser(text.translate(_TYPESET)).whole(), text)


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = [(match.group(), match.start() + 1) for match in _TOKEN.finditer(text)] + [("", len(text) + 1)]
        self.position = 0
        self.depth = 0
        self.steps: list[Step] = []

    @property
    def token(self) -> str:
        return self.tokens[self.position][0]

    def whole(self) -> tuple[Step, ...]:
        self.sum()
        self.expect("", "an operator")
        return tuple(self.steps)

    def take(self) -> str:
        self.position += 1
        return self.tokens[self.position - 1][0]

    def expect(self, token: str, wanted: str) -> None:
        if self.token != token:
            self.refuse(wanted)
        self.position += 1

    def refuse(self, wanted: str) -> NoReturn:
        token, column = self.tokens[self.position]
        found = f"{token[:40]!r} at character {column}" if token else "the end"
        hint = "; a comparison belongs in where(a < b, …)" if token in COMPARISONS else _HINTS.get(token, "")
        raise ExpressionError(f"expected {wanted} but found {found}{hint}")

    def chain(self, operators: tuple[str, ...], operand: Callable[[], None]) -> None:
        operand()
        while self.token in operators:
            operator = self.take()
            operand()
            self.steps.append(Step("operation", operator))

    def sum(self) -> None:
        self.chain(("+", "-"), self.product)

    def product(self) -> None:
        self.chain(("*", "/"), self.signed_power)

    def signed_power(self) -> None:
        self.depth += 1
        if self.depth > MOST_DEPTH:
            raise ExpressionError(f"it is nested more than {MOST_DEPTH} deep")
        if self.token in ("+", "-"):
            negative = self.take() == "-"
            self.signed_power()
            self.steps += [Step("operation", "negate")] * negative
        else:
            self.atom()
            if self.token == "**":
                self.take()
                self.signed_power()
                self.steps.append(Step("operation", "**"))
        self.depth -= 1

    def atom(self) -> None:
        if self.token == "(":
            self.take()
            self.sum()
            self.expect(")", "an operator or ')'")
        elif re.fullmatch(_NUMBER, self.token):
            self.steps.append(Step("number", float(self.take())))
        elif not self.token.isidentifier():
            self.refuse("a number, a name or '('")
        else:
            name = normal_name(self.take())
            if self.token == "(":
                self.call(name.lower())
            else:
                self.steps.append(Step("number", math.pi) if name.lower() == "pi" else Step("name", name))

    def call(self, function: str) -> None:
        if function not in FUNCTIONS:
            raise ExpressionError(f"{function[:40]!r} is not a function{suggestion(function, FUNCTIONS)}")
        self.take()
        self.sum()
        if function == "where":
            self.comparison()
        count = 1
        while self.token == ",":
            self.take()
            self.sum()
            count += 1
        self.expect(")", "an operator, ',' or ')'")
        any_number = function in ("min", "max")
        if not any_number and count != FUNCTIONS[function].arity:
            raise ExpressionError(f"{function} takes {FUNCTIONS[function].arity} argument(s), not {count}")
        self.steps += [Step("operation", function)] * (count - 1 if any_number else 1)

    def comparison(self) -> None:
        if self.token not in COMPARISONS:
            self.refuse("one of <, <=, > and >=")
        operator = self.take()
        self.sum()
        self.steps.append(Step("operation", operator))
