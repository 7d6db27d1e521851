"""Keeps emitted code within the range of doubles.

A closed form of high degree can overflow on the way to a modest result: in SI units a mass to the twelfth power
is 1e-312. Where that would happen at a model's own values, every intermediate is held as a number near 1, times
a power of two that is known beforehand. The program computes the same function, and the scaling rounds nothing.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from ffsym.emit.program import Program

_MODEST = 10  # a number within 2^±10 is left as it is
_SAFE = 700  # doubles reach 2^±1022; the rest is left for other values of the arguments


class _Scaled(NamedTuple):
    """A value is `expr` · 2^`exponent`."""

    expr: sp.Expr
    exponent: int

    def over(self, exponent: int) -> sp.Expr:
        """The value divided by 2^`exponent`."""
        return self.expr * sp.Integer(2) ** (self.exponent - exponent)


def _exponent(value: float | sp.Rational) -> int:
    """The exponent of the nearest power of two, also for a fraction beyond the range of doubles."""
    top, bottom = (value.p, value.q) if isinstance(value, sp.Rational) else (value, 1)
    return round(math.log2(abs(top)) - math.log2(bottom)) if top else 0


def _log_size(expr: sp.Expr, known: dict[sp.Symbol, float], extremes: list[float]) -> float:
    """Estimate log₂ of the size of `expr`.

    For each product, add to `extremes` how far from 1 it may get on the way, in the worst order of its factors.
    """
    if expr.is_Symbol:
        return known[expr]
    if expr.is_Atom:
        return _exponent(expr) if expr.is_Rational else 0
    parts = [_log_size(part, known, extremes) for part in expr.args]
    if expr.is_Pow and expr.exp.is_Rational:
        parts = [parts[0] * float(expr.exp)]
    elif not expr.is_Mul:
        return max(parts) if expr.is_Add else 0
    extremes += [sum(part for part in parts if part > 0), -sum(part for part in parts if part < 0)]
    return sum(parts)


def within_range(program: Program, values: Sequence[float]) -> Program:
    """Return `program` if it is safe for arguments of about these sizes, and otherwise a scaled copy."""
    known: dict[sp.Symbol, float] = dict(zip(program.inputs, map(_exponent, values), strict=True))
    extremes = [0.0]
    for symbol, expr in program.statements:
        known[symbol] = _log_size(expr, known, extremes)
    for result in program.results:
        _log_size(result, known, extremes)
    return program if max(extremes) < _SAFE else _rescaled(program, values)


def _rescaled(program: Program, values: Sequence[float]) -> Program:
    """Divide each input by the power of two nearest to its value, and carry those powers through the program."""
    fresh = program.unused_symbols("u")
    known: dict[sp.Symbol, _Scaled] = {}
    statements = []
    for symbol, size in zip(program.inputs, values, strict=True):
        known[symbol] = _Scaled(next(fresh), _exponent(size))
        statements.append((known[symbol].expr, symbol / sp.Integer(2) ** known[symbol].exponent))
    for symbol, expr in program.statements:
        value = _scaled(expr, known)
        statements.append((symbol, value.expr))
        known[symbol] = _Scaled(symbol, value.exponent)
    results = tuple(_scaled(result, known).over(0) for result in program.results)
    return Program(program.inputs, tuple(statements), results)


def _scaled(expr: sp.Expr, known: dict[sp.Symbol, _Scaled]) -> _Scaled:
    """Split `expr` into an expression near 1 and a power of two, given that split for each of its symbols."""
    if expr.is_Symbol:
        return known[expr]
    if expr.is_Rational:
        exponent = _exponent(expr) if abs(_exponent(expr)) > _MODEST else 0
        return _Scaled(expr / sp.Integer(2) ** exponent, exponent)
    parts = [_scaled(part, known) for part in expr.args]
    if expr.is_Add:
        exponent = max(part.exponent for part in parts)
        return _Scaled(sp.Add(*(part.over(exponent) for part in parts)), exponent)
    if expr.is_Mul:
        return _Scaled(sp.Mul(*(part.expr for part in parts)), sum(part.exponent for part in parts))
    if expr.is_Pow and expr.exp.is_Rational:
        whole = parts[0].exponent // expr.exp.q
        return _Scaled(parts[0].over(whole * expr.exp.q) ** expr.exp, whole * expr.exp.p)
    return _Scaled(expr.func(*(part.over(0) for part in parts)) if parts else expr, 0)
