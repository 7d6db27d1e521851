"""`ffsym design`."""

import math
from pathlib import Path
from typing import Annotated, Any

import ffsym
from ffsym.cli import groups, lab, output, remainder
from ffsym.cli import options as o
from ffsym.cli.search import Search
from ffsym.cli.subject import subject_of


@o.grouped
def design(
    model: o.Model = None,
    *,
    recipe: groups.Recipe,
    pair: groups.Pair,
    pair_limits: groups.PairLimits,
    limits: groups.Limits,
    search: Search,
    initial: groups.Initial,
    expect: o.Expect = None,
    out: Annotated[
        Path | None, o.option("Write the waveform to a .csv or .npz file.", metavar="FILE")
    ] = None,
    instrument: lab.Instrument,
    units: lab.Units,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Design a protocol (exact by default), say what it asks of the hardware, and write its waveform."""
    from ffsym._validate import positive
    from ffsym.control import sampling
    from ffsym.control.assessment import summary_of
    from ffsym.control.conversion import NO_TIME_UNIT
    from ffsym.control.device import RECORD_PREFIX
    from ffsym.files import waveforms

    if out is not None:
        waveforms.check_target(out, overwrite=force)
    else:
        o.none_of("needs --out", unit=units.unit)
    if (sample_rate := instrument.sample_rate) is not None:
        positive("--sample-rate", sample_rate)
    subject = subject_of(model, pair, units.of_time())
    if subject.time_unit is None:
        o.none_of(NO_TIME_UNIT.rstrip("."), unit=units.unit)
    device, written_in = instrument.device(subject.device, subject.time_unit), units.by_column()
    protocol = subject.design("exact", recipe, pair_limits, limits, search, initial.given())
    state = initial.state(subject.default_state(protocol))
    expect, errors = expect or ([search.minimise] if search.minimise else None), search.box()
    assessment = protocol.assess(state, expect=expect, errors=errors)
    record, sections = remainder.described(protocol, state)
    results = {
        "parameters": {**record, "state": str(state)},
        **sections,
        "keeps": protocol.keeps,
        **_printable(summary_of(assessment), as_json=as_json),
    }
    if pair_limits.max_coupling is not None:
        results["speed_limit"] = ffsym.Limits(max_coupling=pair_limits.max_coupling).speed_limit(
            pair.pair().omega_b
        )
        results["duration_over_speed_limit"] = protocol.duration / results["speed_limit"]
    if out is not None or sample_rate is not None or device is not None:
        if device is None:
            waveform, costs = sampling.sample_and_judge(protocol, state, assessment, sample_rate)
        else:
            waveform, costs = protocol.sample(device), {}
            played = subject.play(waveform, device=device).assess(state, expect=expect, errors=errors)
            results["device"] = {
                key.removeprefix(RECORD_PREFIX): value
                for key, value in waveform.parameters.items()
                if key.startswith(RECORD_PREFIX)
            }
            results["played"] = _printable(summary_of(played), as_json=as_json)
        about = {
            "sample_rate": waveform.parameters["sample_rate"],
            "samples": len(waveform.times),
            "file": out and str(out),
        }
        results["waveform"] = about | costs
        if out is not None:
            waveform.save(out, overwrite=force, units=written_in)
    if as_json:
        output.print_json(results)
    else:
        _print(results)


def _printable(summary: dict[str, Any], *, as_json: bool) -> dict[str, Any]:
    """Name the slews and the bandwidth that are infinite, as JSON has no number for that."""

    def named(value: float) -> Any:
        return value if value < math.inf else None if as_json else "unbounded"

    slews = {knob: named(slew) for knob, slew in summary["slew"].items()}
    return summary | {"slew": slews, "bandwidth": named(summary["bandwidth"])}


def _print(results: dict[str, Any]) -> None:
    output.results("Parameters", results.pop("parameters"), as_json=False)
    waveform, device, played = (results.pop(name, None) for name in ("waveform", "device", "played"))
    _print_assessment(results, "")
    if waveform is not None:
        output.results("Sampled waveform", waveform, as_json=False)
    if played is not None:
        output.results("Device", device, as_json=False)
        _print_assessment(played, ", after the device")


def _print_assessment(results: dict[str, Any], when: str) -> None:
    columns = {name: results.pop(name) for name in ("lowest", "highest", "slew")}
    rows = [[knob, *(output.number(column[knob]) for column in columns.values())] for knob in columns["slew"]]
    output.table(f"Knobs{when}", ["", *columns], rows)
    sensitivity, worst = results.pop("sensitivity"), results.pop("worst_case", None)
    means, changes = results.pop("expectations", {}), results.pop("expectation_changes", {})
    has_infidelity = results["infidelity"] is not None or not means
    if not has_infidelity:
        del results["infidelity"]
    output.results(f"Protocol{when}", results, as_json=False)
    if has_infidelity:
        output.results(f"Infidelity under an error of 1 %{when}", sensitivity, as_json=False)
    if means:
        rows = [[name, *(output.number(each[name]) for each in (means, *changes.values()))] for name in means]
        output.table(
            f"Final means{when}, and their changes under an error of 1 %", ["", "mean", *changes], rows
        )
    if worst:
        output.results(f"The worst case in the box of errors{when}", worst, as_json=False)
