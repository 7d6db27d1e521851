"""`ffsym.Errors`, and what each point in its box does to a schedule."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import product
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ffsym._validate import Array, instance, non_negative, store, suggestion
from ffsym.dynamics.schedule import Schedule
from ffsym.dynamics.system import System, Values
from ffsym.errors import InputError
from ffsym.numerics.curves import Program
from ffsym.numerics.search import fine_grid
from ffsym.numerics.tracing import Trace, trace

_KINDS = ("gain", "detuning", "timing")
_MOST_AXES, _MOST_CORNERS = 12, 16


@dataclass(frozen=True, kw_only=True)
class Errors:
    """How far the lab may be off. The errors act together, each anywhere between its two signs.

    Attributes
    ----------
    gain
        The share by which every knob is scaled: the swept one about the middle of its sweep (for the pair, about
        the resonance), and the others about 0.
    detuning
        The shift of the swept knob, as a share of its sweep.
    timing
        The share by which the clock is stretched.
    offsets
        The shift of any parameter or knob, in its own unit.
    """

    gain: float = 0.0
    detuning: float = 0.0
    timing: float = 0.0
    offsets: Mapping[Any, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for kind in _KINDS:
            store(self, **{kind: non_negative(kind, getattr(self, kind))})
            if getattr(self, kind) >= 1:
                raise InputError(f"{kind} is a share, and must be below 1. For an error of 1 %, give 0.01.")
        given = instance("offsets", self.offsets, Mapping).items()
        offsets = {str(name): non_negative(f"The offset of {name}", value) for name, value in given}
        store(self, offsets=MappingProxyType(offsets))
        if not 0 < len(self.sizes) <= _MOST_AXES:
            raise InputError(
                f"Errors needs from 1 to {_MOST_AXES} errors that are not 0, and has {len(self.sizes)}."
            )

    @property
    def sizes(self) -> dict[str, float]:
        """Each error that is not 0. An offset is named like "offsets.omega"."""
        named = {kind: getattr(self, kind) for kind in _KINDS} | {
            f"offsets.{k}": v for k, v in self.offsets.items()
        }
        return {name: size for name, size in named.items() if size}

    def __hash__(self) -> int:
        return hash(tuple(sorted(self.sizes.items())))

    def __repr__(self) -> str:
        given = {kind: getattr(self, kind) for kind in _KINDS} | {"offsets": dict(self.offsets)}
        return f"Errors({', '.join(f'{name}={value!r}' for name, value in given.items() if value)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (vars(self) | {"offsets": dict(self.offsets)},)


def _restored(arguments: dict[str, Any]) -> Errors:
    return Errors(**arguments)


class Miscalibration(NamedTuple):
    """One set of errors, with their signs. A detuning is among the `shifts`."""

    gain: float = 0.0
    timing: float = 0.0
    shifts: Mapping[str, float] = MappingProxyType({})

    def changes(self, system: System, moving: tuple[str, ...]) -> dict[str, tuple[float, float]]:
        """Return the factor and the addend of each moving knob, and then of each other setting that changes."""
        still = [name for name, origin in system.origins.items() if system.settings[name] != origin]
        gains = dict.fromkeys(self.shifts, 0.0) | dict.fromkeys([*moving, *still], self.gain)
        return {
            name: (1 + gains[name], self.shifts.get(name, 0.0) - gains[name] * system.origins.get(name, 0.0))
            for name in dict.fromkeys([*moving, *still, *self.shifts])
        }

    def applied_to(self, system: System, values: Values) -> Values:
        """Return the settings that differ from the system's own, given those that move."""
        changes = self.changes(system, tuple(name for name in values if name != system.clock))
        known = {**system.settings, **values}
        return {
            **values,
            **{name: factor * known[name] + addend for name, (factor, addend) in changes.items()},
        }

    def of(self, schedule: Schedule) -> Schedule:
        """Return the schedule as it is played with these errors. It starts and ends in its own modes."""
        changes = self.changes(schedule.system, schedule.knobs)
        still = [schedule.system.settings[name] for name in list(changes)[len(schedule.knobs) :]]
        program = Program(_affine(len(changes)), [*still, *np.ravel(list(changes.values()))])
        return replace(
            schedule.with_curves(schedule.curves.then(program), knobs=tuple(changes)), stretch=1 + self.timing
        )


NO_ERROR = Miscalibration()


@lru_cache(maxsize=32)
def _affine(count: int) -> Trace:
    """Trace the map from the time, some values, and a factor and an addend for each, to the changed values."""
    return trace(
        lambda _, *inputs: [
            inputs[k] * inputs[count + 2 * k] + inputs[count + 2 * k + 1] for k in range(count)
        ],
        3 * count + 1,
    )


def sweep_of(schedule: Schedule) -> float:
    """Return how far the first knob goes from end to end or, if it ends where it began, the range that it covers."""
    if not schedule.knobs:
        return 0.0
    sweep = abs(schedule.rest[0, 1] - schedule.rest[0, 0])
    swing = np.ptp(schedule.curves(np.union1d(fine_grid(schedule.edges, 8), schedule.telling_times(2001)))[0])
    return float(sweep if sweep > 1e-9 * swing else swing)


@dataclass(frozen=True)
class Box:
    """The errors of one schedule. A *point* in the box has a number from −1 to 1 for each of the `errors.sizes`."""

    errors: Errors
    swept: str | None
    sweep: float

    @staticmethod
    def around(schedule: Schedule, errors: Errors) -> "Box":
        system = schedule.system
        known = [name for name in dict.fromkeys([*schedule.knobs, *system.settings]) if name != system.clock]
        for name in errors.offsets.keys() - known:
            raise InputError(
                f"There is an offset of {name}, which is no knob, and no parameter of H or of a bath as they are "
                f"written. {suggestion(name, known)}"
            )
        return Box(errors, next(iter(schedule.knobs), None), sweep_of(schedule))

    @property
    def axes(self) -> int:
        return len(self.errors.sizes)

    def named(self, point: Array) -> dict[str, float]:
        """Return each error at a point, with its sign."""
        return {
            name: size * float(x) for (name, size), x in zip(self.errors.sizes.items(), point, strict=True)
        }

    def at(self, point: Array) -> Miscalibration:
        named = self.named(point)
        shifts = {name: named.get(f"offsets.{name}", 0.0) for name in self.errors.offsets}
        if self.swept is not None:
            shifts[self.swept] = shifts.get(self.swept, 0.0) + self.sweep * named.get("detuning", 0.0)
        return Miscalibration(named.get("gain", 0.0), named.get("timing", 0.0), shifts)

    def corners(self, most: int = _MOST_CORNERS) -> Array:
        """Return the corners or, if there are too many, a seeded choice of opposite pairs."""
        every = np.array(list(product((-1.0, 1.0), repeat=self.axes)))
        if len(every) <= most:
            return every
        chosen = np.random.default_rng(0).permutation(every[: len(every) // 2])[: most // 2]
        return np.concatenate([chosen, -chosen])

    def spread(self, count: int, seed: int) -> Array:
        """Return points all over the box, of which many lie on its faces and edges."""
        from scipy.stats import qmc

        return np.clip(3 * qmc.Halton(self.axes, seed=seed).random(count) - 1.5, -1, 1)
