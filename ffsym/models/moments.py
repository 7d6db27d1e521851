"""The formulas of a damped model: its drift and diffusion, the equations of its moments, and its steady state."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple, TypeVar

import sympy as sp

from ffsym.algebra import damping, ladder
from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.monomials import monomials
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.space import rectangular
from ffsym.errors import InfeasibleError
from ffsym.models.derivation import Derivation

K = TypeVar("K")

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

    def _fresh(self, wanted: dict[K, str]) -> dict[K, str]:
        """Make names differ from the user's, and from each other."""
        found: dict[K, str] = {}
        taken = set()
        for key, name in wanted.items():
            while (name := self.derivation.unused(name).name) in taken:
                name += "_"
            found[key] = name
            taken.add(name)
        return found

    @cached_property
    def _flow(self) -> sp.SparseMatrix:
        return self.derivation.flow.drift.row_join(self.derivation.flow.diffusion)

    def _entry_at(self, row: int, column: int) -> tuple[str, str, list[str]]:
        """Describe a place in [A | f | D] by the word and the letter of its part, and by its variables."""
        names = [variable.name for variable in self.derivation.hamiltonian.variables]
        if column == len(names):
            return "force", "f", [names[row]]
        word, letter = ("drift", "A") if column < len(names) else ("diffusion", "D")
        return word, letter, [names[row], names[column % (len(names) + 1)]]

    @cached_property
    def flow_names(self) -> dict[tuple[int, int], str]:
        """The name of each entry of [A | f | D] that is not 0. Of the symmetric D, only the upper half is there."""
        size = self._flow.rows
        places = [(i, j) for i, j in self._flow.todok() if j <= size or j > size + i]
        described = {each: self._entry_at(*each) for each in sorted(places, key=lambda p: (p[1] > size, p))}
        return self._fresh({place: "_".join([word, *names]) for place, (word, _, names) in described.items()})

    @cached_property
    def rate_names(self) -> dict[sp.Symbol, str]:
        """The name of the time derivative of each moment that is shown."""
        return self._fresh({moment.symbol: f"d_{moment.symbol}" for moment in self._shown})

    @cached_property
    def steady_names(self) -> dict[sp.Symbol, str]:
        """The name of the value of each such moment in the steady state."""
        return self._fresh({m.symbol: f"steady{m.symbol.name.removeprefix('mean')}" for m in self._shown})

    @cached_property
    def _entries(self) -> list[tuple[Formula, str]]:
        """Each formula, with the LaTeX of its name."""
        return [*self._flow_entries(), *self._rate_entries(), *self._steady_entries()]

    def _flow_entries(self) -> Iterator[tuple[Formula, str]]:
        topic, symbol = "Drift and diffusion", self.derivation.notation.symbol
        for bath in self.derivation.baths:
            for each, value in bath.definitions.items():
                yield Formula(each.name, value, f"the occupation of {bath.name}", topic), symbol(each.name)
        for place, name in self.flow_names.items():
            _, letter, variables = self._entry_at(*place)
            about = f"an entry of {letter}, in dz/dt = Az + f and dV/dt = AV + VA' + D"
            latex = f"{letter}_{{{', '.join(map(symbol, variables))}}}"
            yield Formula(name, self._flow[place], about, topic), latex

    def _rate_entries(self) -> Iterator[tuple[Formula, str]]:
        for moment in self._shown:
            rate = self._in_moments(damping.rate_of_mean(self.derivation.flow, moment.form))
            about = f"the time derivative of the mean of {moment.text}"
            formula = Formula(self.rate_names[moment.symbol], rate, about, "Equations of the moments")
            yield formula, rf"\partial_t {moment.latex}"

    def _steady_entries(self) -> Iterator[tuple[Formula, str]]:
        if self.steady is None:
            return
        (mean, covariance), clock = self.steady, self.derivation.hamiltonian.space.clock
        whole = mean.col_join(sp.ones(1, 1))
        second = sp.diag(covariance, 0) + whole * whole.T
        for moment in self._shown:
            value = sp.Add(*(weight * second[place] for place, weight in moment.form.todok().items())) / 2
            about = f"the mean of {moment.text} in the steady state, if the model is stable"
            name = self.steady_names[moment.symbol]
            yield (
                Formula(name, tidy(rectangular(value, clock)), about, "Steady state"),
                rf"{moment.latex}_{{\mathrm{{ss}}}}",
            )

    @property
    def formulas(self) -> list[Formula]:
        return [formula for formula, _ in self._entries]

    @property
    def latex_names(self) -> dict[str, str]:
        names = {moment.symbol.name: moment.latex for moment in self.moments.values()}
        return names | {formula.name: latex for formula, latex in self._entries}


moment_formulas_of = lru_cache(maxsize=64)(MomentFormulas)
