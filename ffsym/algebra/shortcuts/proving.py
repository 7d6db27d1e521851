"""Exact proofs about formulas that are written in terms of each other."""

from dataclasses import dataclass

import sympy as sp

from ffsym.algebra.clock import split_order
from ffsym.algebra.field import Field, is_zero, tidy
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts.ledger import without_order
from ffsym.algebra.shortcuts.sample import Sample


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
        """Write out the quantities that vary, until the difference is 0 or none is left."""
        clock = self.formulas.clock
        for formula in reversed(list(self.formulas.values())):
            if clock.varies(formula.symbol) and formula.symbol in map(without_order, difference.free_symbols):
                if formula.expr.has(sp.atan):
                    difference = _in_whole_angles(difference, formula.symbol)
                difference = clock.substitute(difference, {formula.symbol: formula.expr})
                difference = tidy(self._with_plain_functions(self._resting(difference)))
        return self._with_plain_functions(difference)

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
            if isinstance(part, sp.log):
                return sp.log(tidy(part.args[0]))
            if isinstance(part, sp.sin | sp.cos) and part.has(sp.atan, sp.asin, sp.acos):
                return sp.expand_trig(part)
            if not (part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer):
                return part
            factors = [factor.as_base_exp() for factor in sp.Mul.make_args(tidy(part.base))]
            if not all(self.sample(base).is_extended_real for base, _ in factors):
                return part
            return sp.Mul(*(self._size(base) ** (power * part.exp) for base, power in factors))

        return sp.bottom_up(expr, plain)

    def _size(self, expr: sp.Expr) -> sp.Expr:
        return -expr if self.sample(expr) < 0 else expr


def _in_whole_angles(expr: sp.Expr, angle: sp.Symbol) -> sp.Expr:
    """Multiply out the sines and cosines of fractions of an angle, so that those of the angle itself remain."""
    waves = [wave for wave in expr.atoms(sp.sin, sp.cos) if wave.has(angle)]
    if all(wave.args[0] == angle for wave in waves):
        return expr
    in_exponentials = sp.expand(sp.numer(expr).xreplace({wave: wave.rewrite(sp.exp) for wave in waves}))
    return sp.expand(in_exponentials.rewrite(sp.cos))
