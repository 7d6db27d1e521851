"""Leading orders and signs, for symbols that carry no assumptions."""

from collections.abc import Callable, Iterator
from itertools import count, islice

import sympy as sp

from ffsym.algebra.clock import Clock
from ffsym.algebra.field import tidy

_HIGHEST_ORDER = 6


def with_positive(function: Callable[[sp.Expr], sp.Expr], expr: sp.Expr, *symbols: sp.Symbol) -> sp.Expr:
    """`function(expr)`, with `symbols` known to be positive while it works."""
    positive = {symbol: sp.Dummy(symbol.name, positive=True) for symbol in symbols}
    return function(expr.xreplace(positive)).xreplace({v: k for k, v in positive.items()})


def leading_order(expr: sp.Expr, *small: sp.Symbol) -> sp.Expr:
    """The leading term of a rational function, when all of `small` go to zero together."""

    def lowest(polynomial: sp.Expr) -> sp.Expr:
        terms = sp.Poly(polynomial, *small).as_dict()
        degree = min(map(sum, terms))
        return sp.Poly({powers: c for powers, c in terms.items() if sum(powers) == degree}, *small).as_expr()

    top, bottom = sp.fraction(tidy(expr))
    return tidy(lowest(top) / lowest(bottom))


def _taylor_terms(expr: sp.Expr, small: sp.Symbol) -> Iterator[sp.Expr]:
    """The terms of the Taylor series about 0, lowest first, with factored coefficients."""
    for order in count():
        yield tidy(expr.xreplace({small: sp.S.Zero}) / sp.factorial(order)) * small**order
        expr = Clock(small).derivative(expr)


def taylor_term(expr: sp.Expr, small: sp.Symbol, order: int) -> sp.Expr:
    return next(islice(_taylor_terms(expr, small), order, None))


def lowest_taylor_term(expr: sp.Expr, small: sp.Symbol) -> sp.Expr:
    for term in islice(_taylor_terms(expr, small), _HIGHEST_ORDER + 1):
        if term != 0:
            return term
    raise ArithmeticError(f"{expr} vanishes through order {_HIGHEST_ORDER} in {small}.")


def taylor(expr: sp.Expr, small: sp.Symbol, order: int) -> sp.Expr:
    """The Taylor polynomial through `order`."""
    return sp.Add(*islice(_taylor_terms(expr, small), order + 1))


def without_leading_minus(expr: sp.Expr) -> sp.Expr:
    """Write −c(a − b) as c(b − a), wherever that occurs in `expr`."""

    def is_difference(factor: sp.Expr) -> bool:
        base, power = factor.as_base_exp()
        return (
            power in (1, -1)
            and len({term.could_extract_minus_sign() for term in sp.Add.make_args(base)}) == 2
        )

    def flipped(product: sp.Expr) -> sp.Expr:
        number, rest = product.as_coeff_Mul()
        factors = list(sp.Mul.make_args(rest))
        differences = [k for k, factor in enumerate(factors) if is_difference(factor)]
        if number > 0 or not differences:
            return product
        base, power = factors[differences[0]].as_base_exp()
        factors[differences[0]] = (-base) ** power
        return sp.Mul(-number, *factors)

    return expr.replace(lambda part: part.is_Mul, flipped)
