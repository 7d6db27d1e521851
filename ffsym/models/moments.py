"""The formulas of a damped model: its drift and diffusion, the equations of its moments, and its steady state."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy as sp

from ffsym.algebra import damping, ladder
from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.monomials import monomials
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.space import rectangular
from ffsym.errors import InfeasibleError
from ffsym.models.derivation import Derivation

MOST_WRITTEN_OUT = 6  # modes, for the equations of the moments and for whole matrices in emitted code
_MOST_STEADY = 2  # modes, for a steady state in closed form
_LONGEST_STEADY = 1500  # operations in one of its entries


class Moment(NamedTuple):
    """The mean of a product of the model's operators: its symbol, its LaTeX, and its form over (z, 1)."""

    symbol: sp.Symbol
    latex: str
    text: str
    form: sp.Matrix


@dataclass(frozen=True, eq=False)
class MomentFormulas:
    """All is in the parameters of H as it is written, so a pulse appears by its name."""

    derivation: Derivation

    @cached_property
    def _operators(self) -> tuple[sp.Symbol, ...]:
        """The variables, or else the raising and then the lowering operators."""
        hamiltonian = self.derivation.hamiltonian
        modes = hamiltonian.space.ladder
        return (*(m.raising for m in modes), *(m.lowering for m in modes)) if modes else hamiltonian.variables

    def _canonical(self, key: tuple[int, ...]) -> sp.Expr:
        """Write a product of `_operators`, which is in normal order, in coordinates and momenta."""
        space = self.derivation.hamiltonian.space
        if not space.ladder:
            return sp.Mul(*(self._operators[k] for k in key))
        factors = [
            (mode.frequency * x + sign * sp.I * p) / sp.sqrt(2 * mode.frequency)
            for sign in (-1, 1)
            for mode, x, p in zip(space.ladder, space.coordinates, space.momenta, strict=True)
        ]
        is_number = len(key) == 2 and key[1] - key[0] == space.modes
        return sp.Mul(*(factors[k] for k in key)) - sp.S.Half * int(is_number)

    @cached_property
    def moments(self) -> dict[tuple[int, ...], Moment]:
        """Every first and second moment, by the places of its factors among the operators."""
        derivation, found = self.derivation, dict[tuple[int, ...], Moment]()
        space, notation = derivation.hamiltonian.space, derivation.notation
        for degree in (1, 2) if space.modes <= MOST_WRITTEN_OUT else ():
            for key in combinations_with_replacement(range(2 * space.modes), degree):
                factors = [self._operators[k] for k in key]
                symbol = derivation.unused("_".join(["mean", *(factor.name for factor in factors)]))
                while symbol in (moment.symbol for moment in found.values()):
                    symbol = sp.Symbol(f"{symbol.name}_")
                product = sp.Mul(*factors)
                latex = rf"\left\langle {notation.latex(product)} \right\rangle"
                text = " ".join(factor.name for factor in factors)
                found[key] = Moment(symbol, latex, text, space.matrix_of(self._canonical(key)))
        return found

    @cached_property
    def _shown(self) -> list[Moment]:
        """One of each pair of moments that are each other's conjugates: that with more lowering operators."""
        n = self.derivation.hamiltonian.space.modes
        if not self.derivation.hamiltonian.space.ladder:
            return list(self.moments.values())

        def rank(key: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
            return sum(k < n for k in key), key

        return [
            m
            for key, m in self.moments.items()
            if rank(key) <= rank(tuple(sorted((k + n) % (2 * n) for k in key)))
        ]

    def _in_moments(self, form: sp.Matrix) -> sp.Expr:
        """Write the mean of the operator that has a form, which may be complex, in the symbols of the moments."""
        space = self.derivation.hamiltonian.space
        expr = Quadratic.from_form(space, form).canonical_expr
        if space.ladder:
            expr = ladder.from_canonical(expr, space, space.ladder)
        terms = monomials(expr, self._operators).items()
        return sp.Add(*(space.tidy(value) * (self.moments[key].symbol if key else 1) for key, value in terms))

    @cached_property
    def steady(self) -> tuple[sp.Matrix, sp.Matrix] | None:
        """The mean and the covariance at rest, or None if there is no short closed form."""
        derivation = self.derivation
        flow = derivation.flow
        is_timed = derivation.is_timed and (
            flow.drift.has(derivation.driven) or flow.diffusion.has(derivation.driven)
        )
        if is_timed or derivation.hamiltonian.space.modes > _MOST_STEADY:
            return None
        try:
            mean, covariance = damping.steady_moments(flow)
        except InfeasibleError:
            return None
        return (mean, covariance) if max(map(sp.count_ops, [*mean, *covariance])) <= _LONGEST_STEADY else None

    @cached_property
    def _entries(self) -> list[tuple[Formula, str]]:
        return list(self._all_entries())

    def _all_entries(self) -> Iterator[tuple[Formula, str]]:
        """Yield each formula with the LaTeX of its name."""
        derivation, topic = self.derivation, "Drift and diffusion"
        variables, flow, symbol = (
            derivation.hamiltonian.variables,
            derivation.flow,
            derivation.notation.symbol,
        )
        for bath in derivation.baths:
            for name, value in bath.definitions.items():
                yield Formula(name.name, value, f"the occupation of {bath.name}", topic), symbol(name.name)
        for stem, letter, matrix in (("drift", "A", flow.drift), ("diffusion", "D", flow.diffusion)):
            for (i, j), value in sorted(matrix.todok().items()):
                if stem == "drift" or i <= j:
                    names = [variables[k].name for k in (i, j) if k < len(variables)]
                    kind, sign = (stem, letter) if len(names) == 2 else ("force", "f")
                    about = f"an entry of {sign}, in dz/dt = Az + f and dV/dt = AV + VA' + D"
                    name = derivation.unused("_".join([kind, *names])).name
                    yield Formula(name, value, about, topic), f"{sign}_{{{', '.join(map(symbol, names))}}}"
        for moment in self._shown:
            rate = self._in_moments(damping.rate_of_mean(flow, moment.form))
            about = f"the time derivative of the mean of {moment.text}"
            name = derivation.unused(f"d_{moment.symbol}").name
            yield Formula(name, rate, about, "Equations of the moments"), rf"\partial_t {moment.latex}"
        if self.steady is not None:
            yield from self._steady_entries(*self.steady)

    def _steady_entries(self, mean: sp.Matrix, covariance: sp.Matrix) -> Iterator[tuple[Formula, str]]:
        whole, clock = mean.col_join(sp.ones(1, 1)), self.derivation.hamiltonian.space.clock
        second = sp.diag(covariance, 0) + whole * whole.T
        for moment in self._shown:
            value = tidy(
                rectangular(
                    sp.Add(*(v * second[place] for place, v in moment.form.todok().items())) / 2, clock
                )
            )
            name = self.derivation.unused(f"steady{moment.symbol.name.removeprefix('mean')}").name
            about = f"the mean of {moment.text} in the steady state, if the model is stable"
            yield Formula(name, value, about, "Steady state"), rf"{moment.latex}_{{\mathrm{{ss}}}}"

    @property
    def formulas(self) -> list[Formula]:
        return [formula for formula, _ in self._entries]

    @property
    def latex_names(self) -> dict[str, str]:
        names = {moment.symbol.name: moment.latex for moment in self.moments.values()}
        return names | {formula.name: latex for formula, latex in self._entries}


moment_formulas_of = lru_cache(maxsize=64)(MomentFormulas)
