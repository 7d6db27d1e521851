"""Sums over hundreds of parameters are factored exactly."""

import pytest
import sympy as sp

from ffsym.algebra.field import tidy

w = sp.Symbol("w")
a = sp.symbols("a:600")


@pytest.mark.parametrize(
    "factors",
    [
        [sp.Add(*a)],
        [sp.Rational(2, 3), w**2, (w + 1) ** 3, sp.Add(*(k * each for k, each in enumerate(a[:50])))],
        [3 - sp.Add(*a[:40]), sp.Add(*a[40:43]), w**2 + 1],
        [sp.Add(*(each**2 for each in a[:40])), w + 2],
    ],
    ids=["sum", "with a content", "two sums", "squares"],
)
def test_a_product_that_was_multiplied_out_is_found_again(factors):
    product = sp.Mul(*factors)
    assert tidy(sp.expand(product)) == product
