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

_SAFE = 700  # doubles reach 2^±1022; the rest is left for other values of the arguments


class _Scaled(NamedTuple):
    """A value is `expr` · 2^`exponent`."""

    expr: sp.Expr
    exponent: int

    def over(self, exponent: int) -> sp.Expr:
        return self.expr * sp.Integer(2) ** (self.exponent - exponent)


def _exponent(value: float | sp.Rational) -> int:
    top, bottom = (value.p, value.q) if isinstance(value, sp.Rational) else (value, 1)
    return round(math.log2(abs(top)) - math.log2(bottom)) if top else 0


def _reach(expr: sp.Expr, known: dict[sp.Symbol, float], met: list[float]) -> float:
    """About log₂ of the size of `expr`. `met` gains that of each product on the way, whatever its order."""
    if expr.is_Atom:
        return known[expr] if expr.is_Symbol else _exponent(expr) if expr.is_Rational else 0
    parts = [_reach(part, known, met) for part in expr.args]
    if expr.is_Pow and expr.exp.is_Rational:
        parts = [parts[0] * float(expr.exp)]
    elif not expr.is_Mul:
        return max(parts) if expr.is_Add else 0
    met += [sum(part for part in parts if part > 0), -sum(part for part in parts if part < 0)]
    return sum(parts)


def within_range(program: Program, values: Sequence[float]) -> Program:
    """`program` itself if it is safe for arguments of about these sizes, and otherwise a scaled one."""
    known: dict[sp.Symbol, float] = dict(zip(program.inputs, map(_exponent, values), strict=True))
    met = [0.0]
    for symbol, expr in program.statements:
        known[symbol] = _reach(expr, known, met)
    for result in program.results:
        _reach(result, known, met)
    return program if max(met) < _SAFE else _rescaled(program, values)


def _rescaled(program: Program, values: Sequence[float]) -> Program:
    fresh = program.unused_symbols("u")
    known = {
        symbol: _Scaled(next(fresh), _exponent(v)) for symbol, v in zip(program.inputs, values, strict=True)
    }
    statements = [(known[s].expr, s / sp.Integer(2) ** known[s].exponent) for s in program.inputs]

    def scaled(expr: sp.Expr) -> _Scaled:
        if expr.is_Symbol:
            return known[expr]
        if expr.is_Rational:
            exponent = _exponent(expr)
            return (
                _Scaled(expr / sp.Integer(2) ** exponent, exponent)
                if abs(exponent) > 10
                else _Scaled(expr, 0)
            )
        parts = [scaled(part) for part in expr.args]
        if expr.is_Add:
            exponent = max(part.exponent for part in parts)
            return _Scaled(sp.Add(*(part.over(exponent) for part in parts)), exponent)
        if expr.is_Mul:
            return _Scaled(sp.Mul(*(part.expr for part in parts)), sum(part.exponent for part in parts))
        if expr.is_Pow and expr.exp.is_Rational:
            whole = parts[0].exponent // expr.exp.q
            return _Scaled(parts[0].over(whole * expr.exp.q) ** expr.exp, whole * expr.exp.p)
        return _Scaled(expr.func(*(part.over(0) for part in parts)) if parts else expr, 0)

    for symbol, expr in program.statements:
        value = scaled(expr)
        statements.append((symbol, value.expr))
        known[symbol] = _Scaled(symbol, value.exponent)
    results = tuple(scaled(result).over(0) for result in program.results)
    return Program(program.inputs, tuple(statements), results)
