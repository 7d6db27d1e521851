"""A system as numbers: H = ½ Σ c_k (z, 1)ᵀ G_k (z, 1), whose coefficients depend on named settings.

A setting is any number in H, and a knob is a setting that a protocol moves. Each coordinate is simulated in a unit
near the width of its ground state, so that a propagator's entries are pure numbers whatever the user's units.
Linear terms act through one more mode, whose coordinate stays at 1. For levels, spins and fermions, z holds the real
and imaginary parts of the amplitudes, as `dynamics.representations` explains.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.baths import Baths
from ffsym.dynamics.observables import Modes
from ffsym.dynamics.representations import BOSONS, Representation, Unitary, complex_form
from ffsym.dynamics.states import State
from ffsym.dynamics.target import Target
from ffsym.dynamics.terms import Terms
from ffsym.errors import InfeasibleError, UndefinedError
from ffsym.numerics import frequencies, williamson
from ffsym.numerics.curves import Program, side_by_side
from ffsym.numerics.propagation import Flow
from ffsym.numerics.tracing import Trace, rearranged, trace

_MOST_NUMBERS, _FEWEST_PROBES = 11_000_000, 5  # in the forms that are looked at together

Values = Mapping[str, Any]  # settings by name: numbers, or arrays that broadcast against each other


def _no_constant(_: Values) -> float:
    return 0.0


class Variables(NamedTuple):
    """What the user calls the system's variables, and how an operator that is written in them is read.

    `modes` names the lowering operators, the coordinates, or the bare levels.
    With `ladder_frequencies` ω, a = √(ω/2)(x + ip/ω).
    `read` takes an operator and the settings to its form over (z, 1), and says whether it is Hermitian.
    `constant` takes the settings to the constant term of H/ħ in symmetric order, which a `System` leaves out.
    """

    modes: tuple[str, ...]
    momenta: tuple[str, ...]
    ladder_frequencies: tuple[float, ...] | None
    read: Callable[[Any, Values], tuple[Any, bool]]
    constant: Callable[[Values], Any] = _no_constant


class Legend(NamedTuple):
    """How to show a knob: its unit in a waveform, its label in a plot, and what the plot divides it by."""

    unit: str
    label: str
    scale: float


@dataclass(frozen=True, eq=False)
class System:
    """The Hamiltonian of one system or, if the settings are arrays, of each run of a batch.

    Attributes
    ----------
    settings
        The value that each setting has unless it is moved, in the order of the inputs of `coefficients`.
    coefficients, forms
        The program for the c_k, and the G_k in the user's units.
    scales
        The factor that takes each entry of a form to the simulation's units, in which ħ = 1.
    clock
        The setting that is the time itself, if H holds it.
    frequency_unit
        𝒲 measures energy in quanta of this frequency.
    reach
        How far the centre moves from the origin, in widths of the ground state.
    controls
        Further terms, each multiplied by a knob of that name. They drive the system but are no part of the bare
        Hamiltonian, so they leave its modes alone.
    origins
        The knobs that the lab has, each with the value that an error of gain leaves alone.
    baths
        What damps the system, if anything. Only `dynamics.damped` and `dynamics.steady` take it into account.
    target
        What a run is judged against, if that is not the adiabatic outcome.
    representation
        What the forms stand for.
    """

    settings: Values
    coefficients: Trace
    forms: Terms
    scales: Array
    variables: Variables
    clock: str | None = None
    frequency_unit: Any = 1.0
    reach: Any = 1.0
    controls: Mapping[str, Array] = field(default_factory=dict)
    origins: Mapping[str, float] = field(default_factory=dict)
    legends: Mapping[str, Legend] = field(default_factory=dict)
    baths: Baths | None = None
    target: Target | None = None
    representation: Representation = BOSONS

    @property
    def terms(self) -> Array:
        """The G_k as whole matrices."""
        return self.forms.whole

    @cached_property
    def mode_count(self) -> int:
        return self.forms.shape[-1] // 2

    @property
    def mode_names(self) -> tuple[str, ...]:
        return self.variables.modes

    @property
    def populations(self) -> list[str]:
        """An operator for each bare mode that tells how excited it is."""
        if isinstance(self.representation, Unitary):
            return self.representation.population_operators(self.mode_names)
        is_ladder = self.variables.ladder_frequencies is not None
        return [f"{name}†*{name}" if is_ladder else f"{name}^2" for name in self.mode_names]

    @property
    def has_infidelity(self) -> bool:
        """Whether 𝒲 means anything. For bosons it is a spread of energies, which says nothing once a bath acts."""
        return self.baths is None or not self.representation.is_bosonic

    def require_fit(self, state: State) -> None:
        self.representation.require_fit(state, self.mode_names)

    def probes(self, wanted: int) -> int:
        """Return at how many points H may be looked at together: as many as are wanted, unless it is very large."""
        return min(wanted, max(_FEWEST_PROBES, _MOST_NUMBERS // self.forms.shape[-1] ** 2))

    def axis_names(self, mode: int) -> tuple[str, str]:
        """Name the two axes of a bare mode's phase space."""
        name = self.mode_names[mode]
        return (
            (name, self.variables.momenta[mode])
            if self.variables.momenta
            else (f"x of {name}", f"p of {name}")
        )

    def read_operator(self, operator: Any, values: Values) -> tuple[Any, bool]:
        return self.variables.read(operator, values)

    @cached_property
    def lengths(self) -> Array:
        """The simulation's unit of each of (x…, p…), in the user's units."""
        return self.scales[-1, :-1] / self.scales[-1, -1]

    @property
    def run_count(self) -> int:
        return max(map(np.size, self.settings.values()))

    @cached_property
    def is_forced(self) -> bool:
        """Whether H has linear terms."""
        return bool((self.forms.places[1] == 2 * self.mode_count).any())

    @cached_property
    def conserves_quanta(self) -> bool:
        return not self.representation.is_bosonic or williamson.conserves_quanta(
            self.scaled(self.terms)[..., :-1, :-1]
        )

    def of_runs(self, index: Any) -> "System":
        """Select some runs of a batch, or give their axis another shape. What the runs share is left alone."""

        def chosen(value: Any, dimensions: int = 0) -> Any:
            return value[index] if np.ndim(value) > dimensions else value

        return replace(
            self,
            settings={name: chosen(value) for name, value in self.settings.items()},
            scales=chosen(self.scales, 2),
            frequency_unit=chosen(self.frequency_unit),
            reach=chosen(self.reach),
        )

    def scaled(self, forms: Array) -> Array:
        """Convert a list of forms to the simulation's units."""
        return forms * self.scales[..., None, :, :]

    def inputs(self, values: Values) -> list[Any]:
        return [np.asarray(values.get(name, rest), float) for name, rest in self.settings.items()]

    def unchecked_hamiltonian(self, values: Values) -> Array:
        """Return the form of the bare H in the simulation's units. Where H does not exist, it holds NaN."""
        inputs = self.inputs(values)
        shape = np.broadcast_shapes(*(each.shape for each in inputs))
        coefficients = np.broadcast_to(
            side_by_side(self.coefficients(*inputs)), (*shape, self.forms.shape[0])
        )
        with np.errstate(all="ignore"):
            if not self.forms.are_few:
                return self.forms.combined(coefficients) * self.scales
            if self.scales.ndim == 2:
                return np.tensordot(coefficients, self.scaled(self.terms), 1)
            return np.tensordot(coefficients, self.terms, 1) * self.scales

    def spectrum(self, values: Values) -> tuple[Array, Array]:
        """Return |ω| of each mode along a first axis, and the rate at which the most unstable motion grows.

        Where H does not exist, both are NaN.
        """
        inputs = self.inputs(values)
        shape = np.broadcast_shapes(*(each.shape for each in inputs))
        sizes, growth = np.full((self.mode_count, *shape), np.nan), np.zeros(shape)
        if self.representation.is_bosonic and self.mode_count <= frequencies.MOST_MODES:
            rows = np.empty((len(self.terms), *shape))
            for k, coefficient in enumerate(self.coefficients(*inputs)):
                rows[k] = coefficient
            terms = np.ascontiguousarray(self.terms[:, :-1, :-1])
            sizes = frequencies.definite_frequencies(rows.reshape(len(rows), -1), terms).reshape(sizes.shape)
            if np.isfinite(sizes[-1].sum() + rows.sum()):
                return sizes, growth
        forms = self.unchecked_hamiltonian(values)
        exists = np.isfinite(forms).all(axis=(-1, -2))
        others = exists & ~np.isfinite(sizes[-1])
        if not self.representation.is_bosonic:
            sizes[:, others] = np.sort(np.abs(np.linalg.eigvalsh(complex_form(forms[others])))).T
        elif others.any():
            found, growth[others] = williamson.spectrum(forms[others][:, :-1, :-1])
            sizes[:, others] = found.T
        return np.where(exists, sizes, np.nan), np.where(exists, growth, np.nan)

    def hamiltonian(self, values: Values) -> Array:
        forms = self.unchecked_hamiltonian(values)
        if not (exists := np.isfinite(forms).all(axis=(-1, -2))).all():
            where = self.describe(values, int(np.argmin(exists)))
            raise InfeasibleError(f"A coefficient of the Hamiltonian is not real and finite {where}.")
        return forms

    def describe(self, values: Values, index: int) -> str:
        """Say which values the settings have at one place in their arrays."""
        names = [name for name in values if name in self.settings]
        columns = dict(zip(self.settings, np.broadcast_arrays(*self.inputs(values)), strict=True))
        return "at " + ", ".join(f"{name} = {columns[name].flat[index]:.6g}" for name in names)

    def bare_modes(self, values: Values) -> Modes:
        """Return the ladder operators or, for each coordinate, the oscillator that its own terms in H make.

        A coordinate that these do not confine gets NaN.
        """
        if isinstance(self.representation, Unitary):
            rows, count = self.representation.bare_rows, max(map(np.size, self.inputs(values)))
            lowering = np.broadcast_to(
                np.hstack([rows, 1j * rows]) / np.sqrt(2), (count, len(rows), 2 * len(rows))
            )
            return Modes(np.zeros(lowering.shape[:2]), lowering, np.zeros((count, 2 * len(rows))))
        forms, n = self.hamiltonian(values), self.mode_count
        forms = forms.reshape(-1, *forms.shape[-2:])
        diagonal = forms.diagonal(axis1=1, axis2=2)[:, :-1]
        with np.errstate(all="ignore"):
            if self.variables.ladder_frequencies is None:
                squeeze = np.sqrt(
                    np.where(diagonal[:, :n] * diagonal[:, n:] > 0, diagonal[:, :n] / diagonal[:, n:], np.nan)
                )
                centre = -forms[:, -1, :-1] / diagonal
            else:
                squeeze = np.tile(self.variables.ladder_frequencies * self.lengths[:n] ** 2, (len(forms), 1))
                centre = np.zeros(diagonal.shape)
            weights = np.sqrt(squeeze)[..., None]
            lowering = np.concatenate([np.eye(n) * weights, 1j * np.eye(n) / weights], axis=-1) / np.sqrt(2)
        return Modes(np.zeros((len(forms), n)), lowering, centre).at(slice(None))

    def modes(self, values: Values, negligible: float = 0.0, negligible_force: float = 0.0) -> Modes:
        """Find the normal modes of the bare H for each entry of the values. Raise where there are none.

        Entries of H that are smaller than `negligible`, or than `negligible_force` in a linear term, count as 0.
        """
        forms = self.hamiltonian(values)
        forms = forms.reshape(-1, *forms.shape[-2:])
        if negligible:
            quadratic = forms[:, :-1, :-1]
            quadratic[np.abs(quadratic) < negligible] = 0
        if negligible_force:
            forms[np.abs(forms[:, -1, :-1]).max(axis=1) < negligible_force, :-1, -1] = 0
        try:
            return self._modes(forms)
        except InfeasibleError:
            for index in range(len(forms)):
                try:
                    self._modes(forms[index : index + 1])
                except InfeasibleError as fault:
                    where = self.describe(values, index)
                    raise UndefinedError(
                        f"The system has no normal modes {where}: {fault}. What needs none: a state by name, as in "
                        "Fock(a=1), or a Gaussian one; and run.expect, run.mean, run.covariance and run.propagator."
                    ) from None
            raise

    def _modes(self, forms: Array) -> Modes:
        sizes, lowering = williamson.modes(forms[:, :-1, :-1])
        centre = np.zeros(forms[:, -1, 1:].shape)
        if self.is_forced and (is_pushed := forms[:, :-1, -1].any(axis=1)).any():
            williamson.require_confined(sizes[is_pushed])
            centre[is_pushed] = williamson.centre(forms[is_pushed])
        return Modes(sizes, lowering, centre).at(slice(None))

    def _moved_by(self, knobs: tuple[str, ...]) -> tuple[Program, Any, Array]:
        """Return the program for the coefficients that the knobs move, which those are, and the others' values."""
        program, moved = _driven_by(self.coefficients, tuple(self.settings), knobs, self.clock)
        others = [value for name, value in self.settings.items() if name not in (*knobs, self.clock)]
        return Program(program, others), moved, side_by_side(self.coefficients(*self.inputs({})))[..., ~moved]

    def split(self, knobs: tuple[str, ...]) -> tuple[Array, Program]:
        """List G₀ and the terms that the knobs move. The program takes the knobs to those terms' coefficients."""
        program, moved, fixed = self._moved_by(knobs)
        constant = np.tensordot(fixed, self.terms[~moved], 1)[..., None, :, :]
        varying = [*self.terms[moved], *(self.controls[name] for name in knobs if name not in self.settings)]
        shape = (len(varying), *self.terms.shape[1:])
        varying = np.broadcast_to(np.reshape(varying, shape), (*constant.shape[:-3], *shape))  # type: ignore[assignment]
        return self.scaled(np.concatenate([constant, varying], axis=-3)), program

    def flow(self, knobs: tuple[str, ...], length: Any) -> tuple[Flow, Program]:
        if self.forms.are_few or self.run_count > 1:
            forms, program = self.split(knobs)
            return self.representation.flow(self.with_constant_mode(forms, length)), program
        program, moved, fixed = self._moved_by(knobs)
        units = np.eye(len(moved))
        forms_in_turn = chain(
            map(self.forms.combined, [fixed @ units[~moved], *units[moved]]),
            (self.controls[name] for name in knobs if name not in self.settings),
        )
        flows = (
            self.representation.flow(self.with_constant_mode(self.scaled(each[None]), length))
            for each in forms_in_turn
        )
        return _in_one_flow(list(flows)), program

    def with_constant_mode(self, forms: Array, length: Any) -> Array:
        """Turn a list of forms over (z, 1) into forms over a phase space, with z measured in units of `length`."""
        if not self.is_forced:
            return forms[..., :-1, :-1]
        n = self.mode_count
        order = [*range(n), 2 * n, *range(n, 2 * n), 2 * n]
        weights = side_by_side([*[1.0] * n, 1 / length, *[1.0] * n, 0.0])[..., None, :]
        return forms[..., order, :][..., order] * weights[..., None] * weights[..., None, :]

    def linear_and_shift(self, propagators: Array, length: Any) -> tuple[Array, Array]:
        """Split a stack of the integrator's propagators into the parts of z(t) = linear · z(0) + shift."""
        n = self.mode_count
        if not self.is_forced:
            return self.representation.in_phase_space(propagators), np.zeros((1, 2 * n))
        rows = np.delete(propagators, [n, 2 * n + 1], axis=1)
        linear, shift = np.delete(rows, [n, 2 * n + 1], axis=2), np.reshape(length, (-1, 1)) * rows[..., n]
        return np.ascontiguousarray(linear), np.ascontiguousarray(shift)

    def constant_length(self, phase: Any) -> Any:
        """Choose a `length` in which the constant mode's momentum, which grows with the phase, stays of order 1."""
        return self.reach * 2.0 ** np.ceil(np.log2(1 + phase) / 2) if self.is_forced else 1.0

    def in_user_units(self, linear: Array) -> Array:
        units = self.scales[-1, :-1]
        return linear * units[:, None] / units

    def in_simulation_units(self, linear: Array) -> Array:
        units = self.scales[-1, :-1]
        return linear / units[:, None] * units


def _in_one_flow(flows: list[Flow]) -> Flow:
    """Join the flow of G₀ and that of each G_k, which were made as if they were constant."""
    pattern = np.hstack([flow.pattern + np.array([[0], [0], [k]]) for k, flow in enumerate(flows)])
    order = np.argsort(pattern[0], kind="stable")
    weights = np.concatenate([flow.weights for flow in flows])
    return flows[0]._replace(pattern=np.ascontiguousarray(pattern[:, order]), weights=weights[order])


@lru_cache(maxsize=256)
def _driven_by(
    coefficients: Trace, settings: tuple[str, ...], knobs: tuple[str, ...], clock: str | None
) -> tuple[Trace, Any]:
    """Trace the coefficients that depend on the knobs, and then the controls; also say which those coefficients are.

    The inputs are the time, the knobs and the other settings.
    """
    moving = (clock, *knobs)
    names = [*moving, *(name for name in settings if name not in moving)]
    places = {name: place for place, name in enumerate(names)}
    depends = coefficients.depends_on([k for k, name in enumerate(settings) if name in moving])
    moved = np.array([depends[place] for place in coefficients.outputs])
    selected = rearranged(
        coefficients,
        len(names),
        tuple(map(places.__getitem__, settings)),
        tuple(np.flatnonzero(moved).tolist()),
    )
    controls = [places[name] for name in knobs if name not in settings]
    return trace(lambda *inputs: [*selected(*inputs), *(inputs[k] for k in controls)], len(names)), moved
