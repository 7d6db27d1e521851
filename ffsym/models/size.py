"""Guards against a short text that stands for a vast computation."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import sympy as sp

from ffsym.algebra.lattice import summands
from ffsym.algebra.monomials import monomials, shortened
from ffsym.algebra.shapes import JUMPING, KINKED
from ffsym.emit.program import Program
from ffsym.errors import InputError

MOST_TERMS = 5000  # in one coefficient, multiplied out over one denominator
HIGHEST_DEGREE = 100
MOST_PARTS = 100_000  # terms, names, numbers and signs, in all coefficients together
_KEPT_WHOLE = (sp.Piecewise, sp.erf, sp.sech, *JUMPING, *KINKED)


def _multiplied_out(expr: sp.Expr) -> tuple[int, int, int]:
    """Bound the number of terms in the numerator and the denominator, and the degree. Raise if one is too high."""
    if expr.is_Atom:
        return 1, 1, int(expr.is_Symbol)
    tops, bottoms, degrees = zip(*map(_multiplied_out, expr.args), strict=True)
    if expr.is_Add:
        bottom = math.prod(bottoms)
        top, degree = sum(n * bottom // d for n, d in zip(tops, bottoms, strict=True)), max(degrees)
    elif expr.is_Mul:
        top, bottom, degree = math.prod(tops), math.prod(bottoms), sum(degrees)
    elif expr.is_Pow:
        multiple = sum(number for number, rest in summands(expr.exp) if rest == 1)
        power = min(max(math.ceil(abs(multiple)), 1), HIGHEST_DEGREE + 1)
        top, bottom = (math.comb(count + power - 1, power) for count in (tops[0], bottoms[0]))
        if multiple < 0:
            top, bottom = bottom, top
        degree = degrees[0] * power
    elif not isinstance(expr, sp.Expr) or isinstance(expr, _KEPT_WHOLE):
        top, bottom, degree = 1, 1, 1
    else:  # the sine of a sum of k angles has 2^(k − 1) terms
        count = 1 if expr.func in (sp.exp, sp.log) else 2 ** min(tops[0] - 1, 20)
        top, bottom, degree = count, count if expr.func in (sp.tan, sp.tanh) else 1, 1
    if max(top, bottom) > MOST_TERMS or degree > HIGHEST_DEGREE:
        raise InputError(
            f"hamiltonian: multiplied out, {shortened(expr)} is beyond the limit of {MOST_TERMS:,} terms and of "
            f"degree {HIGHEST_DEGREE} for one coefficient. Give a part of it a name and a number."
        )
    return top, bottom, degree


def require_modest_coefficients(coefficients: Iterable[sp.Expr]) -> None:
    """Refuse the coefficients of a Hamiltonian if they would take long to multiply out."""
    total = 0
    for coefficient in coefficients:
        top, bottom, _ = _multiplied_out(coefficient)
        total += top + bottom + sum(1 for _ in sp.preorder_traversal(coefficient))
        if total > MOST_PARTS:
            raise InputError(f"hamiltonian: multiplied out, it is beyond the limit of {MOST_PARTS:,} parts.")


def require_modest(expr: sp.Expr, variables: tuple[sp.Symbol, ...]) -> None:
    """Do that for a Hamiltonian in commuting variables."""
    monomials(expr, variables, inspect=lambda found: require_modest_coefficients(found.values()))


def in_doubles(expr: sp.Expr, values: Mapping[sp.Symbol, float]) -> float:
    """Evaluate `expr` in doubles, and return NaN for the caller to refuse if that fails.

    SymPy would try to compute a tower of exponentials exactly. In doubles it overflows at once.
    """
    try:
        with np.errstate(all="ignore"):
            program = Program(tuple(values), (), (expr,))
            return float(program.evaluate([np.float64(value) for value in values.values()])[0])
    except (TypeError, OverflowError, AttributeError):
        return math.nan
