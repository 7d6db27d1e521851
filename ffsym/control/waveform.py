"""Knobs as samples: what a waveform generator plays, or an oscilloscope records."""

import os
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np

from ffsym._validate import Array, finite_array, instance, one_of, read_only, store
from ffsym.control import conversion
from ffsym.control.conversion import RECORDED_TIME_UNIT, Columns
from ffsym.control.device import RECORD_PREFIX, Device
from ffsym.errors import InputError, warn
from ffsym.files import lab_units, waveforms
from ffsym.files.units import seconds_in
from ffsym.numerics.piecewise import INTERPOLATIONS

# `Waveform.protocol()` without a model has always meant the paper's pair. That default is the one place where the
# general machinery needs the paper, and so it is looked up by name when it is used.
_DEFAULT_PLAYER = "ffsym.paper.waveforms:play_on_the_pair"


class _Default(str):
    """A default that can be told from the same word when a caller gives it."""


_BY_DEFAULT = _Default("pchip")


@dataclass(frozen=True, eq=False, repr=False)
class Waveform:
    """Samples of knobs. `protocol.sample(rate)` and `Waveform.load(path)` make one, and so can you.

    Attributes
    ----------
    times
        Increasing, and not necessarily even.
    controls
        The samples of each knob, by name.
    parameters, units
        What is recorded with the samples: where they came from, and the unit of "t" and of each knob.

    Examples
    --------
    >>> import ffsym
    >>> quench = Waveform([0, 1e-9, 1], {"omega_s2": [4, 16, 16], "coupling": [0, 0, 0]})
    >>> run = ffsym.simulate(quench.protocol(omega_b=1), ffsym.Fock(0, 0))
    >>> print(run.occupations.round(6))
    [0.    0.125]
    """

    times: Array
    controls: Mapping[str, Array]
    _: KW_ONLY
    parameters: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        times = finite_array("times", self.times).copy()
        if times.ndim != 1 or len(times) < 2 or (np.diff(times - times[0]) <= 0).any():
            raise InputError("times must be a flat list of two or more times, each later than the last.")
        if not isinstance(self.controls, Mapping) or not self.controls:
            raise InputError("A waveform needs the samples of at least one knob, by name.")
        controls = {name: read_only(finite_array(name, row).copy()) for name, row in self.controls.items()}
        for name, row in controls.items():
            if row.shape != times.shape:
                raise InputError(f"{name} has {row.size} samples, but there are {len(times)} times.")
        store(self, times=read_only(times), controls=MappingProxyType(controls))
        store(
            self, parameters=MappingProxyType(dict(self.parameters)), units=MappingProxyType(dict(self.units))
        )

    def __repr__(self) -> str:
        return f"Waveform({len(self.times)} samples of {', '.join(self.controls)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._stored,)

    @property
    def _stored(self) -> waveforms.Stored:
        time = "time" if "t" in self.controls else "t"
        if time in self.controls:
            raise InputError('A waveform cannot be saved with knobs named both "t" and "time"; rename one.')
        units = {time if name == "t" else name: unit for name, unit in self.units.items()}
        return waveforms.Stored({time: self.times, **self.controls}, dict(self.parameters), units)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Waveform":
        """Read a CSV or NPZ file, whether ffsym, an instrument or a spreadsheet wrote it."""
        return _restored(waveforms.load(Path(path)))

    def save(
        self, path: str | os.PathLike[str], *, overwrite: bool = False, units: Mapping[str, str] | None = None
    ) -> None:
        """Write a .csv or .npz file. One that ffsym did not write is replaced only with `overwrite`.

        With `units`, what is written is `waveform.in_units(units)`.
        """
        if units:
            self.in_units(units).save(path, overwrite=overwrite)
        else:
            waveforms.save(self._stored, Path(path), overwrite=overwrite)

    def in_units(self, units: Mapping[str, str], *, hertz: str | None = None) -> "Waveform":
        """The same waveform in other units. Its own must be known, as they are if its model has a `time_unit`.

        Parameters
        ----------
        units
            By column, as in `{"t": "ns", "g": "/2pi (MHz)"}`. The key "frequency" stands for every knob that is an
            angular frequency, and for every square of one, which gets the square of that unit.
        hertz
            As for `protocol`.
        """
        return self._with(
            conversion.in_lab_units(Columns(self.times, self.controls, self.units), units, hertz)
        )

    def _with(self, columns: Columns) -> "Waveform":
        return Waveform(columns.times, columns.controls, parameters=self.parameters, units=columns.units)

    def protocol(
        self,
        model: Any = None,
        *,
        omega_b: float | None = None,
        gamma: float | None = None,
        interpolation: str = _BY_DEFAULT,
        device: Device | Literal[False] | None = None,
        units: Mapping[str, str] | None = None,
        hertz: str | None = None,
        time_unit: str | float | None = None,
    ) -> Any:
        """The waveform as a protocol for `ffsym.simulate`, with its first sample at time 0.

        The state starts in the normal modes of the first sample, and 𝒲 refers to those of the last. If the model has
        a `time_unit`, times and frequencies are converted from the units in their headings.

        Parameters
        ----------
        model
            The `ffsym.Model` whose parameters the knobs are; by default, the paper's pair.
        omega_b, time_unit
            For the pair: the angular frequency of B, and the unit of time that it is in; by default, those recorded.
        gamma
            A constant coupling, for a waveform that has none.
        interpolation
            "pchip" (monotone cubics), "linear", or "hold" (each sample lasts until the next). None overshoots.
        device
            The `ffsym.Device` that holds, rounds and filters the samples, in place of an interpolation; by default,
            the model's. Give False for samples that have been through it already, such as an oscilloscope's.
        units
            The unit of each column whose heading has none, as for `in_units`.
        hertz
            What a heading such as `g (MHz)` means: "cycles" if the numbers are g/2π, or "angular" if they are g.
        """
        one_of("interpolation", interpolation, INTERPOLATIONS)
        if model is not None:
            if omega_b is not None or gamma is not None:
                raise InputError("omega_b and gamma belong to the paper's pair, not to a model.")
            if not hasattr(model, "compiled"):
                raise InputError(f"model must be of type ffsym.Model, not {type(model).__name__}.")
            if time_unit is not None:
                raise InputError("A model states its own unit of time: use model.replace(time_unit=...).")
        chosen = self._device_to_play(
            getattr(model, "device", None) if device is None else device, interpolation
        )
        reading, kind = Reading(units, hertz, chosen), str(interpolation) if chosen is None else "hold"
        if model is None:
            return pkgutil.resolve_name(_DEFAULT_PLAYER)(self, kind, omega_b, gamma, time_unit, reading)
        if chosen is not None:
            chosen.require_known(model.names_among(chosen.knobs))
        protocol = model.compiled.play(
            reading.of(self, model.time_unit, model.frequency_powers), kind, chosen
        )
        if model.time_unit is None:
            self._notice_another_unit_of_time(model.compiled.ramp.duration)
        return protocol

    def _device_to_play(self, device: Any, interpolation: str) -> Device | None:
        if device is None and f"{RECORD_PREFIX}sample_rate" in self.parameters:
            warn(
                "These samples were shaped for a device, and are played without one. Give it as device "
                "(--sample-rate and the flags that go with it), or give device=False (--no-device)."
            )
        if device is None or device is False:
            return None
        if interpolation is not _BY_DEFAULT and interpolation != "hold":
            raise InputError(
                f'A device holds each sample, so there is no interpolation "{interpolation}". Leave that out, or '
                "give device=False (--no-device)."
            )
        return instance("device", device, Device)

    def _notice_another_unit_of_time(self, usual: float) -> None:
        """Warn if the waveform would last about as long as the model's own run only after a conversion to seconds."""
        unit, ratio = self.units.get("t", ""), np.ptp(self.times) / usual
        if (length := seconds_in(unit)) is not None and abs(np.log(ratio * length)) < abs(np.log(ratio)):
            warn(
                f"Time is in {unit}, but the model seems to be in seconds: its own run lasts {usual:g}, and the "
                f'waveform {np.ptp(self.times):g}. Convert the column of times, or give the model time_unit = "s".'
            )


class Reading(NamedTuple):
    """What a caller says of a waveform that is to be played. The fields are arguments of `Waveform.protocol`."""

    units: Mapping[str, str] | None
    hertz: str | None
    device: Device | None

    def of(
        self, waveform: Waveform, time_unit: Any, powers_of: Callable[[Iterable[str]], Mapping[str, int]]
    ) -> Waveform:
        """Return the waveform in a model's own units, on the grid of the device and with a record of it."""
        columns = Columns(waveform.times, waveform.controls, waveform.units)
        if time_unit is None:
            self._require_no_conversion(waveform)
        else:
            seconds, powers = lab_units.seconds_of(time_unit), powers_of(waveform.controls)
            columns = conversion.in_model_units(columns, seconds, powers, self.units or {}, self.hertz)
        record = {key: v for key, v in waveform.parameters.items() if not str(key).startswith(RECORD_PREFIX)}
        if time_unit is not None:
            record[RECORDED_TIME_UNIT] = time_unit
        if self.device is not None:
            columns, record = (
                columns._replace(times=self.device.grid_of(columns.times)),
                record | self.device.record,
            )
        return Waveform(columns.times, columns.controls, parameters=record, units=columns.units)

    def _require_no_conversion(self, waveform: Waveform) -> None:
        if self.units or self.hertz is not None:
            raise InputError(
                f"{'units (--unit)' if self.units else 'hertz (--hertz)'} {conversion.NO_TIME_UNIT}"
            )
        if (recorded := waveform.parameters.get(RECORDED_TIME_UNIT)) is not None:
            own, unit = lab_units.seconds_of(recorded), waveform.units.get("t", "")
            if lab_units.ratio(lab_units.length_of(unit) or own, own) != 1:
                raise InputError(
                    f"Time is in {unit}, but this waveform was made for a model in {lab_units.time_name(own)}. To "
                    f"convert it {conversion.NO_TIME_UNIT}"
                )


def _restored(stored: waveforms.Stored) -> Waveform:
    time, *knobs = stored.columns
    units = {"t" if name == time else name: unit for name, unit in stored.units.items()}
    controls = {name: stored.columns[name] for name in knobs}
    return Waveform(stored.columns[time], controls, parameters=stored.parameters, units=units)
