"""Reading a model's target: what each named mode is to hold at the end."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from ffsym._validate import instance, suggestion
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.finite import Finite
from ffsym.algebra.representations.levels import Levels
from ffsym.algebra.representations.spins import Spins
from ffsym.dynamics.target import Target
from ffsym.errors import InputError
from ffsym.models.operators import linear_form
from ffsym.models.unitary_target import entries_of_gate, read_unitary_target


def target_entries(given: Any, hamiltonian: Quadratic) -> dict[str, Any]:
    """Bring a target to one form. For levels and spins it may be the matrix of a gate."""
    representation = hamiltonian.space.representation
    if isinstance(representation, Levels | Spins) and not isinstance(given, Mapping | str | None):
        return entries_of_gate(given, representation)
    entries: Mapping[Any, Any] = instance("target", {} if given is None else given, Mapping)
    return {str(name): wanted for name, wanted in entries.items()}


def names_in_target(given: Mapping[Any, Any]) -> set[str]:
    """List the words in a target's formulas, among which are the parameters that it uses."""
    return {word for formula in given.values() for word in re.findall(r"\w+", str(formula))}


def _bare_modes(hamiltonian: Quadratic) -> tuple[tuple[str, ...], Quadratic]:
    """Return the names of the bare modes, and an operator in whose space those names are lowering operators."""
    if ladder := hamiltonian.space.ladder:
        pairs = [
            (str(m.lowering), m.raising.name if m.raising.is_Symbol else f"{m.lowering}_dag") for m in ladder
        ]
    else:
        pairs = [(x.name, f"{x.name}_dag") for x in hamiltonian.coordinates]
    modes = [(sp.Symbol(lowering), sp.Symbol(raising)) for lowering, raising in pairs]
    return tuple(name for name, _ in pairs), Quadratic.from_ladder(sp.S.Zero, modes=modes)


def read_target(given: Mapping[Any, Any], hamiltonian: Quadratic, parameters: Mapping[str, float]) -> Target:
    """In a model in coordinates, the name of a coordinate stands for the lowering operator of its bare mode."""
    if isinstance(representation := hamiltonian.space.representation, Finite):
        return read_unitary_target(instance("target", given, Mapping), representation, parameters)
    names, space = _bare_modes(hamiltonian)
    values, modes, rows = {sp.Symbol(name): value for name, value in parameters.items()}, [], []
    for name, operator in instance("target", given, Mapping).items():
        if str(name) not in names:
            raise InputError(f"target: the model has no mode {name}. {suggestion(str(name), names)}")
        if not isinstance(operator, str | sp.Expr):
            raise InputError(
                f"target: {name} must hold a formula in the modes, such as {names[0]!r}, not {operator!r:.40}."
            )
        try:
            column = linear_form(operator, space, parameters, sp.S.One).xreplace(values)
        except InputError as error:
            raise InputError(f"In the target for {name}: {error}") from None
        if unknown := column.free_symbols:
            raise InputError(
                f"The target for {name} holds {min(map(str, unknown))}, which is no mode and has no value."
            )
        of_x, of_p, constant = np.split(
            np.array(column.evalf(20), complex).ravel(), [len(names), 2 * len(names)]
        )
        rows.append(
            np.concatenate([(of_x - 1j * of_p) / np.sqrt(2), (of_x + 1j * of_p) / np.sqrt(2), constant])
        )
        modes.append(names.index(str(name)))
    if not np.isfinite(rows).all():
        raise InputError("A coefficient of the target is not finite.")
    (target := Target(tuple(modes), np.array(rows))).require_symplectic(names)
    return target
