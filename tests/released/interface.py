"""Observations of the names, signatures, members and fields that ffsym offers."""

import dataclasses
import functools
import importlib
import inspect

import sympy as sp

import ffsym

from . import systems
from .comparison import plain
from .results import GENERATED_MODULES

# Python calls these on a user's behalf, so they are public in spite of their underscores.
SPECIAL_METHODS = {
    *("__add__", "__radd__", "__sub__", "__rsub__", "__mul__", "__rmul__", "__truediv__", "__neg__"),
    *("__bool__", "__call__", "__contains__", "__getitem__", "__iter__", "__len__", "_repr_latex_"),
}


def signature(function):
    """List the parameters, without annotations. A default that is an object is noted but not described."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        entry = {"name": parameter.name, "kind": parameter.kind.name}
        if parameter.default is not parameter.empty:
            entry["optional"] = True
            if isinstance(parameter.default, bool | int | float | str | tuple | None):
                entry["default"] = plain(parameter.default)
        described.append(entry)
    return described


def public_signature(function):
    """Describe how a user calls this, or return None if the call needs a private argument."""
    parameters = signature(function)
    if any(entry["name"].startswith("_") and "optional" not in entry for entry in parameters):
        return None
    return [entry for entry in parameters if not entry["name"].startswith("_")]


def broken_calls(now, released):
    """Yield a line for each way in which a call that suited the released signature would go wrong now."""
    by_name = {entry["name"]: entry for entry in now}
    for position, old in enumerate(released):
        name, new = old["name"], by_name.get(old["name"])
        if old["kind"].startswith("VAR"):
            if not any(entry["kind"] == old["kind"] for entry in now):
                yield f"*{name} is gone"
        elif new is None:
            yield f"{name} is gone"
        elif new["kind"] not in (old["kind"], "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is now {new['kind']}"
        elif old["kind"] != "KEYWORD_ONLY" and now.index(new) != position:
            yield f"{name} has moved"
        elif "optional" in old and "optional" not in new:
            yield f"{name} is now required"
        elif "default" in old and new.get("default", "an object") != old["default"]:
            yield f"the default of {name} was {old['default']!r}"
    known = {entry["name"] for entry in released}
    for entry in now:
        if entry["name"] not in known and "optional" not in entry and not entry["kind"].startswith("VAR"):
            yield f"{entry['name']} is new and required"


def callables():
    """Map the name of each public function and class to it, in ffsym and in the emitted package."""
    found = {f"ffsym.{name}": getattr(ffsym, name) for name in ffsym.__all__}
    for module in (importlib.import_module(f"ffsym_generated.{name}") for name in GENERATED_MODULES):
        found |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    return {name: thing for name, thing in found.items() if callable(thing) and not is_exception(thing)}


def is_exception(thing):
    return isinstance(thing, type) and issubclass(thing, Exception)


def exported_classes_of(thing):
    """Name the exported classes of which this is an instance."""
    exported = {name: getattr(ffsym, name) for name in ffsym.__all__}
    return [name for name, kind in exported.items() if isinstance(kind, type) and isinstance(thing, kind)]


def public_fields(thing):
    if not dataclasses.is_dataclass(thing):
        return []
    return [field.name for field in dataclasses.fields(thing) if not field.name.startswith("_")]


def describe(thing):
    """List the public attributes, methods and dataclass fields of an object, without evaluating properties."""
    names = [name for name in dir(thing) if not name.startswith("_") or name in SPECIAL_METHODS]
    methods = [name for name in names if is_method(thing, name)]
    classes = exported_classes_of(thing)
    return {
        "classes": classes,
        "fields": public_fields(thing),
        "attributes": [name for name in names if name not in methods],
        "methods": {
            name: None if name in SPECIAL_METHODS else signature(getattr(thing, name)) for name in methods
        },
    }


def is_method(thing, name):
    member = inspect.getattr_static(thing, name)
    return inspect.isfunction(member) or isinstance(member, staticmethod | classmethod)


@functools.cache
def specimens():
    """Make an object of each public class, and of each other kind that a public function returns."""
    return _numerical_specimens() | _symbolic_specimens()


def _numerical_specimens():
    protocol, state = systems.pair_protocol("rw"), ffsym.Fock(3, 1)
    model, model_protocol = systems.example("dilated_trap"), systems.example_protocol("dilated_trap", "cd")
    bath = ffsym.PhononBath(size=41, gamma=0.05, temperature=8)
    run = ffsym.simulate(protocol, state, times=[0, 1])
    model_run = ffsym.simulate(model_protocol, ffsym.Fock(1), times=[0, 1])
    bath_run = ffsym.simulate(protocol, ffsym.Fock(3), bath=bath, times=[0, 1])
    waveform, verification = protocol.sample(10), ffsym.verify()
    return {
        "pair": systems.PAIR,
        "smooth ramp": systems.ramp("paper"),
        "tapered ramp": systems.ramp("tapered"),
        "expression ramp": systems.ramp("expression"),
        "limits": ffsym.Limits(max_coupling=0.5),
        "Fock state": state,
        "thermal state": ffsym.Thermal(occupation=2),
        "coherent state": ffsym.Coherent(1j, 2),
        "protocol": protocol,
        "exact protocol": systems.pair_protocol("exact"),
        "assessment": protocol.assess(state),
        "waveform": waveform,
        "played waveform": waveform.protocol(),
        "run": run,
        "trajectory": run.trajectory,
        "bath": bath,
        "bath run": bath_run,
        "bath trajectory": bath_run.trajectory,
        "engine": systems.engine(),
        "cycle": systems.engine().run("cd", systems.paper_ramp(200)),
        "table": ffsym.sweep({"s": 10}, workers=1, progress=False),
        "model": model,
        "model protocol": model_protocol,
        "played model waveform": model_protocol.sample(20).protocol(model),
        "model run": model_run,
        "model trajectory": model_run.trajectory,
        "model verification": model.verify(),
        "verification": verification,
        "verdict": verification.verdicts[0],
        "erratum": verification.errata[0],
    }


def _symbolic_specimens():
    x, p, w, k, t, drive = sp.symbols("x p w k t Omega")
    trap = ffsym.Quadratic(p**2 / 2 + w**2 * x**2 / 2, coordinates=[x], momenta=[p])
    paul = ffsym.Quadratic(p**2 / 2 + k * sp.cos(drive * t) * x**2 / 2, coordinates=[x], momenta=[p])
    drifting = ffsym.Quadratic(p**2 / 2 + x**2 / 2 + w * p, coordinates=[x], momenta=[p])
    gauge = ffsym.gauge_potential(trap, w)
    return {
        "quadratic": trap,
        "gauge potential": gauge,
        "singularity": gauge.singularities[0],
        "normal modes": ffsym.normal_modes(trap),
        "numeric modes": ffsym.numeric_normal_modes(trap, values={w: 2}),
        "numeric operator": ffsym.numeric_gauge_potential(trap, w, values={w: 2}),
        "step": ffsym.remove_terms(drifting, k * x, terms=[p], unknowns=[k]),
        "step of the paper": ffsym.unitary_chain()[0],
        "rotating wave": ffsym.rotating_wave(trap, frequencies=[w]),
        "period average": ffsym.period_average(paul, drive),
        "Floquet expansion": ffsym.high_frequency_expansion(paul, drive),
        "formula": ffsym.derive("rw_coupling"),
        "formulas": ffsym.formulas(),
        "model formulas": systems.example("dilated_trap").formulas(),
    }


def dataclass_operations(thing):
    """Name the functions of `dataclasses` that work on this object."""
    working = []
    for operation in (dataclasses.asdict, dataclasses.replace):
        try:
            operation(thing)
        except (TypeError, ValueError):
            continue
        working.append(operation.__name__)
    return working
