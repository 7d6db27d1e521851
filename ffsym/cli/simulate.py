"""`ffsym simulate`."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

import ffsym
from ffsym.cli import groups, lab, output, remainder
from ffsym.cli import options as o
from ffsym.cli.search import Search
from ffsym.cli.subject import Subject, subject_of
from ffsym.errors import InfeasibleError, warn


@o.grouped
def simulate(
    model: o.Model = None,
    *,
    recipe: groups.Recipe,
    pair: groups.Pair,
    pair_limits: groups.PairLimits,
    limits: groups.Limits,
    search: Search,
    waveform: Annotated[Path | None, o.option("Play this CSV or NPZ file.", metavar="FILE")] = None,
    interpolation: o.Interpolation = None,
    instrument: lab.Instrument,
    units: lab.Units,
    hertz: Annotated[
        str | None,
        o.option(
            "What a heading such as g (MHz) means: cycles if it holds g/2pi, or angular.", metavar="MEANING"
        ),
    ] = None,
    initial: groups.Initial,
    expect: o.Expect = None,
    period: Annotated[
        float | None,
        o.option("Give the Floquet exponents for this period.  [default: found, if the run has two]"),
    ] = None,
    chain: groups.Bath,
    points: Annotated[int | None, o.option("Also report the state at this many even times.")] = None,
    tol: o.Tol = 1e-10,
    max_steps: o.MaxSteps = 1e8,
    as_json: o.Json = False,
) -> None:
    """Run one protocol (rw by default), or judge a waveform."""
    import numpy as np

    from ffsym._validate import whole

    subject, bath = subject_of(model, pair, units.of_time()), chain.bath()
    if waveform is None:
        o.none_of(
            "needs --waveform",
            interpolation=interpolation,
            hertz=hertz,
            **asdict(instrument),
            **asdict(units),
        )
        protocol = subject.design("rw", recipe, pair_limits, limits, search, initial.given())
        if protocol.schedule.errors is None:
            o.none_of(
                'goes with "robust" or "optimal"; ffsym design gives the worst case of any',
                errors=search.errors,
            )
        expect = expect or ([search.minimise] if search.minimise else None)
    else:
        for group in (recipe, pair_limits, limits, search, replace(pair, omega_b=None, gamma=None)):
            o.none_of(
                "does not apply to a waveform, which is played as it is", **asdict(group), period=period
            )
        device = instrument.device(subject.device, subject.time_unit, rate_suffices=True)
        protocol = subject.play(
            ffsym.Waveform.load(waveform),
            device=False if instrument.no_device else device,
            units=units.by_column(),
            hertz=hertz,
            **({} if interpolation is None else {"interpolation": interpolation}),
        )
    times = None if points is None else np.linspace(0, protocol.duration, whole("--points", points, 2, 10**6))
    parameters: dict[str, Any] = {"duration": protocol.duration}
    options: dict[str, Any] = {"tol": tol, "times": times, "max_steps": max_steps, "expect": expect}
    if bath is None:
        state = initial.state(subject.default_state(protocol))
        summary, along = _of_run(
            ffsym.simulate(protocol, state, **options), expect or [], is_followed=times is not None
        )
    else:
        state = initial.state(ffsym.Thermal(temperature=2 * bath.temperature))
        run = ffsym.simulate(protocol, state, bath=bath, heat=not chain.no_heat, **options)
        summary, along = _with_bath(run, heat=not chain.no_heat, is_followed=times is not None)
        parameters |= {f"bath_{name}": value for name, value in asdict(bath).items()}
    if protocol.name == "ua" and (exponents := _floquet_exponents(subject, protocol, period)):
        summary["floquet_exponents"] = {
            "growth": [mu.real for mu in exponents],
            "frequency": [mu.imag for mu in exponents],
        }
    elif protocol.name != "ua":
        o.none_of('goes with the protocol "ua"', period=period)
    record, sections = remainder.described(protocol, state)
    results = {"parameters": record | parameters | {"state": str(state)}, **sections, **summary}
    output.results("Results", results | ({"trajectory": along} if along and as_json else {}), as_json=as_json)
    if along and not as_json:
        columns = {name: values for name, values in along.items() if values is not None}
        output.table(
            "Trajectory",
            list(columns),
            [list(map(output.number, row)) for row in zip(*columns.values(), strict=True)],
        )


def _floquet_exponents(
    subject: Subject, protocol: "ffsym.ModelProtocol", period: float | None
) -> list[complex]:
    """Return the exponents of the pulses as they were played, if a period is given or the run lasts for two."""
    if protocol.ramp is not None:
        return subject.floquet_exponents(period)
    from ffsym.models.periodic import floquet_exponents, period_of_drive

    played = protocol.model.derived
    played = played.along(played.ramp.lasting(protocol.duration))
    if period is None and 2 * (period_of_drive(played) or math.inf) > protocol.duration * (1 + 1e-9):
        return []
    try:
        return floquet_exponents(played, period).tolist()
    except InfeasibleError as fault:
        if period is not None:
            raise
        warn(f"There are no Floquet exponents. {fault}")  # they were not asked for, and the run is still good
        return []


def _of_run(
    run: "ffsym.Run", expect: list[str], *, is_followed: bool
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the results at the end, and those along the way."""
    from ffsym.dynamics.summary import as_real_columns, defined, summary_of

    summary = summary_of(run, needs_infidelity=not expect)
    if expect:
        summary["expect"] = as_real_columns(run.expectations)
    if not is_followed:
        return summary, {}
    names = ["times", "infidelity", "occupations", "occupation_variances", "energy"]
    if "infidelity" not in summary:
        names.remove("infidelity")
    if "populations" in summary:
        names.insert(1, "populations")
    along = defined(run.trajectory, names, needs_infidelity=not expect)
    return summary, along | as_real_columns({each: run.trajectory.expect(each) for each in expect})


def _with_bath(
    run: "ffsym.BathRun", *, heat: bool, is_followed: bool
) -> tuple[dict[str, Any], dict[str, Any]]:
    from ffsym.paper.bath.run import summary_of

    along = asdict(run.trajectory) if is_followed else {}
    return summary_of(run, heat=heat), {name: values.tolist() for name, values in along.items()}
