"""A protocol: the knobs of a system as functions of time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ffsym._validate import Array, finite_array, positive
from ffsym.control import fock_space
from ffsym.control.assessment import Assessment, assess, bandwidth
from ffsym.control.conversion import RECORDED_TIME_UNIT, own_units
from ffsym.control.device import MOST_SAMPLES, RECORD_PREFIX, Device
from ffsym.control.error_box import Errors
from ffsym.control.jumps import jumps_of, shortest_stretch
from ffsym.control.predistortion import fitted_samples, layout, played_schedule, warn_beyond_limits
from ffsym.control.ramps import Ramp
from ffsym.control.threads import one_blas_thread
from ffsym.control.waveform import Waveform
from ffsym.dynamics.run import operators_in
from ffsym.dynamics.schedule import Schedule, Scheduled
from ffsym.dynamics.states import State
from ffsym.errors import InfeasibleError, InputError, warn
from ffsym.files.lab_units import seconds_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KEEPS = {
    **dict.fromkeys(("cd", "exact", "ff", "ff-robust"), "every level"),
    **dict.fromkeys(("rw", "fe", "fe-smooth", "robust"), "every level, approximately"),
    "ff-ground": "the ground state",
}
_CORRECTED = ("exact", "robust", "ff", "ff-robust")  # for these, a device's samples are held to the outcome
_POOR_SAMPLES = 0.03
_PLOTTED_TIMES = 1500
_PLOTTED_PHASES = 24  # in one period of a fast drive


@dataclass(frozen=True, eq=False, repr=False)
class Protocol(Scheduled):
    """What to do to a system, and when. `model.design` and `waveform.protocol` make one.

    Attributes
    ----------
    name
        Which protocol it is, such as "cd".
    ramp
        The ramp whose adiabatic outcome the protocol aims for; None for a waveform.
    knobs
        The names of the controls: the swept one, any others that move, and any counter-diabatic ones.
    record
        The names and numbers that describe it, as they are saved with its samples.
    """

    name: str
    ramp: Ramp | None
    knobs: tuple[str, ...]
    schedule: Schedule
    record: Mapping[str, Any]
    _model: Any

    @property
    def model(self) -> Any:
        """The `ffsym.Model` that it drives."""
        return self._model

    @property
    def keeps(self) -> str | None:
        """What the protocol takes to its adiabatic outcome, such as "every level"; None if it promises nothing."""
        if self.schedule.keeps_steady_state:
            return "the steady state"
        kept = KEEPS.get(self.name)
        if self.schedule.system.target is not None and self.name in ("exact", "robust"):
            kept = "the target" if self.name == "exact" else "the target, approximately"
        return f"{kept}, but for the loss" if kept and self.schedule.system.baths is not None else kept

    def __repr__(self) -> str:
        owner = f" for {self.record['model']!r}" if "model" in self.record else ""
        return f"ModelProtocol({self.name!r}{owner}, moving {', '.join(self.knobs)} for {self.duration:g})"

    def controls(self, t: ArrayLike) -> Mapping[str, Array]:
        """Every knob by name, at a time or an array of times. Outside the protocol they are at rest."""
        times, schedule = finite_array("t", t), self.schedule
        flat = times.reshape(-1)
        if flat.size and (flat.min() < 0 or flat.max() > self.duration):
            values = schedule.curves(np.clip(flat, 0, self.duration))
            values[:, flat < 0], values[:, flat > self.duration] = schedule.rest[:, :1], schedule.rest[:, 1:]
        else:
            values = schedule.curves(flat)
        if not np.isfinite(values).all():
            bad = flat[~np.isfinite(values).all(axis=0)][0]
            raise InfeasibleError(f'The controls of "{self.name}" do not exist at t = {bad:.6g}.')
        return {name: row.reshape(times.shape)[()] for name, row in zip(self.knobs, values, strict=True)}

    def assess(self, state: State, *, expect: Any = None, errors: Errors | None = None) -> Assessment:
        """What the protocol asks of the hardware, and how 𝒲 and the means of `expect` respond to errors of 1 %.

        It also finds the worst case in a box of `errors`: by default those that it was designed for, or the model's.
        """
        errors = errors or self.schedule.errors or getattr(self._model, "errors", None)
        return assess(self.schedule, self.name, state, operators_in(expect), errors)

    def sample(
        self, rate: float | Device | None = None, *, units: Mapping[str, str] | None = None
    ) -> Waveform:
        """The knobs as samples. A rate that would alias them is refused.

        Parameters
        ----------
        rate
            A number of samples for each unit of time. The last sample is then the first at or after the end, so that
            the knobs come to rest, and a jump moves to a sample, with a warning.

            Or an `ffsym.Device`; by default, the model's. The samples are then those to write to it: at its rate, on
            its levels, and shaped so that the knobs come as near as they can to the protocol's after its hold and
            its filter. Those of an exact protocol are then corrected, so that they reach its outcome after the rounding
            too. `waveform.protocol(model, device=device)` shows what they do.
        units
            For a model with a `time_unit`, the units of the samples, as for `Waveform.in_units`.
        """
        if rate is None and (rate := getattr(self._model, "device", None)) is None:
            raise InputError("Give a sample rate or an ffsym.Device, as the model has no device of its own.")
        if not self.knobs:
            raise InputError(
                "There is nothing to sample: time enters H itself. Give that function a name under [pulses]."
            )
        if isinstance(rate, Device):
            legends = self.schedule.system.legends  # the pair has one for each knob, and may have no model
            rate.require_known(list(legends) or self._model.names_among(rate.knobs))
            self._require_resolved(rate.sample_rate)
            with one_blas_thread():
                waveform = self._written_to(rate)
        else:
            waveform = self._sampled_at(positive("rate", rate))
        return waveform.in_units(units) if units else waveform

    def _written_to(self, device: Device) -> Waveform:
        """Fit samples, correct them if the protocol is exact, round them, and record what they were made for."""
        from ffsym.control.search.correction import corrected

        samples, record = (
            fitted_samples(self.schedule, device),
            {"sample_rate": device.sample_rate, **device.record},
        )
        is_aimed = self.name in ("exact", "robust") or self.schedule.system.target is None
        if self.name in _CORRECTED and not self.schedule.keeps_steady_state and is_aimed:
            samples, miss = corrected(self.schedule, device, samples)
            record[f"{RECORD_PREFIX}amplitude"] = miss
            if miss > _POOR_SAMPLES:
                warn(
                    f'After the device, "{self.name}" still misses its outcome by an amplitude of {miss:.2g}. Use more '
                    "bits, a narrower full scale, a quicker filter or a longer duration."
                )
        rounded = {knob: device.channel(knob, len(row)).rounded(row) for knob, row in samples.items()}
        if limits := getattr(self._model, "limits", None):
            warn_beyond_limits(played_schedule(self.schedule, device, rounded), limits)
        times = np.arange(len(rounded[self.knobs[0]])) / device.sample_rate
        delay = {f"{RECORD_PREFIX}delay": layout(self.schedule, device).delay}
        return self._waveform(times, rounded, record | delay)

    def _waveform(self, times: Array, controls: Mapping[str, Array], record: Mapping[str, Any]) -> Waveform:
        legends = self.schedule.system.legends
        record = {key: v for key, v in self.record.items() if not key.startswith(RECORD_PREFIX)} | dict(
            record
        )
        units = {"t": "time"} | {name: legends[name].unit for name in self.knobs if name in legends}
        if (time_unit := getattr(self._model, "time_unit", None)) is not None:
            units |= own_units(seconds_of(time_unit), self._model.frequency_powers(self.knobs))
            record[RECORDED_TIME_UNIT] = time_unit
        return Waveform(times, controls, parameters=record, units=units)

    def _require_resolved(self, rate: float) -> dict[str, Array]:
        """Refuse a rate that would miss a part of the knobs, or give too many samples. Return the jumps."""
        jumps = jumps_of(self.schedule)
        if rate * (stretch := shortest_stretch(jumps)) < 1 - 1e-9:
            raise InfeasibleError(
                f'A sample rate of {rate:g} could miss a part of "{self.name}", in which a knob jumps twice within '
                f"{stretch:.4g}. Use a rate above {1 / stretch:.4g}; {100 / stretch:.2g} is a good start."
            )
        needed = 2 * max(bandwidth(self.schedule, self.name, jumps), self.schedule.carrier / (2 * math.pi))
        if rate <= needed:
            raise InfeasibleError(
                f'A sample rate of {rate:g} would alias "{self.name}", which has a bandwidth of {needed / 2:.4g} '
                f"cycles for each unit of time{' between its jumps' if jumps else ''}. Use a rate above "
                f"{needed:.4g}; {10 * needed:.2g} is a good start."
            )
        if self.duration * rate >= MOST_SAMPLES:
            raise InputError(
                f"A sample rate of {rate:g} gives more than {MOST_SAMPLES:,} samples. "
                f"Use a rate below {MOST_SAMPLES / self.duration:.3g}."
            )
        return jumps

    def _sampled_at(self, rate: float) -> Waveform:
        if jumps := self._require_resolved(rate):
            firsts = ", and ".join(f"{knob} jumps at t = {at[0]:.6g}" for knob, at in jumps.items())
            warn(
                f"No sample rate resolves a jump, and {firsts}. Each jump moves to a sample, by up to {1 / rate:.3g}. "
                'The interpolation "hold" keeps it sharp, and the others spread it between two samples.'
            )
        times = np.arange(math.ceil(self.duration * rate * (1 - 1e-15)) + 1) / rate
        return self._waveform(times, self.controls(times), {"sample_rate": rate})

    def to_qutip(self, cutoff: int | None = None) -> Any:
        """The Hamiltonian as a `qutip.QobjEvo` for `sesolve`, with `cutoff` levels of each oscillator.

        For the pair the space is S ⊗ B, each in the Fock basis of an oscillator of frequency ω_B. Products
        are symmetrically ordered, and a constant term is left out. Give the solver `max_step`.

        Levels, spins and fermions take no cutoff. The fermions are those of `qutip.fdestroy`.

        For a model with loss, the result is the pair `(hamiltonian, c_ops)` for `mesolve`.
        """
        hamiltonian = fock_space.hamiltonian(self.schedule, cutoff)
        if self.schedule.system.baths is None:
            return hamiltonian
        return fock_space.MasterEquation(hamiltonian, fock_space.collapse_operators(self.schedule, cutoff))

    @property
    def max_step(self) -> float:
        """The longest step with which a solver cannot skip a pulse: `options={"max_step": …}` in `sesolve`."""
        return fock_space.max_step(self.schedule)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the controls against time, and return the axes."""
        from ffsym.plotting import lines, style

        times, legends, labelled = control_times(self.schedule), self.schedule.system.legends, {}
        for name, values in self.controls(times).items():
            if name in legends:
                labelled[legends[name].label] = values / legends[name].scale
            else:
                labelled[style.plain(name)] = values
        return lines.controls(self.name, times, labelled, ax)


def control_times(schedule: Schedule) -> Array:
    """Choose times that miss no peak: every edge, and a whole period of any fast drive around each of the others."""
    times = schedule.telling_times(_PLOTTED_TIMES)
    if schedule.carrier:
        times = np.add.outer(
            times, np.linspace(-np.pi, np.pi, _PLOTTED_PHASES, endpoint=False) / schedule.carrier
        )
    return np.union1d(np.clip(times, 0, schedule.duration), schedule.edges)


ModelProtocol = Protocol  # its public name; `ffsym.Protocol` is the subclass for the paper's pair
