"""The times that close in on each narrow feature of a SymPy expression, which no even scan of its values would see."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from ffsym._validate import Array
from ffsym.emit.program import Program
from ffsym.errors import InputError
from ffsym.numerics.features import landmarks
from ffsym.numerics.tracing import Trace, trace

_NARROW = 1e-3  # of the duration; an even scan sees whatever is wider
_MOST_TERMS = 1000


def _traced(expr: sp.Basic, time: sp.Symbol) -> Trace | None:
    """Return the expression as a program, or None if it holds something that a program cannot."""
    if not isinstance(expr, sp.Expr) or expr.has(sp.I, sp.Integral, sp.Sum, sp.Product):
        return None
    try:
        return trace(lambda value: Program((time,), (), (expr,)).evaluate([value]), 1)
    except (ArithmeticError, AttributeError, InputError, KeyError, TypeError):
        return None


def _programs(expr: sp.Basic, time: sp.Symbol) -> Iterator[Trace]:
    """Yield the largest parts of an expression that can be traced.

    A special function is taken to do most where its argument is near 0, as the arctangent does.
    """
    if not expr.has(time):
        return
    if (whole := _traced(expr, time)) is not None:
        yield whole
        return
    parts = expr.args
    if isinstance(expr, sp.Integral):
        variable, *bounds = expr.limits[-1]
        parts = tuple(expr.function.subs(variable, bound) for bound in bounds)
    elif isinstance(expr, sp.Sum | sp.Product):
        index, first, last = expr.limits[-1]
        is_short = first.is_Integer and last.is_Integer and last - first < _MOST_TERMS
        parts = tuple(expr.function.subs(index, k) for k in range(first, last + 1)) if is_short else ()
    elif isinstance(expr, sp.Function) and not isinstance(expr, sp.Piecewise):
        parts = tuple(sp.atan(part) if _traced(part, time) else part for part in parts)
    for part in parts:
        yield from _programs(part, time)


def narrow_features(expr: sp.Expr, time: sp.Symbol, duration: float) -> tuple[Array, list[str]]:
    """List times from 0 to `duration` that a step must not cross, and say where a feature may still be missed."""
    found, doubts = [np.empty(0)], []
    for program in _programs(expr, time):
        features = landmarks(program, [], duration)
        is_narrow = np.diff(features.times) < _NARROW * duration
        found += [features.times[:-1][is_narrow], features.times[1:][is_narrow]]
        doubts += features.doubts
    return np.unique(np.concatenate(found)), list(dict.fromkeys(doubts))
