"""`ffsym verify`."""

from typing import Annotated

import typer

import ffsym
from ffsym.cli import options as o
from ffsym.cli import output


def verify(
    omega_b: o.OmegaB = None,
    gamma: o.Gamma = None,
    start: o.Start = None,
    stop: o.Stop = None,
    speed: o.Speed = None,
    s: o.S = None,
    rounding: o.Rounding = None,
    fock: o.Quanta = None,
    floquet_frequency: o.FloquetFrequency = None,
    full: Annotated[bool, o.option("Run the slow checks too.", "--full")] = False,
    as_json: o.Json = False,
) -> None:
    """Derive every formula, emit it, simulate the emitted code, and judge."""
    pair = o.pair_of(omega_b, gamma)
    result = ffsym.verify(
        pair=pair,
        ramp=o.ramp_of(pair, start, stop, speed, s, rounding),
        state=o.fock_of(fock),
        floquet_frequency=floquet_frequency,
        full=full,
        progress=output.progress("Verifying"),
    )
    if as_json:
        output.print_json(result._summary())
    else:
        _print(result)
    if not result.passed:
        raise typer.Exit(1)


def _print(result: "ffsym.Verification") -> None:
    rows = [
        (
            v.claim,
            v.method + (f"\n{v.note}" if v.note else ""),
            output.number(v.measured, 2),
            output.number(v.tolerance, 2),
            "pass" if v.passed else "FAIL",
        )
        for v in result.verdicts
    ]
    output.table(result.title, ["Claim", "Method", "Measured", "Tolerance", "Verdict"], rows)
    if result.errata:
        rows = [
            (
                f"{e.derived.name}\n{e.place}",
                str(e.printed.expr),
                str(e.derived.expr),
                e.test,
                f"{output.number(e.with_printed, 2)} / {output.number(e.with_derived, 2)}",
            )
            for e in result.errata
        ]
        headings = ["Formula", "Printed", "Derived", "Simulation", "Printed / derived"]
        output.table("Errata", headings, rows, ruled=True)
    print(", ".join(f"{name} = {output.number(value)}" for name, value in result.parameters.items()))
    print(f"{sum(v.passed for v in result.verdicts)} of {len(result.verdicts)} checks passed.")
