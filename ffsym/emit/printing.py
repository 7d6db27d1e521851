"""What the Python and the C printers share: the banner, arithmetic, and wrapped lines."""

import math
import re
import textwrap
from collections.abc import Sequence
from typing import ClassVar

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from ffsym.errors import InputError
from ffsym.files.writing import SIGNATURE

BANNER = f"{SIGNATURE}. Do not edit: change the derivation and run `ffsym generate`."
WIDTH = 100
_RECIPROCALS = {
    "csc": sp.sin,
    "sec": sp.cos,
    "cot": sp.tan,
    "csch": sp.sinh,
    "sech": sp.cosh,
    "coth": sp.tanh,
}
_EXACT = 2**53  # a double holds every whole number up to here


def rows(text: str, width: int) -> list[str]:
    """`text` in pieces that join up again, for a string literal over several lines."""
    *first, last = textwrap.wrap(one_line(text), width, break_long_words=False, break_on_hyphens=False) or [
        ""
    ]
    return [*(f"{row} " for row in first), last]


def listing(opening: str, items: Sequence[str], closing: str, indent: str = "") -> list[str]:
    """Items with commas between them: on one line if they fit, and else packed between two lines."""
    line = f"{indent}{opening}{', '.join(items)}{closing}"
    if len(line) <= WIDTH:
        return [line]
    packed = wrapped(", ".join(item.replace(" ", "\0") for item in items), indent + "    ")
    return [indent + opening, *(row.replace("\0", " ") for row in packed), indent + closing]


def wrapped(text: str, indent: str, later: str | None = None) -> list[str]:
    return textwrap.wrap(
        text,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent if later is None else later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


class CodePrinter(StrPrinter):
    """Arithmetic, with the functions that a subclass names in `calls`."""

    calls: ClassVar[dict[str, str]]

    def __init__(self, names: dict[str, str]) -> None:
        super().__init__()
        self.names = names

    def code(self, expr: sp.Expr) -> str:
        if expr.has(sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise InputError(f"{expr} is not real and finite, so it cannot be emitted as code.")
        for part in expr.atoms(sp.Derivative, sp.Integral, sp.Sum, sp.Subs):
            raise InputError(f"{part} has no closed form, so it cannot be emitted as code.")
        return re.sub(r"(?<!\*)([*/])(?!\*)", r" \1 ", self.doprint(expr))

    def call(self, name: str, *arguments: sp.Expr) -> str:
        if name not in self.calls:
            raise InputError(f"The function {name} cannot be emitted as code.")
        return f"{self.calls[name]}({', '.join(map(self._print, arguments))})"

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self.names[symbol.name]

    def _print_Function(self, expr: sp.Expr) -> str:
        if inverse := _RECIPROCALS.get(expr.func.__name__):
            return f"(1.0/{self.call(inverse.__name__, *expr.args)})"
        return self.call(expr.func.__name__, *expr.args)

    def _print_sign(self, expr: sp.Expr) -> str:
        value = self._print(expr.args[0])
        return f"(1.0*({value} > 0) - 1.0*({value} < 0))"

    def _print_LatticeOp(self, expr: sp.Expr) -> str:
        first, *rest = sorted(expr.args, key=sp.default_sort_key)
        return self.call(expr.func.__name__, first, expr.func(*rest))

    def _print_Heaviside(self, expr: sp.Expr) -> str:
        return f"(1.0*({self._print(expr.args[0])} > 0))"

    def _print_Float(self, number: sp.Float) -> str:
        if not math.isfinite(float(number)):
            raise InputError(f"The number {sp.Float(number, 3)} is beyond double precision.")
        return repr(float(number))

    _print_Pi = _print_Exp1 = _print_NumberSymbol = _print_Float

    def _print_Integer(self, number: sp.Integer) -> str:
        return str(number.p) if abs(number.p) <= _EXACT else self._print_Float(number)

    def _print_Rational(self, number: sp.Rational) -> str:
        if max(abs(number.p), number.q) > _EXACT:
            return self._print_Float(number)
        return "/".join(self._print_Integer(sp.Integer(part)) for part in (number.p, number.q))

    def _print_Pow(self, expr: sp.Expr, rational: bool = False) -> str:
        if expr.exp == sp.S.Half:
            return self.call("sqrt", expr.base)
        if expr.exp.is_Rational and expr.exp < 0:
            below = self.parenthesize(expr.base**-expr.exp, PRECEDENCE["Mul"])
            return f"{self._print(sp.S.One)}/{below}"
        return self.power(expr)

    def power(self, expr: sp.Expr) -> str:
        return str(super()._print_Pow(expr))
