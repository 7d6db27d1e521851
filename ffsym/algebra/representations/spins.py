"""Spins ½. A word is a product of Pauli matrices, as pairs (spin, axis), and h is the Hamiltonian less its trace.

The first spin is the leftmost factor of the tensor product, and each spin's first state is that with σ_z = 1.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations, product

import sympy as sp
from sympy.utilities.iterables import connected_components

from ffsym.algebra.hermitian import map_entries
from ffsym.algebra.representations.finite import Entries, Finite, Word, Words, summed
from ffsym.algebra.representations.letters import UNNAMED_SPIN, letter
from ffsym.algebra.representations.levels import MOST_STATES, states_in
from ffsym.algebra.space import PhaseSpace
from ffsym.algebra.typesetting.lettering import name_latex
from ffsym.errors import InputError

_MOST_COMPARED = 200  # words, each of which is compared with every other to find those that commute
_AXES = "xyz"
_X, _Y, _Z = range(3)
# The nonzero entries of 1, which has no axis, and of each Pauli matrix.
_MATRICES: dict[int | None, Entries] = {
    None: {(0, 0): sp.S.One, (1, 1): sp.S.One},
    _X: {(0, 1): sp.S.One, (1, 0): sp.S.One},
    _Y: {(0, 1): -sp.I, (1, 0): sp.I},
    _Z: {(0, 0): sp.S.One, (1, 1): -sp.S.One},
}


@dataclass(frozen=True)
class Spins(Finite):
    """Results are written in SymPy's `SigmaX` and its kin if the model `is_native`, and otherwise in symbols."""

    is_native: bool = False

    kind = "spins"

    def __post_init__(self) -> None:
        if not 1 <= len(self.names) <= (most := MOST_STATES.bit_length() - 1):
            raise InputError(
                f"A model must have from 1 to {most} spins, which have {MOST_STATES} states, not {len(self.names)}. "
                "A longer chain may be one of free fermions."
            )
        super().__post_init__()

    @property
    def size(self) -> int:
        return int(2 ** len(self.names))

    @property
    def dims(self) -> tuple[int, ...]:
        return (2,) * len(self.names)

    @cached_property
    def states(self) -> dict[str, int]:
        """Each state under two names, such as up_down and 01. Those of the first kind come first."""
        in_words, in_digits = (product(pair, repeat=len(self.names)) for pair in (("up", "down"), "01"))
        names = [*map("_".join, in_words), *map("".join, in_digits)]
        return {name: place % self.size for place, name in enumerate(names)}

    @cached_property
    def _operators(self) -> dict[str, Words]:
        found: dict[str, Words] = {}
        for spin, name in enumerate(self.names):
            found |= {f"{name}_{_AXES[axis]}": {((spin, axis),): sp.S.One} for axis in range(3)}
            for suffix, sign in (("plus", 1), ("minus", -1)):
                found[f"{name}_{suffix}"] = {((spin, _X),): sp.S.Half, ((spin, _Y),): sign * sp.I / 2}
        return found

    def plain(self) -> "Spins":
        return replace(self, is_native=False)

    def operator_names(self, space: PhaseSpace) -> list[str]:
        return list(self._operators)

    def latex_names(self) -> dict[str, str]:
        if len(self.names) == 1:
            return {f"{self.names[0]}_{axis}": rf"\sigma_{{{axis}}}" for axis in _AXES}
        return {
            f"{name}_{axis}": rf"\sigma^{{{axis}}}_{{{name_latex(name)}}}"
            for name in self.names
            for axis in _AXES
        }

    def words_named(self, name: str) -> Words | None:
        if name.startswith("|") and (places := states_in(name, self.states)) is not None:
            return self.words_from({places: sp.S.One}, sp.S.Zero)
        return self._operators.get(name)

    def product(self, left: Word, right: Word) -> Words:
        axes, number = dict(left), sp.S.One
        for spin, axis in right:
            if (earlier := axes.pop(spin, None)) is None:
                axes[spin] = axis
            elif earlier != axis:
                axes[spin] = 3 - earlier - axis
                number *= sp.I if (axis - earlier) % 3 == 1 else -sp.I
        return {tuple(sorted(axes.items())): number}

    def adjoint(self, word: Word) -> Word:
        return word

    def commuting_parts(self, space: PhaseSpace, form: sp.Matrix) -> list[sp.Matrix]:
        """Keep together the products of Pauli matrices that anticommute. So spins that turn alone are taken alone."""
        words, size = self.words_of(space, form), 2 * self.size + 1
        if len(words) > _MOST_COMPARED:
            return [form]
        links = [(a, b) for a, b in combinations(words, 2) if self.product(a, b) != self.product(b, a)]
        groups = connected_components((list(words), links))
        if len(groups) <= 1:
            return [form]
        parts = (self.form_entries({word: words[word] for word in group}) for group in groups)
        return [map_entries(sp.SparseMatrix(size, size, part), cache(space.tidy)) for part in parts]

    def entries_of(self, word: Word) -> tuple[Entries, sp.Expr]:
        if not word:
            return {}, sp.S.One
        entries, axes = {(0, 0): sp.S.One}, dict(word)
        for spin in range(len(self.names)):
            entries = {
                (2 * i + row, 2 * j + column): value * factor
                for (i, j), value in entries.items()
                for (row, column), factor in _MATRICES[axes.get(spin)].items()
            }
        return entries, sp.S.Zero

    def words_from(self, entries: Entries, constant: sp.Expr) -> Words:
        """Take the partial trace with each Pauli matrix, for one spin after another from the last."""
        blocks = {((), i, j): value for (i, j), value in entries.items()}
        for spin in reversed(range(len(self.names))):
            blocks = summed(
                (
                    (word if axis is None else ((spin, axis), *word), i // 2, j // 2),
                    matrix[j % 2, i % 2] * value / 2,
                )
                for (word, i, j), value in blocks.items()
                for axis, matrix in _MATRICES.items()
                if (j % 2, i % 2) in matrix
            )
        return summed([*((word, value) for (word, _, _), value in blocks.items()), ((), constant)])

    def occupation(self, place: int) -> sp.Expr:
        return self.written({(): sp.S.Half, ((place, _Z),): sp.S.Half})

    def factors_of(self, word: Word) -> list[sp.Expr]:
        if not self.is_native:
            return [letter(f"{self.names[spin]}_{_AXES[axis]}") for spin, axis in word]
        from sympy.physics.quantum.pauli import SigmaX, SigmaY, SigmaZ

        labels = [
            () if name == UNNAMED_SPIN else (int(name) if name.isdigit() else name,) for name in self.names
        ]
        return [(SigmaX, SigmaY, SigmaZ)[axis](*labels[spin]) for spin, axis in word]
