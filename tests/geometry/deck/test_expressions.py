"""Tests of `reactenna.geometry.deck.expressions`."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactenna.geometry.deck.expressions import ExpressionError, evaluate

ARITHMETIC = st.recursive(
    st.integers(1, 9).map(lambda number: (str(number), float(number))),
    lambda inner: st.tuples(inner, inner, st.sampled_from("+-*")).map(
        lambda parts: (
            f"({parts[0][0]}{parts[2]}{parts[1][0]})",
            {"+": parts[0][1] + parts[1][1], "-": parts[0][1] - parts[1][1], "*": parts[0][1] * parts[1][1]}[parts[2]],
        )
    ),
    max_leaves=12,
)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^-1*3", 1.5),
        ("1-2-3", -4),
        ("SIN(30)+cos(60)*atn(1)", 23),
        ("LOG(exp(2))+log10(100)", 4),
        ("sqr(16)/abs(-2)", 2),
        ("int(2.6)+fix(-2.6)+7 mod 4", 4),
        (".5mm", 5e-4),
        ("50.4uH", 50.4e-6),
        ("1.5 * mm", 1.5e-3),
        ("1D3*Len", 2000),
        ("#12", 2.0525e-3 / 2),
        ("#00/in", 0.3648 / 2),
    ],
)
def test_expressions(text, value):
    assert evaluate(text, {"len": 2}) == pytest.approx(value, rel=1e-4)


@given(ARITHMETIC)
def test_random_arithmetic(case):
    assert evaluate(case[0], {}) == case[1]


@pytest.mark.parametrize(
    "text",
    ["1/0", "9^9^9^9", "sqr(-1)", "(" * 99 + "1" + ")" * 99, "1+" * 400 + "1", "__import__('os')", "2 3", "(1,2)", ""],
)
def test_expressions_without_a_value_are_refused(text):
    with pytest.raises(ExpressionError):
        evaluate(text, {})
