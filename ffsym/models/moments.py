"""The formulas of a damped model: its drift and diffusion, the equations of its moments, and its steady state."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import sympy as sp

from ffsym.algebra import damping
from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.space import rectangular
from ffsym.errors import InfeasibleError
from ffsym.models.derivation import Derivation
from ffsym.models.moment_operators import Moment, MomentOperators, moment_operators

K = TypeVar("K")

_MOST_STEADY = 2  # modes, for a steady state in closed form
_MOST_OF_THREE_STATES, _MOST_OF_TWO_FERMIONS = 6, 7  # parameters, for the same
_LONGEST_STEADY = 1500  # operations in one of its entries


@dataclass(frozen=True, eq=False)
class MomentFormulas:
    """All is in the parameters of H as it is written, so a pulse appears by its name."""

    derivation: Derivation

    @cached_property
    def _operators(self) -> MomentOperators:
        return moment_operators(self.derivation)

    @property
    def moments(self) -> dict[tuple[Any, ...], Moment]:
        return self._operators.moments

    @property
    def _may_rest_in_closed_form(self) -> bool:
        """Whether the model is small enough to try. With more parameters, finding out would take minutes."""
        variables = self.derivation.variables
        if not variables.has_covariance:
            return variables.count == 2 or (
                variables.count == 3 and self._parameter_count <= _MOST_OF_THREE_STATES
            )
        if variables.count == 2 and not variables.space.representation.is_bosonic:
            return self._parameter_count <= _MOST_OF_TWO_FERMIONS
        return variables.count <= _MOST_STEADY

    @property
    def _parameter_count(self) -> int:
        return len(self._flow.free_symbols)

    @cached_property
    def steady(self) -> tuple[sp.Matrix, sp.Matrix] | None:
        """The mean and the covariance at rest, or None if there is no short closed form."""
        derivation = self.derivation
        flow, variables = derivation.flow, derivation.variables
        is_timed = derivation.is_timed and (
            flow.drift.has(derivation.driven) or flow.diffusion.has(derivation.driven)
        )
        if is_timed or not self._may_rest_in_closed_form:
            return None
        try:
            mean, covariance = damping.steady_moments(
                flow, variables.symmetry, has_covariance=variables.has_covariance
            )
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
        names = self.derivation.variables.names
        if column == len(names):
            return "force", "f", [names[row]]
        word, letter = ("drift", "A") if column < len(names) else ("diffusion", "D")
        return word, letter, [names[row], names[column % (len(names) + 1)]]

    @cached_property
    def flow_names(self) -> dict[tuple[int, int], str]:
        """The name of each entry of [A | f | D] that is not 0. Of D, only the upper half is there."""
        size = self._flow.rows
        places = [(i, j) for i, j in self._flow.todok() if j <= size or j > size + i]
        described = {each: self._entry_at(*each) for each in sorted(places, key=lambda p: (p[1] > size, p))}
        return self._fresh({place: "_".join([word, *names]) for place, (word, _, names) in described.items()})

    @cached_property
    def rate_names(self) -> dict[sp.Symbol, str]:
        """The name of the time derivative of each moment that is shown."""
        return self._fresh({moment.symbol: f"d_{moment.symbol}" for moment in self._operators.shown})

    @cached_property
    def steady_names(self) -> dict[sp.Symbol, str]:
        """The name of the value of each such moment in the steady state."""
        return self._fresh(
            {m.symbol: f"steady{m.symbol.name.removeprefix('mean')}" for m in self._operators.shown}
        )

    @cached_property
    def _entries(self) -> list[tuple[Formula, str]]:
        """Each formula, with the LaTeX of its name."""
        return [*self._flow_entries(), *self._rate_entries(), *self._steady_entries()]

    def _flow_entries(self) -> Iterator[tuple[Formula, str]]:
        topic, symbol = "Drift and diffusion", self.derivation.notation.symbol
        for bath in self.derivation.baths:
            for each, value in bath.definitions.items():
                yield Formula(each.name, value, f"the occupation of {bath.name}", topic), symbol(each.name)
        equations = self.derivation.variables.equations.replace("ᵀ", "'")
        for place, name in self.flow_names.items():
            _, letter, variables = self._entry_at(*place)
            about = f"an entry of {letter}, in {equations}"
            latex = f"{letter}_{{{', '.join(map(symbol, variables))}}}"
            yield Formula(name, self._flow[place], about, topic), latex

    def _rate_entries(self) -> Iterator[tuple[Formula, str]]:
        flow, symmetry = self.derivation.flow, self.derivation.variables.symmetry
        for moment in self._operators.shown:
            rate = self._operators.in_moments(damping.rate_of_mean(flow, moment.form, symmetry))
            about = f"the time derivative of the mean of {moment.text}"
            formula = Formula(self.rate_names[moment.symbol], rate, about, "Equations of the moments")
            yield formula, rf"\partial_t {moment.latex}"

    def _steady_entries(self) -> Iterator[tuple[Formula, str]]:
        if self.steady is None:
            return
        (mean, covariance), clock = self.steady, self.derivation.hamiltonian.space.clock
        is_bosonic = self.derivation.hamiltonian.space.representation.is_bosonic
        proviso = "the model is stable" if is_bosonic else "there is only one"
        whole = mean.col_join(sp.ones(1, 1))
        second = sp.diag(covariance, 0) + whole * whole.T
        for moment in self._operators.shown:
            value = sp.Add(*(weight * second[place] for place, weight in moment.form.todok().items())) / 2
            about = f"the mean of {moment.text} in the steady state, if {proviso}"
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
