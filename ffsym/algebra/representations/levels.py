"""A few levels. The word (i, j) is |i><j|, and h is the Hamiltonian itself."""

import re
from dataclasses import dataclass

import sympy as sp

from ffsym._validate import suggestion
from ffsym.algebra.representations.finite import Entries, Finite, Word, Words, summed
from ffsym.algebra.representations.letters import letter
from ffsym.algebra.space import PhaseSpace
from ffsym.algebra.tokens import LONGEST_NAME
from ffsym.errors import InputError

MOST_STATES = 64
_KET_BRA = re.compile(r"\|(\w+)><(\w+)\|")


def states_in(name: str, states: dict[str, int]) -> tuple[int, int] | None:
    """Read a name such as |g><e|, and return the places of its two states. For another name, return None."""
    if not (match := _KET_BRA.fullmatch(name)):
        return None
    for state in match.groups():
        if state not in states:
            raise InputError(
                f"{name} holds {state!r}, which is no state of the model. {suggestion(state, states)}"
            )
    return states[match[1]], states[match[2]]


@dataclass(frozen=True)
class Levels(Finite):
    """`dims` are the sizes of the subsystems, if the levels came from a tensor product in QuTiP."""

    dims: tuple[int, ...] = ()

    kind = "levels"

    def __post_init__(self) -> None:
        if not 2 <= len(self.names) <= MOST_STATES:
            raise InputError(f"A model must have from 2 to {MOST_STATES} levels, not {len(self.names)}.")
        for name in self.names:
            if not re.fullmatch(rf"\w{{1,{LONGEST_NAME}}}", name):
                raise InputError(
                    f"levels: {name!r:.80} is not the name of a level, which has letters, digits and _."
                )
        super().__post_init__()

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def states(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    def operator_names(self, space: PhaseSpace) -> list[str]:
        """A level has its name within |…><…| alone, so it takes none from a parameter."""
        return []

    def words_named(self, name: str) -> Words | None:
        places = states_in(name, self.states) if name.startswith("|") else None
        return None if places is None else {places: sp.S.One}

    def product(self, left: Word, right: Word) -> Words:
        if not left or not right:
            return {left or right: sp.S.One}
        return {(left[0], right[1]): sp.S.One} if left[1] == right[0] else {}

    def adjoint(self, word: Word) -> Word:
        return word[::-1]

    def checked(self, words: Words) -> Words:
        """Write a multiple of 1 as a sum of projectors."""
        own = {word: value for word, value in words.items() if word}
        return self.words_from(own, words.get((), sp.S.Zero))  # type: ignore[arg-type]

    def entries_of(self, word: Word) -> tuple[Entries, sp.Expr]:
        return {(word[0], word[1]): sp.S.One}, sp.S.Zero

    def words_from(self, entries: Entries, constant: sp.Expr) -> Words:
        return summed([*entries.items(), *(((k, k), constant) for k in range(self.size))])

    def occupation(self, place: int) -> sp.Expr:
        return self.written({(place, place): sp.S.One})

    def factors_of(self, word: Word) -> list[sp.Expr]:
        return [letter(f"|{self.names[word[0]]}><{self.names[word[1]]}|")] if word else []
