"""Straight-line programs: named formulas, and as many of their time derivatives as are needed, in order.

A derivative is never written out. It gets a name, and its definition is the derivative of the definition
before it, so the cost grows as in truncated Taylor arithmetic.
"""

import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from ffsym.algebra.clock import Clock, dot, split_order
from ffsym.errors import InputError

Statement = tuple[sp.Symbol, sp.Expr]
_LONGEST_SUM = 32  # compilers recurse once for each term


@dataclass(frozen=True)
class Program:
    """Assignments to run in order, and the results to compute from them."""

    inputs: tuple[sp.Symbol, ...]
    statements: tuple[Statement, ...]
    results: tuple[sp.Expr, ...]

    @property
    def operations(self) -> int:
        return sum(map(_operations, [*(value for _, value in self.statements), *self.results]))

    def evaluate(self, values: Sequence[Any], library: Any = np) -> list[Any]:
        """Run the program without emitting it, on arrays or, with mpmath as the `library`, on its numbers."""
        known = dict(zip(self.inputs, values, strict=True))
        one = library.sqrt(1)

        def value(expr: sp.Expr) -> Any:
            if expr.is_Symbol:
                return known[expr]
            if expr.is_Atom:
                return one * expr.p / expr.q if expr.is_Rational else float(expr)
            parts = [value(part) for part in expr.args]
            if expr.is_Add or expr.is_Mul or expr.is_Pow:
                return reduce(operator.add if expr.is_Add else operator.mul if expr.is_Mul else pow, parts)
            if isinstance(expr, sp.Heaviside):
                return one * (parts[0] > 0)
            name = expr.func.__name__
            return getattr(library, {"Max": "maximum", "Min": "minimum", "Abs": "fabs"}.get(name, name))(
                *parts
            )

        for symbol, expr in self.statements:
            known[symbol] = value(expr)
        return [value(result) for result in self.results]


def _operations(expr: sp.Expr) -> int:
    """Arithmetic operations and calls in the printed form of `expr`."""
    if expr.is_Atom:
        return int(expr.is_Rational and expr.q != 1)
    if expr.is_Add:
        terms = [-term if term.as_coeff_Mul()[0] < 0 else term for term in expr.args]
        return len(terms) - 1 + sum(map(_operations, terms))
    if expr.is_Mul:
        return (
            len(expr.args)
            - 1
            + sum(_operations(f.base if f.is_Pow and f.exp == -1 else f) for f in expr.args)
        )
    return 1 + sum(_operations(part) for part in expr.args if not part.is_Atom)


def _rate(symbol: sp.Symbol, value: sp.Expr, clock: Clock) -> sp.Expr:
    """The derivative of `symbol` = `value`, reusing `symbol` itself where that saves work."""
    if isinstance(value, sp.Heaviside):
        return sp.S.Zero
    if isinstance(value, sp.exp):
        return symbol * clock.derivative(value.args[0])
    if value.is_Pow and value.exp == sp.S.Half:
        return clock.derivative(value.base) / (2 * symbol)
    top, bottom = sp.fraction(value)
    return (clock.derivative(top) - symbol * clock.derivative(bottom)) / bottom


def straight_line(
    results: Sequence[sp.Expr],
    inputs: Sequence[sp.Symbol],
    definitions: Mapping[sp.Symbol, sp.Expr],
    clock: Clock,
) -> Program:
    """The program that computes `results` from `inputs`. A symbol that is neither given nor defined is refused."""
    known = {symbol: value for symbol, value in definitions.items() if symbol not in inputs}
    resolved: dict[sp.Symbol, sp.Expr] = {symbol: symbol for symbol in inputs}
    statements: list[Statement] = []

    def definition(symbol: sp.Symbol) -> sp.Expr:
        if symbol not in known:
            name, order = split_order(symbol.name)
            if not order or sp.Symbol(name) not in known:
                raise InputError(f"{symbol} is neither an argument nor defined by a formula.")
            previous = dot(sp.Symbol(name), order - 1)
            known[symbol] = _rate(previous, definition(previous), clock)
        return known[symbol]

    def resolve(expr: sp.Expr) -> sp.Expr:
        for symbol in sorted(expr.free_symbols, key=str):
            if symbol not in resolved:
                value = resolve(definition(symbol))
                resolved[symbol] = value if value.is_Atom else symbol
                if not value.is_Atom:
                    statements.append((symbol, value))
        return expr.xreplace(resolved)

    values = tuple(resolve(sp.S(result)) for result in results)
    return Program(tuple(inputs), tuple(statements), values)


@lru_cache(maxsize=64)
def optimised(program: Program) -> Program:
    """The same program with common parts computed once, whole powers as products, and no very long sum."""
    taken = {symbol.name for symbol in (*program.inputs, *dict(program.statements))}
    fresh: Iterator[sp.Symbol] = (s for s in sp.numbered_symbols("s") if s.name not in taken)
    names = [symbol for symbol, _ in program.statements]
    shared, values = sp.cse([*(value for _, value in program.statements), *program.results], symbols=fresh)
    pending = dict(shared) | dict(zip(names, values, strict=False))
    statements: list[Statement] = []
    done: dict[sp.Expr, sp.Expr] = {}

    def named(value: sp.Expr) -> sp.Symbol:
        statements.append((next(fresh), value))
        return statements[-1][0]

    def power(base: sp.Expr, exponent: int) -> sp.Expr:
        if exponent == 1:
            return base
        if base**exponent not in done:
            odd = exponent % 2
            value = power(base, exponent - 1) * base if odd else power(base, exponent // 2) ** 2
            done[base**exponent] = named(value)
        return done[base**exponent]

    def visit(expr: sp.Expr) -> sp.Expr:
        if expr in pending:
            value = visit(pending.pop(expr))
            if value.is_Atom or (-value).is_Atom:
                done[expr] = value
            else:
                statements.append((expr, value))
                if value.is_Pow:
                    done[value] = expr
        if expr in done or expr.is_Atom:
            return done.get(expr, expr)
        parts = [visit(part) for part in expr.args]
        if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) > 2:
            base = parts[0] if parts[0].is_Symbol else named(parts[0])
            return power(base, abs(int(expr.exp))) ** sp.sign(expr.exp)
        while expr.is_Add and len(parts) > _LONGEST_SUM:
            parts = [named(sp.Add(*parts[k : k + _LONGEST_SUM])) for k in range(0, len(parts), _LONGEST_SUM)]
        return expr if parts == list(expr.args) else expr.func(*parts)

    results = tuple(visit(value) for value in values[len(names) :])
    return Program(program.inputs, tuple(statements), results)
