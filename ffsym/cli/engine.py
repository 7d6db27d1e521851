"""`ffsym engine`."""

from dataclasses import asdict
from typing import Annotated

import ffsym
from ffsym.cli import groups, output
from ffsym.cli import options as o


@o.grouped
def engine(
    *,
    protocol: o.Protocol = "cd",
    omega_cold: Annotated[float, o.option("Central frequency of the cold chain.")] = 1.0,
    omega_hot: Annotated[float, o.option("Central frequency of the hot chain.")] = 2.0,
    temperature_hot: Annotated[float, o.option("Temperature of the hot chain.")] = 100.0,
    temperature_cold: Annotated[float | None, o.option("Temperature of the cold chain.")] = None,
    r: Annotated[
        float | None, o.option("T_C as r = (T_C/T_H)/(omega_C/omega_H).  [default: 0.84]", "--r", "-r")
    ] = None,
    gamma: o.Gamma = None,
    bath_gamma: Annotated[float, o.option("Coupling of neighbours in a chain.")] = 0.03,
    size: Annotated[
        int | None, o.option("Sites in each chain.  [default: 100; 10000 if they are kept]")
    ] = None,
    statistics: o.Statistics = None,
    start: o.Start = None,
    stop: o.Stop = None,
    speed: Annotated[
        float | None, o.option("Top speed of lambda, in both strokes.  [default: 0.05 omega_cold]")
    ] = None,
    s: Annotated[float | None, o.option("The speed as s = speed/(omega_cold gamma^2).", "--s", "-s")] = None,
    rounding: o.Rounding = None,
    floquet_frequency: o.FloquetFrequency = None,
    limits: groups.PairLimits,
    baths: Annotated[
        str, o.option("fresh: a new bath for each stroke. kept: the same two throughout.")
    ] = "fresh",
    bridge_time: Annotated[float | None, o.option("Duration of each ramp of S alone.")] = None,
    max_cycles: Annotated[int, o.option("With kept baths, the most cycles to run.")] = 100,
    tol: o.Tol = 1e-7,
    max_steps: o.MaxSteps = 1e8,
    as_json: o.Json = False,
) -> None:
    """Run a heat engine between two phonon baths until its cycles repeat."""
    from ffsym._validate import non_negative, positive
    from ffsym.paper.heat_engine import summary_of

    o.at_most_one(temperature_cold=temperature_cold, r=r)
    ratio = positive("omega_cold", omega_cold) / positive("omega_hot", omega_hot)
    machine = ffsym.Engine(
        omega_cold=omega_cold,
        omega_hot=omega_hot,
        temperature_cold=o.given(
            temperature_cold, non_negative("r", o.given(r, 0.84)) * abs(temperature_hot) * ratio
        ),
        temperature_hot=temperature_hot,
        gamma=o.given(gamma, 0.02),
        bath_gamma=bath_gamma,
        size=o.given(size, 10_000 if baths == "kept" else 100),  # a short chain would echo over many cycles
        statistics=o.given(statistics, "classical"),
    )
    top = 0.05 * omega_cold if speed is s is None else speed
    ramp = groups.Pair(omega_cold, gamma, start, stop, top, s, rounding).ramp()
    cycle = machine.run(
        protocol,
        ramp,
        floquet_frequency=floquet_frequency,
        limits=limits.limits(),
        baths=baths,
        bridge_time=bridge_time,
        tol=tol,
        max_cycles=max_cycles,
        max_steps=max_steps,
    )
    parameters = {"protocol": protocol, "baths": baths, **asdict(machine), **asdict(ramp)}
    if as_json:
        path = {"omega_s": cycle.path[:, 0].tolist(), "occupation": cycle.path[:, 1].tolist()}
        output.print_json(
            {"parameters": parameters, **summary_of(cycle), "formulas": dict(cycle.formulas), "path": path}
        )
        return
    output.results("Parameters", parameters, as_json=False)
    _print(cycle)


def _print(cycle: "ffsym.Cycle") -> None:
    from ffsym.paper.heat_engine import summary_of

    summary, formulas = summary_of(cycle), cycle.formulas
    compared = ["heat_hot", "heat_cold", "efficiency", "power"]
    rows = [
        [
            name,
            *map(output.number, (summary[name], formulas.get(f"fast_{name}"), formulas.get(f"slow_{name}"))),
        ]
        for name in compared
        if name != "efficiency" or cycle.efficiency is not None
    ]
    output.table("The cycle", ["", "Simulated", "Fast formula (classical)", "Slow formula (classical)"], rows)
    others = {name: value for name, value in summary.items() if name not in compared}
    limits = {name: value for name, value in formulas.items() if not name.startswith(("fast_", "slow_"))}
    output.results("Also", others | limits, as_json=False)
    cold, hot = cycle.path[:-1].reshape(2, -1, 2)[:, ::10].tolist()
    rows = [list(map(output.number, (*a, *b))) for a, b in zip(cold, hot, strict=True)]
    output.table("Path", ["Cold stroke: omega_S", "n_S", "Hot stroke: omega_S", "n_S"], rows)
    if cycle.broken_down:
        r, r0 = formulas["r"], formulas["r0"]
        cause = f"r = {r:.6g} is past r0 = {r0:.6g}, and " if r and r0 and r > r0 else ""
        print(f"The engine has broken down: {cause}the cycle gives no work. It has no efficiency.")
