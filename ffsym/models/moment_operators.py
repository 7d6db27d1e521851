"""The operators whose means are shown for a damped model, and how any other mean is written in theirs."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import sympy as sp

from ffsym.algebra import ladder
from ffsym.algebra.moment_variables import DensityVariables
from ffsym.algebra.monomials import monomials
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.finite import Word
from ffsym.algebra.space import rectangular
from ffsym.models.derivation import Derivation

_MOST_MODES = 6  # or states, or fermions; a larger model has too many moments to be shown


class Moment(NamedTuple):
    """The mean of a product of the model's operators: its symbol, its LaTeX, and its F over (z, 1)."""

    symbol: sp.Symbol
    latex: str
    text: str
    form: sp.Matrix


@dataclass(frozen=True, eq=False)
class MomentOperators(ABC):
    derivation: Derivation

    @property
    @abstractmethod
    def moments(self) -> dict[tuple[Any, ...], Moment]:
        """The moments in which the equations close."""

    @property
    @abstractmethod
    def shown(self) -> list[Moment]:
        """One of each pair of moments that are each other's conjugates."""

    @abstractmethod
    def in_moments(self, form: sp.Matrix) -> sp.Expr:
        """Write the mean of the operator that has this F, which may be complex, in the symbols of the moments."""

    def _moment(self, factors: Sequence[sp.Symbol], form: sp.Matrix, others: Collection[Moment]) -> Moment:
        """Name the mean of a product. That of |g><e| is mean_g_e."""
        names = (factor.name.strip("|").replace("><", "_") for factor in factors)
        symbol = self.derivation.unused("_".join(["mean", *names]))
        while symbol in (moment.symbol for moment in others):
            symbol = sp.Symbol(f"{symbol.name}_")
        latex = rf"\left\langle {self.derivation.notation.latex(sp.Mul(*factors))} \right\rangle"
        return Moment(symbol, latex, " ".join(factor.name for factor in factors), form)


class _OfBosons(MomentOperators):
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
        space, found = self.derivation.hamiltonian.space, dict[tuple[int, ...], Moment]()
        for degree in (1, 2) if space.modes <= _MOST_MODES else ():
            for key in combinations_with_replacement(range(2 * space.modes), degree):
                factors = [self._operators[k] for k in key]
                found[key] = self._moment(factors, space.matrix_of(self._canonical(key)), found.values())
        return found

    @cached_property
    def shown(self) -> list[Moment]:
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

    def in_moments(self, form: sp.Matrix) -> sp.Expr:
        space = self.derivation.hamiltonian.space
        expr = Quadratic.from_form(space, form).canonical_expr
        if space.ladder:
            expr = ladder.from_canonical(expr, space, space.ladder)
        terms = monomials(expr, self._operators).items()
        return sp.Add(*(space.tidy(value) * (self.moments[key].symbol if key else 1) for key, value in terms))


class _OfWords(MomentOperators):
    """The moments are each |i><j|, each product of Pauli matrices, or each product of two fermion operators."""

    @property
    def _variables(self) -> DensityVariables:
        assert isinstance(self.derivation.variables, DensityVariables)
        return self.derivation.variables

    @cached_property
    def moments(self) -> dict[Word, Moment]:
        variables, found = self._variables, dict[Word, Moment]()
        if variables.count > _MOST_MODES:
            return found
        size = len(variables.names) + 1
        present = variables.words_of(sp.Matrix(size, size, lambda *_: sp.Dummy()))
        for word in sorted(filter(None, present), key=lambda word: (len(word), word)):
            form = variables.observable({word: sp.S.One})
            found[word] = self._moment(variables.representation.factors_of(word), form, found.values())
        return found

    @cached_property
    def shown(self) -> list[Moment]:
        def rank(word: Word) -> tuple[int, Word]:
            return self.moments[word].text.count("_dag"), word

        adjoint = self._variables.representation.adjoint
        return [moment for word, moment in self.moments.items() if rank(word) <= rank(adjoint(word))]

    def in_moments(self, form: sp.Matrix) -> sp.Expr:
        space = self._variables.space
        return sp.Add(
            *(
                space.tidy(rectangular(value, space.clock)) * (self.moments[word].symbol if word else 1)
                for word, value in self._variables.words_of(form).items()
            )
        )


def moment_operators(derivation: Derivation) -> MomentOperators:
    return (_OfWords if isinstance(derivation.variables, DensityVariables) else _OfBosons)(derivation)
