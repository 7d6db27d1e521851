"""`ffsym design`."""

import math
from pathlib import Path
from typing import Annotated, Any

import ffsym
from ffsym.cli import groups, output
from ffsym.cli import options as o
from ffsym.cli.subject import subject_of


@o.grouped
def design(
    model: o.Model = None,
    *,
    recipe: groups.Recipe,
    pair: groups.Pair,
    pair_limits: groups.PairLimits,
    limits: groups.Limits,
    initial: groups.Initial,
    expect: o.Expect = None,
    out: Annotated[
        Path | None, o.option("Write the waveform to a .csv or .npz file.", metavar="FILE")
    ] = None,
    sample_rate: Annotated[
        float | None, o.option("Samples for each unit of time.  [default: enough to keep the infidelity]")
    ] = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Design a protocol (exact by default), say what it asks of the hardware, and write its waveform."""
    from ffsym._validate import positive
    from ffsym.control import sampling
    from ffsym.control.assessment import summary_of
    from ffsym.files import waveforms

    if out is not None:
        waveforms.check_target(out, overwrite=force)
    if sample_rate is not None:
        positive("--sample-rate", sample_rate)
    subject = subject_of(model, pair)
    protocol = subject.design("exact", recipe, pair_limits, limits)
    state = initial.state(subject.default_state(protocol))
    assessment = protocol.assess(state, expect=expect)
    results = {
        "parameters": {**protocol.record, "state": str(state)},
        "keeps": protocol.keeps,
        **summary_of(assessment),
    }
    if pair_limits.max_coupling is not None:
        results["speed_limit"] = ffsym.Limits(max_coupling=pair_limits.max_coupling).speed_limit(
            pair.pair().omega_b
        )
        results["duration_over_speed_limit"] = protocol.duration / results["speed_limit"]
    if out is not None or sample_rate is not None:
        waveform, costs = sampling.sample_and_judge(protocol, state, assessment, sample_rate)
        about = {
            "sample_rate": waveform.parameters["sample_rate"],
            "samples": len(waveform.times),
            "file": out and str(out),
        }
        results["waveform"] = about | costs
        if out is not None:
            waveform.save(out, overwrite=force)
    unbounded = None if as_json else "unbounded"  # JSON has no infinity
    results["slew"] = {
        knob: unbounded if slew == math.inf else slew for knob, slew in assessment.slew.items()
    }
    if assessment.bandwidth == math.inf:
        results["bandwidth"] = unbounded
    if as_json:
        output.print_json(results)
    else:
        _print(results)


def _print(results: dict[str, Any]) -> None:
    output.results("Parameters", results.pop("parameters"), as_json=False)
    columns = {name: results.pop(name) for name in ("lowest", "highest", "slew")}
    rows = [[knob, *(output.number(column[knob]) for column in columns.values())] for knob in columns["slew"]]
    output.table("Knobs", ["", *columns], rows)
    sensitivity, waveform = results.pop("sensitivity"), results.pop("waveform", None)
    means, changes = results.pop("expectations", {}), results.pop("expectation_changes", {})
    has_infidelity = results["infidelity"] is not None or not means
    if not has_infidelity:
        del results["infidelity"]
    output.results("Protocol", results, as_json=False)
    if has_infidelity:
        output.results("Infidelity under an error of 1 %", sensitivity, as_json=False)
    if means:
        rows = [[name, *(output.number(each[name]) for each in (means, *changes.values()))] for name in means]
        output.table("Final means, and their changes under an error of 1 %", ["", "mean", *changes], rows)
    if waveform is not None:
        output.results("Sampled waveform", waveform, as_json=False)
