"""What a sweep can vary and what it reports, for a pair, a bath and an engine; and one point of each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import ffsym
from ffsym.dynamics.bath import STATISTICS
from ffsym.errors import warn
from ffsym.protocols import paper
from ffsym.protocols.design import NAMES

Point = Mapping[str, Any]
CHOICES = {"protocol": NAMES, "statistics": STATISTICS, "baths": ("fresh", "kept")}
WHOLE = ("order", "n_lower", "n_upper", "bath_size", "size")
# Giving the first of one of these pairs removes the second, which has a default.
ALTERNATIVES = (("speed", "s"), ("occupation", "temperature_ratio"), ("temperature_cold", "r"))


@dataclass(frozen=True)
class Kind:
    """`defaults` has every parameter; one whose default is None is left out unless it is given."""

    defaults: Point
    results: tuple[str, ...]
    run: Callable[[Point], tuple[Any, ...]]


def _ramp(point: Point, omega_b: float) -> "ffsym.SmoothRamp":
    pair = ffsym.OscillatorPair(omega_b=omega_b, gamma=point["gamma"])
    speed = point["speed"] if "speed" in point else pair.speed(point["s"])
    shape = {"rounding": point["rounding"], "order": point["order"]}
    return ffsym.SmoothRamp(point["start"], point["stop"], speed=speed, **shape)


def _options(point: Point) -> dict[str, Any]:
    """In a sweep over protocols, those without a fast drive ignore its frequency."""
    driven = point["protocol"] in paper.FLOQUET
    limits = {name: point[name] for name in ("max_coupling", "max_slew") if name in point}
    return {
        "floquet_frequency": point.get("floquet_frequency") if driven else None,
        "limits": ffsym.Limits(**limits) if limits else None,
    }


def _protocol(point: Point) -> "ffsym.Protocol":
    pair = ffsym.OscillatorPair(omega_b=point["omega_b"], gamma=point["gamma"])
    return ffsym.design(point["protocol"], pair, _ramp(point, pair.omega_b), **_options(point))


def _pair(point: Point) -> tuple[Any, ...]:
    state = ffsym.Fock(point["n_lower"], point["n_upper"])
    run = ffsym.simulate(_protocol(point), state, tol=point["tol"], max_steps=point["max_steps"])
    return run.protocol.duration, run.infidelity, *run.occupations.tolist(), run.error_estimate


_BATH_RESULTS = ("system_energy", "system_occupation", "heat", "work", "error_estimate")


def _bath(point: Point) -> tuple[Any, ...]:
    chain = {name: point[f"bath_{name}"] for name in ("size", "gamma", "temperature")}
    bath = ffsym.PhononBath(**chain, statistics=point["statistics"])
    if "occupation" in point:
        state = ffsym.Thermal(occupation=point["occupation"])
    else:
        state = ffsym.Thermal(temperature=point["temperature_ratio"] * bath.temperature)
    run = ffsym.simulate(_protocol(point), state, bath=bath, tol=point["tol"], max_steps=point["max_steps"])
    return run.protocol.duration, *(float(getattr(run, name)) for name in _BATH_RESULTS)


_ENGINE_RESULTS = ("period", "heat_hot", "heat_cold", "work", "efficiency", "power", "error_estimate")


def _engine(point: Point) -> tuple[Any, ...]:
    cold, hot = point["omega_cold"], point["omega_hot"]
    ramp = _ramp(point, cold)
    names = ("omega_cold", "omega_hot", "temperature_hot", "gamma", "bath_gamma", "size", "statistics")
    if (temperature := point.get("temperature_cold")) is None:
        temperature = point["r"] * point["temperature_hot"] * cold / (hot or 1)  # `Engine` refuses a 0
    engine = ffsym.Engine(temperature_cold=temperature, **{name: point[name] for name in names})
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
_NUMERICS = {"tol": 1e-10, "max_steps": 1e8}

KINDS = {
    "pair": Kind(
        {**_COMMON, "omega_b": 3.0, "n_lower": 3, "n_upper": 1, **_NUMERICS},
        ("duration", "infidelity", "occupation_lower", "occupation_upper", "error_estimate"),
        _pair,
    ),
    "bath": Kind(
        {**_COMMON, "omega_b": 3.0, **_CHAIN, "temperature_ratio": 2.0, "occupation": None, **_NUMERICS},
        ("duration", *_BATH_RESULTS),
        _bath,
    ),
    "engine": Kind(
        {**_COMMON, **_ENGINE, "baths": "fresh", "bridge_time": None, **_NUMERICS, "tol": 1e-7},
        _ENGINE_RESULTS,
        _engine,
    ),
}
