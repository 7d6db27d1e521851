"""Reading the target of a model of levels, spins or fermions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from ffsym.algebra.expression import Parsed, parse
from ffsym.algebra.representations.fermions import Fermions
from ffsym.algebra.representations.finite import Finite
from ffsym.algebra.representations.letters import letters_in
from ffsym.algebra.representations.levels import Levels
from ffsym.algebra.representations.spins import Spins
from ffsym.dynamics.level_states import complex_array
from ffsym.dynamics.target import Target
from ffsym.errors import InputError
from ffsym.numerics.williamson import Complex

_UNITARY = 1e-11


def _places(representation: Finite) -> dict[str, int]:
    """Return the place of each name among the simulator's bare rows."""
    if isinstance(representation, Levels | Spins):
        return {**representation.states, **{f"|{name}>": k for name, k in representation.states.items()}}
    count = len(representation.names)
    return {
        name: place
        for k, mode in enumerate(representation.names)
        for name, place in ((mode, count + k), (f"{mode}_dag", count - 1 - k))
    }


def _row(value: Any, representation: Finite, parameters: Mapping[str, float]) -> Complex:
    """Read a sum of states, or of fermion operators, and return what takes the bare amplitudes to that of the sum."""
    places, size = _places(representation), representation.size
    if isinstance(value, sp.Expr):
        value = value.xreplace({part: sp.Symbol(found.name) for part, found in letters_in(value).items()})
    if not isinstance(value, str | int | sp.Expr) or isinstance(value, bool):
        raise InputError(
            f"it must be a name or a formula in names, such as {next(iter(places))!r}, not {value!r:.40}."
        )
    if (text := str(value).strip()) in places:
        return np.eye(size, dtype=complex)[places[text]]
    unknowns = sp.symbols(f"state:{size}", cls=sp.Dummy)
    meanings = {name: sp.Rational(repr(number)) for name, number in parameters.items()}
    meanings |= {name: unknowns[place] for name, place in places.items()}
    is_fermionic = isinstance(representation, Fermions)
    adjoints = dict(zip(unknowns, unknowns[::-1], strict=True)) if is_fermionic else {}
    expr = parse("formula", text, meanings, lambda name: Parsed(meanings[name]), adjoints).expr
    weights = [expr.diff(unknown) for unknown in unknowns]
    if (
        any(weight.free_symbols for weight in weights)
        or expr.xreplace(dict.fromkeys(unknowns, sp.S.Zero)) != 0
    ):
        raise InputError(
            f"{text} is no linear combination of the model's "
            + ("fermions." if is_fermionic else "levels. In a sum, write one whose name is a number as |01>.")
        )
    row = np.array([complex(weight.evalf(20)) for weight in weights])
    if not abs((norm := np.linalg.norm(row)) - 1) <= _UNITARY:
        raise InputError(f"{text} has the norm {norm:.12g}, which must be 1.")
    return row if is_fermionic else row.conj()


def entries_of_gate(gate: Any, representation: Levels | Spins) -> dict[str, str]:
    """Say where a unitary matrix takes each of the first bare levels, and their even sum, which fixes the phases."""
    matrix = complex_array("A gate", gate)
    size = len(matrix) if matrix.ndim == 2 else 0
    if matrix.shape != (size, size) or not 2 <= size <= representation.size:
        raise InputError(
            f"A gate must be a square matrix with 2 to {representation.size} rows, not of the shape {matrix.shape}."
        )
    if (excess := np.abs(matrix.conj().T @ matrix - np.eye(size)).max()) > _UNITARY:
        raise InputError(f"A gate must be unitary, and U†U differs from 1 by {excess:.2g}.")

    def written(amplitudes: Complex) -> str:
        terms = zip(amplitudes.tolist(), representation.states, strict=False)
        return " + ".join(f"({value.real!r} + {value.imag!r}*I)*|{name}>" for value, name in terms if value)

    firsts = [*np.eye(size), np.full(size, size**-0.5)]
    return {written(matrix @ first): written(first + 0j) for first in firsts}


def read_unitary_target(
    given: Mapping[Any, Any], representation: Finite, parameters: Mapping[str, float]
) -> Target:
    """For levels, each value is a state at the start and its key the state that it is to become.

    For fermions, as for bosons, each key is an operator at the end and its value the operator that it is to equal.
    """
    finals, firsts = [], []
    for key, value in given.items():
        try:
            finals.append(_row(key, representation, parameters))
            firsts.append(_row(value, representation, parameters))
        except InputError as error:
            raise InputError(f"In the target for {key}: {error}") from None
    after, before = np.array(finals), np.array(firsts)
    overlaps = [rows @ rows.conj().T for rows in (before, after)]
    if isinstance(representation, Fermions):
        overlaps = [
            np.hstack([each, rows @ rows[:, ::-1].T])
            for each, rows in zip(overlaps, (before, after), strict=True)
        ]
    first, last = map(np.abs, overlaps)
    if np.abs(first - last).max() > _UNITARY:
        i, j = np.unravel_index(np.abs(first - last).argmax(), first.shape)
        keys = list(given)
        raise InputError(
            f"The target is not unitary, so no Hamiltonian reaches it: it takes the overlap of the entries for "
            f"{keys[i]} and {keys[j % len(keys)]} from {first[i, j]:.6g} to {last[i, j]:.6g}."
        )
    weights = np.hstack([before, np.zeros((len(before), representation.size + 1))])
    return Target(tuple(range(representation.size)), weights, after)
