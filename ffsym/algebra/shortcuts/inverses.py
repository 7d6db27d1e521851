"""Solving f(knob) = value for the knob, on each branch, together with the values that f can take at all.

A formula for the inverse often exists where the knob does not: √n = v gives n = v², which is wrong for a negative v.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import sympy as sp

from ffsym.algebra.field import tidy
from ffsym.algebra.linear import separated

_MISMATCH = sp.Rational(1, 10**10)  # of the bare value: how far rounding may take f(knob) from what is wanted


class Inverse(NamedTuple):
    """A value of the knob. It is a solution wherever it is real, and each of the `conditions` is positive."""

    value: sp.Expr
    conditions: tuple[sp.Expr, ...] = ()


_OUTER: dict[type, Callable[[sp.Expr], list[Inverse]]] = {
    sp.exp: lambda v: [Inverse(sp.log(v))],
    sp.log: lambda v: [Inverse(sp.exp(v))],
    sp.sin: lambda v: [Inverse(sp.asin(v)), Inverse(sp.pi - sp.asin(v))],
    sp.cos: lambda v: [Inverse(sp.acos(v)), Inverse(-sp.acos(v))],
    sp.tan: lambda v: [Inverse(sp.atan(v))],
    sp.tanh: lambda v: [Inverse(sp.log((1 + v) / (1 - v)) / 2)],
    sp.asin: lambda v: [Inverse(sp.sin(v), (sp.pi**2 / 4 - v**2,))],
    sp.acos: lambda v: [Inverse(sp.cos(v), (v * (sp.pi - v),))],
    sp.atan: lambda v: [Inverse(sp.tan(v), (sp.pi**2 / 4 - v**2,))],
    sp.Abs: lambda v: [Inverse(v, (v,)), Inverse(-v, (v,))],
}


def isolated(given: sp.Expr, knob: sp.Symbol, wanted: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Move the terms and factors that do not hold the knob to the side of what is `wanted`, and return both sides."""
    terms = separated(given, [knob])
    wanted -= terms.pop(sp.S.One, 0)
    if len(terms) != 1:
        return sp.Add(*(function * coefficient for function, coefficient in terms.items())), wanted
    ((function, coefficient),) = terms.items()
    return function, wanted / coefficient


def inverses(function: sp.Expr, knob: sp.Symbol, value: sp.Expr, bare: sp.Expr) -> Iterator[Inverse]:
    """Yield the knob on each branch. Functions are undone from the outside in, and SymPy solves what then remains."""
    function, value = isolated(function, knob, value)
    if function.is_Add:  # sin² and cos² may add up to one function
        function, value = min(
            (function, value), isolated(tidy(function), knob, value), key=lambda pair: pair[0].count(knob)
        )
    if function == knob:
        yield Inverse(value)
    elif (outer := _outermost(function, knob, value)) is None:
        yield from _by_sympy(function, knob, value, bare)
    else:
        inner, branches = outer
        for branch in branches:
            for found in inverses(inner, knob, branch.value, bare):
                yield Inverse(found.value, branch.conditions + found.conditions)


def _outermost(function: sp.Expr, knob: sp.Symbol, value: sp.Expr) -> tuple[sp.Expr, list[Inverse]] | None:
    """Return the argument of the outermost function, and what it may be for the function to have this value."""
    if function.func in _OUTER:
        return function.args[0], _OUTER[function.func](value)
    if not function.is_Pow or function.exp.has(knob):
        return None
    base, exponent = function.args
    if not exponent.is_Integer:
        return base, [Inverse(value ** (1 / exponent), (value,))]
    sign = -1 if exponent.is_odd else 1
    return base, [Inverse(value ** (1 / exponent)), Inverse(-((sign * value) ** (1 / exponent)))]


def _by_sympy(function: sp.Expr, knob: sp.Symbol, value: sp.Expr, bare: sp.Expr) -> Iterator[Inverse]:
    """SymPy squares roots away, and so may find false solutions. Those must be put back in, along the ramp."""
    placeholder, real = sp.Dummy("value"), sp.Dummy("knob", real=True)
    try:
        roots = sp.solve(function.xreplace({knob: real}) - placeholder, real, simplify=False, check=False)
    except NotImplementedError:
        return
    has_root = any(part.base.has(knob) and not part.exp.is_Integer for part in function.atoms(sp.Pow))
    may_be_false = has_root or function.has(sp.asin, sp.acos, sp.atan, sp.Abs)
    for root in roots:
        if not root.has(sp.I, sp.LambertW, sp.Piecewise):
            found = root.xreplace({placeholder: value})
            mismatch = function.xreplace({knob: found}) - value
            allowed = _MISMATCH**2 * (value**2 + function.xreplace({knob: bare}) ** 2)
            yield Inverse(found, (allowed - mismatch**2,) if may_be_false else ())
