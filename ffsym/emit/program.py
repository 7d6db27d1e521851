"""Straight-line programs: named formulas, and as many of their time derivatives as are needed, in order.

A derivative is never written out. It gets a name, and its definition is the derivative of the definition
before it, so the cost grows as in truncated Taylor arithmetic.
"""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
import sympy as sp

from ffsym.algebra.clock import Clock, dot, split_order
from ffsym.emit.choices import IfPositive, with_choices
from ffsym.errors import InputError
from ffsym.numerics.tracing import erf

Statement = tuple[sp.Symbol, sp.Expr]


def _if_positive(test: Any, chosen: Any, otherwise: Any = np.nan) -> Any:
    return np.where(test > 0, chosen, np.where(test <= 0, otherwise, np.nan))[()]


def _sech(x: Any) -> Any:
    decay = np.exp(-np.abs(x))
    return 2 * decay / (1 + decay * decay)


# The functions that NumPy or mpmath lacks, or has under another name. Most of these take the numbers of either.
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "Max": lambda *parts: reduce(np.maximum, parts),
    "Min": lambda *parts: reduce(np.minimum, parts),
    "Abs": abs,
    "Mod": operator.mod,
    "erf": erf,
    "sech": _sech,
}


@dataclass(frozen=True)
class Program:
    """Assignments to run in order, and the results to compute from them."""

    inputs: tuple[sp.Symbol, ...]
    statements: tuple[Statement, ...]
    results: tuple[sp.Expr, ...]

    @property
    def expressions(self) -> list[sp.Expr]:
        """The right-hand side of each statement, and then the results."""
        return [*(value for _, value in self.statements), *self.results]

    @cached_property
    def operations(self) -> int:
        """The number of arithmetic operations and calls in the printed program."""
        return sum(map(_operations, self.expressions))

    def unused_symbols(self, stem: str) -> Iterator[sp.Symbol]:
        """Yield the symbols `stem`0, `stem`1, … whose names the program does not use."""
        taken = {symbol.name for symbol in (*self.inputs, *dict(self.statements))}
        return (symbol for symbol in sp.numbered_symbols(stem) if symbol.name not in taken)

    @cached_property
    def _runnable(self) -> tuple["Program", bool]:
        """The same program with its pieces written as choices, and whether it has any."""
        program = Program(self.inputs, *_with_choices(self.statements, self.results))
        return program, any(expr.has(IfPositive) for expr in program.expressions)

    def evaluate(self, values: Sequence[Any], library: Any = np) -> list[Any]:
        """Run the program without emitting it, on arrays or, with mpmath as the `library`, on its numbers."""
        known = dict(zip(self.inputs, values, strict=True))
        one = library.sqrt(1)

        def value(expr: sp.Expr) -> Any:
            if expr.is_Symbol:
                return known[expr]
            if expr.is_Atom:
                return one * expr.p / expr.q if expr.is_Rational else float(expr)
            if isinstance(expr, IfPositive):
                return one * _if_positive(value(expr.args[0]), *map(piece, expr.args[1:]))
            parts = [value(part) for part in expr.args]
            if expr.is_Add:
                return reduce(operator.add, parts)
            if expr.is_Mul:
                return reduce(operator.mul, parts)
            if expr.is_Pow:
                return parts[0] ** parts[1]
            if isinstance(expr, sp.Heaviside):
                return one * (parts[0] > 0)
            name = expr.func.__name__
            if name in _FUNCTIONS and not hasattr(library, name):
                return _FUNCTIONS[name](*parts)
            return getattr(library, name)(*parts)

        def piece(expr: sp.Expr) -> Any:
            """Compute a value that may never be chosen, and so need not exist."""
            with np.errstate(all="ignore"):
                try:
                    return value(expr)
                except (ZeroDivisionError, TypeError):  # mpmath's 1/0, and its comparison of complex numbers
                    return one * np.nan

        program, has_pieces = self._runnable
        for symbol, expr in program.statements:
            known[symbol] = piece(expr) if has_pieces else value(expr)
        return [value(result) for result in program.results]


def _with_choices(
    statements: Sequence[Statement], results: Sequence[sp.Expr]
) -> tuple[tuple[Statement, ...], tuple[sp.Expr, ...]]:
    return tuple((symbol, with_choices(expr)) for symbol, expr in statements), tuple(
        map(with_choices, results)
    )


def _operations(expr: sp.Expr) -> int:
    """Count the arithmetic operations and calls in the printed form of `expr`."""
    if expr.is_Atom:
        return int(expr.is_Rational and expr.q != 1)
    if expr.is_Add:
        return len(expr.args) - 1 + sum(map(_operations_as_term, expr.args))
    if expr.is_Mul:
        return _operations_of_product(expr.args)
    return 1 + sum(_operations(part) for part in expr.args if not part.is_Atom)


def _operations_as_term(term: sp.Expr) -> int:
    """In a sum a factor of −1 costs nothing, since the term is subtracted instead."""
    if term.is_Mul and term.args[0] is sp.S.NegativeOne:
        rest = term.args[1:]
        return _operations(rest[0]) if len(rest) == 1 else _operations_of_product(rest)
    return _operations(term)


def _operations_of_product(factors: Sequence[sp.Expr]) -> int:
    """A factor 1/x costs no more than a factor x, since the product is divided instead."""
    return len(factors) - 1 + sum(_operations(f.base if f.is_Pow and f.exp == -1 else f) for f in factors)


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
    """Put in order the definitions that lead from `inputs` to `results`, and refuse a symbol that has none."""
    known = {symbol: value for symbol, value in definitions.items() if symbol not in inputs}
    resolved = set(inputs)
    atoms: dict[
        sp.Symbol, sp.Expr
    ] = {}  # a symbol that stands for a number or another symbol needs no statement
    statements: list[Statement] = []

    def definition(symbol: sp.Symbol) -> sp.Expr:
        """Look up a symbol, or differentiate the definition of its derivative of one order less."""
        if symbol not in known:
            name, order = split_order(symbol.name)
            if not order or sp.Symbol(name) not in known:
                raise InputError(f"{symbol} is neither an argument nor defined by a formula.")
            previous = dot(sp.Symbol(name), order - 1)
            known[symbol] = _rate(previous, definition(previous), clock)
        return known[symbol]

    def resolve(expr: sp.Expr) -> sp.Expr:
        """Add the statements that `expr` rests on."""
        for symbol in sorted(expr.free_symbols, key=str):
            if symbol not in resolved:
                value = resolve(definition(symbol))
                resolved.add(symbol)
                if value.is_Atom:
                    atoms[symbol] = value
                else:
                    statements.append((symbol, value))
        return expr.xreplace(atoms)

    values = tuple(resolve(sp.S(result)) for result in results)
    return Program(tuple(inputs), *_with_choices(statements, values))
