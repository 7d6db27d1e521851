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
from ffsym.dynamics.states import State, check_state, is_of_normal_modes, moments_of, one_quantum
from ffsym.dynamics.steady import SteadyState
from ffsym.dynamics.summary import as_real_columns, defined
from ffsym.errors import InfeasibleError, InputError, UndefinedError, collected_warnings, warn
from ffsym.models.counterdiabatic.approximation import ORDER, TERMS, Approximation
from ffsym.models.model import Model
from ffsym.models.periodic import period_of_drive
from ffsym.numerics.step import Indices
from ffsym.sweeps.study import NUMERICS, Columns, Point, Row, Study, rows_of, within_one_burst

_TABLE_COLUMNS = ("index", "status", "message", "grid")


class ModelStudy(Study):
    """No name is reserved. If a parameter is called `duration` or `protocol`, the option is `run.duration` and so on.

    A parameter that is named like a result, or like a column that every table has, gets the column `parameters.NAME`.
    If `state` is None, the model has loss, and each point starts in its own steady state.
    """

    def __init__(self, model: Model, state: State | None, expect: tuple[Any, ...] = ()) -> None:
        self.model, self.expect = instance("model", model, Model), expect
        system = model.compiled.outline
        self.state = self._default_state() if state is None else check_state(state)
        if self.state is not None:
            system.require_fit(self.state)
        samples = {
            str(each): 0.0 if system.read_operator(each, system.settings)[1] else 0j for each in expect
        }
        is_bosonic = system.representation.is_bosonic  # nothing else can grow
        self.period = period_of_drive(model.derived) if model.ramp is None and is_bosonic else None
        self.occupations = tuple(f"occupation_{k + 1}" for k in range(len(system.mode_names)))
        self.populations = () if is_bosonic else tuple(f"population_{name}" for name in system.mode_names)
        self.heats = tuple(f"absorbed_heat_{k + 1}" for k in range(len(model.losses)))
        self.results = self._results(tuple(as_real_columns(samples)))
        taken = (*self.results, *_TABLE_COLUMNS)
        self.parameters = {name: f"parameters.{name}" if name in taken else name for name in model.parameters}
        options = self._options()
        self.options = {name: f"run.{name}" if name in model.parameters else name for name in options}
        self.defaults = {self.options[name]: value for name, value in options.items()}
        self.defaults |= {self.parameters[name]: value for name, value in model.parameters.items()}
        self.choices = {self.options["protocol"]: model.compiled.protocols} if options else {}
        if ORDER in options:
            self.choices |= {self.options[TERMS]: ()}
            self.whole_numbers = (self.options[ORDER],)
        self.identity = f"model {_fingerprint(model, self.state, self.results)}"

    def _default_state(self) -> State | None:
        model = self.model
        if model.ramp is not None and not model.losses and model.compiled.outline.representation.is_bosonic:
            return one_quantum(len(model.hamiltonian.coordinates))
        state = default_state(model.compiled.schedule("ua"))
        return None if isinstance(state, SteadyState) and not period_of_drive(model.derived) else state

    def _results(self, means: tuple[str, ...]) -> tuple[str, ...]:
        first = ["infidelity"] if self.model.compiled.outline.has_infidelity else []
        flows = ["work", *self.heats] if self.model.losses else []
        growth = ["floquet_growth"] if self.period else []
        return (*first, *self.occupations, *self.populations, *means, *flows, *growth, "error_estimate")

    def _options(self) -> dict[str, Any]:
        """What can be swept beside the parameters, with the default of each."""
        compiled = self.model.compiled
        drive = {"floquet_frequency": None} if compiled.fast_drives else {}
        approximations = (
            {TERMS: None, ORDER: None} if compiled is self.model.derived and self.model.ramp else {}
        )
        return {
            "protocol": compiled.default_protocol,
            "duration": compiled.ramp.duration,
            **NUMERICS,
            **drive,
            **approximations,
        }

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps((type(self), self.model, self.state, self.expect))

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
        if self.options and "optimal" in axes[self.options["protocol"]] and not self.expect:
            raise InputError(
                'In a sweep, "optimal" minimises the first operator of expect (--expect). Give one.'
            )
        for name, keys in self.model.fixed_from.items():
            if name in self.parameters and (axes[self.parameters[name]] != self.model.parameters[name]).any():
                warn(
                    f"The file gives {', '.join(keys)} in terms of {name}. Those keep the values that they have there, "
                    f"and do not follow {name} as it is swept."
                )
        if self.options and "floquet_frequency" not in axes:
            for name in axes[self.options["protocol"]]:
                self.model.compiled.checked_drive(name, None)
        self._check_approximations(axes)

    def _approximating(self, columns: Columns | Point) -> list[str]:
        """List those of the options for an approximate "cd" that a grid or a point has."""
        return [name for name in (TERMS, ORDER) if self.options.get(name) in columns]

    def _check_approximations(self, axes: Columns) -> None:
        names = self._approximating(axes)
        if len(names) > 1:
            raise InputError(f"Give only one of {TERMS} and {ORDER}.")
        for name in names:
            if "cd" not in axes[self.options["protocol"]]:
                raise InputError(
                    f'{name} is for the protocol "cd". Give that as the protocol, or among them.'
                )
            for value in axes[self.options[name]].tolist():
                Approximation.recorded(self.model.derived.derivation, {name: value})

    def model_at(self, point: Point) -> Model:
        model, changes = self.model, dict[str, Any]()
        parameters = {name: point[column] for name, column in self.parameters.items()}
        if parameters != model.parameters:
            changes["parameters"] = parameters
        if self.options and (duration := point[self.options["duration"]]) != model.compiled.ramp.duration:
            changes["duration"] = duration
        return model.replace(**changes) if changes else model

    def row_of(self, found: dict[str, Any]) -> tuple[Any, ...]:
        """Put results in the order of the columns. Some come as lists, and what is missing is None."""
        lists = {
            "occupations": self.occupations,
            "populations": self.populations,
            "absorbed_heats": self.heats,
        }
        for name, columns in lists.items():
            found = found | dict(zip(columns, found.get(name) or (), strict=False))
        return tuple(map(found.get, self.results))

    def run(self, point: Point) -> tuple[Any, ...]:
        model = self.model_at(point)
        options: dict[str, Any] = {name: point.get(column) for name, column in self.options.items()}
        drive = options["floquet_frequency"] if options["protocol"] in model.compiled.fast_drives else None
        aim = (
            {"minimise": self.expect[0], "state": self.state}
            if options["protocol"] == "optimal" and self.expect
            else {}
        )
        if options["protocol"] == "cd" and self._approximating(point):  # no report is made, as the row is one
            approximation = Approximation.recorded(model.derived.derivation, options)
            protocol = model.derived.approximating(approximation).design("cd")
        else:
            protocol = model.design(options["protocol"], floquet_frequency=drive, progress=False, **aim)
        tol, max_steps = checked_tolerance(options["tol"]), positive("max_steps", options["max_steps"])
        state = self.state or protocol.schedule.steady_state(0.0)
        run = run_protocol(protocol, state, tol, max_steps=max_steps, expect=self.expect)
        names = ["infidelity"] if "infidelity" in self.results else []
        names += ["occupations", *(["work", "absorbed_heats"] if model.losses else [])]
        found = defined(
            run,
            (*names, *(["populations"] if self.populations else []), "error_estimate"),
            needs_infidelity=False,
        )
        if self.period:
            found["floquet_growth"] = self._growth(model)
        try:
            found |= as_real_columns(run.expectations)
        except UndefinedError as error:
            if not self.period:  # the chart of stability needs no state
                raise
            warn(f"There is no {', '.join(map(str, self.expect))}. {error}")
        return self.row_of(found)

    def _growth(self, model: Model) -> float | None:
        """Find the largest rate of growth. Where the drive vanishes, the period of the swept model serves."""
        for period in (None, self.period):
            with suppress(InputError):
                return float(model.floquet_exponents(period).real.max())
        warn("There is no floquet_growth, because no period was found in the formulas at this point.")
        return None

    def remark(self, results: tuple[Any, ...]) -> str:
        if (
            self.expect
            or self.model.losses
            or self.populations
            or results[self.results.index("infidelity")] is not None
        ):
            return ""
        return "There is no infidelity, as every final frequency is 0. Use the occupations, or expect (--expect)."

    @property
    def _asks_little(self) -> bool:
        """Whether the results are those that a batch gives."""
        return (
            not (self.expect or self.model.losses or self.populations)
            and self.state is not None
            and is_of_normal_modes(self.state)
        )

    def suits_batches(self, axes: Columns) -> bool:
        compiled = self.model.compiled
        can_be_slowed = compiled.ramp.slowed_curves(0, np.ones(1)) is not None
        return (
            can_be_slowed
            and not self._approximating(axes)
            and self._asks_little
            and all(map(compiled.suits_a_batch, set(axes[self.options["protocol"]])))
        )

    def run_together(self, columns: Columns) -> dict[int, Row]:
        if self.model.ramp is None or not self._asks_little or self._approximating(columns):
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
        if self.state is None or (batch := compiled.batch(name, runs, slowing)) is None:
            return {}
        outcomes = batch.simulate(moments_of(self.state, batch.ends.before.frequencies), tol)
        has_a_frequency = batch.ends.quanta.any(axis=-1)  # the other points are left to `run`
        outcomes = outcomes._replace(infidelity=np.where(has_a_frequency, outcomes.infidelity, np.nan))
        results = (outcomes.infidelity, *outcomes.occupations.T, outcomes.error)
        return rows_of(places, outcomes, tol, results, compiled.warnings_of_batch(name, runs, slowing))


@lru_cache(maxsize=4)
def _restored(pickled: bytes) -> ModelStudy:
    """A worker gets the model with each task, but derives its formulas only once."""
    kind, *arguments = pickle.loads(pickled)
    study: ModelStudy = kind(*arguments)
    return study


def _fingerprint(model: Model, state: State | None, results: tuple[str, ...]) -> str:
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
        *model.losses,
        *model.target.items(),
        *filter(None, [model.errors]),
    )
    return hashlib.sha256(
        repr((entries, model.driven, model.knobs, limits, numbers, state)).encode()
    ).hexdigest()
