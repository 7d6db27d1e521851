"""Knobs as samples: what a waveform generator plays, or an oscilloscope records."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from ffsym._validate import Array, finite_array, one_of, positive, read_only, store
from ffsym.dynamics.drive import PythonSampler
from ffsym.errors import InfeasibleError, InputError
from ffsym.files import waveforms
from ffsym.protocols import columns
from ffsym.protocols.assessment import bandwidth
from ffsym.protocols.controlled import Controlled
from ffsym.protocols.played import Played

if TYPE_CHECKING:
    from ffsym import Model

MOST_SAMPLES = 10**7
INTERPOLATIONS = ("pchip", "linear", "hold")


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

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a .csv or .npz file. One that ffsym did not write is replaced only with `overwrite`."""
        waveforms.save(self._stored, Path(path), overwrite=overwrite)

    def protocol(
        self,
        model: "Model | None" = None,
        *,
        omega_b: float | None = None,
        gamma: float | None = None,
        interpolation: str = "pchip",
    ) -> Controlled:
        """The waveform as a protocol for `ffsym.simulate`, with its first sample at time 0.

        The state starts in the normal modes of the first sample, and 𝒲 refers to those of the last.

        Parameters
        ----------
        model
            The model whose parameters the knobs are; by default, the paper's pair.
        omega_b
            The angular frequency of B; by default, the one that is recorded.
        gamma
            A constant coupling, for a waveform that has none.
        interpolation
            "pchip" (monotone cubics), "linear", or "hold" (each sample lasts until the next). None overshoots.
        """
        one_of("interpolation", interpolation, INTERPOLATIONS)
        record = {**self.parameters, "interpolation": interpolation}
        source: Controlled
        if model is None:
            source, values = columns.for_pair(self.controls, self.units, self.parameters, omega_b, gamma)
            record["omega_b"] = source._unit
        elif omega_b is not None or gamma is not None:
            raise InputError("omega_b and gamma belong to the paper's pair, not to a model.")
        else:
            source, record = model._player(tuple(self.controls)), model._recorded_with(record)
            columns.refuse_scale_factors(self.units)
            values = np.array([self.controls[name] for name in source.knobs])
        source._modes_with(values[:, [0, -1]])
        edges = self.times - self.times[0]
        sampler = PythonSampler(_interpolant(interpolation, edges, values))
        return Played("waveform", source.knobs, source, sampler, edges, record)


def _restored(stored: waveforms.Stored) -> Waveform:
    time, *knobs = stored.columns
    units = {"t" if name == time else name: unit for name, unit in stored.units.items()}
    controls = {name: stored.columns[name] for name in knobs}
    return Waveform(stored.columns[time], controls, parameters=stored.parameters, units=units)


def _interpolant(kind: str, times: Array, values: Array) -> Callable[[Array], Array]:
    if kind == "hold":
        return lambda t: values[:, np.maximum(np.searchsorted(times, t, "right") - 1, 0)]
    if kind == "linear":
        return lambda t: np.array([np.interp(t, times, row) for row in values])
    with np.errstate(over="ignore"):  # of one over a vanishing slope, whose limit is the right one
        return PchipInterpolator(times, values, axis=1)


def sample(protocol: Controlled, rate: float) -> Waveform:
    """The last sample is the first at or after the end, so that the knobs come to rest."""
    rate = positive("rate", rate)
    needed = 2 * max(bandwidth(protocol), protocol._drive.carrier / (2 * math.pi))
    if rate <= needed:
        raise InfeasibleError(
            f'A sample rate of {rate:g} would alias "{protocol.name}", which has a bandwidth of {needed / 2:.4g} '
            f"cycles for each unit of time. Use a rate above {needed:.4g}; {10 * needed:.2g} is a good start."
        )
    if protocol.duration * rate >= MOST_SAMPLES:
        raise InputError(
            f"A sample rate of {rate:g} gives more than {MOST_SAMPLES:,} samples. "
            f"Use a rate below {MOST_SAMPLES / protocol.duration:.3g}."
        )
    times = np.arange(math.ceil(protocol.duration * rate * (1 - 1e-15)) + 1) / rate
    units = {"t": "time", **protocol._units}
    parameters = protocol._parameters | {"sample_rate": rate}
    return Waveform(times, protocol.controls(times), parameters=parameters, units=units)
