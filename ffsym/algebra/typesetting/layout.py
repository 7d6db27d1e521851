"""Breaking a formula over lines. TeX never does so in a display, so widths are estimated here.

A formula is cut into pieces that each fit on a line: first between terms, then between factors, and then inside
brackets. A fraction that is too wide becomes a product. The lines are then filled with the pieces in order.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy as sp

from ffsym.algebra.typesetting.notation import Notation, sign_and_size, summands

# Widths in points, of Computer Modern at 10 pt. Each is the largest of its kind, or nearly.
_SIGN, _RELATION, _BRACKET, _INDENT = 12.3, 13.4, 5.5, 10.0
_CAPITAL, _GREEK, _LETTER = 8.2, 6.2, 5.6
_WIDTHS = {
    **dict.fromkeys("0123456789/", 5.0),
    **dict.fromkeys("ijlt,.'|", 3.9),
    **dict.fromkeys("()[]", 4.0),
    **dict.fromkeys(["m", "w", "M", "W", "N", r"\sum"], 11.0),
    **dict.fromkeys(["+", "-", r"\pm", r"\times", r"\cdot"], _SIGN),
    **dict.fromkeys(["=", r"\approx"], _RELATION),
    **dict.fromkeys([r"\Bigl", r"\Bigr", r"\,"], 2.0),
    **dict.fromkeys(
        [r"\dot", r"\ddot", r"\bar", r"\tilde", r"\mathrm", r"\mathcal", r"\textrm", " ", "&"], 0.0
    ),
    r"\quad": _INDENT,
    r"\sqrt": 10.0,
}
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.")
_FUNCTION = re.compile(r"\\(arc|sin|cos|tan|cot|sec|csc|exp|ln|log|max|min)")
_SCRIPT = 0.8  # of a subscript, beside the same letters in the line
_LONG_LEFT_SIDE = 0.2  # of the width; a longer one gets a line of its own
_TIMES = r"\times "


def _group_width(tokens: Iterator[str]) -> float:
    """Read tokens up to the closing brace, and add up their widths."""
    total, script = 0.0, 0.0
    for token in tokens:
        if token == "}":
            break
        if token in ("^", "_"):  # the two scripts of one letter stand above each other
            size = _SCRIPT * _item_width(next(tokens), tokens) + 0.5
            total, script = total + max(size - script, 0), size
        else:
            total, script = total + _item_width(token, tokens), 0.0
    return total


def _item_width(token: str, tokens: Iterator[str]) -> float:
    """Estimate the width of one token, and of the arguments that it takes from `tokens`."""
    if token == "{":
        return _group_width(tokens)
    if token == r"\frac":
        return max(_item_width(next(tokens), tokens), _item_width(next(tokens), tokens)) + 4.0
    if token in (r"\left", r"\right"):
        return _BRACKET - 2.0
    if token in _WIDTHS:
        return _WIDTHS[token]
    if _FUNCTION.match(token):
        return 5.0 * len(token)
    if token.lstrip("\\")[:1].isupper():
        return _CAPITAL
    return _GREEK if token.startswith("\\") else _LETTER


@lru_cache(maxsize=4096)
def width_of(latex: str) -> float:
    r"""How wide `latex` is in a display at 10 pt, in points; the estimate errs on the wide side.

    >>> width_of(r"\frac{1 + 2}{3}") < width_of("1 + 2 + 3")
    True
    """
    return _group_width(iter(_TOKEN.findall(latex)))


class _Cutter:
    """Cuts an expression into pieces that are no wider than `room`."""

    def __init__(self, notation: Notation) -> None:
        self.notation = notation

    def sum(self, terms: list[tuple[sp.Expr, str]], room: float) -> list[str]:
        """Make each term a piece, and cut a term that is too wide as a product."""
        pieces = []
        for coefficient, operators in terms:
            whole = self.notation.signed(coefficient, operators)
            if width_of(whole) <= room:
                pieces.append(whole)
                continue
            sign, size = sign_and_size(coefficient)
            first, *rest = self.product(size, room - _SIGN)
            pieces += [f"{sign} {first}", *rest]
            if operators:
                pieces.append(_TIMES + operators)
        return [pieces[0].removeprefix("+ "), *pieces[1:]]

    def bracketed(self, expr: sp.Expr, room: float, before: str = "", after: str = "") -> list[str]:
        """Cut an expression between square brackets, which may open and close on different lines."""
        opening, closing = rf"{before}\Bigl[", rf"\Bigr]{after}"
        inside = room - max(width_of(opening), width_of(closing))
        pieces = self.sum([(term, "") for term in summands(expr)], inside)
        if len(pieces) == 1 and width_of(opening + pieces[0] + closing) > room:
            pieces = self.sum([(expr, "")], width_of(pieces[0]) - 1)
        pieces[0] = f"{opening} {pieces[0]}"
        pieces[-1] += f" {closing}"
        return pieces

    def product(self, expr: sp.Expr, room: float) -> list[str]:
        """Put the narrow factors in one piece, as many as fit, and then cut each of the others."""
        front: list[sp.Expr] = []
        later: list[sp.Expr] = []
        for factor in self.narrowest_first(sp.Mul.make_args(expr)):
            fits = width_of(self.as_factor(sp.Mul(*front, factor))) <= room
            if fits and not later:
                front.append(factor)
            else:
                later.append(factor)
        groups = [[self.as_factor(sp.Mul(*front))]] if front else []
        groups += [self.factor(factor, room) for factor in later]
        pieces = groups[0]
        for first, *rest in groups[1:]:
            pieces += [_TIMES + first, *rest]
        return pieces

    def narrowest_first(self, factors: Sequence[sp.Expr]) -> list[sp.Expr]:
        """Sort factors by their width. Their text, which is slow to make, is used only to break a tie."""
        widths = {factor: width_of(self.notation.scalar(factor)) for factor in factors}
        counts = Counter(widths.values())
        return sorted(factors, key=lambda f: (widths[f], str(f) if counts[widths[f]] > 1 else ""))

    def as_factor(self, expr: sp.Expr) -> str:
        """Write an expression in one piece, in brackets if it is a sum."""
        text = self.notation.scalar(expr)
        return rf"\left({text}\right)" if expr.is_Add else text

    def factor(self, expr: sp.Expr, room: float) -> list[str]:
        """Cut one factor inside its brackets. A kind that cannot be cut stays whole."""
        if width_of(whole := self.as_factor(expr)) <= room or expr.is_Atom:
            return [whole]
        if expr.is_Add:
            return self.bracketed(expr, room)
        if expr.is_Pow and expr.exp.is_Rational:
            return [whole] if expr.base.is_Atom else self.bracketed(expr.base, room, after=f"^{{{expr.exp}}}")
        if expr.is_Pow:
            return self.bracketed(expr.exp * sp.log(expr.base), room, r"\exp")
        if isinstance(expr, sp.Abs):
            return self.bracketed(expr.args[0], room, r"\operatorname{abs}")
        if isinstance(expr, sp.Sum) and len(expr.limits) == 1:
            index, low, high = map(self.notation.scalar, expr.limits[0])
            return self.bracketed(expr.function, room, rf"\sum_{{{index}={low}}}^{{{high}}}")
        name = re.match(r"\\operatorname\{\w+\}|\\[a-z]+", whole)
        if isinstance(expr, sp.Function) and len(expr.args) == 1 and name:
            return self.bracketed(expr.args[0], room, name[0])
        return [whole]


def pieces_of(expr: sp.Expr, notation: Notation, room: float) -> list[str]:
    """Cut `expr` into pieces no wider than `room`. Only a single long name or number may be wider."""
    if width_of(whole := notation.latex(expr)) <= room:
        return [whole]
    return _Cutter(notation).sum(notation.terms(expr), room)


def _filled(pieces: list[str], room: float) -> list[str]:
    """Fill lines with the pieces, in their order."""
    lines = pieces[:1]
    for piece in pieces[1:]:
        used = width_of(lines[-1])
        opens = piece.count(r"\Bigl") > piece.count(r"\Bigr")  # a long bracket reads best from a fresh line
        if used + width_of(piece) <= room and not (opens and used > room / 3):
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    return lines


def aligned(symbol: str, relation: str, expr: sp.Expr, notation: Notation, width: float) -> list[str]:
    """The rows of the equation for `symbol`, with their alignment marks, none wider than `width`."""
    if width_of(whole := f"{symbol} &{relation} {notation.latex(expr)}") <= width:
        return [whole]
    own_line = width_of(symbol) > _LONG_LEFT_SIDE * width
    room = width - _RELATION - (0 if own_line else width_of(symbol))
    first, *rest = _filled(pieces_of(expr, notation, room), room)
    opening = [f"& {symbol}", f"&{relation} {first}"] if own_line else [f"{symbol} &{relation} {first}"]
    return [*opening, *(rf"& \quad {line}" for line in rest)]
