"""Sweeps of the paper's pair: alone, on a bath, and as an engine."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ffsym._validate import positive, suggestion
from ffsym.control.compiled_model import jitter_between
from ffsym.control.ramps import DEFAULT_ORDER, NARROWEST_ROUNDING, SPEEDS, SmoothRamp, smooth_curves
from ffsym.dynamics.batch import Batch
from ffsym.dynamics.integrate import checked_tolerance
from ffsym.dynamics.observables import Modes
from ffsym.dynamics.run import run_protocol
from ffsym.dynamics.schedule import Ends
from ffsym.dynamics.states import Fock, Moments, Thermal
from ffsym.errors import InputError, warn
from ffsym.paper.advice import rw_warnings
from ffsym.paper.bath.phonons import STATISTICS, PhononBath
from ffsym.paper.closed_forms import CLOSED_FORMS, FLOQUET, program_of
from ffsym.paper.compiled import CompiledPair, in_range
from ffsym.paper.design import design
from ffsym.paper.limits import Limits
from ffsym.paper.oscillators import highest_frequency, pair_system
from ffsym.paper.pair import OscillatorPair
from ffsym.paper.protocol import PairProtocol
from ffsym.sweeps.study import NUMERICS, Columns, Point, Row, Study, rows_of, within_one_burst

_IN_BATCHES = ("ua", "cd", "rw")


@dataclass
class PaperStudy(Study):
    identity: str
    defaults: Point
    results: tuple[str, ...]
    function: Callable[[Point], tuple[Any, ...]]
    points_per_task: int = 1

    choices = {"protocol": (*CLOSED_FORMS, "exact"), "statistics": STATISTICS, "baths": ("fresh", "kept")}  # noqa: RUF012
    whole_numbers = ("order", "n_lower", "n_upper", "bath_size", "size")
    alternatives = (("speed", "s"), ("occupation", "temperature_ratio"), ("temperature_cold", "r"))

    def column_of(self, name: str) -> str:
        if name not in self.defaults:
            other = next((kind for kind, study in STUDIES.items() if name in study.defaults), None)
            hint = f'It belongs to the kind "{other}".' if other else suggestion(name, self.defaults)
            raise InputError(f'A sweep of the kind "{self.identity}" has no parameter {name!r}. {hint}')
        return name

    def check(self, axes: Columns) -> None:
        if "floquet_frequency" not in axes:
            for name in axes["protocol"]:
                CompiledPair.checked_drive(name, None)

    def run(self, point: Point) -> tuple[Any, ...]:
        return self.function(point)


class PairStudy(PaperStudy):
    """Unlike a model's sweep, it can vary the shape of the ramp and the quanta too."""

    def suits_batches(self, axes: Columns) -> bool:
        is_plain = not axes.keys() & {"max_coupling", "max_slew"} and (axes["order"] == DEFAULT_ORDER).all()
        return bool(is_plain) and set(axes["protocol"]) <= set(_IN_BATCHES)

    def run_together(self, columns: Columns) -> dict[int, Row]:
        """Take the points that pass through the resonance at top speed."""
        if not self.suits_batches(columns):
            return {}
        start, stop, rounding, gamma, omega_b = (
            columns[key] for key in ("start", "stop", "rounding", "gamma", "omega_b")
        )
        with np.errstate(all="ignore"):  # points with impossible values are among those left out
            speed = columns["speed"] if "speed" in columns else columns["s"] * omega_b * gamma**2
            low, high = np.minimum(start, stop), np.maximum(start, stop)
            usable = in_range(omega_b, gamma, low) & within_one_burst(columns["tol"], columns["max_steps"])
            usable &= (
                (SPEEDS[0] <= speed) & (speed <= SPEEDS[1]) & (rounding > NARROWEST_ROUNDING * (high - low))
            )
            usable &= (low + rounding < 0) & (high - rounding > 0)
        found: dict[int, Row] = {}
        for name in set(columns["protocol"][usable]):
            places = np.flatnonzero(usable & (columns["protocol"] == name))
            some = {key: column[places] for key, column in {**columns, "speed": speed}.items()}
            quanta = np.column_stack([some["n_lower"], some["n_upper"]]).astype(float)
            outcomes = _batch(name, some).simulate(Moments(quanta, 0 * quanta, 0j * quanta), some["tol"])
            warnings = _rw_warnings(some) if name == "rw" else [""] * len(places)
            results = (outcomes.duration, outcomes.infidelity, *outcomes.occupations.T, outcomes.error)
            found |= rows_of(places, outcomes, some["tol"], results, warnings)
        return found


def _rw_warnings(columns: Columns) -> list[str]:
    return rw_warnings(
        tuple(columns[key] for key in ("start", "stop", "speed", "rounding")),
        DEFAULT_ORDER,
        columns["gamma"],
        columns["omega_b"],
        lambda some: _batch("rw", {key: column[some] for key, column in columns.items()}),
    )


def _batch(name: str, columns: Columns) -> Batch:
    start, stop, speed, rounding = shape = tuple(
        columns[key] for key in ("start", "stop", "speed", "rounding")
    )
    gamma, omega_b, formulas = columns["gamma"], columns["omega_b"], CLOSED_FORMS[name]
    low, high = np.minimum(start, stop), np.maximum(start, stop)
    rise, duration = 2 * rounding / speed, (high - low + 2 * rounding) / speed
    return Batch(
        pair_system(omega_b, gamma, start),
        formulas.knobs,
        smooth_curves(formulas.derivatives, shape, DEFAULT_ORDER).then(program_of(name, gamma, omega_b)),
        Ends.of(_modes(omega_b, gamma, start), _modes(omega_b, gamma, stop), omega_b),
        np.column_stack([0 * rise, rise, duration - rise, duration]),
        np.column_stack([(np.abs(start) + rounding) / speed, 2 * np.abs(gamma) / speed])[:, None],
        highest_frequency(omega_b, gamma, high),
        jitter_between(low, high),
    )


def _modes(omega_b: Any, gamma: Any, detuning: Any) -> Modes:
    """Find the modes once for each distinct λ and γ. In the simulation's units only their frequencies know of ω_B."""
    distinct, places = np.unique(detuning + 1j * gamma, return_inverse=True)
    modes = pair_system(1.0, distinct.imag, distinct.real).modes({}).at(places)
    return modes._replace(frequencies=modes.frequencies * omega_b[:, None])


def _ramp(point: Point, omega_b: float) -> SmoothRamp:
    pair = OscillatorPair(omega_b=omega_b, gamma=point["gamma"])
    speed = point["speed"] if "speed" in point else pair.speed(point["s"])
    shape = {"rounding": point["rounding"], "order": point["order"]}
    return SmoothRamp(point["start"], point["stop"], speed=speed, **shape)


def _options(point: Point) -> dict[str, Any]:
    """In a sweep over protocols, those without a fast drive ignore its frequency."""
    driven = point["protocol"] in FLOQUET
    limits = {name: point[name] for name in ("max_coupling", "max_slew") if name in point}
    return {
        "floquet_frequency": point.get("floquet_frequency") if driven else None,
        "limits": Limits(**limits) if limits else None,
    }


def _protocol(point: Point) -> PairProtocol:
    pair = OscillatorPair(omega_b=point["omega_b"], gamma=point["gamma"])
    return design(point["protocol"], pair, _ramp(point, pair.omega_b), **_options(point))


def _numerics(point: Point) -> dict[str, Any]:
    return {"tol": checked_tolerance(point["tol"]), "max_steps": positive("max_steps", point["max_steps"])}


def _pair(point: Point) -> tuple[Any, ...]:
    state = Fock(point["n_lower"], point["n_upper"])
    run = run_protocol(_protocol(point), state, **_numerics(point))
    return run.protocol.duration, run.infidelity, *run.occupations.tolist(), run.error_estimate


_BATH_RESULTS = ("system_energy", "system_occupation", "heat", "work", "error_estimate")


def _bath(point: Point) -> tuple[Any, ...]:
    from ffsym.paper.bath.run import (
        run_with_bath,  # SciPy's BLAS is slow to load, and the pair alone needs none
    )

    chain = {name: point[f"bath_{name}"] for name in ("size", "gamma", "temperature")}
    bath = PhononBath(**chain, statistics=point["statistics"])
    if "occupation" in point:
        state = Thermal(occupation=point["occupation"])
    else:
        state = Thermal(temperature=point["temperature_ratio"] * bath.temperature)
    run = run_with_bath(_protocol(point), state, bath, **_numerics(point))
    return run.protocol.duration, *(float(getattr(run, name)) for name in _BATH_RESULTS)


_ENGINE_RESULTS = ("period", "heat_hot", "heat_cold", "work", "efficiency", "power", "error_estimate")


def _engine(point: Point) -> tuple[Any, ...]:
    from ffsym.paper.heat_engine import Engine

    cold, hot = point["omega_cold"], point["omega_hot"]
    ramp = _ramp(point, cold)
    names = ("omega_cold", "omega_hot", "temperature_hot", "gamma", "bath_gamma", "size", "statistics")
    if (temperature := point.get("temperature_cold")) is None:
        temperature = point["r"] * point["temperature_hot"] * cold / (hot or 1)  # `Engine` refuses a 0
    engine = Engine(temperature_cold=temperature, **{name: point[name] for name in names})
    options = {name: point.get(name) for name in ("baths", "bridge_time", "tol", "max_steps")}
    cycle = engine.run(point["protocol"], ramp, **_options(point), **options)  # type: ignore[arg-type]
    if cycle.broken_down:
        warn("The engine has broken down: the cycle gives no work, so it has no efficiency.")
    return tuple(
        None if (value := getattr(cycle, name)) is None else float(value) for name in _ENGINE_RESULTS
    )


_COMMON = {"protocol": "rw", "gamma": 0.02, "start": -0.67, "stop": 0.67, "s": 10.0, "speed": None}
_COMMON |= {"rounding": 0.1, "order": 6, "floquet_frequency": None, "max_coupling": None, "max_slew": None}
_CHAIN = {"bath_size": 100, "bath_gamma": 0.1, "bath_temperature": 100.0, "statistics": "classical"}
_ENGINE = {"protocol": "cd", "s": 125.0, "omega_cold": 1.0, "omega_hot": 2.0, "temperature_hot": 100.0}
_ENGINE |= {"r": 0.84, "temperature_cold": None, "bath_gamma": 0.03, "size": 100, "statistics": "classical"}

STUDIES = {
    "pair": PairStudy(
        "pair",
        {**_COMMON, "omega_b": 3.0, "n_lower": 3, "n_upper": 1, **NUMERICS},
        ("duration", "infidelity", "occupation_lower", "occupation_upper", "error_estimate"),
        _pair,
        points_per_task=8,
    ),
    "bath": PaperStudy(
        "bath",
        {**_COMMON, "omega_b": 3.0, **_CHAIN, "temperature_ratio": 2.0, "occupation": None, **NUMERICS},
        ("duration", *_BATH_RESULTS),
        _bath,
    ),
    "engine": PaperStudy(
        "engine",
        {**_COMMON, **_ENGINE, "baths": "fresh", "bridge_time": None, **NUMERICS, "tol": 1e-7},
        _ENGINE_RESULTS,
        _engine,
    ),
}
