"""`ffsym simulate`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import ffsym
from ffsym.cli import groups, output
from ffsym.cli import options as o
from ffsym.cli.subject import subject_of


@o.grouped
def simulate(
    model: o.Model = None,
    *,
    recipe: groups.Recipe,
    pair: groups.Pair,
    pair_limits: groups.PairLimits,
    limits: groups.Limits,
    waveform: Annotated[Path | None, o.option("Play this CSV or NPZ file.", metavar="FILE")] = None,
    interpolation: o.Interpolation = None,
    initial: groups.Initial,
    chain: groups.Bath,
    points: Annotated[int | None, o.option("Also report the state at this many even times.")] = None,
    tol: o.Tol = 1e-10,
    max_steps: o.MaxSteps = 1e8,
    as_json: o.Json = False,
) -> None:
    """Run one protocol (rw by default), or judge a waveform."""
    import numpy as np

    from ffsym._validate import whole
    from ffsym.dynamics.run import summary_of

    subject, bath = subject_of(model, pair), chain.bath()
    if waveform is None:
        o.none_of("needs --waveform", interpolation=interpolation)
        protocol = subject.design("rw", recipe, pair_limits, limits)
    else:
        unused = (
            asdict(recipe)
            | asdict(pair_limits)
            | asdict(limits)
            | asdict(pair)
            | {"omega_b": None, "gamma": None}
        )
        o.none_of("does not apply to a waveform, which is played as it is", **unused)
        protocol = subject.play(ffsym.Waveform.load(waveform), o.given(interpolation, "pchip"))
    times = None if points is None else np.linspace(0, protocol.duration, whole("--points", points, 2, 10**6))
    parameters = {**protocol.record, "duration": protocol.duration}
    run: Any
    if bath is None:
        state = initial.state(subject.default_state())
        run = ffsym.simulate(protocol, state, tol=tol, times=times, max_steps=max_steps)
        summary = summary_of(run)
        followed = ["times", "infidelity", "occupations", "occupation_variances", "energy"]
    else:
        from ffsym.paper.bath import run as bath_run

        state = initial.state(ffsym.Thermal(temperature=2 * bath.temperature))
        heat = not chain.no_heat
        run = ffsym.simulate(protocol, state, bath=bath, heat=heat, tol=tol, times=times, max_steps=max_steps)
        parameters |= {f"bath_{name}": value for name, value in asdict(bath).items()}
        summary = bath_run.summary_of(run, heat=heat)
        followed = ["times", "system_frequency", "system_energy", "system_occupation"]
    results = {"parameters": parameters | {"state": repr(state)}, **summary}
    along = {} if times is None else {name: getattr(run.trajectory, name).tolist() for name in followed}
    output.results("Results", results | ({"trajectory": along} if along and as_json else {}), as_json=as_json)
    if along and not as_json:
        rows = [list(map(output.number, row)) for row in zip(*along.values(), strict=True)]
        output.table("Trajectory", followed, rows)
