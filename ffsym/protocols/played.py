"""A system under knobs that are not the designed ones: sampled, measured, or miscalibrated."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.drive import Drive, Sampler
from ffsym.dynamics.observables import Modes
from ffsym.protocols.controlled import Controlled


@dataclass(frozen=True, eq=False, repr=False)
class Played(Controlled):
    """A waveform as a protocol. It starts and is judged in the normal modes of its first and last values."""

    name: str
    knobs: tuple[str, ...]
    _source: Controlled  # says how the knobs enter the Hamiltonian
    _sampler: Sampler
    _edges: Array
    _record: dict[str, Any]
    _longest: float = np.inf

    @property
    def duration(self) -> float:
        return float(self._edges[-1])

    def __repr__(self) -> str:
        return f"Protocol({self.name!r}, knobs={self.knobs}, duration={self.duration:g})"

    @cached_property
    def _rest(self) -> Array:
        return self._sampler(self._edges[[0, -1]])

    @cached_property
    def _drive(self) -> Drive:
        drive = self._drive_with(self._sampler, self._edges)
        return replace(drive, longest=min(drive.longest, self._longest))

    def _modes(self, t: Array) -> Modes:
        return self._modes_with(self._sampler(t))

    @property
    def _parameters(self) -> dict[str, Any]:
        return self._record

    @property
    def _origins(self) -> Array:
        return self._source._origins

    @property
    def _units(self) -> dict[str, str]:
        return self._source._units

    @property
    def _mode_count(self) -> int:
        return self._source._mode_count

    @property
    def _unit(self) -> float:
        return self._source._unit

    @property
    def _length(self) -> float:
        return self._source._length

    def _drive_with(self, sampler: Sampler, edges: Array) -> Drive:
        return self._source._drive_with(sampler, edges)

    def _modes_with(self, values: Array) -> Modes:
        return self._source._modes_with(values)

    def _in_user_units(self, propagator: Array) -> Array:
        return self._source._in_user_units(propagator)

    def _linear_and_shift(self, propagator: Array) -> tuple[Array, Array | None]:
        return self._source._linear_and_shift(propagator)
