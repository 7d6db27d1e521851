"""Rewrite a model's coefficients so that they keep their digits at its narrow resonances.

Near a resonance the terms of a polynomial almost cancel. The forms made here avoid that. They are used in emitted
code only: the formulas that are shown stay exact.
"""

from collections.abc import Sequence
from itertools import combinations

import flint
import sympy as sp

from ffsym.algebra.field import Field
from ffsym.algebra.writer import Writer

_CLOSE = 0.1  # roots nearer than this share of their size cost a polynomial two digits or more
_LONGEST = 400  # bits for each degree; beyond that, roots can be too close to find quickly, or for doubles
_HIGH_DEGREE = 5  # from here on, digits are lost even where the roots lie apart


def conditioned(expr: sp.Expr, weak: Sequence[sp.Symbol]) -> sp.Expr:
    """Rewrite each sum in a product: in powers of the `weak` parameters, or else as a product over its roots."""
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(expr))
    return sp.Mul(
        *((_conditioned_sum(base, weak) if base.is_Add else base) ** power for base, power in factors)
    )


def _conditioned_sum(expr: sp.Expr, weak: Sequence[sp.Symbol]) -> sp.Expr:
    symbols = expr.free_symbols
    if len(symbols) == 1 and expr.is_polynomial(*symbols) and not expr.has(sp.Function, sp.NumberSymbol):
        polynomial = sp.Poly(expr, *symbols)
        if not polynomial.domain.is_ZZ:
            return expr
        return _over_roots(polynomial) or expr
    if len(symbols) < 3 or symbols.isdisjoint(weak):
        return expr
    field = Field([expr])
    top, bottom = field.fraction(expr)
    return sp.Mul(*Writer(field.generators, weak).factors(top)) / field.factored(bottom)


def _over_roots(polynomial: sp.Poly) -> sp.Expr | None:
    """Factor into x − r and (x − a)² + b², with the roots rounded to doubles; None if nothing is gained."""
    exact = flint.fmpz_poly([int(c) for c in reversed(polynomial.all_coeffs())])
    if exact.height_bits() > _LONGEST * exact.degree():
        return None
    roots = [complex(root) for root, count in exact.complex_roots() for _ in range(count)]
    if len(roots) < _HIGH_DEGREE and all(abs(a - b) > _CLOSE * abs(a) for a, b in combinations(roots, 2)):
        return None
    offsets = [(polynomial.gen - sp.Rational(root.real), sp.Rational(root.imag)) for root in roots]
    return sp.Mul(polynomial.LC(), *(x**2 + y**2 if y else x for x, y in offsets if y >= 0))
