"""A protocol for a model: its knobs as functions of time."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ffsym._validate import Array, suggestion
from ffsym.dynamics.drive import STEP_PHASE, Drive, Flow, PythonSampler, Sampler
from ffsym.dynamics.integrate import integrate
from ffsym.dynamics.observables import Bogoliubov, Modes
from ffsym.errors import InfeasibleError, InputError
from ffsym.models import path
from ffsym.models.machine import Machine
from ffsym.protocols.controlled import Controlled
from ffsym.protocols.ramps import Ramp

if TYPE_CHECKING:
    from ffsym.models.model import Model

_NOISIEST = 1e-8


@dataclass(frozen=True, eq=False, repr=False)
class ModelProtocol(Controlled):
    """What to do to a model, and when. `model.design` makes one, and `controls(t)` gives its knobs.

    Attributes
    ----------
    name
        "ua", "cd" or "exact".
    ramp
        The ramp whose adiabatic outcome the protocol aims for.
    knobs
        The driven parameter, then any other parameters that move, then any counter-diabatic controls.
    """

    name: str
    ramp: Ramp
    knobs: tuple[str, ...]
    _machine: Machine
    _sampler: Sampler
    _edges: Array
    _frequency: float

    @property
    def model(self) -> "Model":
        return self._machine.model

    @property
    def duration(self) -> float:
        return self.ramp.duration

    def __repr__(self) -> str:
        return f"ModelProtocol({self.name!r} for {self.model.title!r}, moving {', '.join(self.knobs)})"

    @cached_property
    def _rest(self) -> Array:
        others = [[self.model.parameters.get(name, 0.0)] * 2 for name in self.knobs[1:]]
        return np.array([[self.ramp.start, self.ramp.stop], *others])

    @property
    def _origins(self) -> Array:
        return np.append(self._rest[0].mean(), np.zeros(len(self.knobs) - 1))

    @property
    def _parameters(self) -> dict[str, Any]:
        return {"protocol": self.name, **self.model._parameters}

    @property
    def _mode_count(self) -> int:
        return len(self.model.hamiltonian.coordinates)

    @property
    def _unit(self) -> float:
        return self._machine.frequency_unit

    @cached_property
    def _length(self) -> float:
        """The constant mode's momentum grows with the phase; in this unit it stays of order 1."""
        return self._machine.reach * 2.0 ** math.ceil(math.log2(1 + self._frequency * self.duration) / 2)

    def _values(self, rows: Array) -> dict[str, Array]:
        """The rows that are parameters, by name."""
        named = zip(self.knobs, rows, strict=True)
        return {
            name: row for name, row in named if name == self.model.driven or name in self.model.parameters
        }

    @cached_property
    def _drive(self) -> Drive:
        return self._drive_with(self._sampler, self._edges)

    def _drive_with(self, sampler: Sampler, edges: Array) -> Drive:
        machine, moved = self._machine, self._values(self._rest)
        controls = [k for k, name in enumerate(self.knobs) if name not in moved]
        symbols = [term.coefficient.free_symbols for term in machine.derivation.bare.values()]
        varies = np.array([any(symbol.name in moved for symbol in each) for each in symbols])
        constant = np.tensordot(
            machine.call("hamiltonian", moved)[~varies, 0], machine.bare_terms[~varies], 1
        )
        forms = [
            constant,
            *machine.bare_terms[varies],
            *(machine.control_terms[self.knobs[k]] for k in controls),
        ]
        constant, *terms = machine.with_constant_mode(np.array(forms), self._length)

        def coefficients(t: Array) -> Array:
            rows = sampler(t)
            return np.concatenate([machine.call("hamiltonian", self._values(rows))[varies], rows[controls]])

        flow = Flow.of(constant, terms)
        # Far from 0, the rounding of the driven parameter outweighs that of time.
        low, high = self.ramp._range
        jitter = max(1.0, 2 * max(-low, high) / (high - low))
        longest = STEP_PHASE / self._frequency
        return Drive(flow, PythonSampler(coefficients), edges, self._frequency, longest, jitter=jitter)

    def _modes_with(self, values: Array) -> Modes:
        modes = self._machine.modes(self._values(values))
        return modes._replace(frequencies=modes.frequencies / self._unit)

    def _modes(self, t: Array) -> Modes:
        values = self._sampler(t)
        values[:, t <= 0], values[:, t >= self.duration] = self._rest[:, :1], self._rest[:, 1:]
        return self._modes_with(values)

    def _linear_and_shift(self, propagator: Array) -> tuple[Array, Array | None]:
        if not self._machine.linear:
            return propagator, None
        n = self._mode_count
        rows = np.delete(propagator, [n, 2 * n + 1], axis=-2)
        return np.delete(rows, [n, 2 * n + 1], axis=-1), self._length * rows[..., n]

    def _in_user_units(self, propagator: Array) -> Array:
        units = self._machine.units[:-1]
        return propagator * units[:, None] / units


def largest_amplitude(protocol: ModelProtocol, propagator: Array | None = None) -> float:
    """The largest amplitude for leaving a level: an entry of β, of α between levels, or of δ over the reach.

    Unlike 𝒲 it has no unit, and it weighs a slow mode as much as a fast one.
    """
    if propagator is None:
        propagator = integrate(protocol._drive, 1e-12, quiet=True).propagator
    both = protocol._modes(np.array([0, protocol.duration]))
    before, after = both.at(0), both.at(1)
    linear, shift = protocol._linear_and_shift(propagator)
    moved = Bogoliubov.of(linear, before, after, shift)
    close = path.CLOSED * np.abs(after.frequencies).max()
    apart = np.abs(after.frequencies[:, None] - after.frequencies) > close
    costly = np.abs(after.frequencies[:, None] + after.frequencies) > close
    parts = [moved.alpha[apart], moved.beta[costly], moved.delta / protocol._machine.reach]
    return float(np.abs(np.concatenate(parts)).max())


def _require_usable_gauge(machine: Machine) -> None:
    """Raise if 𝒜 diverges at an end, or if its code is so noisy that a simulation would chase the noise.

    Over steps of a few units in the last place, a second difference is rounding alone.
    """
    model = machine.model
    low, high = model.ramp._range
    machine.call("gauge", {model.driven: [low, high]})
    step = 8 * np.spacing(max(-low, high))
    marks = np.clip(model._path.marks, low, high - 8 * step)
    rows = machine.call("gauge", {model.driven: marks[:, None] + step * np.arange(8)})
    rows *= np.abs(machine.gauge_terms[:, :-1, :-1]).max(axis=(1, 2))[:, None, None]
    noise, size = np.abs(np.diff(rows, 2)).max(axis=(0, 2)), np.abs(rows).max(axis=(0, 2))
    if (lost := noise > _NOISIEST * np.maximum(size, 1 / (high - low))).any():
        raise InfeasibleError(
            f"Near {model.driven} = {marks[lost][np.argmax(noise[lost])]:.6g}, the closed form loses more than half "
            "of its digits in double precision. Give each weak coupling a name in place of a number, or measure "
            "the driven parameter from the resonance."
        )


def along(machine: Machine, ramp: Ramp, *, assisted: bool) -> ModelProtocol:
    """The ramp alone ("ua") or with its counter-diabatic controls ("cd")."""
    driven, survey = machine.model.driven, machine.model._path
    controls = tuple(machine.control_terms) if assisted else ()
    if controls:
        _require_usable_gauge(machine)

    def knobs(t: Array) -> Array:
        value, rate, *_ = ramp._derivatives(t)
        return (
            np.vstack([value, machine.call("controls", {driven: value}, rate)]) if controls else value[None]
        )

    name, edges = "cd" if assisted else "ua", path.edges(ramp, survey.marks)
    return ModelProtocol(
        name, ramp, (driven, *controls), machine, PythonSampler(knobs), edges, survey.frequency
    )


def player(machine: Machine, knobs: tuple[str, ...]) -> ModelProtocol:
    """The ramp, with these knobs at rest beside it. It lends its system to a waveform."""
    model = machine.model
    known = [model.driven, *model.parameters]
    if not set(knobs) <= set(known):
        with suppress(InfeasibleError):  # with no closed form, there are no controls to name
            known += machine.control_terms
    for name in knobs:
        if name not in known:
            raise InputError(
                f"The column {name!r} is neither a parameter of the model nor one of its counter-diabatic "
                f"controls. {suggestion(name, known)}"
            )
    if model.driven not in knobs:
        raise InputError(f"The waveform needs a column for the driven parameter, {model.driven}.")
    others = [name for name in knobs if name != model.driven]
    sampler = PythonSampler(lambda t: [model.ramp(t), *(model.parameters.get(name, 0.0) for name in others)])
    edges, frequency = np.array(model.ramp._landmarks), float(np.abs(machine.ends.frequencies).max())
    return ModelProtocol("ua", model.ramp, (model.driven, *others), machine, sampler, edges, frequency)
