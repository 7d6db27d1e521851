"""The operators that a model file declares: coordinates and momenta, modes, levels, spins or fermions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ffsym.algebra.clock import Clock
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.fermions import Fermions
from ffsym.algebra.representations.finite import Finite
from ffsym.algebra.representations.letters import mixed_kinds
from ffsym.algebra.representations.levels import Levels
from ffsym.algebra.representations.spins import Spins
from ffsym.algebra.tokens import checked_name, normalised, tokens
from ffsym.errors import InputError
from ffsym.models.definition import MOST_MODES
from ffsym.models.size import require_modest, require_modest_coefficients

FINITE_KEYS = ("levels", "spins", "fermions")


def names_in_list(key: str, value: Any) -> list[str]:
    if not isinstance(value, list | str):
        raise InputError(f'{key} must be a list of names in quotes, such as ["a", "b"], not {value!r:.40}.')
    return [checked_name(key, name) for name in ([value] if isinstance(value, str) else value)]


@dataclass(frozen=True)
class Declared:
    """Each operator's symbol with its role in words, and the adjoint of each that is not its own.

    Bosons have `pairs` of a mode and its adjoint, or of a coordinate and its momentum. The others have a
    `representation`.
    """

    roles: list[tuple[sp.Symbol, str]]
    adjoints: dict[sp.Expr, sp.Expr]
    pairs: tuple[list[sp.Symbol], list[sp.Symbol]] = ([], [])
    representation: Finite | None = None

    @property
    def is_canonical(self) -> bool:
        return self.representation is None and not self.adjoints

    def hamiltonian(self, expr: sp.Expr) -> Quadratic:
        if self.representation is not None:
            space = self.representation.space(Clock())
            require_modest_coefficients(self.representation.read(space, expr).values())
            return Quadratic.in_space(space, expr)
        first, second = self.pairs
        require_modest(expr, (*first, *second))
        if self.is_canonical:
            return Quadratic(expr, coordinates=first, momenta=second)
        return Quadratic.from_ladder(expr, modes=list(zip(first, second, strict=True)))


def declared_in(data: dict[str, Any]) -> Declared:
    if "modes" in data and ("coordinates" in data or "momenta" in data):
        raise InputError("Give either modes, or coordinates and momenta, but not both.")
    kinds = [key for key in (*FINITE_KEYS, "modes", "coordinates", "momenta") if key in data]
    if not kinds or kinds[0] not in FINITE_KEYS:
        return _bosons(data)
    if len(kinds) > 1:
        raise mixed_kinds(f"the key {kinds[0]}", f"the key {kinds[1]}")
    return _finite(kinds[0], data)


def _bosons(data: dict[str, Any]) -> Declared:
    if is_ladder := "modes" in data:
        first = names_in_list("modes", data["modes"])
        second = [f"{name}_dag" for name in first]
    else:
        example = '["x"], or modes = ["a"], levels = ["g", "e"], spins = ["s"] or fermions = ["c"]'
        first = names_in_list("coordinates", required(data, "coordinates", example))
        second = names_in_list("momenta", required(data, "momenta", '["p"]'))
    if not 1 <= len(first) <= MOST_MODES:
        raise InputError(f"A model must have from 1 to {MOST_MODES} modes, not {len(first)}.")
    own, partners = ([sp.Symbol(name) for name in names] for names in (first, second))
    own_role, partner_role = ("a mode", "a raising operator") if is_ladder else ("a coordinate", "a momentum")
    roles = [*((each, own_role) for each in own), *((each, partner_role) for each in partners)]
    adjoints = dict(zip(own + partners, partners + own, strict=True)) if is_ladder else {}
    return Declared(roles, adjoints, (own, partners))


def _finite(kind: str, data: dict[str, Any]) -> Declared:
    representation: Finite
    if kind == "levels":
        names = data[kind]
        if not isinstance(names, list) or not all(type(name) in (str, int) for name in names):
            raise InputError(f'levels must be a list of names, such as ["g", "e"], not {names!r:.40}.')
        representation = Levels(tuple(normalised(str(name)).strip() for name in names))
    else:
        representation = (Spins if kind == "spins" else Fermions)(tuple(names_in_list(kind, data[kind])))
    formulas = _texts_in([data.get(key) for key in ("hamiltonian", "parameters", "pulses", "loss")])
    kets = {token.text for text in formulas for token in tokens(text) if token.text.startswith("|")}
    adjoints = representation.in_letters(
        [*representation.operator_names(representation.space(Clock())), *sorted(kets)]
    )
    return Declared(
        [(each, f"an operator of the {kind}") for each in adjoints], adjoints, representation=representation
    )


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | dict):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts_in(each)


def required(data: dict[str, Any], key: str, example: str) -> Any:
    if key not in data:
        if holder := next((name for name, v in data.items() if isinstance(v, dict) and key in v), None):
            raise InputError(f"{key} stands under [{holder}]; move it above the first [table].")
        raise InputError(f"The key {key} is missing; write, for example, {key} = {example}.")
    return data[key]
