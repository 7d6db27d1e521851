"""An approximate gauge potential as a derivation, so that it is shown, emitted and played as the exact one is."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import sympy as sp

from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.gauge import VariationalPotential, variational_potential
from ffsym.algebra.space import Term
from ffsym.errors import InfeasibleError
from ffsym.models.counterdiabatic.approximation import DERIVED, Approximation, control_names
from ffsym.models.derivation import Derivation

_MODEST = 1e4  # the terms of a closed form, beyond which least squares along the ramp are quicker to play


class Part(NamedTuple):
    """An operator that holds no parameter, with its coefficient in the allowed term that has this place."""

    place: int
    term: Term


@dataclass(frozen=True, eq=False)
class ApproximateDerivation(Derivation):
    """𝒜 is the one of least action. With terms, the aₖ are their coefficients, and the controls are uₖ = λ̇aₖ."""

    approximation: Approximation = field(kw_only=True)

    def series(self, letter: str, length: int) -> list[sp.Symbol]:
        """The controls have another letter than the exact ones, so that no waveform takes one for the other."""
        if letter == "b":
            return list(map(sp.Symbol, control_names(self, DERIVED, length)))
        return super().series(letter, length)

    @cached_property
    def parts(self) -> list[Part]:
        """What the controls multiply: each allowed term or, if it holds parameters, each of its parts."""
        found = []
        for place, (text, term) in enumerate(
            zip(self.approximation.texts, self.approximation.ansatz.terms, strict=True)
        ):
            own = term.hermitian_terms() if term.parameters else [Term(sp.S.One, term.expr, text)]
            found += [Part(place, each) for each in own if each.operator != 1]
        return found

    @cached_property
    def potential(self) -> VariationalPotential:
        return variational_potential(self.followed, self.driven, self.approximation.ansatz)

    @cached_property
    def is_modest(self) -> bool:
        """Whether the closed form is quick to derive and to emit. If so, it is kept as the `potential`."""
        try:
            found = variational_potential(self.followed, self.driven, self.approximation.ansatz, _MODEST)
        except InfeasibleError:
            return False
        vars(self).setdefault("potential", found)
        return True

    @cached_property
    def gauge(self) -> dict[sp.Symbol, Term]:
        if not self.parts:
            return super().gauge
        coefficients = self.potential.coefficients
        terms = [
            term._replace(
                coefficient=coefficients[k]
                if term.coefficient == 1
                else tidy(coefficients[k] * term.coefficient)
            )
            for k, term in self.parts
        ]
        return dict(zip(self.series("a", len(terms)), terms, strict=True))

    def _formulas(self) -> Iterator[Formula]:
        order, potential = self.approximation.order, self.potential
        made_of = f"{order} nested commutator{'s' if order > 1 else ''}" if order else "the allowed terms"
        descriptions = {
            self.unused(
                "gauge_potential"
            ).name: f"the 𝒜 of least action for {self.driven}, made of {made_of}",
            self.unused("H_CD").name: "the Hamiltonian with the approximate drive",
        }
        for formula in super()._formulas():
            yield replace(formula, description=descriptions.get(formula.name, formula.description))
        topic, norm = "Action", potential.norm.partition(":")[0]
        yield Formula(
            self.unused("action").name, potential.action, f"the action that is left; norm: {norm}", topic
        )
        if potential.linear_action != 0:
            description = "the action of the linear part, which counts second"
            yield Formula(self.unused("linear_action").name, potential.linear_action, description, topic)


@lru_cache(maxsize=64)
def approximated(derivation: Derivation, approximation: Approximation) -> ApproximateDerivation:
    if derivation.driven not in derivation.followed.parameters:
        raise InfeasibleError(f"{derivation.driven} moves only the baths, so it has no gauge potential.")
    given = {each.name: getattr(derivation, each.name) for each in fields(Derivation)}
    found = ApproximateDerivation(**given, approximation=approximation)
    vars(found).update(bare=derivation.bare, followed=derivation.followed)
    return found


@lru_cache(maxsize=64)
def has_exact_closed_form(derivation: Derivation) -> bool:
    """Whether the exact 𝒜 has a closed form. A failure is remembered too, as it may take seconds to give up."""
    try:
        return derivation.potential is not None
    except InfeasibleError:
        return False
