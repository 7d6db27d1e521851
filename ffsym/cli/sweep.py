"""`ffsym sweep`."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

import ffsym
from ffsym.cli import options as o
from ffsym.cli import output
from ffsym.errors import InputError


def _values(name: str, text: str) -> list[Any]:
    import numpy as np

    from ffsym._validate import finite, whole
    from ffsym.sweeps.grid import MOST_POINTS
    from ffsym.sweeps.kinds import CHOICES, WHOLE

    if name in CHOICES:
        return [word.strip() for word in text.split(",")]
    if ":" not in text:
        return o.numbers(name, text, float)
    try:
        first, last, count, *scale = text.split(":")
        space = {(): np.linspace, ("log",): np.geomspace}[tuple(scale)]
        ends, points = (float(first), float(last)), int(count)
    except (ValueError, KeyError):
        raise InputError(f"{name} needs FIRST:LAST:COUNT or FIRST:LAST:COUNT:log, not {text!r}.") from None
    if scale and ends[0] * ends[1] <= 0:
        raise InputError(f"A logarithmic range of {name} needs two ends of the same sign, not {text!r}.")
    values = space(
        finite(name, ends[0]), finite(name, ends[1]), whole(f"{name}'s count", points, 1, MOST_POINTS)
    )  # type: ignore[operator]
    # Twelve digits make the grid the same on every machine, so that any of them can resume it.
    return [round(value) if name in WHOLE else float(f"{value:.12g}") for value in values.tolist()]


def sweep(
    parameters: Annotated[
        list[str],
        typer.Argument(
            help="Each as NAME=A,B,C or NAME=FIRST:LAST:COUNT[:log], as in: protocol=ua,rw s=1:100:50:log",
            metavar="NAME=VALUES...",
        ),
    ],
    kind: Annotated[str, o.option("pair, bath or engine.")] = "pair",
    out: Annotated[
        Path | None, o.option("Save rows here as they come, and resume from it.", metavar="FILE")
    ] = None,
    workers: Annotated[int | None, o.option("Local cores to use.  [default: all]")] = None,
    scheduler: Annotated[str | None, o.option("Run on this Dask scheduler.", metavar="ADDRESS")] = None,
    force: Annotated[bool, o.option("Start FILE afresh, whatever it holds.", "--force")] = False,
    as_json: o.Json = False,
) -> None:
    """Run a grid of parameters, and give one CSV table."""
    from ffsym.files.tables import as_csv
    from ffsym.files.writing import print_file

    grid = {}
    for word in parameters:
        name, equals, text = word.partition("=")
        if word.endswith(".toml"):
            raise InputError(
                "A sweep takes no model file. In Python, loop over model.replace(parameters=...)."
            )
        if not equals or (name := name.replace("-", "_")) in grid:
            raise InputError(f"Give each parameter once, as NAME=VALUES; {word!r} does not fit.")
        grid[name] = _values(name, text)
    table = ffsym.sweep(grid, kind=kind, out=out, workers=workers, scheduler=scheduler, overwrite=force)
    if as_json:
        output.print_json(table.rows)
    elif out is None:
        print_file(as_csv(table))
    else:
        counts = ", ".join(f"{count} {status}" for status, count in Counter(table["status"]).items())
        print(f"{out} has {len(table['index'])} rows: {counts}.")
