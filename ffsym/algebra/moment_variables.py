"""The variables z and V in which each kind of system obeys ż = Az + f and V̇ = AV + VAᵀ + D, as formulas.

They are those of `dynamics.moment_variables`. A Lindblad operator is held as a column of weights: on (x…, p…, 1) for
bosons, on the Majorana operators for fermions, and on each |i><j|, row by row, for levels and spins.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import combinations, product
from typing import Any, ClassVar

import sympy as sp

from ffsym.algebra import damping
from ffsym.algebra.damping import MomentFlow
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.fermions import Fermions
from ffsym.algebra.representations.finite import Entries, Finite, Words, summed
from ffsym.algebra.representations.levels import Levels
from ffsym.algebra.representations.spins import Spins
from ffsym.algebra.space import PhaseSpace, conjugate
from ffsym.errors import InputError
from ffsym.numerics.damped import MOST_DAMPED_STATES


@dataclass(frozen=True, eq=False)
class MomentVariables(ABC):
    """V equals its transpose times `symmetry`. `equations` says in a phrase what the variables are and obey."""

    hamiltonian: Quadratic

    symmetry: ClassVar[int] = 1
    has_covariance: ClassVar[bool] = True
    equations: ClassVar[str]

    @property
    def space(self) -> PhaseSpace:
        return self.hamiltonian.space

    @property
    def count(self) -> int:
        """The number of modes, of fermions, or of states."""
        return self.space.modes

    @property
    @abstractmethod
    def names(self) -> Sequence[str]: ...

    def flow_from(self, drift: Entries, diffusion: Entries) -> MomentFlow:
        """Make a flow from the entries of [A | f] and of D that are not 0."""
        size = len(self.names)
        return MomentFlow(sp.SparseMatrix(size, size + 1, drift), sp.SparseMatrix(size, size, diffusion))

    @abstractmethod
    def under_hamiltonian(self) -> MomentFlow: ...

    @abstractmethod
    def under_loss(
        self, operator: sp.SparseMatrix, rate: sp.Expr, occupation: sp.Expr, hbar: sp.Expr
    ) -> MomentFlow:
        """Return the motion under √(κ(n + 1)) L and √(κn) L†."""

    @abstractmethod
    def frequency_of(self, operator: sp.SparseMatrix) -> sp.Expr:
        """Return the one frequency at which L oscillates. Raise if it has none, or several."""


class Quadratures(MomentVariables):
    """The coordinates and momenta of bosons."""

    equations = "dz/dt = Az + f and dV/dt = AV + VAᵀ + D"

    @property
    def names(self) -> Sequence[str]:
        return [variable.name for variable in self.hamiltonian.variables]

    def under_hamiltonian(self) -> MomentFlow:
        return damping.under_hamiltonian(self.hamiltonian)

    def under_loss(
        self, operator: sp.SparseMatrix, rate: sp.Expr, occupation: sp.Expr, hbar: sp.Expr
    ) -> MomentFlow:
        return damping.under_loss(self.space, operator, rate, occupation, hbar)

    def frequency_of(self, operator: sp.SparseMatrix) -> sp.Expr:
        return damping.frequency_of(self.hamiltonian, operator)


class DensityVariables(MomentVariables):
    """The variables of levels, spins or fermions, whose operators are sums of words."""

    @property
    def representation(self) -> Finite:
        assert isinstance(self.space.representation, Finite)
        return self.space.representation

    @cached_property
    def _h(self) -> Entries:
        return self.representation.hermitian_entries(self.hamiltonian.form)

    def read(self, operator: Any) -> Words:
        """Read an expression, a matrix or QuTiP's operators, whether or not it could be a term of H."""
        return self.representation.read(self.space, operator)

    @abstractmethod
    def weights_of(self, words: Words) -> sp.SparseMatrix:
        """Return the column of a Lindblad operator. Raise if the equations would not close under it."""

    @abstractmethod
    def observable(self, words: Words) -> sp.SparseMatrix:
        """Return the F for which the mean of an operator is ½ Σ F_ab M_ab, where M = (z, 1)(z, 1)ᵀ + V."""

    @abstractmethod
    def words_of(self, observable: sp.Matrix) -> Words:
        """Undo `observable`."""

    @abstractmethod
    def _commutators(self, operator: sp.SparseMatrix) -> Iterator[sp.SparseMatrix]:
        """Yield the column of [L, H], and then that of the commutator with the part of H that is no drive."""

    def frequency_of(self, operator: sp.SparseMatrix) -> sp.Expr:
        for commutator in self._commutators(operator):
            if (frequency := damping.eigenvalue(self.space, operator, commutator)) is not None:
                return frequency
        raise InputError(
            "it joins transitions whose frequencies may differ, so a temperature gives no one occupation. Give each "
            "transition a loss of its own, or give the occupation"
        )

    def _matrix_of(self, words: Words) -> tuple[Entries, sp.Expr]:
        """Return the h of an operator, and the number that it holds beside that."""
        parts = [(self.representation.entries_of(word), value) for word, value in words.items()]
        entries = summed((place, v * value) for (each, _), value in parts for place, v in each.items())
        return entries, sp.Add(*(constant * value for (_, constant), value in parts))


class _AnyProducts(Fermions):
    """Reads operators of fermions that have no place in H, such as the linear ones."""

    def checked(self, words: Words) -> Words:
        return words


class Majoranas(DensityVariables):
    """The correlations of the Majorana operators of fermions."""

    symmetry = -1
    equations = (
        "dV/dt = AV + VAᵀ + D, where V[a, b] = <i(ab − ba)/4>, with u = c + c† and v = i(c† − c) for a, b"
    )

    @property
    def representation(self) -> Fermions:
        assert isinstance(self.space.representation, Fermions)
        return self.space.representation

    @property
    def count(self) -> int:
        return len(self.representation.names)

    @cached_property
    def names(self) -> Sequence[str]:  # type: ignore[override]
        return [f"{letter}_{name}" for letter in "uv" for name in self.representation.names]

    def read(self, operator: Any) -> Words:
        return _AnyProducts(self.representation.names).read(self.space, operator)

    def weights_of(self, words: Words) -> sp.SparseMatrix:
        fermions = self.representation
        for word, value in words.items():
            if len(word) != 1 and self.space.tidy(value) != 0:
                raise InputError(
                    f"the term {fermions.written({word: value})} is not linear in the fermions, and only under a "
                    "linear operator does their state stay Gaussian. Up to four fermions can be written as spins, "
                    "which take any operator, such as one for dephasing"
                )
        weights = summed(
            ((place, 0), weight * value)
            for word, value in words.items()
            if len(word) == 1
            for place, weight in fermions.in_majoranas(word[0]).items()
        )
        return sp.SparseMatrix(fermions.size, 1, weights)

    def words_of(self, observable: sp.Matrix) -> Words:
        entries = {place: sp.I * value for place, value in observable[:-1, :-1].todok().items()}
        return self.representation.words_from(entries, observable[-1, -1] / 2)

    def observable(self, words: Words) -> sp.SparseMatrix:
        (entries, constant), size = self._matrix_of(words), len(self.names)
        form = {place: -sp.I * value for place, value in entries.items()}
        return sp.SparseMatrix(size + 1, size + 1, form | {(size, size): 2 * constant})

    def under_hamiltonian(self) -> MomentFlow:
        return self.flow_from({place: -sp.I * value for place, value in self._h.items()}, {})

    def under_loss(
        self, operator: sp.SparseMatrix, rate: sp.Expr, occupation: sp.Expr, hbar: sp.Expr
    ) -> MomentFlow:
        """L = lᵀΓ gives A = −2 Re ll† and D = 2 Im ll†. So L† has the same drift, and the opposite diffusion."""
        weights, real = operator.todok().items(), partial(damping.real_part, self.space)
        products = {(a, b): u * conjugate(v) for ((a, _), u), ((b, _), v) in product(weights, repeat=2)}
        drift = {place: real(-2 * value) for place, value in products.items()}
        diffusion = {place: real(-2 * sp.I * value) for place, value in products.items()}
        return self.flow_from(drift, diffusion).scaled(rate * (2 * occupation + 1), rate)

    def _commutators(self, operator: sp.SparseMatrix) -> Iterator[sp.SparseMatrix]:
        """The drive is the pairing, and every term that leads out of the modes in L."""
        count, weights = self.count, operator.todok()
        modes = {place % count for place, _ in weights}
        rows = {(a, b): value for (a, b), value in self._h.items() if a % count in modes}
        hopping = summed(
            item
            for (a, b), value in rows.items()
            if b % count in modes
            for item in (
                ((a, b), value / 2),
                (
                    ((a + count) % (2 * count), (b + count) % (2 * count)),
                    value / 2 if (a < count) == (b < count) else -value / 2,
                ),
            )
        )
        for entries in (rows, hopping):
            image = summed(((b, 0), weights.get((a, 0), 0) * value) for (a, b), value in entries.items())
            yield sp.SparseMatrix(2 * count, 1, image)


class BlochVector(DensityVariables):
    """The populations of all levels but the first, and the real and then the imaginary parts of the coherences.

    A model with too many states to be simulated has no variables, and only passes its operators on to QuTiP.
    """

    has_covariance = False
    equations = (
        "dz/dt = Az + f, where z has the populations P but the first, and Re and Im of ρ above its diagonal"
    )

    @cached_property
    def names(self) -> Sequence[str]:  # type: ignore[override]
        assert isinstance(self.representation, Levels | Spins)
        if self.count > MOST_DAMPED_STATES:
            return []
        states = list(self.representation.states)[: self.count]
        coherences = [f"{part}_{i}_{j}" for part in ("Re", "Im") for i, j in combinations(states, 2)]
        return [*(f"P_{state}" for state in states[1:]), *coherences]

    @cached_property
    def _density(self) -> dict[tuple[int, int], dict[int, sp.Expr]]:
        """The weights of each entry of ρ on (z, 1)."""
        count, one, pairs = self.count, sp.S.One, list(combinations(range(self.count), 2))
        found = {(j, j): {j - 1: one} for j in range(1, count)}
        found[0, 0] = {count**2 - 1: one} | dict.fromkeys(range(count - 1), -one)
        for real, (i, j) in enumerate(pairs, count - 1):
            found[i, j] = {real: one, real + len(pairs): sp.I}
            found[j, i] = {real: one, real + len(pairs): -sp.I}
        return found

    def _whole_matrix(self, words: Words) -> Entries:
        entries, constant = self._matrix_of(words)
        return summed([*entries.items(), *(((k, k), constant) for k in range(self.count))])

    def _column(self, entries: Entries) -> sp.SparseMatrix:
        return sp.SparseMatrix(
            self.count**2, 1, {(i * self.count + j, 0): v for (i, j), v in entries.items()}
        )

    def _entries(self, operator: sp.SparseMatrix) -> Entries:
        return {divmod(place, self.count): value for (place, _), value in operator.todok().items()}

    def weights_of(self, words: Words) -> sp.SparseMatrix:
        entries = summed((place, sp.expand_mul(v)) for place, v in self._whole_matrix(words).items())
        is_a_number = entries == {(k, k): entries.get((0, 0)) for k in range(self.count)}
        return self._column({} if is_a_number else entries)

    def words_of(self, observable: sp.Matrix) -> Words:
        entries = summed(
            ((j, i), conjugate(weight) * observable[-1, column] / (1 if i == j else 2))
            for (i, j), weights in self._density.items()
            if (i, j) != (0, 0)
            for column, weight in weights.items()
        )
        return self.representation.words_from(entries, observable[-1, -1] / 2)

    def observable(self, words: Words) -> sp.SparseMatrix:
        size = len(self.names)
        entries = summed(
            (place, weight * value)
            for (i, j), value in self._whole_matrix(words).items()
            for column, weight in self._density[j, i].items()
            for place in ((size, column), (column, size))
        )
        return sp.SparseMatrix(size + 1, size + 1, entries)

    def _drift(self, within: Entries, jump: Entries) -> Entries:
        """Return the entries of [A | f] for ρ̇ = Kρ + ρK† + LρL†, where K is `within` and L is `jump`."""
        if not self.names:
            return {}
        terms = [
            ((i, j), (k, m), u * conjugate(v)) for ((i, k), u), ((j, m), v) in product(jump.items(), repeat=2)
        ]
        for ((i, k), value), j in product(within.items(), range(self.count)):
            terms += [((i, j), (k, j), value), ((j, i), (j, k), conjugate(value))]
        # Each variable is the real part of the entry of ρ that it belongs to, over its weight in that entry.
        entries = summed(
            ((row, column), conjugate(own) * value * weight)
            for (i, j), source, value in terms
            if i <= j and j > 0
            for row, own in self._density[i, j].items()
            for column, weight in self._density[source].items()
        )
        real = cache(partial(damping.real_part, self.space))
        return summed((place, real(value)) for place, value in entries.items())

    def _under_operator(self, jump: Entries) -> Entries:
        halves = {(j, i): -conjugate(value) / 2 for (i, j), value in jump.items()}
        return self._drift(_multiplied(halves, jump), jump)

    def under_hamiltonian(self) -> MomentFlow:
        return self.flow_from(self._drift({place: -sp.I * v for place, v in self._h.items()}, {}), {})

    def under_loss(
        self, operator: sp.SparseMatrix, rate: sp.Expr, occupation: sp.Expr, hbar: sp.Expr
    ) -> MomentFlow:
        lowering = self._entries(operator)
        raising = {(j, i): conjugate(value) for (i, j), value in lowering.items()}
        entries = summed(
            (place, strength * value)
            for jump, strength in ((lowering, occupation + 1), (raising, occupation))
            if strength != 0
            for place, value in self._under_operator(jump).items()
        )
        return self.flow_from({place: rate * value for place, value in entries.items()}, {})

    def _commutators(self, operator: sp.SparseMatrix) -> Iterator[sp.SparseMatrix]:
        """The drive is every term that leads from one bare level to another."""
        jump, diagonal = self._entries(operator), {(i, j): v for (i, j), v in self._h.items() if i == j}
        for entries in (self._h, diagonal):
            yield self._column(_multiplied(jump, entries)) - self._column(_multiplied(entries, jump))


def _multiplied(left: Entries, right: Entries) -> Entries:
    return summed(((i, m), u * v) for (i, j), u in left.items() for (k, m), v in right.items() if j == k)


def moment_variables(hamiltonian: Quadratic) -> MomentVariables:
    """Choose the variables for the kind of system that H describes."""
    representation = hamiltonian.space.representation
    if representation.is_bosonic:
        return Quadratures(hamiltonian)
    return Majoranas(hamiltonian) if isinstance(representation, Fermions) else BlochVector(hamiltonian)
