"""The quantities that a derivation names on its way, so that later steps work with short symbols."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import replace

import sympy as sp

from ffsym.algebra.clock import Clock, dot, split_order
from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.linear import separated
from ffsym.algebra.quadratic import Quadratic

_MARK = "#"  # no name of a user's has it
_SHORT = 9  # operations, up to which an expression needs no name


def stem_of(symbol: sp.Symbol) -> str:
    """Return the name that a quantity of the ledger would like to have."""
    return str(symbol.name).partition(_MARK)[0]


class Ledger:
    """Formulas in the order in which they were named. A name is provisional: a stem, and a digest of the formula.

    Attributes
    ----------
    driven, clock
        λ, and all that varies with it.
    given
        Formulas that have their final names already, such as a model's pulses.
    formulas
        The quantities that were named here. One whose `expr` is its own symbol has no closed form.
    """

    def __init__(self, driven: sp.Symbol, time: sp.Symbol, given: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.driven, self.given = driven, dict(given)
        self.clock = Clock(time).including(driven, *given)
        self.formulas: dict[sp.Symbol, Formula] = {}

    @property
    def definitions(self) -> dict[sp.Symbol, sp.Expr]:
        own = {symbol: formula.expr for symbol, formula in self.formulas.items() if formula.expr != symbol}
        return self.given | own

    def varies(self, expr: sp.Expr) -> bool:
        return any(self.clock.varies(each) or self.clock.is_time(each) for each in expr.free_symbols)

    def define(self, stem: str, expr: sp.Expr, description: str) -> sp.Symbol:
        """Give `expr` a name."""
        symbol = _provisional(stem, expr)
        self.formulas.setdefault(symbol, Formula(symbol.name, expr, description))
        if self.varies(expr):
            self.clock = self.clock.including(symbol)
        return symbol

    def define_numerically(self, stem: str, key: object, description: str) -> sp.Symbol:
        """Name a function of time that has no closed form. `key` tells it from others with the same stem."""
        symbol = _provisional(stem, key)
        self.formulas.setdefault(symbol, Formula(symbol.name, symbol, description))
        self.clock = self.clock.including(symbol)
        return symbol

    def named(self, stem: str, expr: sp.Expr, description: str) -> sp.Expr:
        """Return `expr` if it is short, and otherwise a name for it."""
        expr = self.readable(expr)
        return expr if sp.count_ops(expr) <= _SHORT else self.define(stem, expr, description)

    def readable(self, expr: sp.Expr) -> sp.Expr:
        """Simplify, and sort the terms by the derivatives and names in them: the value at rest, and each correction."""
        expr = tidy(expr)
        rates = [each for each in expr.free_symbols if self.clock.varies(each) and split_order(each.name)[1]]
        moving = [*rates, self.clock.time, *(each for each in expr.free_symbols if each in self.formulas)]
        sums = sp.Tuple(*sp.denom(expr).atoms(sp.Add))
        if sp.denom(expr).has(*rates) or (not rates and sums.has(*moving)):
            return expr
        return sp.Add(
            *(function * tidy(coefficient) for function, coefficient in separated(expr, moving).items())
        )

    def timed(self, operator: Quadratic) -> Quadratic:
        """Return the same operator under the clock as it is now, which knows every name so far."""
        return Quadratic.from_form(replace(operator.space, clock=self.clock), operator.form)

    def behind(self, expressions: Iterable[sp.Expr]) -> list[Formula]:
        """List the formulas that some expressions rest on, each after those that it uses."""
        found: dict[sp.Symbol, Formula] = {}

        def visit(expr: sp.Expr) -> None:
            for symbol in sorted(map(without_order, expr.free_symbols), key=str):
                if symbol in self.formulas and symbol not in found:
                    if self.formulas[symbol].expr != symbol:
                        visit(self.formulas[symbol].expr)
                    found[symbol] = self.formulas[symbol]

        for expr in expressions:
            visit(expr)
        return list(found.values())


def _provisional(stem: str, key: object) -> sp.Symbol:
    """The digest makes a name independent of what was derived before."""
    return sp.Symbol(f"{stem}{_MARK}{hashlib.sha256(sp.srepr(key).encode()).hexdigest()[:12]}")


def without_order(symbol: sp.Symbol) -> sp.Symbol:
    """Return the quantity whose time derivative `symbol` is, or else the symbol itself."""
    name, order = split_order(symbol.name)
    return sp.Symbol(name) if order else symbol


def renamed(expr: sp.Expr, names: Mapping[sp.Symbol, sp.Symbol]) -> sp.Expr:
    """Put new names in, also in the symbols for time derivatives."""
    rules = {
        symbol: dot(names[without_order(symbol)], split_order(symbol.name)[1])
        for symbol in expr.free_symbols
        if without_order(symbol) in names
    }
    return expr.xreplace(rules)


def derivatives_in(
    expressions: Iterable[sp.Expr], definitions: Mapping[sp.Symbol, sp.Expr], driven: sp.Symbol
) -> int:
    """Count the time derivatives of λ that some expressions take, through all of their definitions."""
    orders: dict[sp.Symbol, int | None] = {driven: 0}

    def order_of(expr: sp.Expr) -> int | None:
        found = []
        for symbol in expr.free_symbols:
            quantity = without_order(symbol)
            if quantity not in orders:
                orders[quantity] = order_of(definitions[quantity]) if quantity in definitions else None
            if (known := orders[quantity]) is not None:
                found.append(known + split_order(symbol.name)[1])
        return max(found, default=None)

    return max((order_of(expr) or 0 for expr in expressions), default=0)
