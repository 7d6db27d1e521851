"""Initial states: products over the normal modes, lowest mode first."""

import cmath
import numbers
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import Array, non_negative, store, whole
from ffsym.errors import InputError


class Moments(NamedTuple):
    """A state as a mixture of Fock states, with this mean and variance of n, displaced by `amplitude`.

    Each array has a row for each run, and a column for each mode.
    """

    mean: Array
    variance: Array
    amplitude: NDArray[np.complex128]


@dataclass(frozen=True, init=False, repr=False)
class Fock:
    """An eigenstate of the initial Hamiltonian: `Fock(3, 1)` has 3 quanta in the lower mode, 1 in the upper."""

    quanta: tuple[int, ...]

    def __init__(self, *quanta: int) -> None:
        if not quanta:
            raise InputError("Fock needs the number of quanta in each mode, as in Fock(3, 1).")
        store(self, quanta=tuple(whole("Each of Fock's quanta", n, 0, 10**15) for n in quanta))

    def __repr__(self) -> str:
        return f"Fock({', '.join(map(str, self.quanta))})"


@dataclass(frozen=True, init=False, repr=False)
class Coherent:
    """A coherent state, with one complex amplitude ⟨a⟩ for each normal mode."""

    amplitudes: tuple[complex, ...]

    def __init__(self, *amplitudes: complex) -> None:
        if not amplitudes or not all(
            isinstance(a, numbers.Complex) and cmath.isfinite(a) for a in amplitudes
        ):
            raise InputError(f"Coherent needs one finite amplitude for each mode, not {amplitudes}.")
        store(self, amplitudes=tuple(map(complex, amplitudes)))

    def __repr__(self) -> str:
        return f"Coherent({', '.join(map(str, self.amplitudes))})"


@dataclass(frozen=True, kw_only=True)
class Thermal:
    """A thermal state, given by its mean `occupation` or by its `temperature`.

    Without a bath it is a state of the normal modes, and `occupation` is one number for all of them or one
    for each. With a bath it is the state of S alone, uncoupled.
    """

    occupation: float | tuple[float, ...] | None = None
    temperature: float | None = None

    def __post_init__(self) -> None:
        if (self.occupation is None) == (self.temperature is None):
            raise InputError("Thermal needs either occupation or temperature, and not both.")
        if self.temperature is not None:
            store(self, temperature=non_negative("temperature", self.temperature))
        elif np.ndim(self.occupation):  # type: ignore[arg-type]
            store(self, occupation=tuple(non_negative("occupation", n) for n in self.occupation))  # type: ignore[union-attr]
        else:
            store(self, occupation=non_negative("occupation", self.occupation))


State = Fock | Coherent | Thermal


def bose(frequencies: Array, temperature: float) -> Array:
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / np.expm1(frequencies / temperature)


def check_state(state: object) -> State:
    if not isinstance(state, Fock | Coherent | Thermal):
        raise InputError(f"state must be an ffsym.Fock, Thermal or Coherent, not {state!r}.")
    return state


def require_modes(state: State, modes: int) -> None:
    """Refuse a state that lists values for another number of modes."""
    values = (
        state.quanta
        if isinstance(state, Fock)
        else state.amplitudes
        if isinstance(state, Coherent)
        else state.occupation
    )
    if isinstance(values, tuple) and len(values) != modes:
        noun = "mode" if len(values) == 1 else "modes"
        raise InputError(f"{state} describes {len(values)} {noun}, but the system has {modes}.")


def moments_of(state: State, frequencies: Array) -> Moments:
    """Describe a state of the modes that have these frequencies, which have a row for each run."""
    shape = (1, frequencies.shape[1])
    if isinstance(state, Fock):
        return Moments(np.array([state.quanta], float), np.zeros(shape), np.zeros(shape, complex))
    if isinstance(state, Coherent):
        return Moments(np.zeros(shape), np.zeros(shape), np.array([state.amplitudes]))
    if state.temperature is None:
        mean = np.full(shape, state.occupation)
    elif frequencies.min() > 0:
        mean = bose(frequencies, state.temperature)
    else:
        raise InputError(
            f"A mode has the frequency {frequencies.min():g}, so its energy has no lower bound and it "
            "has no thermal state. Give Thermal an occupation in place of the temperature."
        )
    return Moments(mean, mean * (mean + 1), np.zeros(shape, complex))


def one_quantum(modes: int) -> Fock:
    """Put one quantum in the lowest mode, which a swap of modes would move."""
    return Fock(1, *[0] * (modes - 1))
