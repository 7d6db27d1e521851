"""Exact arithmetic, and the form in which its results are written."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from ffsym.algebra.field import Field, is_zero, tidy

a, b, g = sp.symbols("a b g")
POINT = {a: sp.Rational(37, 100), b: sp.Rational(83, 100)}

LEAVES = [
    a,
    b,
    sp.S(2),
    sp.sqrt(a),
    sp.cbrt(a),
    sp.sqrt(1 + sp.sqrt(b / 3)),
    sp.sqrt(2),
    a**b,
    2 ** (a + 1),
    sp.E,
]
LEAVES += [f(angle) for f in (sp.sin, sp.cos) for angle in (a, 2 * a, a - b, b / 2, a + sp.pi / 5, 100 * a)]
LEAVES += [sp.tan(a), sp.tanh(3 * b - 1), sp.cosh(b), sp.exp(-a), sp.exp(a / 2 + 1), sp.log(a)]
expressions = st.recursive(
    st.sampled_from(LEAVES),
    lambda parts: st.builds(
        lambda f, x, y: f(x, y), st.sampled_from([sp.Add, sp.Mul, lambda x, y: x / (9 + y)]), parts, parts
    ),
    max_leaves=6,
)


@settings(max_examples=80)
@given(expressions)
def test_tidy_keeps_the_value(expr):
    assert abs(tidy(expr).subs(POINT).evalf(40) - expr.subs(POINT).evalf(40)) < 1e-30


@pytest.mark.parametrize(
    "identity",
    [
        sp.sin(a + b) - sp.sin(a) * sp.cos(b) - sp.cos(a) * sp.sin(b),
        sp.cos(a - b) * sp.cos(a + b) - (sp.cos(2 * a) + sp.cos(2 * b)) / 2,
        sp.cos(3 * a) - 4 * sp.cos(a) ** 3 + 3 * sp.cos(a),
        sp.tanh(5 * a - 1) ** 2 + 1 / sp.cosh(5 * a - 1) ** 2 - 1,
        (sp.sqrt(a) + 1) * (sp.sqrt(a) - 1) - a + 1,
        sp.exp(a + 1) - sp.E * sp.exp(a / 2) ** 2,
        a ** (b + 1) - a * (a**b + 1) + a,
    ],
)
def test_identities_are_proved_and_near_misses_are_not(identity):
    assert is_zero(identity)
    assert not is_zero(identity + sp.Rational(1, 10**40))


def test_the_root_of_a_square_is_not_taken_for_its_base():
    assert not is_zero(sp.sqrt(a**2) - a)


@pytest.mark.parametrize(
    "expr", [sp.cos(3000 * a), sp.exp(-(10**6) * (a - b) ** 2), sp.cos(a) + sp.cos(500 * a)]
)
def test_steep_functions_keep_their_arguments(expr):
    assert tidy(expr) == expr


def test_a_narrow_gap_is_written_as_a_sum_of_squares():
    assert tidy(sp.expand((a**2 - b**2) ** 2 + 4 * g**2)) == (a - b) ** 2 * (a + b) ** 2 + 4 * g**2


def test_long_sums_are_built_as_sympy_would_build_them():
    """They bypass SymPy's constructors; in another order of terms they would not compare equal."""
    polynomial = 1 + sp.Add(*((7 * i - 3 * j + i * j**2) * a**i * b**j for i in range(7) for j in range(7)))
    field = Field([polynomial])
    assert field.expanded(field.fraction(polynomial)[0]) == polynomial
