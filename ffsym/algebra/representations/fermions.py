"""Free fermions. With c = (γ + iγ′)/2, a quadratic H is ¼ Γᵀ h Γ plus a number, where Γ = (γ₁ … γₙ, γ′₁ … γ′ₙ).

h is imaginary and antisymmetric, and Heisenberg's equation is iΓ̇ = hΓ. A word lists its operators by number, in
increasing order: c₁† … cₙ† are 0 … n − 1, and cₙ … c₁ follow. So it is in normal order, and so is its adjoint.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import sympy as sp

from ffsym.algebra.field import is_zero
from ffsym.algebra.monomials import shortened
from ffsym.algebra.representations.finite import Entries, Finite, Word, Words, summed
from ffsym.algebra.representations.letters import letter
from ffsym.algebra.space import PhaseSpace
from ffsym.errors import InputError

MOST_FERMIONS = 200


@dataclass(frozen=True)
class Fermions(Finite):
    """Results are written in SymPy's `FermionOp` if the model `is_native`, and otherwise in symbols."""

    is_native: bool = False

    kind = "fermions"

    def __post_init__(self) -> None:
        if not 1 <= len(self.names) <= MOST_FERMIONS:
            raise InputError(f"A model must have from 1 to {MOST_FERMIONS} fermions, not {len(self.names)}.")
        super().__post_init__()
        if clash := [name for name in self.names if f"{name}_dag" in self.names]:
            raise InputError(
                f"{clash[0]}_dag is the adjoint of {clash[0]}, so no fermion can have that name."
            )

    @property
    def size(self) -> int:
        return 2 * len(self.names)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        names = [*(f"{name}_dag" for name in self.names), *reversed(self.names)]
        return {name: number for number, name in enumerate(names)}

    def _mode_of(self, number: int) -> int:
        return min(number, self.size - 1 - number)

    def _is_raising(self, number: int) -> bool:
        return number < len(self.names)

    def plain(self) -> "Fermions":
        return replace(self, is_native=False) if self.is_native else self

    def operator_names(self, space: PhaseSpace) -> list[str]:
        return list(self._numbers)

    def latex_names(self) -> dict[str, str]:
        """Write the fermion that has a number for its name as c with that subscript."""
        numbered = [name for name in self.names if name.isdigit()]
        return {
            name + end: f"c_{{{name}}}{mark}"
            for name in numbered
            for end, mark in (("", ""), ("_dag", r"^{\dagger}"))
        }

    def words_named(self, name: str) -> Words | None:
        return {(self._numbers[name],): sp.S.One} if name in self._numbers else None

    def product(self, left: Word, right: Word) -> Words:
        """Exchange the first two neighbours that are out of order, by the anticommutation rules, and go on."""
        word = left + right
        for k, (first, second) in enumerate(pairwise(word)):
            if first == second:
                return {}
            if first > second:
                exchanged = self.product((*word[:k], second, first), word[k + 2 :])
                contracted = self.product(word[:k], word[k + 2 :]) if first + second == self.size - 1 else {}
                return summed([*((each, -sign) for each, sign in exchanged.items()), *contracted.items()])
        return {word: sp.S.One}

    def adjoint(self, word: Word) -> Word:
        return tuple(self.size - 1 - number for number in reversed(word))

    def checked(self, words: Words) -> Words:
        """Return the constant and the products of two, and refuse any other word that does not cancel."""
        for word, value in words.items():
            if len(word) in (0, 2) or is_zero(value):
                continue
            term = shortened(self.written({word: value}))
            if len(word) % 2:
                raise InputError(
                    f"The term {term} has an odd number of fermion operators, so it would change the parity. ffsym "
                    "handles hopping and pairing, whose terms have two."
                )
            degree = "quartic" if len(word) == 4 else f"of degree {len(word)}"
            raise InputError(
                f"The term {term} is {degree} in the fermions: it is an interaction. ffsym handles free fermions, "
                "whose terms have two operators. Up to six interacting ones can be written as spins."
            )
        return {word: value for word, value in words.items() if len(word) in (0, 2)}

    def words_of_matrix(self, matrix: sp.Matrix) -> Words:
        raise InputError("An operator of fermions is written in their c and c_dag, and not as a matrix.")

    def in_majoranas(self, number: int) -> dict[int, sp.Expr]:
        """Return the weights of one operator on Γ."""
        mode = self._mode_of(number)
        return {mode: sp.S.Half, len(self.names) + mode: (-sp.I if self._is_raising(number) else sp.I) / 2}

    def _majorana(self, place: int) -> Words:
        """Write γ = c + c†, or γ′ = i(c† − c)."""
        is_primed, mode = divmod(place, len(self.names))
        raising, lowering = (sp.I, -sp.I) if is_primed else (sp.S.One, sp.S.One)
        return {(mode,): raising, (self.size - 1 - mode,): lowering}

    def entries_of(self, word: Word) -> tuple[Entries, sp.Expr]:
        if not word:
            return {}, sp.S.One
        left, right = map(self.in_majoranas, word)
        products = {(a, b): u * v for a, u in left.items() for b, v in right.items()}
        entries = summed(
            item for (a, b), v in products.items() for item in (((a, b), 2 * v), ((b, a), -2 * v))
        )
        return entries, sp.Add(*(value for (a, b), value in products.items() if a == b))

    def words_from(self, entries: Entries, constant: sp.Expr) -> Words:
        items = [
            (word, number * value / 2)
            for (a, b), value in entries.items()
            if a < b
            for word, number in self.multiplied(self._majorana(a), self._majorana(b)).items()
        ]
        return summed([*items, ((), constant)])

    def occupation(self, place: int) -> sp.Expr:
        return self.written({(place, self.size - 1 - place): sp.S.One})

    def factors_of(self, word: Word) -> list[sp.Expr]:
        modes = [(self.names[self._mode_of(number)], self._is_raising(number)) for number in word]
        if not self.is_native:
            return [letter(f"{name}_dag" if is_raising else name) for name, is_raising in modes]
        from sympy.physics.quantum.fermion import FermionOp

        return [
            FermionOp(int(name) if name.isdigit() else name, not is_raising) for name, is_raising in modes
        ]

    def matrix_of(self, space: PhaseSpace, form: sp.Matrix) -> sp.ImmutableMatrix:
        """Return the matrix M of Bogoliubov and de Gennes: H = ½ Ψ†MΨ plus a number, with Ψ = (c…, c†…)."""
        n, items = len(self.names), []
        for word, value in self.words_of(space, form).items():
            if word:
                first, second = (self._mode_of(each) + n * self._is_raising(each) for each in word)
                items += [(((first + n) % (2 * n), second), value), (((second + n) % (2 * n), first), -value)]
        return sp.ImmutableMatrix(sp.SparseMatrix(2 * n, 2 * n, summed(items)))
