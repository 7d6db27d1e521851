"""Initial states: products over the normal modes, lowest first, or over the bare modes by name; or any Gaussian."""

import cmath
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ffsym._validate import Array, finite_array, non_negative, positive, read_only, store, suggestion, whole
from ffsym.dynamics import gaussian
from ffsym.dynamics.level_states import DensityMatrix, Level, StateVector, from_numbers
from ffsym.errors import InputError


class Moments(NamedTuple):
    """A state as a mixture of Fock states, with this mean and variance of n, displaced by `amplitude`.

    Each array has a row for each run, and a column for each mode.
    """

    mean: Array
    variance: Array
    amplitude: NDArray[np.complex128]


class ByName(Mapping[str, Any]):
    """A value for some of the bare modes. It cannot be changed."""

    def __init__(self, values: Mapping[Any, Any], check: Callable[[Any], Any]) -> None:
        self._values = {str(name): check(value) for name, value in values.items()}

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)


def _values(kind: str, listed: tuple[Any, ...], named: Mapping[str, Any], check: Callable[[Any], Any]) -> Any:
    if listed and named:
        raise InputError(
            f"{kind} takes either a value for each normal mode, or values for bare modes by name; not both."
        )
    return ByName(named, check) if named else tuple(map(check, listed))


def _as_arguments(values: tuple[Any, ...] | ByName) -> str:
    return ", ".join(
        [f"{k}={v}" for k, v in values.items()] if isinstance(values, ByName) else map(str, values)
    )


@dataclass(frozen=True, init=False, repr=False)
class Fock:
    """A number of quanta in each mode.

    `Fock(3, 1)` is an eigenstate of the initial Hamiltonian, with 3 quanta in the lower mode and 1 in the upper.
    `Fock(a=1)` has one quantum in the bare mode a, and none in the others.
    """

    quanta: Any

    def __init__(self, /, *quanta: int, **by_name: int) -> None:
        if not quanta and not by_name:
            raise InputError("Fock needs the number of quanta in each mode, as in Fock(3, 1) or Fock(a=1).")
        store(
            self,
            quanta=_values("Fock", quanta, by_name, lambda n: whole("Each of Fock's quanta", n, 0, 10**15)),
        )

    def __repr__(self) -> str:
        return f"Fock({_as_arguments(self.quanta)})"


@dataclass(frozen=True, init=False, repr=False)
class Coherent:
    """A coherent state, with an amplitude ⟨a⟩ for each normal mode, or for bare modes by name: `Coherent(a=2j)`."""

    amplitudes: Any

    def __init__(self, /, *amplitudes: complex, **by_name: complex) -> None:
        given = (*amplitudes, *by_name.values())
        if not given or not all(isinstance(a, numbers.Complex) and cmath.isfinite(a) for a in given):
            raise InputError(f"Coherent needs one finite amplitude for each mode, not {given}.")
        store(self, amplitudes=_values("Coherent", amplitudes, by_name, complex))

    def __repr__(self) -> str:
        return f"Coherent({_as_arguments(self.amplitudes)})"


@dataclass(frozen=True, kw_only=True)
class Thermal:
    """A thermal state, given by its mean `occupation` or by its `temperature`.

    Without a bath it is a state of the normal modes, and `occupation` is one number for all of them or one
    for each. A dictionary of occupations refers to bare modes by name, and leaves the others empty. With a bath
    it is the state of S alone, uncoupled. `temperature` is k_B T/ħ, an angular frequency, also in SI units.
    """

    occupation: float | tuple[float, ...] | Mapping[Any, float] | None = None
    temperature: float | None = None

    def __post_init__(self) -> None:
        if (self.occupation is None) == (self.temperature is None):
            raise InputError("Thermal needs either occupation or temperature, and not both.")
        if self.temperature is not None:
            store(self, temperature=non_negative("temperature", self.temperature))
        elif isinstance(self.occupation, Mapping):
            store(self, occupation=ByName(self.occupation, lambda n: non_negative("occupation", n)))
        elif np.ndim(self.occupation):  # type: ignore[arg-type]
            store(self, occupation=tuple(non_negative("occupation", n) for n in self.occupation))  # type: ignore[union-attr]
        else:
            store(self, occupation=non_negative("occupation", self.occupation))


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Gaussian:
    """Any Gaussian state, by its mean and its symmetrised covariance over (x…, p…), in the model's units.

    For a model in ladder operators a = (x + ip)/√2, so the vacuum has the covariance I/2.
    """

    mean: Array
    covariance: Array

    def __init__(self, mean: ArrayLike, covariance: ArrayLike) -> None:
        mean, covariance = finite_array("mean", mean).copy(), finite_array("covariance", covariance).copy()
        if mean.ndim != 1 or not len(mean) or len(mean) % 2 or covariance.shape != (len(mean), len(mean)):
            raise InputError(
                "A Gaussian state of n modes needs a mean of 2n numbers and a 2n × 2n covariance, in the order "
                f"(x…, p…); these have the shapes {mean.shape} and {covariance.shape}."
            )
        store(self, mean=read_only(mean), covariance=read_only(covariance))

    def fidelity(self, other: "Gaussian", *, hbar: float = 1.0) -> float:
        """Uhlmann's fidelity to another Gaussian state. For pure states it is |⟨ψ|φ⟩|²."""
        if not isinstance(other, Gaussian) or other.mean.shape != self.mean.shape:
            raise InputError(
                f"other must be a Gaussian state of {len(self.mean) // 2} modes too, not {other!r}."
            )
        root = positive("hbar", hbar) ** 0.5
        return gaussian.fidelity(
            self.mean / root, self.covariance / hbar, other.mean / root, other.covariance / hbar
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Gaussian) and repr(other) == repr(self)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return f"Gaussian({self.mean.tolist()}, {self.covariance.tolist()})"


State = Fock | Coherent | Thermal | Gaussian | Level | StateVector | DensityMatrix


def bose(frequencies: Array, temperature: float) -> Array:
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / np.expm1(frequencies / temperature)


def check_state(state: object) -> State:
    """Accept a state, or the numbers of a vector or a density matrix."""
    if isinstance(state, State):
        return state
    message = f"state must be an ffsym.Fock, Thermal, Coherent or Gaussian, or a Level or a vector, not {state!r:.80}."
    if not (isinstance(state, list | tuple) or hasattr(state, "shape")):
        raise InputError(message)
    try:
        return from_numbers(state)
    except InputError as error:
        raise InputError(f"{message} {error}") from None


def _listed(state: State) -> Any:
    """Return the values that a state gives its modes."""
    if isinstance(state, Fock):
        return state.quanta
    if isinstance(state, Gaussian):
        return tuple(state.mean[::2])
    if isinstance(state, Level | StateVector | DensityMatrix):
        return None
    return state.amplitudes if isinstance(state, Coherent) else state.occupation


def values_of(state: State, mode_names: Sequence[str]) -> Any:
    """Return the value of each mode, or one for all. A state that gives them by name leaves the others at 0."""
    values = _listed(state)
    return [values.get(name, 0) for name in mode_names] if type(values) is ByName else values


def is_by_name(state: State) -> bool:
    return type(_listed(state)) is ByName


def is_of_normal_modes(state: State) -> bool:
    return isinstance(state, Fock | Coherent | Thermal) and not is_by_name(state)


def is_gaussian(state: State) -> bool:
    return not isinstance(state, Fock) or not any(
        state.quanta.values() if is_by_name(state) else state.quanta
    )


def require_fit(state: State, mode_names: Sequence[str], called: str | None = None) -> None:
    """Refuse a state that lists values for another number of modes, or that names a mode which is not there."""
    if isinstance(state, Level | StateVector | DensityMatrix):
        raise InputError(
            f"{state!r:.60} is a state of levels. For modes, the state must be an ffsym.Fock, Thermal, Coherent or "
            "Gaussian; their ground state is Fock(0, …)."
        )
    values = _listed(state)
    if type(values) is tuple and len(values) != len(mode_names):
        noun = "mode" if len(values) == 1 else "modes"
        raise InputError(
            f"{called or state} describes {len(values)} {noun}, but the system has {len(mode_names)}."
        )
    for name in values if type(values) is ByName else ():
        if name not in mode_names:
            raise InputError(
                f"{state} names {name!r}, which is no mode of the system. {suggestion(name, mode_names)}"
            )


def moments_of(state: State, frequencies: Array, mode_names: Sequence[str] = ()) -> Moments:
    """Describe a product over the modes that have these frequencies, which have a row for each run."""
    assert isinstance(state, Fock | Coherent | Thermal)
    shape, values = (1, frequencies.shape[1]), values_of(state, mode_names)
    if isinstance(state, Fock):
        return Moments(np.array([values], float), np.zeros(shape), np.zeros(shape, complex))
    if isinstance(state, Coherent):
        return Moments(np.zeros(shape), np.zeros(shape), np.array([values], complex))
    if state.temperature is None:
        mean = np.full(shape, values, float)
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
