"""The least action at one value of λ, from forms whose entries are numbers. `action` defines the norms.

Each operator becomes a matrix X whose Frobenius norm is, up to a common factor, the norm of the action. The bracket
{H, ·} is then KX − XK, with an anti-Hermitian K. For levels and spins X is the operator less its trace, and for
fermions it is the real antisymmetric matrix over the Majoranas. For bosons it is the form over (y, 1), where y is
measured from the centre of H, in variables that make the thermal state round.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ffsym._validate import Array
from ffsym.algebra.action import no_minimum
from ffsym.errors import InfeasibleError
from ffsym.numerics import williamson

Matrix = NDArray[Any]

_NEGLIGIBLE = 1e-12  # a part of a term, or a frequency beside the highest, that is taken for rounding
_CONVERGED = 1e-14  # the slope of the action, relative to the largest that it could be, at the exact 𝒜
_SAME_LEVEL = 1e-9
_MANY_ROWS = 100  # from here on, a K with few entries is quicker as a sparse matrix


class Actions(NamedTuple):
    """The action that an 𝒜 leaves, and that of no 𝒜, each less what no 𝒜 removes; and the whole of the latter."""

    left: float
    removable: float
    whole: float


def packed(matrix: Matrix) -> Array:
    """Hold a Hermitian matrix in a real one, whose antisymmetric part is the imaginary part."""
    return np.asarray(matrix.real + matrix.imag)


def unpacked(matrix: Array) -> williamson.Complex:
    """Return the Hermitian matrix that was packed into this real one."""
    return np.asarray((matrix + matrix.T) / 2 + 0.5j * (matrix - matrix.T))


def form_of_packed(matrix: Array, kind: str) -> Array:
    """Return the form over (z, 1) of a packed h. For bosons, what is packed is the form itself."""
    h = unpacked(matrix)
    return h.real if kind == "bosons" else np.pad(williamson.real_form(h), (0, 1))


class NumericAction:
    """The action for the forms of H and of ∂H, with ħ = 1.

    For bosons, `number` is the matrix of the number of quanta, if the norm is that one's. Their linear part is weighed
    against the quadratic one as at the temperature of one quantum, which matters to `actions` alone.
    """

    def __init__(self, kind: str, form: Array, change: Array, number: Array | None = None) -> None:
        self.kind = kind
        if kind == "bosons":
            self._frame = _thermal_frame(form, number)
            flow = williamson.flow(form[:-1, :-1]).T  # −GJ
            inner = self._frame[:-1, :-1]
            generator = np.pad(-inner.T @ flow @ np.linalg.inv(inner).T, (0, 1))
            generator = (generator - generator.T) / 2
            if number is None:
                self._frame[:, -1] /= math.sqrt(np.linalg.norm(generator, 2))
        else:
            generator = self.matrix_of(form) * (1 if kind == "fermions" else -1j)
        self.generator, self.change = generator, self.matrix_of(change)
        self.top = 2 * float(np.abs(generator).sum(axis=1).max())  # no transition frequency is higher
        is_sparse = len(generator) >= _MANY_ROWS and np.count_nonzero(generator) < generator.size / 10
        self._factor = csr_array(generator) if is_sparse else generator

    def matrix_of(self, form: Array) -> Matrix:
        size = len(form) // 2
        if self.kind == "fermions":
            return np.ascontiguousarray(form[size:-1, :size])
        if self.kind == "bosons":
            matrix = self._frame.T @ form @ self._frame
            matrix[-1, -1] = 0
            return matrix
        matrix = form[:size, :size] + 1j * form[size:-1, :size]
        return np.asarray(matrix - matrix.trace() / size * np.eye(size))

    def _packed(self, matrix: Matrix) -> Array:
        """Undo `matrix_of`, but for a constant."""
        if self.kind != "bosons":
            return packed(matrix)
        back = np.linalg.inv(self._frame)
        form = back.T @ matrix @ back
        form[-1, -1] = 0
        return np.asarray(form)

    def bracket(self, matrix: Matrix) -> Matrix:
        half = self._factor @ matrix
        return np.asarray(half - half.T if self.kind == "fermions" else half + half.conj().T)

    def coefficients(self, terms: Sequence[Array]) -> Array:
        """Return the αₖ of least action for the forms of some terms. One that earlier ones make up gets 0."""
        matrices, basis, kept = list(map(self.matrix_of, terms)), list[Matrix](), []
        sizes = np.array([np.linalg.norm(each) for each in matrices])
        for k in np.flatnonzero(sizes):
            rest = _orthogonal_to(basis, matrices[k] / sizes[k])
            if (size := np.linalg.norm(rest)) > _NEGLIGIBLE:
                basis.append(rest / size)
                kept.append(k)
        found = np.zeros(len(terms))
        found[kept] = self._least([matrices[k] / sizes[k] for k in kept]) / sizes[kept]
        return found

    def nested(self, order: int) -> Array:
        """Return the 𝒜 of least action among this many nested commutators, `packed`."""
        basis = list(self._commutators(order))
        parts = (weight * each for weight, each in zip(self._least(basis), basis, strict=True))
        return self._packed(sum(parts, np.zeros_like(self.change)))

    def _commutators(self, order: int) -> Iterator[Matrix]:
        """Yield an orthonormal basis of the nested commutators, by Golub and Kahan's bidiagonalisation.

        It ends early once they make up the exact 𝒜, as further ones would be rounding alone. The slope of the action
        that tells so comes from the recurrence of Paige and Saunders.
        """
        if not (size := float(np.linalg.norm(self.change))):
            return
        even, odd = [self.change / size], list[Matrix]()
        residual, cosine = 1.0, 1.0
        for _ in range(order):
            term = _orthogonal_to(odd, self.bracket(even[-1]))
            diagonal = cosine * (size := float(np.linalg.norm(term)))
            if residual * diagonal <= _CONVERGED * self.top:
                return
            odd.append(term / size)
            yield odd[-1]
            rest = _orthogonal_to(even, self.bracket(odd[-1]))
            if (size := float(np.linalg.norm(rest))) <= _CONVERGED * self.top:
                return
            even.append(rest / size)
            length = math.hypot(diagonal, size)
            residual, cosine = residual * size / length, diagonal / length

    def _least(self, terms: Sequence[Matrix]) -> Array:
        """Minimise the action and then, with the freedom that is left, the norm of 𝒜. The terms have the norm 1."""
        solution, free = np.zeros(len(terms)), np.eye(len(terms))
        for columns, negligible in self._squares(terms):
            if not free.size:
                break
            rows = np.vstack([columns[columns[:, :-1].any(axis=1)], np.zeros((len(terms), len(terms) + 1))])
            left, values, right = np.linalg.svd(rows[:, :-1] @ free, full_matrices=False)
            acts = values > negligible
            step = left[:, acts].T @ (rows @ np.append(solution, 1)) / values[acts]
            solution, free = solution - free @ right[acts].T @ step, free @ right[~acts].T
        return solution

    def _squares(self, terms: Sequence[Matrix]) -> Iterator[tuple[Array, float]]:
        """Yield the columns v₁ … vₙ, v₀ of each ‖v₀ + Σ αₖvₖ‖² that is to be least, and the size of their rounding."""
        parts: list[Any] = [np.s_[:-1, :-1], np.s_[:-1, -1]] if self.kind == "bosons" else [np.s_[:]]
        of_action, of_potential = [*map(self.bracket, terms), self.change], [*terms, 0 * self.change]
        for matrices, scale in ((of_action, self.top), (of_potential, 1.0)):
            for part in parts:
                yield np.array([packed(each[part]).ravel() for each in matrices]).T, _NEGLIGIBLE * scale

    @cached_property
    def _eigenstates(self) -> tuple[Matrix, NDArray[np.bool]]:
        """The eigenvectors of K, and for each two of them whether they belong to different levels."""
        energies, vectors = np.linalg.eigh(1j * self.generator)
        return vectors, np.abs(energies - energies[:, None]) > _SAME_LEVEL * self.top

    def actions(self, potential: Array) -> Actions:
        """Measure the form of an 𝒜. What joins no two levels is left out, so nothing cancels."""
        vectors, are_apart = self._eigenstates
        left, removable = (
            float(np.linalg.norm((vectors.conj().T @ each @ vectors)[are_apart]) ** 2)
            for each in (self.change + self.bracket(self.matrix_of(potential)), self.change)
        )
        return Actions(left, removable, float(np.linalg.norm(self.change) ** 2))


def _thermal_frame(form: Array, number: Array | None) -> Array:
    """Return the R in (z, 1) = R·(y, 1), where y is measured from the centre of H and M is ½ yᵀy."""
    frame, force = np.eye(len(form)), form[:-1, -1]
    try:
        frame[:-1, :-1] = np.linalg.inv(np.linalg.cholesky(form[:-1, :-1] if number is None else number)).T
    except np.linalg.LinAlgError:
        raise no_minimum("") from None
    try:
        frame[:-1, -1] = -np.linalg.solve(form[:-1, :-1], force) if force.any() else 0
    except np.linalg.LinAlgError:
        raise InfeasibleError("A mode that a force drives has the frequency 0, so H has no centre.") from None
    return frame


def _orthogonal_to(basis: Sequence[Matrix], matrix: Matrix) -> Matrix:
    """Take out the parts along an orthonormal basis. The second pass takes out what rounding left of them."""
    for other in (*basis, *basis):
        matrix = matrix - np.vdot(other, matrix).real * other
    return matrix
