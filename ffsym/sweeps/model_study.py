"""A sweep of a model over its parameters, the protocol and the duration."""

import hashlib
import pickle
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ffsym._validate import instance, positive, suggestion
from ffsym.control.ramps import SPEEDS
from ffsym.dynamics.batch import InfeasibleRuns
from ffsym.dynamics.integrate import checked_tolerance
from ffsym.dynamics.run import run_protocol
from ffsym.dynamics.schedule import default_state
from ffsym.dynamics.states import State, check_state, is_of_normal_modes, moments_of, one_quantum, require_fit
from ffsym.dynamics.summary import as_real_columns, defined
from ffsym.errors import InfeasibleError, InputError, UndefinedError, collected_warnings, warn
from ffsym.models.model import Model
from ffsym.models.periodic import period_of_drive
from ffsym.numerics.step import Indices
from ffsym.sweeps.study import NUMERICS, Columns, Point, Row, Study, rows_of, within_one_burst

_TABLE_COLUMNS = ("index", "status", "message", "grid")


class ModelStudy(Study):
    """No name is reserved. If a parameter is called `duration` or `protocol`, the option is `run.duration` and so on.

    A parameter that is named like a result, or like a column that every table has, gets the column `parameters.NAME`.
    """

    def __init__(self, model: Model, state: State | None, expect: tuple[Any, ...] = ()) -> None:
        self.model, self.expect = instance("model", model, Model), expect
        system = model.compiled.outline
        self.state = _default_state(model) if state is None else check_state(state)
        require_fit(self.state, system.mode_names)
        samples = {
            str(each): 0.0 if system.read_operator(each, system.settings)[1] else 0j for each in expect
        }
        self.period = period_of_drive(model.derived) if model.ramp is None else None
        self.results = (
            "infidelity",
            *(f"occupation_{k + 1}" for k in range(system.mode_count)),
            *as_real_columns(samples),
            *(["floquet_growth"] if self.period else []),
            "error_estimate",
        )
        taken = (*self.results, *_TABLE_COLUMNS)
        self.parameters = {name: f"parameters.{name}" if name in taken else name for name in model.parameters}
        options: dict[str, Any] = {
            "protocol": model.compiled.default_protocol,
            "duration": model.compiled.ramp.duration,
            **NUMERICS,
        }
        if model.compiled.fast_drives:
            options["floquet_frequency"] = None
        self.options = {name: f"run.{name}" if name in model.parameters else name for name in options}
        self.defaults = {self.options[name]: value for name, value in options.items()}
        self.defaults |= {self.parameters[name]: value for name, value in model.parameters.items()}
        self.choices = {self.options["protocol"]: model.compiled.protocols}
        self.identity = f"model {_fingerprint(model, self.state, self.results)}"

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps((self.model, self.state, self.expect))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._pickled,)

    def column_of(self, name: str) -> str:
        if name in self.parameters or name in self.defaults:
            return self.parameters.get(name, name)
        if name == self.model.driven:
            raise InputError(
                f"{name} is driven, so it follows the ramp. Sweep the ramp's duration, or another parameter."
            )
        raise InputError(f"This model has no parameter {name!r} to sweep. {suggestion(name, self.defaults)}")

    def check(self, axes: Columns) -> None:
        for name, keys in self.model.fixed_from.items():
            if name in self.parameters and (axes[self.parameters[name]] != self.model.parameters[name]).any():
                warn(
                    f"The file gives {', '.join(keys)} in terms of {name}. Those keep the values that they have there, "
                    f"and do not follow {name} as it is swept."
                )
        if "floquet_frequency" not in axes:
            for name in axes[self.options["protocol"]]:
                self.model.compiled.checked_drive(name, None)

    def run(self, point: Point) -> tuple[Any, ...]:
        model = self.model
        options: dict[str, Any] = {name: point.get(column) for name, column in self.options.items()}
        changes: dict[str, Any] = {}
        parameters = {name: point[column] for name, column in self.parameters.items()}
        if parameters != model.parameters:
            changes["parameters"] = parameters
        if options["duration"] != model.compiled.ramp.duration:
            changes["duration"] = options["duration"]
        model = model.replace(**changes) if changes else model
        drive = options["floquet_frequency"] if options["protocol"] in model.compiled.fast_drives else None
        protocol = model.design(options["protocol"], floquet_frequency=drive)
        tol, max_steps = checked_tolerance(options["tol"]), positive("max_steps", options["max_steps"])
        run = run_protocol(protocol, self.state, tol, max_steps=max_steps, expect=self.expect)
        found = defined(run, ("infidelity", "occupations"), needs_infidelity=False)
        occupations = found["occupations"] or [None] * protocol.schedule.system.mode_count
        growth = [self._growth(model)] if self.period else []
        try:
            means = list(as_real_columns(run.expectations).values())
        except UndefinedError as error:
            if not growth:
                raise
            warn(
                f"There is no {', '.join(map(str, self.expect))}. {error}"
            )  # the chart of stability needs no state
            means = [None] * (len(self.results) - len(occupations) - 3)
        return (found["infidelity"], *occupations, *means, *growth, run.error_estimate)

    def _growth(self, model: Model) -> float | None:
        """Find the largest rate of growth. Where the drive vanishes, the period of the swept model serves."""
        for period in (None, self.period):
            with suppress(InputError):
                return float(model.floquet_exponents(period).real.max())
        warn("There is no floquet_growth, because no period was found in the formulas at this point.")
        return None

    def remark(self, results: tuple[Any, ...]) -> str:
        if self.expect or results[self.results.index("infidelity")] is not None:
            return ""
        return "There is no infidelity, as every final frequency is 0. Use the occupations, or expect (--expect)."

    @property
    def _asks_little(self) -> bool:
        """Whether the results are those that a batch gives."""
        return not self.expect and is_of_normal_modes(self.state)

    def suits_batches(self, axes: Columns) -> bool:
        compiled = self.model.compiled
        can_be_slowed = compiled.ramp.slowed_curves(0, np.ones(1)) is not None
        return (
            can_be_slowed
            and self._asks_little
            and all(map(compiled.suits_a_batch, set(axes[self.options["protocol"]])))
        )

    def run_together(self, columns: Columns) -> dict[int, Row]:
        if self.model.ramp is None or not self._asks_little:
            return {}
        protocols, duration, tol, max_steps = (
            columns[self.options[name]] for name in ("protocol", "duration", *NUMERICS)
        )
        low, high = self.model.ramp.span
        with np.errstate(all="ignore"):  # points with impossible values are among those left out
            speed = (high - low) / duration
        usable = within_one_burst(tol, max_steps) & (SPEEDS[0] < speed) & (speed < SPEEDS[1] / 10)
        if "hbar" in self.parameters:  # it sets the units too
            usable &= columns["hbar"] == self.model.parameters["hbar"]
        found: dict[int, Row] = {}
        for name in filter(self.model.compiled.suits_a_batch, set(protocols)):
            with collected_warnings() as messages:
                rows = self._run_those_that_can(name, columns, np.flatnonzero(usable & (protocols == name)))
            if not messages:  # or each point must get its own
                found |= rows
        return found

    def _run_those_that_can(self, name: str, columns: Columns, places: Indices) -> dict[int, Row]:
        """Run a batch, leaving out the points whose parameters turn out to be infeasible."""
        while len(places):
            varied = [
                key
                for key, column in self.parameters.items()
                if (columns[column][places] != self.model.parameters[key]).any()
            ]
            values = np.array([columns[self.parameters[key]][places] for key in varied]).reshape(
                len(varied), len(places)
            )
            distinct, runs = (
                np.unique(values, axis=1, return_inverse=True) if varied else (values, np.zeros_like(places))
            )
            try:
                return self._run_batch(
                    name, columns, places, dict(zip(varied, distinct, strict=True)), runs.ravel()
                )
            except InfeasibleRuns as fault:
                places = places[~np.isin(runs.ravel(), fault.runs)] if len(fault.runs) else places[:0]
            except (InfeasibleError, InputError):
                break
        return {}

    def _run_batch(
        self, name: str, columns: Columns, places: Indices, parameters: dict[str, Any], runs: Indices
    ) -> dict[int, Row]:
        """`parameters` holds the distinct sets of values, and `runs` says which of them each of the `places` has."""
        compiled = (
            self.model.compiled.with_parameters(parameters, name) if parameters else self.model.compiled
        )
        if not (accepted := np.atleast_1d(compiled.accepts())).all():
            raise InfeasibleRuns("No model has these parameters.", np.flatnonzero(~accepted))
        slowing = columns[self.options["duration"]][places] / compiled.ramp.duration
        tol = columns[self.options["tol"]][places]
        if (batch := compiled.batch(name, runs, slowing)) is None:
            return {}
        outcomes = batch.simulate(moments_of(self.state, batch.ends.before.frequencies), tol)
        has_a_frequency = batch.ends.quanta.any(axis=-1)  # the other points are left to `run`
        outcomes = outcomes._replace(infidelity=np.where(has_a_frequency, outcomes.infidelity, np.nan))
        results = (outcomes.infidelity, *outcomes.occupations.T, outcomes.error)
        return rows_of(places, outcomes, tol, results, compiled.warnings_of_batch(name, runs, slowing))


@lru_cache(maxsize=4)
def _restored(pickled: bytes) -> ModelStudy:
    """A worker gets the model with each task, but derives its formulas only once."""
    return ModelStudy(*pickle.loads(pickled))


def _default_state(model: Model) -> State:
    if model.ramp is None:
        return default_state(model.compiled.schedule("ua"))
    return one_quantum(len(model.hamiltonian.coordinates))


def _fingerprint(model: Model, state: State, results: tuple[str, ...]) -> str:
    """Digest all that the results depend on, so that a sweep is never resumed with another model or state."""
    hamiltonian = model.hamiltonian
    entries = sorted((place, str(entry)) for place, entry in hamiltonian.form.todok().items())
    limits = sorted(model.limits.items()), sorted(model.max_slew.items())
    numbers = (
        model.compiled.ramp.record,
        dict(model.pulses),
        results,
        sorted(model.parameters.items()),
        model.hbar,
        model.frequency_unit,
    )
    return hashlib.sha256(
        repr((entries, model.driven, model.knobs, limits, numbers, state)).encode()
    ).hexdigest()
