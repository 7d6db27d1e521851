"""What is printed means what was derived: the LaTeX, broken over lines or not, is read back and evaluated."""

import cmath
import random
import re

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import ffsym
from ffsym.algebra.typesetting.layout import aligned
from ffsym.algebra.typesetting.notation import Notation
from ffsym.emit.latex import COLUMN, PAGE
from ffsym.paper.theory import printed

UNSEEN = {r"\left", r"\right", r"\Bigl", r"\Bigr", r"\,", r"\quad", "&", " "}
FUNCTIONS = {
    rf"\{name}": getattr(sp, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "ln")
}
FUNCTIONS |= {r"\arctan": sp.atan, r"\abs": sp.Abs}
CONSTANTS = {r"\pi": sp.pi, r"\mathrm{e}": sp.E, r"\mathrm{i}": sp.I}


def tokens(latex):
    """What a reader sees. TeX drops spaces, so two numbers side by side are one."""
    latex = latex.replace(r"\operatorname{abs}", r"\abs").replace(r"\right|", r"\close")
    return [token for token in re.findall(r"\\[A-Za-z]+|\\.|.", latex) if token not in UNSEEN]


class Reader:
    """Reads mathematics by the usual rules. `meanings` has the value of each symbol, by its LaTeX."""

    def __init__(self, latex, meanings):
        self.rest = tokens(latex)
        self.meanings = sorted(
            ((tokens(k), v) for k, v in (CONSTANTS | meanings).items()), key=lambda m: -len(m[0])
        )

    def take(self, *wanted):
        return self.rest.pop(0) if self.rest and self.rest[0] in wanted else None

    def sum(self):
        total = (-1 if self.take("-") else 1) * self.product()
        while sign := self.take("+", "-"):
            total += self.product() * (1 if sign == "+" else -1)
        return total

    def product(self):
        value = self.power()
        while self.rest and self.rest[0] not in {"+", "-", ",", "}", ")", "]", r"\close"}:
            value *= 1 / self.power() if self.take("/") else self.power()
        return value

    def power(self):
        self.take(r"\times", r"\cdot")
        base = self.atom()
        return base ** self.group() if self.take("^") else base

    def group(self):
        closing = {"{": "}", "(": ")", "[": "]", "|": r"\close"}[self.rest.pop(0)]
        values = [self.sum()]
        while self.take(","):
            values.append(self.sum())
        assert self.take(closing)
        return values if values[1:] else values[0]

    def atom(self):
        for written, value in self.meanings:
            if self.rest[: len(written)] == written:
                del self.rest[: len(written)]
                return value
        if digits := "".join(iter(lambda: self.take(*"0123456789."), None)):
            return sp.Rational(digits)
        if self.take(r"\frac"):
            return self.group() / self.group()
        if self.take(r"\sqrt"):
            order = self.group() if self.rest[0] == "[" else sp.S(2)
            return self.group() ** (1 / order)
        if self.take(r"\max"):
            return sp.Max(*self.group())
        if self.take(r"\sum"):
            assert "".join(self.rest[:7]) == "_{k=1}^"
            del self.rest[:7]
            last = self.group()
            return sp.Sum(self.product(), (sp.Symbol("k"), 1, last))
        if name := self.take(*FUNCTIONS):
            exponent = self.group() if self.take("^") else 1
            return FUNCTIONS[name](self.group()) ** exponent
        return self.group()


def assert_means(latex, expr, notation):
    symbols = sorted(expr.atoms(sp.Symbol), key=str)
    meanings = {notation.symbol(symbol.name): symbol for symbol in symbols}
    assert len(meanings) == len(symbols), "two symbols look alike"
    reader, rng = Reader(latex, meanings), random.Random(1)
    read = reader.sum()
    assert reader.rest == []
    point = {symbol: sp.Float(rng.uniform(0.1, 0.4), 30) for symbol in symbols}
    if expr.has(sp.Sum):
        point = {s: v for s, v in point.items() if s.name != "k"} | {sp.Symbol("N"): 5}
    found, wanted = (complex(each.xreplace(point).doit()) for each in (read, expr))
    assert cmath.isclose(found, wanted, rel_tol=1e-12), latex


def right_side(rows):
    return re.split(r"&(?:=|\\approx)", " ".join(rows))[1]


@pytest.mark.parametrize("width", [120, COLUMN, PAGE])
def test_every_formula_of_the_paper(width):
    formulas = ffsym.formulas()
    errata = [version for _, *versions in printed.misprints(formulas) for version in versions]
    for formula in [*formulas.values(), *errata]:
        assert_means(right_side(formula.lines(width)), formula.expr, formulas.notation)


def test_every_formula_of_a_model(emitted_model):
    formulas = emitted_model[0].formulas()
    unread = (sp.Piecewise, sp.Heaviside, sp.Mod)
    for formula in (each for each in formulas.values() if not each.expr.has(*unread)):
        assert_means(right_side(formula.lines(COLUMN)), formula.expr, formulas.notation)


def test_the_reader_notices_a_lost_bracket():
    a, b = sp.symbols("a b")
    with pytest.raises(AssertionError):
        assert_means("- a + b", -(a + b), Notation())


def combined(parts):
    exponents = st.sampled_from([-2, -1, 2, 3, sp.S.Half, -sp.S.Half, sp.Rational(2, 3), sp.Symbol("a")])
    several = st.lists(parts, min_size=2, max_size=4)
    return st.one_of(
        several.map(lambda terms: sp.Add(*terms)),
        several.map(lambda factors: sp.Mul(*factors)),
        st.builds(lambda base, exponent: (base or 2) ** sp.S(exponent), parts, exponents),
        st.builds(lambda f, x: f(x), st.sampled_from([sp.sin, sp.atan, sp.tanh]), parts),
    )


LEAVES = st.sampled_from([*sp.symbols("a b omega_m k12 mass"), *map(sp.S, ["-1", "2", "-3/4", "1/3", "15"])])


@settings(max_examples=150)
@given(st.recursive(LEAVES, combined, max_leaves=14), st.sampled_from([70, 110, 1000]))
def test_any_expression(expr, width):
    assume(not expr.has(sp.I))
    assert_means(right_side(aligned("y", "=", expr, Notation(), width)), expr, Notation())
