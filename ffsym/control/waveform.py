"""Knobs as samples: what a waveform generator plays, or an oscilloscope records."""

import os
import pkgutil
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from ffsym._validate import Array, finite_array, one_of, read_only, store
from ffsym.errors import InputError, warn
from ffsym.files import waveforms
from ffsym.files.units import seconds_in
from ffsym.numerics.piecewise import INTERPOLATIONS

# `Waveform.protocol()` without a model has always meant the paper's pair. That default is the one place where the
# general machinery needs the paper, and so it is looked up by name when it is used.
_DEFAULT_PLAYER = "ffsym.paper.waveforms:play_on_the_pair"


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
        model: Any = None,
        *,
        omega_b: float | None = None,
        gamma: float | None = None,
        interpolation: str = "pchip",
    ) -> Any:
        """The waveform as a protocol for `ffsym.simulate`, with its first sample at time 0.

        The state starts in the normal modes of the first sample, and 𝒲 refers to those of the last.

        Parameters
        ----------
        model
            The `ffsym.Model` whose parameters the knobs are; by default, the paper's pair.
        omega_b
            The angular frequency of B; by default, the one that is recorded.
        gamma
            A constant coupling, for a waveform that has none.
        interpolation
            "pchip" (monotone cubics), "linear", or "hold" (each sample lasts until the next). None overshoots.
        """
        one_of("interpolation", interpolation, INTERPOLATIONS)
        if model is None:
            return pkgutil.resolve_name(_DEFAULT_PLAYER)(self, interpolation, omega_b, gamma)
        if omega_b is not None or gamma is not None:
            raise InputError("omega_b and gamma belong to the paper's pair, not to a model.")
        if not hasattr(model, "compiled"):
            raise InputError(f"model must be of type ffsym.Model, not {type(model).__name__}.")
        protocol = model.compiled.play(self, interpolation)
        self._notice_another_unit_of_time(model.compiled.ramp.duration)
        return protocol

    def _notice_another_unit_of_time(self, usual: float) -> None:
        """Warn if the waveform would last about as long as the model's own run only after a conversion to seconds."""
        unit, ratio = self.units.get("t", ""), np.ptp(self.times) / usual
        if (length := seconds_in(unit)) is not None and abs(np.log(ratio * length)) < abs(np.log(ratio)):
            warn(
                f"Time is in {unit}, but the model seems to be in seconds: its own run lasts {usual:g}, and the "
                f"waveform {np.ptp(self.times):g}. ffsym converts no units, so convert the column of times."
            )


def _restored(stored: waveforms.Stored) -> Waveform:
    time, *knobs = stored.columns
    units = {"t" if name == time else name: unit for name, unit in stored.units.items()}
    controls = {name: stored.columns[name] for name in knobs}
    return Waveform(stored.columns[time], controls, parameters=stored.parameters, units=units)
