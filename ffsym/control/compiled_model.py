"""A model as numbers and emitted code, with no SymPy: all that designing, playing and sweeping it needs.

The paper's pair and a user's model are the two subclasses. They differ in where their closed forms come from, and
in what they know about their own resonances; everything that is done with them is written once, here.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ffsym._validate import Array, one_of, positive, suggestion
from ffsym.control.device import Device
from ffsym.control.durations import TooFast, shortest_from
from ffsym.control.error_box import Errors
from ffsym.control.limits import Bounds, breaches
from ffsym.control.predistortion import through_device
from ffsym.control.protocol import Protocol
from ffsym.control.ramps import Ramp
from ffsym.control.sampling import sampled_schedule
from ffsym.control.search import designer
from ffsym.control.search.planner import Planner
from ffsym.control.search.request import SEARCHES, Request
from ffsym.control.search.watch import Watch
from ffsym.control.survey import Passage
from ffsym.control.threads import one_blas_thread
from ffsym.control.waveform import Waveform
from ffsym.dynamics.batch import Batch
from ffsym.dynamics.observables import Modes
from ffsym.dynamics.schedule import Ends, Schedule
from ffsym.dynamics.system import System
from ffsym.errors import InfeasibleError, InputError, collected_warnings, warn
from ffsym.numerics.callbacks import Callback
from ffsym.numerics.curves import Curves, Program, side_by_side
from ffsym.numerics.step import Indices
from ffsym.numerics.stepping import STEP_PHASE, edges_around

DRIVE_PHASE = 2.1  # radians of a fast drive in one step
_PLAIN = ("ua", "cd")  # these move only the swept knobs, and as the ramp does


class ClosedForm(NamedTuple):
    """A protocol's formulas. The program takes λ and its first `derivatives` to the knobs; None stands for λ itself.

    A `numeric` stage comes before the program, and appends the quantities that have no closed form. `features` are
    values of λ that no step may cross, beside those of the passage.
    """

    system: System
    knobs: tuple[str, ...]
    derivatives: int
    program: Program | None
    numeric: Callback | None = None
    features: Array | None = None

    def along(self, ramp_curves: Curves) -> Curves:
        if self.numeric is not None:
            ramp_curves = ramp_curves.then(self.numeric)
        return ramp_curves if self.program is None else ramp_curves.then(self.program)


def jitter_between(low: Any, high: Any) -> Any:
    """Find the `jitter` of a ramp. Far from 0, the rounding of the driven parameter outweighs that of time."""
    return np.maximum(1.0, 2 * np.maximum(-low, high) / (high - low))


@dataclass(frozen=True, eq=False)
class CompiledModel(ABC):
    """In a batch, the `parameters` are arrays with a value for each run.

    Attributes
    ----------
    knobs, limits
        What an exact protocol may move, and how far.
    """

    ramp: Ramp
    parameters: Mapping[str, Any]
    knobs: tuple[str, ...]
    limits: Mapping[str, Bounds]

    closed_forms: ClassVar[tuple[str, ...]] = ("ua", "cd")
    fast_drives: ClassVar[tuple[str, ...]] = ()  # the closed forms that need a `floquet_frequency`
    planner_class: ClassVar[type[Planner]] = Planner

    @property
    @abstractmethod
    def system(self) -> System: ...

    @property
    @abstractmethod
    def passage(self) -> Passage:
        """What the ramp passes."""

    @property
    @abstractmethod
    def record(self) -> dict[str, Any]:
        """The names and numbers that describe the model and its ramp."""

    @property
    @abstractmethod
    def swept(self) -> tuple[str, ...]:
        """The knobs that the ramp moves."""

    @abstractmethod
    def settings_at(self, value: Any) -> dict[str, Any]:
        """Return the settings that follow the driven parameter, at this value of it."""

    @abstractmethod
    def closed_form(self, name: str, floquet_frequency: float | None = None) -> ClosedForm:
        """Return one of the `closed_forms`, or raise if it does not exist for this ramp."""

    @abstractmethod
    def protocol(
        self, name: str, schedule: Schedule, ramp: Ramp | None, record: dict[str, Any]
    ) -> Protocol: ...

    @abstractmethod
    def bind(self, waveform: Waveform) -> tuple[System, dict[str, Array]]:
        """Return the samples of each knob that a waveform moves, the swept one first, and a system that has them."""

    def advise(self, name: str, schedule: Schedule) -> None:
        """Warn where a closed form exists but cannot be expected to work."""
        return None

    def suits_a_batch(self, name: str) -> bool:
        """Whether a protocol is a closed form that needs no look at each run."""
        return name in _PLAIN and not self._limits_at_risk(name)

    def with_parameters(self, parameters: dict[str, Any], name: str) -> Self:
        """Return the model for a batch of one protocol, with arrays in place of some parameters."""
        return replace(self, parameters={**self.parameters, **parameters})

    def accepts(self) -> Any:
        """Say for each run of a batch whether a model can be made with its parameters."""
        within = np.True_
        for knob, (low, high, _) in self.limits.items():
            if knob in self.parameters:
                within = within & (low <= self.parameters[knob]) & (self.parameters[knob] <= high)
        return within

    def warnings_of_batch(self, name: str, runs: Indices, slowing: Array) -> list[str]:
        """Return what `advise` would say of each run, or an empty text."""
        return [""] * len(runs)

    def first_guess(self) -> Schedule | None:
        """Return a closed form that moves only the knobs, for the search for an exact protocol to start from."""
        return None

    def ramp_curves(self, derivatives: int) -> Curves:
        return self.ramp.curves(derivatives)

    @cached_property
    def end_modes(self) -> list[Modes]:
        return [self.system.modes(self.settings_at(end)) for end in (self.ramp.start, self.ramp.stop)]

    @property
    def glance(self) -> Passage:
        """As much of the `passage` as a protocol needs that does not follow every level."""
        return self.passage

    @cached_property
    def peaks(self) -> Array:
        return self.passage.peaks(self.ramp)

    @property
    def protocols(self) -> tuple[str, ...]:
        return (*self.closed_forms, *SEARCHES)

    @property
    def outline(self) -> System:
        """The system's terms and names. Unlike `system` it needs no survey of the ramp, so it always exists."""
        return self.system

    @property
    def sweeps_linearly(self) -> bool:
        """Whether there is one swept knob, which has its extremes where the ramp does."""
        return True

    @property
    def numeric_way(self) -> str:
        """The search to turn to where a closed form fails."""
        return "exact" if self.outline.baths is None else "optimal"

    @property
    def errors(self) -> Errors | None:
        """The errors that the model itself states."""
        return None

    @property
    def shaping_knobs(self) -> tuple[str, ...]:
        """The knobs that act on H, and not only on a bath."""
        return self.knobs

    @property
    def default_protocol(self) -> str:
        return "exact" if self.knobs else "cd"

    def along(self, ramp: Ramp) -> Self:
        """Return the same model on a ramp with the same span. What has been found out about that span is kept."""
        other = replace(self, ramp=ramp)
        if (ramp.start, ramp.stop) == (self.ramp.start, self.ramp.stop):
            vars(other)["system"] = self.system
        vars(other)["glance"] = self.glance
        if "passage" in vars(self):
            vars(other)["passage"] = self.passage
        return other

    def rest(self, knobs: tuple[str, ...]) -> Array:
        """Return the knobs before the start and after the end, as two columns."""
        ends = [
            {**self.system.settings, **self.settings_at(value)} for value in (self.ramp.start, self.ramp.stop)
        ]
        return np.array([[end.get(name, 0.0) for end in ends] for name in knobs], float).reshape(-1, 2)

    def passage_for(self, name: str) -> Passage:
        """Return as much of the `passage` as a closed form needs."""
        return self.glance if name == "ua" else self.passage

    def schedule(self, name: str, floquet_frequency: float | None = None) -> Schedule:
        """Lay a closed form along the ramp."""
        passage = self.passage_for(name)
        frequency, form = passage.frequency.item(), self.closed_form(name, floquet_frequency)
        if form.features is not None:
            passage = passage._replace(features=np.hstack([passage.features, form.features[None]]))
        peaks = self.peaks if passage.keeps_order and form.features is None else passage.peaks(self.ramp)
        edges = edges_around(np.array(self.ramp.landmarks), peaks[0], STEP_PHASE / frequency)
        curves, rest = form.along(self.ramp_curves(form.derivatives)), self.rest(form.knobs)
        if not np.isfinite(rest).all():
            knob, end = np.argwhere(~np.isfinite(rest))[0]
            raise InfeasibleError(
                f"{form.knobs[knob]} is not real and finite at the {('start', 'end')[end]}."
            )
        options = {"jitter": float(jitter_between(*self.ramp.span)), "keeps_order": passage.keeps_order}
        return Schedule(form.system, form.knobs, curves, rest, edges, frequency, **options)  # type: ignore[arg-type]

    def batch(self, name: str, runs: Indices, slowing: Array) -> Batch | None:
        """Lay a closed form along slowed ramps. `runs` picks the parameters of each; None if it cannot be done."""
        if not self.passage.keeps_order:
            return None
        frequency, form = self.passage.frequency, self.closed_form(name)
        if (ramp_curves := self.ramp.slowed_curves(form.derivatives, slowing)) is None:
            return None
        which = runs if self.system.run_count > 1 else runs[:1]
        before, after = (modes.at(which) for modes in self.end_modes)
        system = form.system.of_runs(runs)
        if form.program is not None:
            values = side_by_side(form.program.parameters)
            form = form._replace(
                program=Program(form.program.trace, list((values[runs] if values.ndim > 1 else values).T))
            )
        return Batch(
            system,
            form.knobs,
            form.along(ramp_curves),
            Ends.of(before, after, system.frequency_unit),
            np.outer(slowing, self.ramp.landmarks),
            self.peaks[runs] * slowing[:, None, None],
            frequency[runs],
            jitter_between(*self.ramp.span),
        )

    def planner(self, limits: Mapping[str, Bounds], request: Request | None = None, **others: Any) -> Planner:
        request = request or Request()
        if request.minimise is None and self.system.target is None:
            self.passage.require_adiabatic()
        knobs = self.shaping_knobs if request.minimise is None else self.knobs
        movable = (
            *(name for name in self.swept if name in knobs),
            *(name for name in knobs if name not in self.swept),
        )
        marks = self.settings_at(self.glance.marks(self.ramp)[0])
        bare = self.schedule("ua")
        return self.planner_class(
            bare, self.ramp, movable, limits, marks, self.first_guess, request, **others
        )

    def design(
        self,
        name: str,
        *,
        floquet_frequency: float | None = None,
        limits: Mapping[str, Bounds] | None = None,
        terms: Any = None,
        order: int | None = None,
        **options: Any,
    ) -> Protocol:
        """Design any protocol within `limits`, and the model's own. "ua" and "cd" only warn of the latter.

        The `options` are those of a `Request`. A model that derives its own 𝒜 takes `terms` and `order` itself.
        """
        if terms is not None or order is not None:
            raise InputError(
                "terms and order (--term, --cd-order) are for a model of your own, and the paper's pair has its own "
                "closed forms. Write its Hamiltonian in a model file, or as an ffsym.Model."
            )
        one_of("protocol", name, self.protocols)
        drive, limits = self.checked_drive(name, floquet_frequency), dict(limits or {})
        request = Request.of(name, options)
        if name in SEARCHES:
            ramp, schedule = self._searched(name, {**self.limits, **limits}, request)
            if broken := _broken(name, schedule, {k: v for k, v in limits.items() if k not in self.knobs}):
                raise InfeasibleError(f"{broken} Use a lower speed, or make that a knob.")
        else:
            limits = limits if name in _PLAIN else {**self.limits, **limits}
            model = self._at_its_shortest(name, limits) if request.shortest else self
            ramp, schedule = model.ramp, model.schedule_within(name, drive, limits)
            own = {knob: bounds for knob, bounds in self._limits_at_risk(name).items() if knob not in limits}
            if breached := breaches(schedule, own):
                warn(
                    f'"{name}" breaks the model\'s limits: {", and ".join(breached)}. '
                    'Only "exact" is designed within them.'
                )
            model.advise(name, schedule)
        return self._named(name, ramp, schedule, {} if drive is None else {"floquet_frequency": drive})

    def _named(self, name: str, ramp: Ramp, schedule: Schedule, more: Mapping[str, Any]) -> Protocol:
        record = {"protocol": name, **(self if ramp is self.ramp else self.along(ramp)).record, **more}
        return self.protocol(name, schedule, ramp, record)

    def schedule_within(self, name: str, drive: float | None, limits: Mapping[str, Bounds]) -> Schedule:
        """Lay a closed form along the ramp. If it fails there, or breaks the limits, say which duration would work."""
        try:
            schedule = self.schedule(name, drive)
            if broken := _broken(name, schedule, limits):
                raise TooFast(broken)
        except TooFast as fault:
            if (duration := self.shortest_duration(name, drive, limits)) == math.inf:
                cure = "No slower ramp helps. Use"
            else:
                cure = f"The shortest duration that works is {duration:.12g}. Use that lower speed, or"
            raise InfeasibleError(
                f'{fault} {cure} the protocol "{self.numeric_way}", which designs its knobs within their limits.'
            ) from None
        return schedule

    def shortest_duration(self, name: str, drive: float | None, limits: Mapping[str, Bounds]) -> float:
        """Find how fast the ramp may be run for a closed form to exist within `limits`, as `shortest_from` does."""

        def works(duration: float) -> bool:
            try:
                return not breaches(self.along(self.ramp.lasting(duration)).schedule(name, drive), limits)
            except InfeasibleError:
                return False

        return shortest_from(self.ramp.duration, works)

    def _at_its_shortest(self, name: str, limits: Mapping[str, Bounds]) -> Self:
        if not name.startswith("ff"):
            raise InputError(
                f'shortest is for the protocol "exact", and for "ff" and its kin; "{name}" takes as long as its ramp.'
            )
        duration = self.shortest_duration(name, None, limits)
        if duration == 0:
            raise InfeasibleError(
                f'"{name}" works in any duration, so there is no shortest. Give the knobs limits.'
            )
        return self if duration == math.inf else self.along(self.ramp.lasting(duration))

    @classmethod
    def checked_drive(cls, name: str, floquet_frequency: float | None) -> float | None:
        if name in cls.fast_drives and floquet_frequency is None:
            raise InputError(f'"{name}" needs floquet_frequency, the angular frequency of its drive.')
        if name not in cls.fast_drives and floquet_frequency is not None:
            those = " and ".join(f'"{each}"' for each in cls.fast_drives) or "protocols that have one"
            raise InputError(f'"{name}" has no fast drive; floquet_frequency is for {those}.')
        return None if floquet_frequency is None else positive("floquet_frequency", floquet_frequency)

    def _limits_at_risk(self, name: str) -> Mapping[str, Bounds]:
        """Pick the model's limits that a closed form might break. "ua" and "cd" move only the swept knobs."""
        if name not in _PLAIN or not self.limits:
            return self.limits
        at_risk = {knob: self.limits[knob] for knob in self.swept if knob in self.limits}
        if self.sweeps_linearly and at_risk:
            (low, high, slew), values = (
                at_risk[self.swept[0]],
                self.settings_at(np.array(self.ramp.span)[:, None]),
            )
            if slew == np.inf and low <= values[self.swept[0]].min() and values[self.swept[0]].max() <= high:
                return {}
        return at_risk

    def _searched(self, name: str, limits: Mapping[str, Bounds], request: Request) -> tuple[Ramp, Schedule]:
        """Run a search. If it fails or is interrupted, the exception gets the best pulse so far as `best`."""
        if not (self.knobs if name == "optimal" else self.shaping_knobs):
            swept = next(iter((*self.swept, *self.parameters)), "g")
            raise InputError(
                f'"{name}" needs to know what it may move: give the model knobs = ["{swept}", …], or use '
                f'"{self.default_protocol}".'
            )
        if (
            name == "robust"
            and (request := replace(request, errors=request.errors or self.errors)).errors is None
        ):
            raise InputError(
                '"robust" needs the errors that it is to bear: errors=ffsym.Errors(gain=0.01), a table [errors] in the '
                "model's file, or --errors gain=0.01."
            )
        watch = Watch(request.progress)
        planner = self.planner(limits, request, watch=watch)
        planner = replace(planner, guess=designer.courses_of(self._guessed(request.guess), planner.movable))

        def planner_for(duration: float) -> Planner:
            other = self.along(self.ramp.lasting(duration))
            return other.planner(limits, request, guess=planner.guess, watch=watch)

        try:
            with one_blas_thread():
                found = designer.run(name, planner, planner_for)
        except (InfeasibleError, KeyboardInterrupt) as stop:
            stop.best = watch.best and self._named(f"best {name}", *watch.best(), {})  # type: ignore[union-attr]
            raise
        finally:
            watch.close()
        return found.planner.ramp, replace(found.schedule, errors=request.errors)

    def _guessed(self, guess: Any) -> Schedule | Mapping[Any, Any]:
        if isinstance(guess, str):
            return self.schedule(one_of("guess", guess, set(self.closed_forms) - set(self.fast_drives)))
        if isinstance(guess, Waveform):
            if (owner := getattr(self, "owner", None)) is None:
                return self.sampled(guess, "pchip")
            with collected_warnings():  # a guess may well have been made for other values, or for a device
                return guess.protocol(owner, device=False).schedule
        if isinstance(guess, Protocol):
            return guess.schedule
        if not isinstance(guess, Mapping | None):
            raise InputError(
                f"guess must be a protocol, a waveform, a closed form's name, or values by knob, not {guess!r:.60}."
            )
        return guess or {}

    def sampled(self, waveform: Waveform, interpolation: str, device: Device | None = None) -> Schedule:
        system, knobs = self.bind(waveform)
        schedule = sampled_schedule(system, waveform.times, knobs, interpolation)
        return schedule if device is None else through_device(schedule, device, knobs)

    def play(self, waveform: Waveform, interpolation: str, device: Device | None = None) -> Protocol:
        """Make a protocol of a waveform. It starts and is judged in the normal modes of its first and last samples."""
        schedule = self.sampled(waveform, interpolation, device)
        own = {key: value for key, value in self.record.items() if key not in self.ramp.record}
        changes = [
            key
            for key, value in own.items()
            if key != "model" and waveform.parameters.get(key, value) != value
        ]
        if changes:
            listed = ", ".join(f"{key} = {waveform.parameters[key]} (now {own[key]})" for key in changes)
            warn(f"This waveform was made for {listed}. It is played with the model's present values.")
        return self.protocol(
            "waveform", schedule, None, {**waveform.parameters, "interpolation": interpolation, **own}
        )


def _broken(name: str, schedule: Schedule, limits: Mapping[str, Bounds]) -> str:
    """Say which limits a schedule breaks, or return an empty text."""
    known = [*schedule.knobs, *(each for each in schedule.system.settings if each not in schedule.knobs)]
    for knob in limits:
        if knob not in known:
            raise InputError(
                f'There is a limit on {knob}, which "{name}" does not have. {suggestion(knob, known)}'
            )
    broken = breaches(schedule, limits)
    return f'"{name}" breaks the limits: {", and ".join(broken)}.' if broken else ""
