"""Formulas and their time derivatives as numbers with very many digits, at one instant of a ramp."""

import math
import zlib
from collections.abc import Mapping, Sequence
from itertools import pairwise

import sympy as sp

from ffsym.algebra.clock import Clock, dot, split_order
from ffsym.algebra.shortcuts.ledger import without_order

_DIGITS = 2000  # each derivative costs 45, and a protocol takes up to 31
_STEP = sp.Rational(1, 10**45)
_EQUAL = sp.Rational(1, 10**70)


class Sample:
    """Evaluates expressions where λ and its derivatives are `jet`. With λ alone in it, the ramp is at rest.

    A derivative of a named quantity is a central difference, so it shares nothing with the symbolic derivatives in
    emitted code. `values` has the constants, and the time if it is needed. A quantity with no definition gets an
    arbitrary value.
    """

    def __init__(
        self,
        definitions: Mapping[sp.Symbol, sp.Expr],
        clock: Clock,
        driven: sp.Symbol,
        jet: Sequence[float],
        values: Mapping[sp.Symbol, float],
    ) -> None:
        self._definitions, self._clock, self._driven = definitions, clock, driven
        self._jet = [_wide(value) for value in jet]
        self._values = {symbol: _wide(value) for symbol, value in values.items()}
        rates = [abs(b / a) for a, b in pairwise(jet[1:]) if a]
        self._step = _STEP / _wide(max(rates, default=0.0) or 1.0)
        self._known: dict[tuple[sp.Expr, int], sp.Expr] = {}

    def __call__(self, expr: sp.Expr, steps: int = 0) -> sp.Expr:
        """Evaluate `expr`, this many tiny steps of time later."""
        if expr.is_Number:
            return expr
        if (expr, steps) not in self._known:
            self._known[expr, steps] = (self._symbol if expr.is_Symbol else self._compound)(expr, steps)
        return self._known[expr, steps]

    def _compound(self, expr: sp.Expr, steps: int) -> sp.Expr:
        """Make a number of each part in turn. If π or √2 were left in, SymPy would evaluate the parts over and over."""
        value = expr.func(*(self(part, steps) for part in expr.args)) if expr.args else expr
        return value.evalf(_DIGITS) if isinstance(value, sp.Expr) and not value.is_Number else value

    def _symbol(self, symbol: sp.Symbol, steps: int) -> sp.Expr:
        if symbol in self._values:
            return self._values[symbol] + (steps * self._step if self._clock.is_time(symbol) else 0)
        quantity, order = without_order(symbol), split_order(symbol.name)[1]
        if quantity == self._driven:
            terms = enumerate(self._jet[order:])
            return sp.Add(*(rate * (steps * self._step) ** k / math.factorial(k) for k, rate in terms))
        if quantity not in self._definitions:
            return _wide(zlib.crc32(symbol.name.encode()) * 1e-40 if len(self._jet) > 1 else 0.0)
        if not order:
            return self(self._definitions[symbol], steps)
        if len(self._jet) == 1:
            return sp.S.Zero
        earlier, later = (self(dot(quantity, order - 1), steps + side) for side in (-1, 1))
        return (later - earlier) / (2 * self._step)

    def are_equal(self, first: sp.Expr, second: sp.Expr) -> bool:
        """Whether two expressions agree far beyond what chance allows. Each term of either sets the scale."""
        terms = [self(term) for term in (*sp.Add.make_args(first), *sp.Add.make_args(-second))]
        if not all(term.is_finite for term in terms):
            return False
        return bool(abs(sp.Add(*terms)) <= _EQUAL * sp.Add(*map(abs, terms)))


def _wide(value: float) -> sp.Expr:
    return sp.Float(value, _DIGITS) if value else sp.S.Zero
