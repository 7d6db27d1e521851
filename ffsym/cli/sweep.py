"""`ffsym sweep`."""

import re
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ffsym
from ffsym.cli import groups, output
from ffsym.cli import options as o
from ffsym.errors import InputError

if TYPE_CHECKING:
    from ffsym.sweeps.study import Study


def _values(study: "Study", name: str, text: str) -> list[Any]:
    import numpy as np

    from ffsym._validate import finite, whole
    from ffsym.sweeps.grid import MOST_POINTS

    if name in study.choices:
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
    return [
        round(value) if name in study.whole_numbers else float(f"{value:.12g}") for value in values.tolist()
    ]


@o.grouped
def sweep(
    parameters: Annotated[
        list[str],
        typer.Argument(
            help="A model file, if it is not the paper; then each parameter as "
            "NAME=A,B,C or NAME=FIRST:LAST:COUNT[:log], as in: protocol=ua,rw s=1:100:50:log",
            metavar="[MODEL.toml] NAME=VALUES...",
        ),
    ],
    *,
    initial: groups.Initial,
    expect: o.Expect = None,
    kind: Annotated[str, o.option("Without a model: pair, bath or engine.")] = "pair",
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
    from ffsym.sweeping import study_of

    files = [word for word in parameters if "=" not in word and ("." in word or "/" in word)]
    if len(files) > 1:
        raise InputError(f"Give at most one model file, not {' and '.join(files)}.")
    model, state = ffsym.load_model(files[0]) if files else None, initial.given()
    study = study_of(kind, model, state, expect)
    words = [re.sub(r"-(?=.*=)", "_", word) for word in parameters if word not in files]
    grid = {
        name: _values(study, study.column_of(name), text) for name, text in o.named("a sweep", words).items()
    }
    options: dict[str, Any] = {"out": out, "workers": workers, "scheduler": scheduler, "overwrite": force}
    table = ffsym.sweep(grid, model=model, state=state, expect=expect, kind=kind, **options)
    if as_json:
        output.print_json(table.rows)
    elif out is None:
        print_file(as_csv(table))
    else:
        counts = ", ".join(f"{count} {status}" for status, count in Counter(table["status"]).items())
        print(f"{out} has {len(table['index'])} rows: {counts}.")
