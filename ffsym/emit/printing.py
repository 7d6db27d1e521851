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
    "coth": sp.tanh,
}
_EXACT = 2**53  # a double holds every whole number up to here


def rows(text: str, width: int) -> list[str]:
    """Cut `text` into pieces that join up again, for a string literal over several lines."""
    pieces = textwrap.wrap(one_line(text), width, break_long_words=False, break_on_hyphens=False)
    *first, last = pieces or [""]
    return [*(f"{row} " for row in first), last]


def listing(opening: str, items: Sequence[str], closing: str, indent: str = "") -> list[str]:
    """Write items with commas between them: on one line if they fit, and else on lines between the brackets."""
    line = f"{indent}{opening}{', '.join(items)}{closing}"
    if len(line) <= WIDTH:
        return [line]
    packed = wrapped(", ".join(item.replace(" ", "\0") for item in items), indent + "    ")
    return [indent + opening, *(row.replace("\0", " ") for row in packed), indent + closing]


def wrapped(text: str, indent: str, later: str | None = None) -> list[str]:
    """Break text at its spaces. The first line begins with `indent`, and the others with `later` if given."""
    return textwrap.wrap(
        text,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent if later is None else later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def one_line(text: str) -> str:
    """Replace each run of spaces, line breaks and unprintable characters by one space."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _is_linear_combination(expr: sp.Expr) -> bool:
    """Whether `expr` is a sum of more than two terms, each a whole number or a whole number times a symbol."""
    if not expr.is_Add or len(expr.args) <= 2:
        return False
    terms = (term.as_coeff_Mul() for term in expr.args)
    return all(number.is_Integer and (rest.is_Symbol or rest is sp.S.One) for number, rest in terms)


class CodePrinter(StrPrinter):
    """Arithmetic, with the functions that a subclass names in `calls`."""

    calls: ClassVar[dict[str, str]]
    not_a_number: ClassVar[str]

    def __init__(self, names: dict[str, str]) -> None:
        super().__init__()
        self.names = names

    def code(self, expr: sp.Expr) -> str:
        """Print an expression, with spaces around its signs, or refuse it if it has no value in doubles."""
        if _is_linear_combination(expr):
            return self._linear_combination(expr)
        if expr.has(sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise InputError(f"{expr} is not real and finite, so it cannot be emitted as code.")
        for part in expr.atoms(sp.Derivative, sp.Integral, sp.Sum, sp.Subs):
            raise InputError(f"{part} has no closed form, so it cannot be emitted as code.")
        return re.sub(r"(?<!\*)([*/])(?!\*)", r" \1 ", self.doprint(expr))

    def _linear_combination(self, expr: sp.Expr) -> str:
        """Print a sum of whole numbers times symbols. Long programs are full of these, and SymPy is slow at them."""
        constants = [term for term in expr.args if term.is_Integer]
        terms = [term.as_coeff_Mul() for term in expr.args if not term.is_Integer]
        printed = []
        for number, symbol in sorted(terms, key=lambda term: term[1].name):
            name = self.names[symbol.name]
            factor = {1: "", -1: "-"}[number.p] if abs(number.p) == 1 else f"{self._print_Integer(number)} * "
            printed.append(factor + name)
        return " + ".join([*printed, *map(self._print_Integer, constants)]).replace(" + -", " - ")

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

    def _print_IfPositive(self, expr: sp.Expr) -> str:
        parts = [*map(self._print, expr.args), self.not_a_number][:3]
        return f"{self.calls['IfPositive']}({', '.join(parts)})"

    def _print_LatticeOp(self, expr: sp.Expr) -> str:
        first, *rest = sorted(expr.args, key=sp.default_sort_key)
        return self.call(expr.func.__name__, first, expr.func(*rest))

    def _print_Heaviside(self, expr: sp.Expr) -> str:
        """Print the step that is 0 at 0. `with_choices` has rewritten the others."""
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
        """Print a power that is neither a square root nor a reciprocal."""
        return str(super()._print_Pow(expr))
