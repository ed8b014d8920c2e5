import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobeta.experiments.study.expressions.expression import ExpressionError
from geobeta.experiments.study.expressions.parsing import parse

VALUES = {"a": 1.3, "b": 0.7, "φ": 2.0, "점착력": 5.0, "lambda": 3.0}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2**2", -4),
        ("2**3**2", 512),
        ("2**-1", 0.5),
        ("8/4/2 - 1 - 1", -1),
        ("1.5e2 + .5 + 2.", 152.5),
        ("MAX(1, a, b) + min(a)", 2.6),
        ("where(a >= b, 1, 2) + where(a < b, 10, 20)", 21),
        ("tan(Pi/4) + cos(0) + sin(0) + log(exp(2)) + sqrt(abs(-9))", 7),
        ("ϕ × 점착력 − lambda", 7),
        ("a\n + b", 2),
    ],
)
def test_values(text, value):
    assert parse(text).value(VALUES) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os')", "not a function"),
        ("a.real", "expected an operator"),
        ("[a]", "expected a number"),
        ("a if b else 1", "expected an operator"),
        ("a^2", r"write a power as \*\*"),
        ("1,5", "decimals with a point"),
        ("a < b", "belongs in where"),
        ("where(a, 1, 2)", "one of <"),
        ("sqrt(a, b)", "takes 1"),
        ("sqr(a)", "did you mean 'sqrt'"),
        ("(a", "found the end"),
        ("", "found the end"),
        ("(" * 5000 + "a" + ")" * 5000, "nested more than"),
        ("-" * 5000 + "a", "nested more than"),
        ("a+" * 60_000 + "a", "characters long"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, cause):
    with pytest.raises(ExpressionError, match=cause):
        parse(text)


def test_a_long_sum_does_not_recurse():
    expression = parse("+".join(["a"] * 5000))
    assert expression.value(VALUES) == pytest.approx(6500)
    assert expression.derivatives(VALUES) == {"a": 5000}


def test_a_huge_power_overflows_at_once():
    assert parse("9**9**9**9").value({}) == math.inf


def test_an_undefined_branch_matters_only_where_it_is_taken():
    x = {"x": np.array([-1.0, 4.0])}
    guarded = parse("where(x > 0, sqrt(x), x)")
    assert guarded.value(x).tolist() == [-1, 2]
    assert guarded.derivatives(x)["x"].tolist() == [1, 0.25]
    for text in ("where(sqrt(x) > 1, 1, 2)", "min(sqrt(x), 1)", "max(1, log(x))"):
        assert np.isnan(parse(text).value(x)).tolist() == [True, False]


smooth_formulas = st.recursive(
    st.sampled_from(["a", "b", "0.4", "2"]),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner),
        st.builds("({} / (2 + sin({})))".format, inner, inner),
        st.builds("(2 + cos({}))**atan({})".format, inner, inner),
        st.builds("{}(1 + ({})**2)".format, st.sampled_from(["sqrt", "log", "-abs"]), inner),
        st.builds("max({}, -1e9) * exp(tan(b / 2))".format, inner),
    ),
    max_leaves=8,
)


@settings(derandomize=True, deadline=None)
@given(smooth_formulas)
def test_derivatives_match_differences(text):
    expression = parse(text)
    for name, slope in expression.derivatives(VALUES).items():
        above, below = (expression.value({**VALUES, name: VALUES[name] + step}) for step in (1e-6, -1e-6))
        assert slope == pytest.approx((above - below) / 2e-6, rel=1e-5, abs=1e-6)


PIECES = [*"ab()+-*/,<>=.^'[]1e0 ", "**", "min(", "where(", "sqrt(", "pi", "φ", "²", "\x00"]


@settings(derandomize=True, deadline=None, max_examples=1000)
@given(st.one_of(st.text(max_size=30), st.lists(st.sampled_from(PIECES), max_size=14).map("".join)))
def test_any_text_is_either_refused_or_gives_a_number(text):
    try:
        expression = parse(text)
    except ExpressionError as error:
        assert str(error)
        return
    values = dict.fromkeys(expression.names, 1.5)
    assert isinstance(float(expression.value(values)), float)
    assert expression.derivatives(values).keys() == expression.names
