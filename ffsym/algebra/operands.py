"""Bringing whatever a user gives as an operator to a `Quadratic`, so that nothing further on asks for its type."""

from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from ffsym.algebra.clock import Clock
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.fermions import Fermions
from ffsym.algebra.representations.finite import Finite
from ffsym.algebra.representations.letters import letters_in, mixed_kinds, qutip_terms
from ffsym.algebra.representations.levels import Levels
from ffsym.algebra.representations.spins import Spins
from ffsym.algebra.typesetting.lettering import natural_order
from ffsym.errors import InputError


def as_operator(what: str, value: Any) -> Quadratic:
    """Accept a `Quadratic`, a matrix, a list of QuTiP's operators, or an expression in SymPy's own operators.

    The levels of a matrix are named "0", "1", …. QuTiP's qubits become the spins s, or s1, s2, …. The fermions, spins
    or levels of an expression are sorted by name.
    """
    if isinstance(value, Quadratic):
        return value
    if (representation := _representation_of(value)) is None:
        raise InputError(
            f"{what} must be of type ffsym.Quadratic, not {type(value).__name__}. For levels, spins or fermions it may "
            "also be a SymPy matrix, an expression in FermionOp or in Pauli's operators, or a list of QuTiP operators."
        )
    return Quadratic.in_space(representation.space(Clock()), value)


def _representation_of(value: Any) -> Finite | None:
    if (terms := qutip_terms(value)) is not None:
        dims = tuple(terms[0][0].dims[0])
        if set(dims) == {2}:
            return Spins(("s",) if len(dims) == 1 else tuple(f"s{k + 1}" for k in range(len(dims))))
        if (size := int(np.prod(dims))) > 10**4:
            raise InputError(
                f"These QuTiP operators have {size:,} states, which is far too many for a few levels."
            )
        return Levels(tuple("_".join(map(str, state)) for state in product(*map(range, dims))), dims)
    if isinstance(value, sp.MatrixBase | np.ndarray) and len(value.shape) == 2:
        return Levels(tuple(map(str, range(value.shape[0]))))
    letters = letters_in(value) if isinstance(value, sp.Expr) else {}
    kinds = sorted({each.kind for each in letters.values()})
    if len(kinds) > 1:
        raise mixed_kinds(kinds[0], kinds[1])
    names = tuple(sorted({name for each in letters.values() for name in each.owners}, key=natural_order))
    if kinds == ["fermions"]:
        return Fermions(names, is_native=True)
    if kinds == ["spins"]:
        return Spins(names, is_native=True)
    return Levels(names) if kinds == ["levels"] else None
