"""Initial states of a few levels or spins: one level, a vector, or a density matrix."""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from ffsym._validate import read_only, store, whole
from ffsym.errors import InputError
from ffsym.numerics.williamson import Complex

_SLACK = 1e-9  # a state that comes from a simulation may miss its norm by this much


@dataclass(frozen=True, repr=False)
class Level:
    """One level: `Level("g")` is the bare level g, and `Level(0)` is the lowest eigenstate of H at the start.

    The bare levels of spins have names such as "up" and "up_down", or "0" and "01". For fermions, `Level(0)` is
    the ground state.
    """

    which: str | int

    def __post_init__(self) -> None:
        if isinstance(self.which, numbers.Number):
            store(self, which=whole("The number of an eigenstate", self.which))
        elif not isinstance(self.which, str):
            raise InputError(
                f"Level needs the name of a bare level or the number of an eigenstate, not {self.which!r}."
            )

    def __repr__(self) -> str:
        return f"Level({self.which!r})"


def complex_array(name: str, value: Any) -> Complex:
    """Copy a list, an array, a SymPy matrix or a `Qobj`."""
    try:
        array = np.array(value.full() if hasattr(value, "full") else value, dtype=complex)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers, not {value!r:.60}.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but it holds {array[~np.isfinite(array)].flat[0]}.")
    return array


class _EqualAsWritten:
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and repr(other) == repr(self)

    def __hash__(self) -> int:
        return hash(repr(self))


@dataclass(frozen=True, init=False, eq=False, repr=False)
class StateVector(_EqualAsWritten):
    """A pure state, by its amplitude on each bare level. Wherever a state is taken, a plain list or a ket will do."""

    amplitudes: Complex

    def __init__(self, amplitudes: Any) -> None:
        array = complex_array("A state vector", amplitudes)
        if array.shape not in ((array.size,), (array.size, 1)):
            raise InputError(
                f"A state vector must be a flat list or a column, not of the shape {array.shape}."
            )
        if abs((norm := np.linalg.norm(array)) - 1) > _SLACK:
            raise InputError(
                f"A state vector must have the norm 1, and this has {norm:.12g}. Divide it by that."
            )
        store(self, amplitudes=read_only(array.ravel()))

    def __repr__(self) -> str:
        return f"StateVector({self.amplitudes.tolist()})"


@dataclass(frozen=True, init=False, eq=False, repr=False)
class DensityMatrix(_EqualAsWritten):
    """A mixed state, by its matrix over the bare levels. Wherever a state is taken, a plain square matrix will do.

    For fermions it is the matrix ⟨Ψⱼ†Ψᵢ⟩ of a Gaussian state, with Ψ = (c…, c†…), as `run.density_matrix` gives it.
    """

    matrix: Complex

    def __init__(self, matrix: Any) -> None:
        array = complex_array("A density matrix", matrix)
        if array.ndim != 2 or len(array) != len(array.T) or not array.size:
            raise InputError(f"A density matrix must be square, not of the shape {array.shape}.")
        if np.abs(array - array.conj().T).max() > _SLACK:
            raise InputError("A density matrix must be Hermitian.")
        if (lowest := np.linalg.eigvalsh(array)[0]) < -_SLACK:
            raise InputError(f"A density matrix can have no negative eigenvalue, and this has {lowest:.3g}.")
        store(self, matrix=read_only(array))

    def __repr__(self) -> str:
        return f"DensityMatrix({self.matrix.tolist()})"


def from_numbers(value: Any) -> StateVector | DensityMatrix:
    """Take a flat list or a column as a vector, and a matrix as a density matrix."""
    array = complex_array("state", value)
    return StateVector(array) if array.ndim < 2 or array.shape[1:] == (1,) else DensityMatrix(array)
