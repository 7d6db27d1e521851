"""Splitting a model into parts that never couple, each in variables that suit the routes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy.utilities.iterables import connected_components

from ffsym.algebra import matrices
from ffsym.algebra.field import Field, is_zero, tidy
from ffsym.algebra.hermitian import map_entries
from ffsym.algebra.linear import kernel, solved
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.bosons import BOSONS
from ffsym.algebra.space import PhaseSpace

_MOST_TO_SPLIT = 8  # modes that are searched for a symmetry
_MOST_TO_EXCHANGE = 3  # modes, for each of which the roles of x and p are tried both ways


class Blocks(NamedTuple):
    """The matrices of the terms xx, pp and xp."""

    stiffness: sp.Matrix
    kinetic: sp.Matrix
    mixed: sp.Matrix


def blocks(h: Quadratic) -> Blocks:
    n, form = h.space.modes, sp.Matrix(h.form)
    return Blocks(form[:n, :n], form[n:-1, n:-1], form[:n, n:-1])


def from_blocks(like: Quadratic, stiffness: sp.Matrix, kinetic: sp.Matrix, mixed: sp.Matrix) -> Quadratic:
    return like.with_form(sp.diag(sp.Matrix([[stiffness, mixed], [mixed.T, kinetic]]), 0))


def linear_operator(like: Quadratic, column: sp.Matrix) -> Quadratic:
    """Return columnᵀz, with its coefficients as they stand."""
    form = sp.zeros(column.rows + 1)
    form[:-1, -1], form[-1, :-1] = column, column.T
    return Quadratic.from_form(like.space, form)


def quadratic_part(h: Quadratic) -> Quadratic:
    return Quadratic.from_form(h.space, sp.diag(h.matrix, 0))


@dataclass(frozen=True, eq=False)
class Part:
    """Some modes of a model. The model's variables are the sum, over its parts, of `basis` times the part's."""

    whole: Quadratic
    basis: sp.Matrix

    @staticmethod
    def of(whole: Quadratic) -> "Part":
        """Take all of a model. One in ladder operators gets the variables in which a = (x + ip)/√2."""
        ladder, n = whole.space.ladder, whole.space.modes
        roots = [sp.sqrt(mode.frequency) for mode in ladder] if ladder else [sp.S.One] * n
        return Part(whole, sp.diag(*(1 / root for root in roots), *roots))

    @property
    def modes(self) -> int:
        return int(self.basis.cols) // 2

    @cached_property
    def _space(self) -> PhaseSpace:
        """The part borrows the names of the model's first variables, and is written in them whatever they stand for."""
        space = self.whole.space
        return PhaseSpace(space.coordinates[: self.modes], space.momenta[: self.modes], space.clock, BOSONS)

    def restricted(self, operator: Quadratic) -> Quadratic:
        """Write the terms of an operator that act on this part alone, in its variables."""
        change = sp.SparseMatrix(sp.diag(self.basis, 1))
        form = change.T * operator.form * change
        form[-1, -1] = 0
        return Quadratic.from_form(replace(self._space, clock=operator.space.clock), form).with_form(form)

    def embedded(self, operator: Quadratic) -> Quadratic:
        """Write an operator of this part in the model's variables."""
        rows = -self._space.poisson[:-1, :-1] * self.basis.T * self.whole.space.poisson[:-1, :-1]
        change = sp.SparseMatrix(sp.diag(rows, 1))
        form = change.T * operator.form * change
        form[-1, -1] = 0
        if self.basis.has(sp.sin, sp.cos):  # or a constant phase would leave its sin² + cos² in each term
            form = map_entries(form, tidy)
        return Quadratic.from_form(replace(self.whole.space, clock=operator.space.clock), form)

    @cached_property
    def hamiltonian(self) -> Quadratic:
        return self.restricted(self.whole)

    def of_modes(self, modes: Sequence[int]) -> "Part":
        """Keep some modes, in this order."""
        return Part(self.whole, self.basis[:, [*modes, *(self.modes + k for k in modes)]])

    def components(self) -> list["Part"]:
        """Split into the groups of modes that no term of the Hamiltonian links."""
        n = self.modes
        links = [(i % n, j % n) for i, j in self.hamiltonian.form.todok() if max(i, j) < 2 * n]
        groups = sorted(map(sorted, connected_components((range(n), links))))
        return [self] if len(groups) == 1 else [self.of_modes(group) for group in groups]

    def orientations(self) -> Iterator["Part"]:
        """Exchange x and p of some modes, in each way that leaves no term xp. A circuit may be written either way."""
        n = self.modes
        choices = product((0, 1), repeat=n) if n <= _MOST_TO_EXCHANGE else ([0] * n, [1] * n)
        for choice in choices:
            exchanged, kept = sp.diag(*choice), sp.eye(n) - sp.diag(*choice)
            part = Part(self.whole, self.basis * sp.Matrix([[kept, -exchanged], [exchanged, kept]]))
            if not any(blocks(part.hamiltonian).mixed):
                yield part

    def along_other_axes(self) -> Iterator["Part"]:
        """Write two levels in the eigenstates of σ_x, and then in those of σ_y."""
        for phase in (1, sp.I):
            real, imaginary = (sp.Matrix([[1, 1], [phase, -phase]]) / sp.sqrt(2)).as_real_imag()
            yield Part(self.whole, self.basis * sp.Matrix([[real, -imaginary], [imaginary, real]]))

    def split_by_symmetry(self, driven: sp.Symbol) -> list["Part"]:
        """Split along those combinations of the coordinates that stay uncoupled for every λ.

        The new coordinates are orthogonal under the masses, so that the kinetic energy has no cross term.
        """
        stiffness, kinetic, _ = blocks(self.hamiltonian)
        if not 1 < self.modes <= _MOST_TO_SPLIT:
            return [self]
        conserves = all(map(is_zero, stiffness - kinetic))
        scale = next(filter(None, kinetic.diagonal()), sp.S.One)
        shape = sp.eye(self.modes) if conserves else (kinetic / scale).applyfunc(tidy)
        if shape.has(driven):
            return [self]
        masses = solved(shape, sp.eye(self.modes))
        vectors = _orthogonal([*_fixed_directions(shape * stiffness, driven), *_axes(self.modes)], masses)
        if conserves:
            vectors = [vector / sp.sqrt(tidy(vector.dot(vector))) for vector in vectors]
        duals = [masses * vector / (vector.T * masses * vector)[0] for vector in vectors]
        change = sp.diag(sp.Matrix.hstack(*vectors), sp.Matrix.hstack(*duals))
        return Part(self.whole, (self.basis * change).applyfunc(tidy)).components()


def _axes(size: int) -> list[sp.Matrix]:
    return [sp.eye(size)[:, k] for k in range(size)]


def _fixed_directions(operator: sp.Matrix, driven: sp.Symbol) -> Iterator[sp.Matrix]:
    """Yield bases of invariant subspaces that do not move with λ.

    Each belongs to a factor of the characteristic polynomial. The largest factor is left out: it has what remains.
    """
    size, field = operator.rows, Field(list(operator))
    numerators, _ = matrices.over_one_denominator(field, operator)
    doubled = numerators | {(i + size, j + size): value for (i, j), value in numerators.items()}
    factors = matrices.factor(field, matrices.characteristic(field, doubled, 2 * size, lambda _: None))
    for piece, _ in sorted(factors, key=lambda pair: len(pair[0]))[:-1]:
        value = matrices.at_matrix(field, piece, numerators, size)
        vectors = kernel(sp.Matrix(size, size, lambda i, j: field.expanded(value.get((i, j), field.zero))))  # noqa: B023
        if not any(vector.has(driven) for vector in vectors):
            yield from vectors


def _orthogonal(vectors: Sequence[sp.Matrix], metric: sp.Matrix) -> list[sp.Matrix]:
    """Apply Gram and Schmidt's process, and drop the vectors that the earlier ones span."""
    found: list[sp.Matrix] = []
    for vector in vectors:
        for earlier in found:
            share = (earlier.T * metric * vector)[0] / (earlier.T * metric * earlier)[0]
            vector = (vector - share * earlier).applyfunc(tidy)
        if any(vector):
            found.append((vector / next(filter(None, vector))).applyfunc(tidy))
    return found
