"""Observations of the files in stored/, which the release wrote or shipped."""

from functools import partial

import sympy as sp

import ffsym

from . import results, systems
from .comparison import IDENTICAL, STORED, Within, attributes

# For each stored waveform, the example on which it is played.
WAVEFORMS = {"pair_waveform": None, "model_waveform": "dilated_trap"}


def waveform_contents(waveform):
    return Within(IDENTICAL, attributes(waveform, "times controls parameters units"))


def waveform_file(name, suffix):
    waveform, example = ffsym.Waveform.load(STORED / f"{name}.{suffix}"), WAVEFORMS[name]
    model = None if example is None else systems.example(example)
    run = ffsym.simulate(waveform.protocol(model), systems.EXAMPLES.get(example, results.STATE), tol=1e-11)
    return {"contents": waveform_contents(waveform), "run": results.outcome(run)}


def model_file(name):
    model = systems.example(name)
    hamiltonian = model.hamiltonian
    # The value at one point identifies the Hamiltonian, however its terms are arranged.
    point = {symbol: model.parameters.get(symbol.name, model.ramp.stop) for symbol in hamiltonian.parameters}
    return attributes(model, "title name driven parameters knobs limits max_slew hbar frequency_unit") | {
        "ramp": attributes(model.ramp, "start stop speed rounding order duration"),
        "matrix": {
            str(index): float(entry) for index, entry in enumerate(sp.Matrix(hamiltonian.matrix).subs(point))
        },
        "linear": [float(entry) for entry in sp.Matrix(hamiltonian.linear).subs(point)],
    }


def table_file(kind):
    return Within(IDENTICAL, {"rows": ffsym.Table.load(STORED / f"{kind}_sweep.csv").rows})


CASES = {
    **{
        f"{name}.{suffix}": partial(waveform_file, name, suffix)
        for name in WAVEFORMS
        for suffix in ("csv", "npz")
    },
    **{f"{name}.toml": partial(model_file, name) for name in (*systems.EXAMPLES, "every_key")},
    **{f"{kind}_sweep.csv": partial(table_file, kind) for kind in systems.GRIDS},
}
