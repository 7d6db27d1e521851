"""The pair as a compiled model, with the paper's closed forms and its resonance known in advance."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, cast

import numpy as np

from ffsym._validate import Array, finite, suggestion
from ffsym.control.columns import Meaning, samples_by_knob
from ffsym.control.compiled_model import DRIVE_PHASE, ClosedForm, CompiledModel
from ffsym.control.emitted import INSTALLED, EmittedCode
from ffsym.control.error_box import Errors
from ffsym.control.limits import Bounds
from ffsym.control.protocol import Protocol
from ffsym.control.ramps import DEFAULT_ORDER, DERIVATIVES, Ramp, SmoothRamp
from ffsym.control.survey import Passage
from ffsym.control.waveform import Waveform
from ffsym.dynamics.batch import Batch
from ffsym.dynamics.schedule import Schedule
from ffsym.dynamics.system import System
from ffsym.errors import InputError, warn
from ffsym.numerics.callbacks import Callback
from ffsym.numerics.curves import Curves, Program
from ffsym.numerics.step import Indices
from ffsym.numerics.tracing import Trace, trace
from ffsym.paper import advice, feasibility, resonances
from ffsym.paper.closed_forms import CLOSED_FORMS, FLOQUET, ExtendedPrecision, averaged_program, program_of
from ffsym.paper.oscillators import (
    CONTROLS,
    COUPLINGS,
    FREQUENCIES,
    TWO_KNOBS,
    Oscillators,
    highest_frequency,
    pair_system,
)
from ffsym.paper.planner import PairPlanner
from ffsym.paper.protocol import PairProtocol

_EXTENDED_FROM = 2e5  # the s beyond which rounding in double precision leaves more than 𝒲 = 1e-21


@cache
def _bare_knobs(knobs: tuple[str, ...]) -> Trace:
    """Trace the knobs of H₀, from the time, λ, γ and ω_B²."""

    def values(_: Any, lam: Any, gamma: Any, square: Any) -> list[Any]:
        bare = {"omega_s2": square * (1 + lam), "omega_b2": square, "coupling": gamma}
        return [bare.get(name, 0.0) for name in knobs]

    return trace(values, 4)


def in_range(omega_b: Any, gamma: Any, lowest_detuning: Any) -> Any:
    """Say for arrays of parameters which of them describe a pair that is coupled and stable."""
    has_unit = (FREQUENCIES[0] <= omega_b) & (omega_b <= FREQUENCIES[1])
    is_coupled = (COUPLINGS[0] <= np.abs(gamma)) & (np.abs(gamma) <= COUPLINGS[1])
    return has_unit & is_coupled & (1 + lowest_detuning > gamma**2)


@dataclass(frozen=True, eq=False)
class CompiledPair(CompiledModel):
    """`parameters` has gamma and omega_b. `code` may stand in for the installed formulas, to check them."""

    pair: Oscillators
    code: EmittedCode = INSTALLED
    owner: Any = field(default=None, repr=False)  # the `Model`, if there is one

    closed_forms = tuple(CLOSED_FORMS)
    fast_drives = FLOQUET
    planner_class = PairPlanner

    @staticmethod
    def of(
        pair: Oscillators,
        ramp: Ramp,
        code: EmittedCode = INSTALLED,
        limits: Mapping[str, Bounds] | None = None,
    ) -> "CompiledPair":
        return CompiledPair(
            ramp, {"omega_b": pair.omega_b, "gamma": pair.gamma}, TWO_KNOBS, limits or {}, pair, code
        )

    @cached_property
    def system(self) -> System:
        return pair_system(self.parameters["omega_b"], self.parameters["gamma"], self.ramp.start)

    @cached_property
    def passage(self) -> Passage:
        omega_b, gamma = np.broadcast_arrays(
            *np.atleast_1d(self.parameters["omega_b"], self.parameters["gamma"])
        )
        is_batch = np.ndim(self.parameters["gamma"]) or np.ndim(self.parameters["omega_b"])
        obstacle = "" if is_batch else feasibility.obstacle(self.pair, self.ramp)
        return Passage(
            highest_frequency(omega_b, gamma, self.ramp.span[1]),
            np.empty((len(gamma), 0, 2)),
            np.empty((len(gamma), 0)),
            not obstacle,
            obstacle,
        )

    @cached_property
    def peaks(self) -> Array:
        return resonances.peaks(
            np.broadcast_to(self.parameters["gamma"], self.passage.frequency.shape), self.ramp
        )

    @property
    def record(self) -> dict[str, Any]:
        return {**self.parameters, **self.ramp.record}

    @property
    def errors(self) -> Errors | None:
        return None if self.owner is None else self.owner.errors

    @property
    def swept(self) -> tuple[str, ...]:
        return TWO_KNOBS[:1]

    def settings_at(self, value: Any) -> dict[str, Any]:
        return {"omega_s2": self.parameters["omega_b"] ** 2 * (1 + value)}

    def accepts(self) -> Any:
        return super().accepts() & in_range(
            self.parameters["omega_b"], self.parameters["gamma"], self.ramp.span[0]
        )

    def closed_form(self, name: str, floquet_frequency: float | None = None) -> ClosedForm:
        formulas = CLOSED_FORMS[name]
        if name != "ua":
            self.passage.require_adiabatic()
        self.ramp.require_rest(formulas.rest, name)
        if formulas.has_mass:
            feasibility.require_positive_mass(formulas.label, self.pair, self.ramp, self.code)
        program = program_of(
            name, self.parameters["gamma"], self.parameters["omega_b"], floquet_frequency, self.code
        )
        return ClosedForm(self.system, formulas.knobs, formulas.derivatives, program)

    def ramp_curves(self, derivatives: int) -> Curves:
        return self.ramp.curves(derivatives, self.code)

    def schedule(self, name: str, floquet_frequency: float | None = None) -> Schedule:
        """Along the way, a state of the pair is measured in the modes of the bare ramp."""
        schedule = super().schedule(name, floquet_frequency)
        bare = Program(_bare_knobs(schedule.knobs), (self.pair.gamma, self.pair.omega_b**2))
        schedule = replace(schedule, reference=self.ramp.curves(0).then(bare))
        if floquet_frequency is not None:
            return self._with_fast_drive(name, schedule, floquet_frequency)
        if name == "ff" and isinstance(self.ramp, SmoothRamp) and self.ramp.order == DEFAULT_ORDER:
            _, lam, speed = resonances.crossings(self.ramp)[0]
            if speed > _EXTENDED_FROM * self.pair.omega_b * (self.pair.gamma**2 + lam**2 / 4):
                return replace(
                    schedule,
                    curves=Curves.of(Callback(ExtendedPrecision(self.pair, self.ramp, self.code), 3)),
                )
        return schedule

    def _with_fast_drive(self, name: str, schedule: Schedule, drive: float) -> Schedule:
        schedule = replace(
            schedule, edges=np.union1d(schedule.edges, feasibility.kinks(self.pair, self.ramp, self.code))
        )
        knobs, program = CLOSED_FORMS["ff"].knobs, averaged_program(name, self.pair, drive, self.code)
        curves = self.ramp_curves(DERIVATIVES).then(program)
        averaged = replace(schedule, knobs=knobs, curves=curves, rest=self.rest(knobs), reference=None)
        jitter = min(1.0, resonances.envelope_rate(self.pair, self.ramp) / drive)
        return replace(schedule, longest=DRIVE_PHASE / drive, carrier=drive, jitter=jitter, averaged=averaged)

    def advise(self, name: str, schedule: Schedule) -> None:
        if name == "rw":
            advice.advise_on_rw(self.pair, self.ramp, schedule)
        if schedule.averaged is not None:
            advice.advise_on_drive(self.pair, self.ramp, schedule, schedule.averaged)

    def suits_a_batch(self, name: str) -> bool:
        plain_rw = name == "rw" and not self.limits and advice.crosses_at_top_speed(self.ramp)
        return plain_rw or super().suits_a_batch(name)

    def warnings_of_batch(self, name: str, runs: Indices, slowing: Array) -> list[str]:
        if name != "rw":
            return super().warnings_of_batch(name, runs, slowing)
        system, ramp = self.system.of_runs(runs), cast(SmoothRamp, self.ramp)
        return advice.rw_warnings(
            (ramp.start, ramp.stop, ramp.speed / slowing, ramp.rounding),
            ramp.order,
            system.settings["coupling"],
            system.frequency_unit,
            lambda some: cast(Batch, self.batch(name, runs[some], slowing[some])),
        )

    def protocol(self, name: str, schedule: Schedule, ramp: Ramp | None, record: dict[str, Any]) -> Protocol:
        if ramp is None:
            return Protocol(name, None, schedule.knobs, schedule, record, self.owner)
        return PairProtocol(
            name, ramp, schedule.knobs, schedule, record, self.owner, self.pair, schedule.carrier or None
        )

    def unchecked(self, name: str, floquet_frequency: float | None = None) -> PairProtocol:
        """Build a closed form with no advice, for checks that use it outside its range on purpose."""
        protocol = self.protocol(
            name, self.schedule(name, floquet_frequency), self.ramp, {"protocol": name, **self.record}
        )
        return cast(PairProtocol, protocol)

    def bind(self, waveform: Waveform) -> tuple[System, dict[str, Array]]:
        knobs = pair_knobs(waveform, self.pair.omega_b, None, self.pair.gamma)
        return self.system, knobs


def pair_knobs(
    waveform: Waveform, omega_b: float, gamma: float | None, default: float | None
) -> dict[str, Array]:
    """Read the pair's knobs from a waveform. The coupling is a column or `gamma`, or if it is neither, `default`."""
    legends = pair_system(omega_b, 0.0, 0.0).legends
    meanings = {name: Meaning(name, legend.unit) for name, legend in legends.items()} | {
        "omega_s": Meaning("omega_s2", "1/time", np.square),
        "lambda": Meaning("omega_s2", "1", lambda lam: omega_b**2 * (1 + lam)),
        "gamma": Meaning("coupling", "1"),
    }

    def ignore(column: str) -> None:
        warn(f"The column {column!r} is no knob of the pair, and is ignored. {suggestion(column, legends)}")

    knobs = samples_by_knob(waveform, meanings, ignore)
    if "omega_s2" not in knobs:
        raise InputError(
            f"A column omega_s2, omega_s or lambda is needed; there are: {', '.join(waveform.controls)}."
        )
    if gamma is None and "coupling" not in knobs:
        gamma = default
    if ("coupling" in knobs) == (gamma is not None):
        raise InputError("Give the coupling either as a column of numbers, coupling, or as gamma (--gamma).")
    if gamma is not None:
        knobs["coupling"] = np.full_like(knobs["omega_s2"], finite("gamma", gamma))
    if knobs.keys() & CONTROLS.keys():
        knobs = dict.fromkeys(CONTROLS, 0 * knobs["coupling"]) | knobs
    return {name: knobs[name] for name in legends if name in knobs}
