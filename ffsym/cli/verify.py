"""`ffsym verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import ffsym
from ffsym.cli import groups, output
from ffsym.cli import options as o
from ffsym.cli.subject import subject_of
from ffsym.files import writing

if TYPE_CHECKING:
    from ffsym.verification.result import Erratum


@o.grouped
def verify(
    model: o.Model = None,
    *,
    pair: groups.Pair,
    fock: o.Quanta = None,
    floquet_frequency: o.FloquetFrequency = None,
    full: Annotated[bool, o.option("Run the slow checks too.", "--full")] = False,
    report: Annotated[Path | None, o.option("Also write a self-contained page.", metavar="FILE.html")] = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Derive every formula, emit it, simulate the emitted code, and judge."""
    if report is not None:
        writing.check_writable(report, overwrite=force)
    result = subject_of(model, pair).verify(
        fock, floquet_frequency, full=full, progress=output.progress("Verifying")
    )
    if as_json:
        from ffsym.verification.result import summary_of

        output.print_json(summary_of(result))
    else:
        _print(result)
    if report is not None:
        from ffsym.report.html import page

        writing.write(report, page(result), overwrite=force)
    if not result.passed:
        raise typer.Exit(1)


def _both_sides(erratum: "Erratum") -> list[tuple[str, ...]]:
    wrong, right = (
        f"{erratum.test}: {output.number(error, 2)}" for error in (erratum.with_printed, erratum.with_derived)
    )
    return [
        (erratum.derived.name, "printed", str(erratum.printed.expr), wrong),
        (erratum.place, "derived", str(erratum.derived.expr), right),
        ("",) * 4,
    ]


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
        errata = [row for erratum in result.errata for row in _both_sides(erratum)]
        output.table("Errata", ["Formula", "As", "Expression", "What simulation says"], errata)
    for sentence in result.not_applicable:
        print(sentence)
    print(", ".join(f"{name} = {output.number(value)}" for name, value in result.parameters.items()))
    print(f"{sum(v.passed for v in result.verdicts)} of {len(result.verdicts)} checks passed.")
