"""LaTeX in a physicist's notation: dots for time derivatives, operators in their order, lines that fit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from ffsym.algebra.clock import split_order
from ffsym.algebra.space import monomials

if TYPE_CHECKING:
    from ffsym.algebra.quadratic import Quadratic

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "
    "phi chi psi omega hbar ell varepsilon vartheta varphi"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_COMMANDS = frozenset(f"{_SMALL} {_CAPITAL}".split())
_TEXT_ESCAPES = {c: rf"\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_SIGNS = {"ħ": r"\hbar", "ℏ": r"\hbar", "−": "-", "≪": r"\ll", "≫": r"\gg", "→": r"\to", "×": r"\times"}
_SIGNS |= {"≤": r"\le", "≥": r"\ge", "±": r"\pm", "†": r"^\dagger", "′": "'", "∞": r"\infty", "·": r"\cdot"}
_SIGNS |= {"⟨": r"\langle", "⟩": r"\rangle", "𝒲": r"\mathcal{W}", "𝒜": r"\mathcal{A}", "√": r"\surd"}
_SIGNS |= {"∂": r"\partial", "≈": r"\approx", "⁻": "{}^{-}", "₊": "{}_{+}", "₋": "{}_{-}"}


def _letter(character: str) -> str | None:
    """The math-mode command for one character beyond ASCII, if TeX has one."""
    if character in _SIGNS:
        return _SIGNS[character]
    name = unicodedata.name(character, "")
    if match := re.match(r"(SUPER|SUB)SCRIPT (?!LEFT|RIGHT)", name):
        return "{}" + {"SUPER": "^", "SUB": "_"}[match[1]] + f"{{{unicodedata.normalize('NFKC', character)}}}"
    if match := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        word = match[2].lower().replace("lamda", "lambda")
        word = word.capitalize() if match[1] == "CAPITAL" else word
        return f"\\{word}" if word in _COMMANDS else None
    return None


def escape_text(text: str) -> str:
    """Any text as LaTeX that prints it, and does nothing else."""

    def one(character: str) -> str:
        if character.isascii():
            return _TEXT_ESCAPES.get(character, character if character.isprintable() else " ")
        if command := _letter(character):
            return f"\\ensuremath{{{command}}}"
        base, *marks = unicodedata.normalize("NFD", character)
        accents = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u0327": "c"}
        if base.isascii() and len(marks) == 1 and marks[0] in accents:
            return f"\\{accents[marks[0]]}{{{base}}}"
        known = {"–": "--", "—": "---", "ß": r"\ss{}", "’": "'", "‘": "`", "“": "``", "”": "''"}
        return known.get(character, f"[U+{ord(character):04X}]")

    return "".join(map(one, text))


def _word(word: str) -> str:
    if word in _COMMANDS:
        return f"\\{word}"
    if word.isascii() and (word.isdigit() or (len(word) == 1 and word.isalpha())):
        return word
    return (_letter(word) if len(word) == 1 else None) or f"\\textrm{{{escape_text(word)}}}"


def name_latex(name: str) -> str:
    r"""A name as a symbol.

    >>> print(name_latex("omega_m"), name_latex("k12"), name_latex("mass"), name_latex("a_dag"))
    \omega_{m} k_{12} \textrm{mass} a^{\dagger}
    """
    if name.endswith("_dag") and len(name) > 4:
        return name_latex(name[:-4]) + r"^{\dagger}"
    head, *tail = name.split("_")
    if not head or not all(tail):
        return f"\\textrm{{{escape_text(name)}}}"
    if match := re.fullmatch(r"([^\W\d]+)([0-9]+)", head):
        head, tail = match[1], [match[2], *tail]
    return _word(head) + (f"_{{{','.join(map(_word, tail))}}}" if tail else "")


def _accented(latex: str, order: int) -> str:
    """The derivative of a symbol. That of a power, such as z², goes in front, so it cannot be misread."""
    head = re.fullmatch(r"(\\[A-Za-z]+|[A-Za-z]|\\(?:bar|tilde)\{\\?[A-Za-z]+\})(_\{[^^]*\})?", latex)
    if head is None:
        return (r"\partial_t" if order == 1 else rf"\partial_t^{{{order}}}") + rf"({latex})"
    if order > 2:
        return f"{latex}^{{({order})}}"
    return f"\\{'d' * order}ot{{{head[1]}}}{head[2] or ''}"


@dataclass(frozen=True)
class Notation:
    """How to write symbols: their LaTeX by name, which vary in time, and which are operators."""

    names: Mapping[str, str] = field(default_factory=dict)
    varying: frozenset[str] = frozenset()
    coordinates: tuple[sp.Expr, ...] = ()
    momenta: tuple[sp.Expr, ...] = ()
    ladder: tuple[sp.Expr, ...] = ()  # raising operators first

    def symbol(self, name: str) -> str:
        base, order = split_order(name)
        if order and base in self.varying and name not in self.names:
            return _accented(self.symbol(base), order)
        return self.names.get(name) or name_latex(name)

    def scalar(self, expr: sp.Expr) -> str:
        return str(_Printer(self).doprint(expr))

    def terms(self, expr: sp.Expr) -> list[tuple[sp.Expr, str]]:
        """The summands of `expr`, each as a coefficient and the LaTeX of its operators."""
        operators = (*self.coordinates, *self.momenta, *self.ladder)
        if not expr.has(*operators):
            return [(term, "") for term in _ordered(expr)]
        stand_ins = {operator: sp.Dummy() for operator in operators}
        found = monomials(expr.xreplace(stand_ins), tuple(stand_ins.values()))
        written, n = [self.scalar(operator) for operator in operators], len(self.coordinates)
        terms = []
        for key in sorted(found, key=lambda key: (-len(key), -sum(n <= i < 2 * n for i in key) % 3, key)):
            coefficient, letters = found[key], [written[i] for i in key]
            if len(key) == 2 and key[0] == key[1]:
                terms.append((coefficient, self.scalar(operators[key[0]] ** 2)))
            elif len(key) == 2 and key[0] < n and key[1] == key[0] + n:
                terms.append((coefficient / 2, "({0} {1} + {1} {0})".format(*letters)))
            else:
                terms.append((coefficient, " ".join(letters)))
        return terms

    def signed(self, coefficient: sp.Expr, operators: str) -> str:
        """One summand, with its sign in front."""
        sign = "-" if coefficient.could_extract_minus_sign() and not coefficient.is_Add else "+"
        size = -coefficient if sign == "-" else coefficient
        if not operators:
            return f"{sign} {self.scalar(size)}"
        front = "" if size == 1 else self.scalar(size)
        return f"{sign} " + (rf"\left({front}\right)" if size.is_Add else front) + rf"\, {operators}"

    def latex(self, expr: sp.Expr) -> str:
        """`expr` on one line."""
        return " ".join(self.signed(*term) for term in self.terms(expr)).removeprefix("+ ")


def _ordered(expr: sp.Expr) -> Sequence[sp.Expr]:
    """The summands in SymPy's order, but with numbers first and never a minus sign in front."""
    terms = sorted(expr.as_ordered_terms(), key=lambda term: not term.is_number)
    first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
    return [first, *(term for term in terms if term is not first)]


class _Printer(LatexPrinter):
    def __init__(self, notation: Notation) -> None:
        super().__init__({"inv_trig_style": "full", "ln_notation": True})
        self.notation = notation

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return self.notation.symbol(symbol.name)

    def _as_ordered_terms(self, expr: sp.Expr, order: Any = None) -> Sequence[sp.Expr]:
        return _ordered(expr)

    def _helper_print_standard_power(self, expr: sp.Expr, template: str) -> str:
        base = self._print(expr.base)
        if expr.base.is_Symbol and re.search(r"[\^']|\\partial|\\langle", base):
            return rf"\left({base}\right)^{{{self._print(expr.exp)}}}"
        return str(super()._helper_print_standard_power(expr, template))

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        return self._do_exponent(rf"\exp\left({self._print(expr.args[0])}\right)", exp)


def notation_of(operator: "Quadratic") -> Notation:
    space = operator._space
    if space.ladder:
        ladder = (*(mode.raising for mode in space.ladder), *(mode.lowering for mode in space.ladder))
        names = {
            m.raising.name: name_latex(f"{m.lowering.name}_dag") for m in space.ladder if m.raising.is_Symbol
        }
        return Notation(names, space.clock.varying, ladder=ladder)
    return Notation({}, space.clock.varying, space.coordinates, space.momenta)
