"""Collect the coefficients of an expression that is at most quadratic, without multiplying them out."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import sympy as sp

from ffsym.algebra.field import is_zero
from ffsym.errors import InputError

Monomials = dict[tuple[int, ...], sp.Expr]  # sorted indices of the variables → coefficient
# Terms above quadratic are expanded to see whether they cancel, but only up to this degree and number.
_HIGHEST_DEGREE, _MOST_PRODUCTS = 4, 2000


def shortened(expr: sp.Expr) -> str:
    """Print an expression for a message, and cut it off if it is long."""
    text = sp.sstr(expr, order="none" if len(expr.args) > 20 else None)
    return text if len(text) <= 200 else f"{text[:200]}…"


def monomials(
    expr: sp.Expr, variables: tuple[sp.Expr, ...], *, inspect: Callable[[Monomials], None] | None = None
) -> Monomials:
    """Find the coefficient of each product of the commuting `variables`, and refuse a term above quadratic.

    `inspect` sees the coefficients before any is multiplied out, and may raise if that would take too long.

    >>> x, y, k = sp.symbols("x y k")
    >>> monomials(k * (x - y) ** 2 + 3, (x, y))
    {(): 3, (0, 0): k, (0, 1): -2*k, (1, 1): k}
    """
    found = _collect(expr, {variable: i for i, variable in enumerate(variables)})
    if inspect:
        inspect(found)
    for key, coefficient in found.items():
        if len(key) > 2 and not is_zero(coefficient):
            term = sp.Mul(coefficient, *(variables[i] for i in key))
            raise _not_quadratic(term, "cubic" if len(key) == 3 else "quartic")
    return {key: coefficient for key, coefficient in found.items() if len(key) <= 2}


def _collect(expr: sp.Expr, index: dict[sp.Expr, int]) -> Monomials:
    if expr in index:
        return {(index[expr],): sp.S.One}
    involved = [symbol for symbol in expr.free_symbols if symbol in index]
    if not involved:
        return {(): expr}
    if expr.is_Add:
        return _summed(item for term in expr.args for item in _collect(term, index).items())
    if expr.is_Mul:
        return _product(expr, [_collect(factor, index) for factor in expr.args])
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return _product(expr, [_collect(expr.base, index)] * min(int(expr.exp), _HIGHEST_DEGREE + 1))
    if isinstance(expr, sp.Piecewise) and not any(condition.has(*involved) for _, condition in expr.args):
        pieces = [(_collect(value, index), condition) for value, condition in expr.args]
        keys = dict.fromkeys(key for found, _ in pieces for key in found)
        return {key: sp.Piecewise(*((found.get(key, 0), when) for found, when in pieces)) for key in keys}
    raise _not_quadratic(expr, f"not a polynomial in {', '.join(sorted(map(str, involved)))}")


def _product(whole: sp.Expr, factors: list[Monomials]) -> Monomials:
    """Multiply the factors of `whole`, which is named in the error if their degree is too high."""
    result: Monomials = {(): sp.S.One}
    for factor in factors:
        degree = max(map(len, result)) + max(map(len, factor))
        if degree > _HIGHEST_DEGREE or (degree > 2 and len(result) * len(factor) > _MOST_PRODUCTS):
            raise _not_quadratic(whole, f"of degree {degree} or more")
        result = _summed(
            (tuple(sorted(left + right)), a * b) for left, a in result.items() for right, b in factor.items()
        )
    return result


def _summed(terms: Iterable[tuple[tuple[int, ...], sp.Expr]]) -> Monomials:
    by_key = defaultdict(list)
    for key, coefficient in terms:
        by_key[key].append(coefficient)
    return {key: sp.Add(*coefficients) for key, coefficients in by_key.items()}


def _not_quadratic(term: sp.Expr, fault: str) -> InputError:
    return InputError(
        f"The term {shortened(term)} is {fault}; ffsym handles terms that are at most quadratic."
    )
