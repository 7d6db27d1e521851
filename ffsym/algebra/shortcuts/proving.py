"""Exact proofs about formulas that are written in terms of each other."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from ffsym.algebra.clock import split_order
from ffsym.algebra.field import Field, is_zero, tidy
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts.ledger import without_order
from ffsym.algebra.shortcuts.sample import Sample

_tidy = lru_cache(maxsize=1024)(
    tidy
)  # "ff", "fe" and "fe-smooth" share their frames, and so most of their proofs


@dataclass(frozen=True)
class Prover:
    """Proves two expressions equal by writing out their named parts, the latest first, until their difference is 0.

    Most identities hold long before everything is written out, which could take many pages. A false one would go all
    the way, so the `sample` refutes it first. The sample also gives the sign that a square has under a root.
    If the prover is `at_rest`, every time derivative is 0.
    """

    formulas: Formulas
    sample: Sample
    at_rest: bool = False

    def are_equal(self, first: Quadratic, second: Quadratic) -> bool:
        """Compare two operators, but for their constants."""
        last, differences = first.form.rows - 1, []
        for place in sorted(
            {(i, j) for each in (first, second) for i, j in each.form.todok() if i <= j and i < last}
        ):
            difference = self._resting(first.form[place] - second.form[place])
            if not is_zero(difference):
                if not self.sample.are_equal(first.form[place], second.form[place]) and not self._is_noise(
                    difference
                ):
                    return False
                differences.append(self._written_out(difference))
        return self._all_vanish(differences)

    def _written_out(self, difference: sp.Expr) -> sp.Expr:
        """Write out the quantities that vary, are numbers or hold a root, until the difference is 0 or none is left."""
        clock, difference = self.formulas.clock, self._with_plain_functions(difference)
        for formula in reversed(list(self.formulas.values())):
            is_due = clock.varies(formula.symbol) or formula.expr.is_Number or _has_root(formula.expr)
            if is_due and formula.symbol in map(without_order, difference.free_symbols):
                if formula.expr.has(sp.atan):
                    difference = self._with_plain_angles(difference, formula.symbol)
                    difference = _in_whole_angles(difference, formula.symbol)
                difference = clock.substitute(difference, {formula.symbol: formula.expr})
                difference = _tidy(self._with_plain_functions(self._resting(difference)))
        return self._with_plain_functions(difference)

    def _with_plain_angles(self, expr: sp.Expr, angle: sp.Symbol) -> sp.Expr:
        """Where the argument of a sine or a cosine is a whole multiple of an angle in disguise, write it as that."""
        plain = {}
        for wave in expr.atoms(sp.sin, sp.cos):
            ratio = wave.args[0] / angle
            if ratio.free_symbols and not ratio.has(angle) and (value := self.sample(ratio)).is_real:
                multiple = sp.Integer(round(float(value)))
                if self.sample.are_equal(ratio, multiple) and is_zero(self._written_out(ratio - multiple)):
                    plain[wave] = wave.func(multiple * angle)
        return expr.xreplace(plain)

    def _all_vanish(self, differences: list[sp.Expr]) -> bool:
        """Put in the named constants. They may be long, so they stay polynomials and never become expressions."""
        used = {
            symbol.name
            for each in differences
            for symbol in each.free_symbols
            if symbol.name in self.formulas
        }
        used |= {part.name for name in used for part in self.formulas[name].where}
        constants = [formula for name, formula in self.formulas.items() if name in used]
        field = Field([*differences, *(formula.expr for formula in constants)])
        for formula in constants:
            field.define(formula.symbol, formula.expr)
        return all(field.fraction(difference)[0].is_zero() for difference in differences)

    def _is_noise(self, difference: sp.Expr) -> bool:
        """A product has no terms to set the scale, though a factor of it may cancel to 0."""
        factors = (factor.as_base_exp() for factor in sp.Mul.make_args(tidy(difference)))
        return any(power.is_positive and self._cancels(base) for base, power in factors)

    def _cancels(self, expr: sp.Expr) -> bool:
        if expr.is_Symbol and expr.name in self.formulas:
            return self._is_noise(self.formulas[expr.name].expr)
        if isinstance(expr, sp.log):
            return self.sample.are_equal(expr.args[0], sp.S.One)
        return self.sample.are_equal(expr, sp.S.Zero)

    def _resting(self, expr: sp.Expr) -> sp.Expr:
        if not self.at_rest:
            return expr
        varies = self.formulas.clock.varies
        return expr.xreplace(
            {s: sp.S.Zero for s in expr.free_symbols if varies(s) and split_order(s.name)[1]}
        )

    def _with_plain_functions(self, expr: sp.Expr) -> sp.Expr:
        """Bring roots, logarithms and the sines of arcs to forms in which equal ones look alike."""

        def plain(part: sp.Expr) -> sp.Expr:
            if isinstance(part, sp.log) and not _undoes_its_argument(part):
                return sp.log(tidy(part.args[0]))
            if isinstance(part, sp.sin | sp.cos) and part.has(sp.atan, sp.asin, sp.acos):
                return sp.expand_trig(part.func(sp.expand_mul(part.args[0])))
            if isinstance(part, sp.sinh | sp.cosh | sp.tanh) and part.has(sp.log):
                return part.rewrite(part.func, sp.exp, deep=False)
            if _undoes_its_argument(part) and self.sample.are_equal(part, part.args[0].args[0]):
                return part.args[0].args[0]
            if not (part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer):
                return part
            factors = _with_whole_sines(_tidy(part.base))
            if not all(self.sample(base).is_extended_real for base, _ in factors):
                return part
            factors = [(each, power) for base, power in factors for each in base.as_content_primitive()]
            return sp.Mul(*(self._size(base) ** (power * part.exp) for base, power in factors))

        return sp.bottom_up(expr, plain)

    def _size(self, expr: sp.Expr) -> sp.Expr:
        return -expr if self.sample(expr) < 0 else expr


def _has_root(expr: sp.Expr) -> bool:
    return any(not power.exp.is_Integer for power in expr.atoms(sp.Pow))


def _with_whole_sines(product: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """List the bases and the powers of a product, with sin² in place of (1 − cos)(1 + cos)."""
    powers = dict(factor.as_base_exp() for factor in sp.Mul.make_args(product))
    for cosine in product.atoms(sp.cos):
        if (power := powers.get(1 - cosine)) is not None and powers.get(1 + cosine) == power:
            del powers[1 - cosine], powers[1 + cosine]
            sine = sp.sin(cosine.args[0])
            powers[sine] = powers.get(sine, 0) + 2 * power
    return list(powers.items())


def _undoes_its_argument(expr: sp.Expr) -> bool:
    """Whether this is like atan(tan(x)), which is x on one branch."""
    pairs = {sp.asin: sp.sin, sp.acos: sp.cos, sp.atan: sp.tan, sp.log: sp.exp}
    return expr.func in pairs and isinstance(expr.args[0], pairs[expr.func])


def _in_whole_angles(expr: sp.Expr, angle: sp.Symbol) -> sp.Expr:
    """Multiply out the sines and cosines of fractions of an angle, so that those of the angle itself remain."""
    waves = [wave for wave in expr.atoms(sp.sin, sp.cos) if wave.has(angle)]
    if all(wave.args[0] == angle for wave in waves):
        return expr
    in_exponentials = sp.expand(sp.numer(expr).xreplace({wave: wave.rewrite(sp.exp) for wave in waves}))
    turns = [each for each in in_exponentials.atoms(sp.exp) if each.has(sp.I)]
    return sp.expand(in_exponentials.xreplace({each: each.rewrite(sp.cos) for each in turns}))
