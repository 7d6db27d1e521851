"""The pair as an `ffsym.Model`."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

from ffsym._validate import one_of, store
from ffsym.control.device import Device
from ffsym.control.error_box import Errors
from ffsym.control.limits import Bounds
from ffsym.control.ramps import Ramp
from ffsym.errors import InputError
from ffsym.models.model import Model
from ffsym.paper.compiled import CompiledPair
from ffsym.paper.hamiltonian import hamiltonian
from ffsym.paper.limits import Limits, bounds_of
from ffsym.paper.oscillators import TWO_KNOBS, Oscillators, pair_system
from ffsym.paper.waveforms import pair_powers

_OWN_ARGUMENTS = (
    "ramp",
    "parameters",
    "limits",
    "max_slew",
    "title",
    "name",
    "time_unit",
    "device",
    "errors",
)


class PairModel(Model):
    """Its formulas and checks are derived like those of any model. Its protocols come from `CompiledPair`."""

    pair: Oscillators
    ramp: Ramp

    def __init__(
        self,
        pair: Oscillators,
        ramp: Ramp,
        limits: Mapping[Any, Any] | None = None,
        max_slew: Mapping[Any, float] | None = None,
        title: str = "The pair of arXiv:1902.05964",
        name: str = "pair",
        time_unit: str | float | None = None,
        device: Device | None = None,
        errors: Errors | None = None,
    ) -> None:
        arguments: dict[str, Any] = {
            "parameters": asdict(pair),
            "frequency_unit": pair.omega_b,
            "title": title,
            "name": name,
            "time_unit": time_unit,
            "device": device,
            "errors": errors,
        }
        super().__init__(hamiltonian(), driven="lambda", ramp=ramp, **arguments)
        store(self, pair=pair, knobs=TWO_KNOBS)
        self._store_limits(limits, max_slew)

    def names_among(self, columns: Iterable[str]) -> list[str]:
        return list(pair_system(1.0, 0.0, 0.0).legends)

    def frequency_powers(self, columns: Iterable[str]) -> dict[str, int]:
        return pair_powers(columns)

    def _at_rest(self, knob: str) -> tuple[float, float]:
        return tuple(CompiledPair.of(self.pair, self.ramp).rest((knob,))[0])

    def __reduce__(self) -> tuple[Any, ...]:
        return PairModel, (
            self.pair,
            self.ramp,
            dict(self.limits),
            dict(self.max_slew),
            self.title,
            self.name,
            self.time_unit,
            self.device,
            self.errors,
        )

    def replace(self, **changes: Any) -> Model:
        """A copy with another ramp, other parameters, limits or errors, a title or name, a unit of time or a device."""
        if "duration" in changes:
            changes["ramp"] = changes.get("ramp", self.ramp).lasting(changes.pop("duration"))
        for key in changes.keys() - _OWN_ARGUMENTS:
            one_of("argument", key, self.__dataclass_fields__)
            raise InputError(
                f"The paper's closed forms hold for its own {key} only. Make an ffsym.Model of your own."
            )
        given = {
            one_of("parameter", str(key), self.parameters): value
            for key, value in changes.pop("parameters", {}).items()
        }
        arguments = {key: getattr(self, key) for key in _OWN_ARGUMENTS if key != "parameters"}
        return PairModel(replace(self.pair, **given), **arguments | changes)

    @cached_property
    def compiled(self) -> CompiledPair:
        return replace(
            CompiledPair.of(self.pair, self.ramp, limits=self._bounds(self.limits, self.max_slew)), owner=self
        )

    def _bounds(
        self, limits: Any, max_slew: Any, defaults: Mapping[str, Bounds] | None = None
    ) -> dict[str, Bounds]:
        """The limits may also be an `ffsym.Limits`."""
        if not isinstance(limits, Limits):
            return super()._bounds(limits, max_slew, defaults)
        both = bounds_of(limits, self.pair.omega_b)
        return both | super()._bounds(None, max_slew, both)
