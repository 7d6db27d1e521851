"""What a user allows an approximate gauge potential to be made of, and how a record keeps that as text."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import sympy as sp

from ffsym.algebra.hermitian import map_entries
from ffsym.algebra.operator_text import require_known_names
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.fermions import Fermions
from ffsym.algebra.representations.spins import Spins
from ffsym.algebra.variational import Ansatz, listed_terms
from ffsym.errors import InputError
from ffsym.files.headings import folded
from ffsym.models.derivation import Derivation

TERMS, ORDER = "cd_terms", "cd_order"  # their names in a record, and in a sweep
# The letter of the controls whose operators follow from formulas, and of those whose operators are found numerically.
DERIVED, FOUND = "u", "v"


@dataclass(frozen=True)
class Approximation:
    """The allowed terms, by their `texts`, or else an `order`. The terms of the `ansatz` have the pulses put in."""

    texts: tuple[str, ...]
    order: int
    ansatz: Ansatz = field(compare=False)

    @staticmethod
    def of(derivation: Derivation, terms: Any, order: Any) -> "Approximation | None":
        """Read a user's options. If neither is given, the exact 𝒜 is meant."""
        if terms is None and order is None:
            return None
        if derivation.is_timed:
            raise InputError(
                "terms and order (--term, --cd-order) need a driven parameter and a ramp, and this model has none."
            )
        hamiltonian, given = derivation.hamiltonian, listed_terms(terms)
        spelled = _spelled(hamiltonian)
        read = [_in_plain_operators(derivation, spelled, *each) for each in enumerate(given, 1)]
        ansatz = Ansatz.of(hamiltonian, None if terms is None else read, order)
        assert ansatz is not None
        texts = (
            " ".join(each.split())
            if isinstance(each, str) and "#" not in each
            else str(Quadratic.from_form(spelled.space, term.form).expr)
            for each, term in zip(given, ansatz.terms, strict=True)
        )
        followed = tuple(_followed(derivation, *each) for each in enumerate(ansatz.terms, 1))
        return Approximation(tuple(texts), ansatz.order, Ansatz(followed, ansatz.order))

    @staticmethod
    def recorded(derivation: Derivation, record: Mapping[str, Any]) -> "Approximation | None":
        """Read the names that `record` gives, of which the terms have semicolons between them."""
        terms = record.get(TERMS)
        return Approximation.of(
            derivation, None if terms is None else str(terms).split(";"), record.get(ORDER)
        )

    @property
    def record(self) -> dict[str, Any]:
        return {TERMS: "; ".join(self.texts)} if self.texts else {ORDER: self.order}


def _spelled(hamiltonian: Quadratic) -> Quadratic:
    """Return H under names that a text can hold: a fermion or a spin that is called 3 becomes _3."""
    kind = hamiltonian.space.representation
    if not isinstance(kind, Fermions | Spins):
        return hamiltonian
    renamed = replace(kind, names=tuple(f"_{name}" if name[0].isdigit() else name for name in kind.names))
    return Quadratic.from_form(replace(hamiltonian.space, representation=renamed), hamiltonian.form)


def _in_plain_operators(derivation: Derivation, spelled: Quadratic, place: int, term: Any) -> Any:
    """Read a text, and write `BosonOp`s in the symbols that a model has for them. Their order adds only a constant."""
    hamiltonian = derivation.hamiltonian
    if isinstance(term, str):
        try:
            require_known_names(term, spelled.space, list(_in_driven(derivation)))
            return Quadratic.from_form(hamiltonian.space, spelled.like(term).form)
        except InputError as error:
            raise InputError(f"Term {place} of terms: {error}") from None
    if not (isinstance(term, sp.Expr) and hamiltonian.space.ladder):
        return term
    from sympy.physics.quantum.boson import BosonOp

    plain = {
        BosonOp(mode.lowering.name, is_lowering): mode.lowering if is_lowering else mode.raising
        for mode in hamiltonian.space.ladder
        for is_lowering in (True, False)
    }
    return term.doit().xreplace(plain)


def _in_driven(derivation: Derivation) -> dict[str, sp.Expr]:
    """Return each parameter of the model, in the driven parameter and the constants."""
    known = {each.name: each for each in (derivation.driven, *derivation.constants)}
    return known | {name.name: expr for name, expr in derivation.pulses.items()}


def _followed(derivation: Derivation, place: int, term: Quadratic) -> Quadratic:
    """Write a term in the driven parameter and the constants."""
    known = _in_driven(derivation)
    for symbol in term.parameters:
        if symbol.name not in known:
            raise InputError(
                f"Term {place} of terms holds {symbol}, which is neither an operator nor a parameter of the model."
            )
    if all(row == term.form.rows - 1 for row, _ in term.form.todok()):
        raise InputError(f"Term {place} of terms is a number, and holds no operator.")
    rules = {symbol: known[symbol.name] for symbol in term.parameters}
    return Quadratic.from_form(term.space, map_entries(term.form, lambda entry: entry.xreplace(rules)))


def _stem(derivation: Derivation, letter: str) -> str:
    """Repeat a letter until, with a number, it is like no name of the user's. No exact control has such a name."""
    taken = {match[1] for name in derivation.user_names if (match := re.fullmatch(r"(\D+)\d+", folded(name)))}
    return next(letter * k for k in count(1) if letter * k not in taken)


def control_names(derivation: Derivation, letter: str, length: int) -> list[str]:
    stem = _stem(derivation, letter)
    return [f"{stem}{k}" for k in range(1, length + 1)]


def control_named(derivation: Derivation, column: str) -> str | None:
    """Return the name of the approximate or numeric control that a heading may stand for."""
    stems = "|".join(_stem(derivation, letter) for letter in (DERIVED, FOUND))
    return folded(column) if re.fullmatch(rf"({stems})\d+", folded(column)) else None
