"""LaTeX in a physicist's notation: dots for time derivatives, and operators in their order."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from ffsym.algebra.clock import split_order
from ffsym.algebra.monomials import monomials
from ffsym.algebra.space import PhaseSpace
from ffsym.algebra.typesetting.lettering import name_latex, natural_order, verbatim

# The space between an upright word and the factor before or after it.
_BETWEEN_WORDS = re.compile(r"(?<=[^-+,\s]) (?=\{?\\textrm)|\\textrm\{[^{}]*\} (?=[^-+\s])(?!\\,|\\right)")


def _accented(latex: str, order: int) -> str:
    """Write a time derivative with dots. For a power, such as z², it goes in front, so it cannot be misread."""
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

    @cached_property
    def printed(self) -> dict[sp.Expr, str]:
        """The LaTeX of each expression met so far. Breaking a formula into lines asks for its parts many times."""
        return {}

    def symbol(self, name: str) -> str:
        """Write the symbol of this name."""
        base, order = split_order(name)
        if order and base in self.varying and name not in self.names:
            return _accented(self.symbol(base), order)
        return self.names.get(name) or name_latex(name)

    def telling_apart(self, names: Iterable[str]) -> "Notation":
        """Make a notation in which no two of `names` look alike, as k1 and k_1 or omega and ω would.

        Names whose LaTeX is already given keep it. Of the others, the later one is written letter for letter.
        """
        bases = set(map(self._without_derivative, names))
        chosen, used = dict(self.names), {self.names[name] for name in bases & self.names.keys()}
        for name in sorted(bases - self.names.keys(), key=lambda name: (name.isascii(), len(name), name)):
            latex = name_latex(name)
            if latex in used:
                latex = verbatim(name)
                while latex in used:
                    latex = f"{{{latex}}}'"
                chosen[name] = latex
            used.add(latex)
        return replace(self, names=chosen)

    def _without_derivative(self, name: str) -> str:
        base = split_order(name)[0]
        return base if base in self.varying else name

    def scalar(self, expr: sp.Expr) -> str:
        """Write an expression without regard to the order of operators."""
        return str(_Printer(self).doprint(expr))

    def terms(self, expr: sp.Expr) -> list[tuple[sp.Expr, str]]:
        """The summands of `expr`, each as a coefficient and the LaTeX of its operators."""
        operators = (*self.coordinates, *self.momenta, *self.ladder)
        if not operators and not expr.is_commutative:
            return self._ordered_terms(expr)
        if not expr.has(*operators):
            return [(term, "") for term in summands(expr)]
        stand_ins = {operator: sp.Dummy() for operator in operators}
        found = monomials(expr.xreplace(stand_ins), tuple(stand_ins.values()))
        written, n = [self.scalar(operator) for operator in operators], len(self.coordinates)
        terms = []
        for key in sorted(found, key=self._place_in_sum):
            coefficient, letters = found[key], [written[i] for i in key]
            if len(key) == 2 and key[0] == key[1]:
                terms.append((coefficient, self.scalar(operators[key[0]] ** 2)))
            elif len(key) == 2 and key[0] < n and key[1] == key[0] + n:
                terms.append(
                    (coefficient / 2, f"({_side_by_side(letters)} + {_side_by_side(letters[::-1])})")
                )
            elif key:
                terms.append((coefficient, _side_by_side(letters)))
            else:
                terms += [(term, "") for term in summands(coefficient)]
        return terms or [(sp.S.Zero, "")]

    def _ordered_terms(self, expr: sp.Expr) -> list[tuple[sp.Expr, str]]:
        """Split an expression in operators that keep their order. The summands that have none come last."""
        by_operators: dict[tuple[sp.Expr, ...], list[sp.Expr]] = {}
        for coefficient, factors in _multiplied_out(expr):
            by_operators.setdefault(factors, []).append(coefficient)
        constant = sp.Add(*by_operators.pop((), []))
        terms = [
            (sp.Add(*by_operators[factors]), _side_by_side(list(map(self.scalar, factors))))
            for factors in sorted(by_operators, key=lambda each: (len(each), natural_order(str(each))))
        ]
        return terms + [(term, "") for term in summands(constant) if term != 0]

    def _place_in_sum(self, key: tuple[int, ...]) -> tuple:
        """Sort higher degrees first. In each, terms with no momentum come first, then two, then one."""
        n = len(self.coordinates)
        momenta = sum(n <= i < 2 * n for i in key)
        return -len(key), (0, 2, 1).index(momenta), key

    def signed(self, coefficient: sp.Expr, operators: str) -> str:
        """One summand, with its sign in front."""
        sign, size = sign_and_size(coefficient)
        front = rf"\left({self.scalar(size)}\right)" if size.is_Add else self.scalar(size)
        if not operators:
            return f"{sign} {front}"
        return f"{sign} {operators}" if size == 1 else rf"{sign} {front}\, {operators}"

    def latex(self, expr: sp.Expr) -> str:
        """Write `expr` on one line."""
        return " ".join(self.signed(*term) for term in self.terms(expr)).removeprefix("+ ")


def _multiplied_out(expr: sp.Expr) -> list[tuple[sp.Expr, tuple[sp.Expr, ...]]]:
    """Multiply out the operators alone. Return each coefficient with its operators, in their order."""
    if expr.is_commutative:
        return [(expr, ())]
    if expr.is_Add:
        return [each for term in expr.args for each in _multiplied_out(term)]
    if not expr.is_Mul:
        return [(sp.S.One, (expr,))]
    return [
        (sp.Mul(*(coefficient for coefficient, _ in choice)), sum((factors for _, factors in choice), ()))
        for choice in itertools.product(*map(_multiplied_out, expr.args))
    ]


def _side_by_side(factors: Sequence[str]) -> str:
    """Write a product, with a space beside each upright word so that two cannot be read as one."""
    text = factors[0]
    for before, after in itertools.pairwise(factors):
        words = any(factor.lstrip("{").startswith(r"\textrm") for factor in (before, after))
        text += (r"\, " if words else " ") + after
    return text


def _is_negative(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def sign_and_size(term: sp.Expr) -> tuple[str, sp.Expr]:
    """The sign to write in front of a term, and what follows it.

    A sum that stands alone or in a fraction gives up a common denominator, and a minus that all its terms have.
    """
    number, rest = term.as_coeff_Mul()
    factors = list(sp.Mul.make_args(rest))
    if rest.is_Add or any(factor.is_Pow and factor.exp.is_negative for factor in factors):
        for k, factor in enumerate(factors):
            if factor.is_Add:
                common = sp.Rational(
                    -1 if all(map(_is_negative, factor.args)) else 1, factor.primitive()[0].q
                )
                number, factors[k] = number * common, sp.Add(*(part / common for part in factor.args))
        rest = sp.Mul(*factors)
    size = (
        sp.Mul(abs(number), rest, evaluate=False) if rest.is_Add and abs(number) != 1 else abs(number) * rest
    )
    return "-" if number.is_negative else "+", size


def _degree(expr: sp.Expr) -> Any:
    if expr.is_Pow and expr.exp.is_Rational:
        return _degree(expr.base) * abs(expr.exp)
    parts = [_degree(part) for part in expr.args]
    if not parts:
        return int(expr.is_Symbol)
    return sum(parts) if expr.is_Mul else max(parts)


def summands(expr: sp.Expr) -> list[sp.Expr]:
    """Put the terms of a sum in the order in which a physicist writes them.

    With a constant they rise in degree. Otherwise the positive ones come first, and among those the ones with no
    number in front. In either case the sum begins with a positive term if it has one.
    """
    terms = expr.as_ordered_terms()
    if any(term.is_number for term in terms):
        terms.sort(key=_degree)
    else:
        terms.sort(
            key=lambda term: (_is_negative(term), abs(term.as_coeff_Mul()[0].as_numer_denom()[0]) != 1)
        )
    first = next((k for k, term in enumerate(terms) if not _is_negative(term)), 0)
    return [terms.pop(first), *terms]


class _Printer(LatexPrinter):
    """SymPy's printer, with the symbols of a `Notation`, and brackets wherever a power could be misread."""

    def __init__(self, notation: Notation) -> None:
        super().__init__({"inv_trig_style": "full", "ln_notation": True, "imaginary_unit": "ri"})
        self.notation = notation

    def _print(self, expr: Any, **options: Any) -> str:
        if options or not isinstance(expr, sp.Expr):
            return str(super()._print(expr, **options))
        if expr not in self.notation.printed:
            self.notation.printed[expr] = super()._print(expr)
        return self.notation.printed[expr]

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return self.notation.symbol(symbol.name)

    def _as_ordered_terms(self, expr: sp.Expr, order: Any = None) -> Sequence[sp.Expr]:
        return summands(expr)

    def _print_Mul(self, expr: sp.Expr) -> str:
        front, series = expr.as_independent(sp.Sum, as_Add=False)
        if isinstance(series, sp.Sum) and sp.denom(front) != 1:  # or the sum would shrink into the numerator
            return f"{self._print(front)} {self._print(series)}"
        text = str(super()._print_Mul(expr))
        return _BETWEEN_WORDS.sub(r"\g<0>\\, ", text)

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return r"\mathrm{e}"

    def _helper_print_standard_power(self, expr: sp.Expr, template: str) -> str:
        base = self._print(expr.base)
        if expr.base.is_Symbol and re.search(r"[\^'(]|\\partial|\\langle|\\(?:delta|Delta)\\", base):
            return rf"\left({base}\right)^{{{self._print(expr.exp)}}}"
        return str(super()._helper_print_standard_power(expr, template))

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        return self._do_exponent(rf"\exp\left({self._print(expr.args[0])}\right)", exp)

    def _named(self, name: str, arguments: Sequence[sp.Expr], exp: str | None) -> str:
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"\operatorname{{{name}}}{power}\left({', '.join(map(self._print, arguments))}\right)"

    def _print_Mod(self, expr: sp.Expr, exp: str | None = None) -> str:
        return self._named("mod", expr.args, exp)

    def _print_Heaviside(self, expr: sp.Expr, exp: str | None = None) -> str:
        if expr.args[1] == 1:
            return self._named("step", expr.args[:1], exp)
        return str(super()._print_Heaviside(expr, exp))

    def _print_And(self, expr: sp.And) -> str:
        """Write two comparisons that share a side as a chain, such as 1 < t ≤ 2."""
        signs = {sp.Lt: "<", sp.Gt: "<", sp.Le: r"\leq", sp.Ge: r"\leq"}
        if len(expr.args) == 2 and all(part.func in signs for part in expr.args):
            for first, second in itertools.permutations(expr.args):
                if first.gts == second.lts:
                    low, middle, high = map(self._print, (first.lts, first.gts, second.gts))
                    return f"{low} {signs[first.func]} {middle} {signs[second.func]} {high}"
        return str(super()._print_And(expr))

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        rows = (
            f"{self._print(value)} & " + (r"\mathrm{otherwise}" if when == sp.true else self._print(when))
            for value, when in expr.args
        )
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"


def notation_of(space: PhaseSpace, expr: sp.Expr) -> Notation:
    """Choose the notation for an operator on `space`, so that no two of its symbols look alike."""
    used = [symbol.name for symbol in expr.free_symbols if symbol.is_Symbol]
    if not space.representation.is_bosonic:
        return Notation(space.representation.latex_names(), space.clock.varying).telling_apart(used)
    if space.ladder:
        ladder = (*(mode.raising for mode in space.ladder), *(mode.lowering for mode in space.ladder))
        names = {
            m.raising.name: name_latex(f"{m.lowering.name}_dag") for m in space.ladder if m.raising.is_Symbol
        }
        return Notation(names, space.clock.varying, ladder=ladder).telling_apart(used)
    return Notation({}, space.clock.varying, space.coordinates, space.momenta).telling_apart(used)
