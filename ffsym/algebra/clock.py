"""Total time derivatives, with λ, λ̇, λ̈, … as plain symbols.

A symbol that varies in time has derivatives named after it: `lambda`, `lambda_dot`, `lambda_ddot`,
`lambda_d3`, `lambda_d4`, and so on.
"""

import re
from dataclasses import dataclass

import sympy as sp

from ffsym.algebra.field import slope

_DERIVATIVE = re.compile(r"(.+)_(dot|ddot|d[3-9]|d[1-9][0-9])")
_LOW_ORDERS = {"dot": 1, "ddot": 2}


def split_order(name: str) -> tuple[str, int]:
    """The name of the quantity, and the order of its derivative: `"mu_ddot"` gives `("mu", 2)`."""
    match = _DERIVATIVE.fullmatch(name)
    if not match:
        return name, 0
    return match[1], _LOW_ORDERS.get(match[2]) or int(match[2][1:])


def dot(symbol: sp.Symbol, order: int = 1) -> sp.Symbol:
    """The symbol for a time derivative of `symbol`.

    >>> dot(sp.Symbol("mu")), dot(sp.Symbol("mu_dot"), 2)
    (mu_dot, mu_d3)
    """
    if order == 0:
        return symbol
    name, known = split_order(symbol.name)
    total = known + order
    suffix = {1: "dot", 2: "ddot"}.get(total, f"d{total}")
    return sp.Symbol(f"{name}_{suffix}")


@dataclass(frozen=True)
class Clock:
    """What depends on time: the symbol `time` itself, and the symbols whose names are in `varying`."""

    time: sp.Symbol | None = None
    varying: frozenset[str] = frozenset()

    def varies(self, symbol: sp.Symbol) -> bool:
        return split_order(symbol.name)[0] in self.varying

    def is_time(self, symbol: sp.Symbol) -> bool:
        """Without a declared `time`, a symbol named t is the time."""
        return symbol.name == "t" if self.time is None else symbol == self.time

    def including(self, *symbols: sp.Symbol) -> "Clock":
        """Make a clock under which these symbols vary too."""
        return Clock(self.time, self.varying | {symbol.name for symbol in symbols})

    def derivative(self, expr: sp.Expr, order: int = 1) -> sp.Expr:
        """The total time derivative of `expr`."""
        for _ in range(order):
            expr = self._rate(expr)
        return expr

    def _rate(self, expr: sp.Expr) -> sp.Expr:
        # The sum, product and power rules in one pass; `diff` would make one slow pass for each symbol.
        if expr.is_Symbol:
            if self.is_time(expr):
                return sp.S.One
            return dot(expr) if self.varies(expr) else sp.S.Zero
        if expr.is_Add:
            return sp.Add(*map(self._rate, expr.args))
        if expr.is_Mul:
            parts = expr.args
            rates = enumerate(map(self._rate, parts))
            return sp.Add(*(sp.Mul(*parts[:k], rate, *parts[k + 1 :]) for k, rate in rates if rate != 0))
        if expr.is_Pow and expr.exp.is_Rational:
            return sp.Mul(expr.exp, expr.base ** (expr.exp - 1), self._rate(expr.base))
        return sp.Add(*(slope(expr, s) * rate for s in expr.free_symbols if (rate := self._rate(s)) != 0))

    def substitute(self, expr: sp.Expr, values: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
        """Put `values` in for symbols, and the derivatives of the values in for the symbols' derivatives."""
        by_name = {symbol.name: sp.S(value) for symbol, value in values.items()}
        rules = {symbol: sp.S(value) for symbol, value in values.items()}
        for symbol in expr.free_symbols - rules.keys():
            name, order = split_order(symbol.name)
            if name in by_name and self.varies(symbol):
                rules[symbol] = self.derivative(by_name[name], order)
        return expr.xreplace(rules)
