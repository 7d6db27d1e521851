"""The columns of a waveform as the knobs of a model."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from ffsym._validate import Array, suggestion
from ffsym.control.columns import Meaning, samples_by_knob
from ffsym.control.waveform import Waveform
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import InputError
from ffsym.models.counterdiabatic.approximation import ORDER, TERMS, control_named
from ffsym.models.motion import Motion
from ffsym.numerics.curves import Program
from ffsym.numerics.tracing import trace


def knobs_in(
    waveform: Waveform, motion: Motion, parameters: Sequence[str], controls: Collection[str]
) -> dict[str, Array]:
    """Match each column to a parameter or a counter-diabatic control. The swept ones come first."""
    derivation, known = motion.derivation, [*parameters, *controls]

    def refuse(column: str) -> NoReturn:
        if not controls and control_named(derivation, column):
            raise InputError(
                f"The column {column!r} is no parameter of the model. If it is an approximate counter-diabatic "
                f"control, the waveform must record what it multiplies, as {TERMS} or {ORDER}."
            )
        raise InputError(
            f"The column {column!r} is neither a parameter of the model nor one of its counter-diabatic "
            f"controls. {suggestion(column, known)}"
        )

    knobs = samples_by_knob(waveform, {name: Meaning(name) for name in known}, refuse)
    driven = derivation.driven.name
    if not derivation.is_timed and driven not in knobs and not set(motion.knobs) <= knobs.keys():
        raise InputError(f"The waveform needs a column for the driven parameter, {driven}.")
    return {name: knobs[name] for name in motion.knobs if name in knobs} | knobs


def with_missing_pulses(
    schedule: Schedule, motion: Motion, constants: Mapping[str, Any], edges: Array
) -> Schedule:
    """Let the pulses that have no column follow their formulas. No step is to cross the `edges` of those."""
    system, given, derivation = schedule.system, schedule.knobs, motion.derivation
    kept = [name for name in given if name in system.settings or name in system.controls]
    missing = [symbol.name for symbol in derivation.pulses if symbol.name not in given]

    def filled(time: Any, *inputs: Any) -> list[Any]:
        columns = dict(zip(given, inputs, strict=False))
        values = dict(zip(constants, inputs[len(given) :], strict=True)) | columns
        named = motion.named(columns.get(derivation.driven.name, time), *map(values.__getitem__, constants))
        return [(named | columns)[name] for name in (*kept, *missing)]

    program = Program(trace(filled, 1 + len(given) + len(constants)), list(constants.values()))
    return schedule.with_curves(
        schedule.curves.then(program), knobs=(*kept, *missing), edges=np.union1d(schedule.edges, edges)
    )
