"""Numerical operators, written as sums of *words*: the Hermitian products of the user's own operators."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ffsym._validate import Array
from ffsym.algebra.numeric_action import packed, unpacked
from ffsym.algebra.representations.finite import Finite
from ffsym.algebra.space import PhaseSpace
from ffsym.numerics.step import Indices
from ffsym.numerics.williamson import Complex

# The rows are 1, x, y and z.
_PAULI = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, -1j, 1j, 0], [1, 0, 0, -1]])
_SHOWN = 4


class Words(ABC):
    """A linear map from a `packed` matrix to real coordinates, each of which belongs to one word."""

    @abstractmethod
    def coordinates(self, matrix: Array) -> Array: ...

    @abstractmethod
    def matrix(self, coordinates: Array) -> Array: ...

    @property
    @abstractmethod
    def factors(self) -> Array:
        """What takes each coordinate to the coefficient of its word. It is 0 if another coordinate has that word."""

    @abstractmethod
    def text(self, place: int) -> str: ...

    @property
    def entries(self) -> "Words":
        """The words that have the fewest entries in a matrix."""
        return self

    def leading(self, coordinates: Array) -> float:
        """Return the coefficient of the first of the largest words."""
        return float((coordinates * self.factors)[self._ranked(coordinates)[0]])

    def _ranked(self, coordinates: Array) -> list[int]:
        sizes = np.abs(coordinates) * (self.factors != 0)
        sizes = np.round(sizes / sizes.max(), 9)
        return np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist()

    def described(self, coordinates: Array) -> str:
        """Write the largest words of an operator, and say how many more it has."""
        ranked, texts = self._ranked(coordinates), []
        for place in ranked[:_SHOWN]:
            weight, text = coordinates[place] * self.factors[place], self.text(place)
            size = "" if f"{abs(weight):.4g}" == "1" else f"{abs(weight):.4g} "
            is_bracketed = " + " in text and not text.startswith("(") and (size or weight < 0)
            texts.append(f"{'−' if weight < 0 else '+'} {size}{f'({text})' if is_bracketed else text}")
        more = f" and {len(ranked) - _SHOWN} more" if len(ranked) > _SHOWN else ""
        return " ".join(texts).removeprefix("+ ") + more


@dataclass(frozen=True, eq=False)
class _PauliWords(Words):
    spins: tuple[str, ...]

    @cached_property
    def entries(self) -> Words:
        return _between_levels(["".join(digits) for digits in product("01", repeat=len(self.spins))])

    def _on_each_spin(self, transform: Complex, tensor: Complex) -> Complex:
        for _ in self.spins:
            tensor = (transform @ tensor.reshape(4, -1)).T
        return tensor.ravel()

    @property
    def _axes(self) -> Indices:
        """The axes of h as a tensor, with each spin's row beside its column. The first spin comes last."""
        return np.arange(2 * len(self.spins)).reshape(2, -1).T[::-1].ravel()

    def coordinates(self, matrix: Array) -> Array:
        by_spin = unpacked(matrix).reshape((2,) * len(self._axes)).transpose(self._axes)
        return self._on_each_spin(_PAULI.conj() / 2, by_spin).real

    def matrix(self, coordinates: Array) -> Array:
        by_spin = self._on_each_spin(_PAULI.T, coordinates.astype(complex)).reshape((2,) * len(self._axes))
        return packed(by_spin.transpose(np.argsort(self._axes)).reshape(2 ** len(self.spins), -1))

    @cached_property
    def factors(self) -> Array:
        return np.ones(4 ** len(self.spins))

    def text(self, place: int) -> str:
        axes = np.unravel_index(place, (4,) * len(self.spins))[::-1]
        return " ".join(
            f"{spin}_{'xyz'[axis - 1]}" for spin, axis in zip(self.spins, axes, strict=True) if axis
        )


@dataclass(frozen=True, eq=False)
class _Products(Words):
    """The operator is made of Mᵢⱼ·`lefts`[i]·`rights`[j], with M = R h R† for the matrix R of `rows`.

    The coordinates are Re M on and above the diagonal, and Im Mᵀ below it. `weights` has the factor of each pair.
    """

    lefts: list[str]
    rights: list[str]
    rows: Complex
    weights: Array

    def coordinates(self, matrix: Array) -> Array:
        found = self.rows @ unpacked(matrix) @ self.rows.conj().T
        return np.asarray(np.triu(found.real) + np.triu(found.imag, 1).T).ravel()

    @cached_property
    def _inverse(self) -> Complex:
        return np.asarray(np.linalg.inv(self.rows), complex)

    def matrix(self, coordinates: Array) -> Array:
        square = coordinates.reshape(self.rows.shape)
        upper = np.triu(square, 1) + 1j * np.tril(square, -1).T
        found = upper + upper.conj().T + np.diag(square.diagonal())
        return packed(self._inverse @ found @ self._inverse.conj().T)

    @cached_property
    def factors(self) -> Array:
        return np.asarray(np.triu(self.weights) + np.triu(self.weights, 1).T).ravel()

    def text(self, place: int) -> str:
        row, column = divmod(place, len(self.rows))
        i, j = sorted((row, column))
        own, adjoint = (f"{self.lefts[a]}{self.rights[b]}".strip() for a, b in ((i, j), (j, i)))
        if self.lefts[i].strip() == self.rights[i]:  # coordinates and momenta are Hermitian themselves
            return f"({own} + {adjoint})/2" if j - i == len(self.rows) // 2 and self.rights[j] else own
        return own if i == j else f"{own} + {adjoint}" if row < column else f"i({own} − {adjoint})"


def _between_levels(names: list[str]) -> _Products:
    kets, bras, n = [f"|{name}>" for name in names], [f"<{name}|" for name in names], len(names)
    return _Products(kets, bras, np.eye(n, dtype=complex), np.ones((n, n)))


def _in_ladder_operators(names: list[str], rows: Complex) -> _Products:
    """Write ½ Ψ†MΨ, with Ψ = (a…, a†…) and, if there is a further row, 1."""
    n, raising, rest = len(names), [f"{name}†" for name in names], [""] * (len(rows) % 2)
    weights = np.zeros(rows.shape)
    weights[:n] = 1
    weights[:n, n : 2 * n] = np.triu(np.ones((n, n))) - np.eye(n) / 2
    return _Products([f"{each} " for each in raising + names + rest], names + raising + rest, rows, weights)


def words_of(space: PhaseSpace, units: Array) -> Words:
    """Find the words of a system. For bosons, an entry of a matrix is the user's times two of the `units`."""
    kind, n = space.representation, space.modes
    if isinstance(kind, Finite):
        names = list(kind.names)
        if kind.kind == "spins":
            return _PauliWords(kind.names)
        if kind.kind == "fermions":
            return _in_ladder_operators(names, np.kron([[1, 1j], [1, -1j]], np.eye(n // 2)) / np.sqrt(2))
        return _between_levels(names)
    if not space.ladder:
        names = [*map(str, space.variables), ""]
        weights = (1 - np.eye(2 * n + 1) / 2) / np.outer(units, units)
        return _Products([f"{name} " for name in names], names, np.eye(2 * n + 1, dtype=complex), weights)
    roots, rows = np.sqrt([float(mode.frequency) for mode in space.ladder]), np.eye(2 * n + 1, dtype=complex)
    widths = np.concatenate([1 / roots, roots]) / units[:-1]
    rows[:-1, :-1] = np.kron([[1, 1j], [1, -1j]], np.eye(n)) * widths / np.sqrt(2)
    words = _in_ladder_operators([str(mode.lowering) for mode in space.ladder], rows)
    words.weights[:, -1] /= units[-1]
    return words
