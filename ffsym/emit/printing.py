"""What the Python and the C printers share: safe identifiers, arithmetic, and wrapped lines."""

import keyword
import re
import textwrap
import unicodedata
from collections.abc import Iterable
from typing import ClassVar

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from ffsym._files import SIGNATURE
from ffsym.emit.routine import Routine
from ffsym.errors import InputError

BANNER = f"{SIGNATURE}. Do not edit: change the derivation and run `ffsym generate`."
WIDTH = 100
FUNCTIONS = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log")

_C_AND_LIBRARIES = """
    auto break case char const continue default do double else enum extern float for goto if inline int long
    register restrict return short signed sizeof static struct switch typedef union unsigned void volatile
    while bool true false asm typeof sqrt pow fabs fmin fmax isfinite copysign np out errno linux unix
    NULL NAN INFINITY I O l tuple Array ArrayLike Callable Sequence NDArray
"""
_RESERVED = frozenset([*keyword.kwlist, *FUNCTIONS, *_C_AND_LIBRARIES.split()])
_MACRO = re.compile(r"(M|FP|FFSYM|MATH|HUGE)_|math_|ffsym_")  # names that <math.h> or our headers may define


def _ascii(name: str) -> str:
    words = (
        c if c.isascii() else unicodedata.name(c, "u").rpartition(" ")[2].lower().replace("lamda", "lam")
        for c in unicodedata.normalize("NFKC", name)
    )
    plain = re.sub(r"\W", "_", "".join(words))
    return re.sub(r"^lambda(?![a-z])", "lam", plain)


def identifiers(names: Iterable[str]) -> dict[str, str]:
    """A distinct identifier for each name, valid in both Python and C. A name that is safe keeps itself."""
    chosen: dict[str, str] = {}
    used: set[str] = set()
    for name in sorted(dict.fromkeys(names), key=lambda name: _ascii(name) != name or name in _RESERVED):
        candidate = _ascii(name)
        if not candidate[0].isalpha() or _MACRO.match(candidate):
            candidate = f"v_{candidate}"
        while candidate in _RESERVED or candidate in used:
            candidate += "_"
        chosen[name] = candidate
        used.add(candidate)
    return chosen


def names_in(routine: Routine) -> dict[str, str]:
    program = routine.program
    symbols = [*program.inputs, *(symbol for symbol, _ in program.statements)]
    return identifiers([*(argument.name for argument in routine.arguments), *(s.name for s in symbols)])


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
        return re.sub(r"(?<!\*)([*/])(?!\*)", r" \1 ", self.doprint(expr))

    def call(self, name: str, *arguments: sp.Expr) -> str:
        if name not in self.calls:
            raise InputError(f"The function {name} cannot be emitted as code.")
        return f"{self.calls[name]}({', '.join(map(self._print, arguments))})"

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self.names[symbol.name]

    def _print_Function(self, expr: sp.Expr) -> str:
        return self.call(expr.func.__name__, *expr.args)

    def _print_LatticeOp(self, expr: sp.Expr) -> str:
        first, *rest = sorted(expr.args, key=sp.default_sort_key)
        return self.call(expr.func.__name__, first, expr.func(*rest))

    def _print_Heaviside(self, expr: sp.Expr) -> str:
        return f"(1.0*({self._print(expr.args[0])} > 0))"

    def _print_Float(self, number: sp.Float) -> str:
        return repr(float(number))

    _print_Pi = _print_Exp1 = _print_Float

    def _print_Pow(self, expr: sp.Expr, rational: bool = False) -> str:
        if expr.exp == sp.S.Half:
            return self.call("sqrt", expr.base)
        if expr.exp.is_Rational and expr.exp < 0:
            below = self.parenthesize(expr.base**-expr.exp, PRECEDENCE["Mul"])
            return f"{self._print(sp.S.One)}/{below}"
        return self.power(expr)

    def power(self, expr: sp.Expr) -> str:
        return str(super()._print_Pow(expr))
