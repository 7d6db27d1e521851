"""What the Python and the C printers share: safe identifiers, arithmetic, and wrapped lines."""

import keyword
import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from typing import ClassVar

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from ffsym._files import SIGNATURE
from ffsym.emit.routine import Argument, Routine
from ffsym.errors import InputError

BANNER = f"{SIGNATURE}. Do not edit: change the derivation and run `ffsym generate`."
WIDTH = 100
_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
FUNCTIONS = (*_CIRCULAR, *(f"a{name}" for name in _CIRCULAR), "atan2", "exp", "log")
_RECIPROCALS = {
    "csc": sp.sin,
    "sec": sp.cos,
    "cot": sp.tan,
    "csch": sp.sinh,
    "sech": sp.cosh,
    "coth": sp.tanh,
}
_EXACT = 2**53  # a double holds every whole number up to here

# The keywords of C and of C++, which may read the header; macros of compilers and of <math.h>; our own names.
_C_AND_LIBRARIES = """
    auto break case char const continue default do double else enum extern float for goto if inline int long
    register restrict return short signed sizeof static struct switch typedef union unsigned void volatile
    while alignas alignof asm bool constexpr false nullptr static_assert thread_local true typeof
    typeof_unqual and_eq bitand bitor catch char8_t char16_t char32_t co_await co_return co_yield compl
    concept const_cast consteval constinit decltype delete dynamic_cast explicit export friend mutable
    namespace new noexcept not_eq operator or_eq private protected public reinterpret_cast requires
    static_cast template this throw typeid typename using virtual wchar_t xor xor_eq
    errno linux unix i386 complex NULL NAN SNAN INFINITY HUGE MAXFLOAT DOMAIN SING OVERFLOW UNDERFLOW I O l
    sqrt pow fabs isfinite isnan square larger smaller out np list str tuple Array ArrayLike Callable Sequence
"""
_RESERVED = frozenset([*keyword.kwlist, *FUNCTIONS, *_C_AND_LIBRARIES.split()])
_MACRO = re.compile(r"M_(E$|PI|LN|LOG|SQRT|[12]_)|(FP|FFSYM|MATH|HUGE|math|ffsym)_")


def in_ascii(name: str) -> str:
    words = (
        c if c.isascii() else unicodedata.name(c, "u").rpartition(" ")[2].lower().replace("lamda", "lam")
        for c in unicodedata.normalize("NFKC", name)
    )
    plain = re.sub(r"\W", "_", "".join(words))
    return re.sub(r"^lambda(?![a-z])", "lam", plain)


def identifiers(names: Iterable[str], *, taken: Iterable[str] = ()) -> dict[str, str]:
    """A distinct identifier for each name, valid in both Python and C. A name that is safe keeps itself."""
    chosen: dict[str, str] = {}
    used = set(taken)
    for name in sorted(dict.fromkeys(names), key=lambda name: in_ascii(name) != name or name in _RESERVED):
        candidate = in_ascii(name)
        if not candidate[:1].isalpha() or _MACRO.match(candidate):
            candidate = f"v_{candidate}"
        while candidate in _RESERVED or candidate in used:
            candidate += "_"
        chosen[name] = candidate
        used.add(candidate)
    return chosen


def is_sequence(argument: Argument) -> bool:
    return [symbol.name for symbol in argument.symbols] != [argument.name]


def names_in(routine: Routine) -> tuple[list[str], dict[str, str]]:
    """The identifier of each argument, and that of each symbol by its name."""
    program = routine.program
    symbols = [symbol.name for symbol in (*program.inputs, *dict(program.statements))]
    # A sequence is no symbol, so it gives way if a symbol has its name.
    arguments = [a.name + "'" * (is_sequence(a) and a.name in symbols) for a in routine.arguments]
    names = identifiers([*symbols[: len(program.inputs)], *arguments, *symbols])
    return [names[name] for name in arguments], names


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
