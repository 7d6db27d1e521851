"""Computing figures on several cores, and writing each as PNG, PDF, CSV and JSON."""

import csv
import io
import itertools
import json
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import joblib
from matplotlib.figure import Figure as Canvas

from ffsym._validate import suggestion, whole
from ffsym._version import __version__
from ffsym.errors import InputError
from ffsym.files import writing
from ffsym.paper.figures import bath, engine, pair, scales
from ffsym.paper.figures.figure import Data, Figure, rows_of
from ffsym.plotting import style

FIGURES = {
    figure.name: figure
    for figure in (
        pair.CROSSING,
        pair.INFIDELITY,
        pair.CONTROLS,
        bath.THERMALISATION,
        bath.CYCLE,
        engine.EFFICIENCY,
        engine.POWER,
        scales.VARIANCE,
        scales.FLOQUET,
        engine.COUPLINGS,
        pair.PROTOCOLS,
    )
}
SUFFIXES = (".png", ".pdf", ".csv", ".json")
_SIGNED = f"{writing.SIGNATURE} {__version__}"
_SIGNATURES: dict[str, dict[str, Any]] = {
    "png": {"Software": _SIGNED},
    "pdf": {"Creator": _SIGNED, "CreationDate": None},
}
_FEW_CASES = 10  # fewer are done before a worker has started
_NOTE_SIZE, _LETTERS_AN_INCH = 6, 25


def chosen(names: Sequence[str]) -> list[Figure]:
    for name in names:
        if name not in FIGURES:
            raise InputError(f"There is no figure named {name!r}. {suggestion(name, FIGURES)}")
    return [FIGURES[name] for name in dict.fromkeys(names or FIGURES)]


def in_words(parameters: Mapping[str, Any]) -> str:
    def words(value: Any) -> str:
        if isinstance(value, tuple):
            return f"({', '.join(map(words, value))})"
        return f"{value:g}" if isinstance(value, float) else str(value)

    return ", ".join(f"{name} = {words(value)}" for name, value in parameters.items())


def drawn(figure: Figure, data: Data) -> Canvas:
    """The figure. Beneath it stands what the paper leaves open, as it was chosen here."""
    canvas = Canvas(figsize=figure.size)
    figure.draw(data, canvas)
    note = "Chosen: " + in_words(figure.chosen).replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    lines = textwrap.fill(note, int(_LETTERS_AN_INCH * figure.size[0]))
    canvas.supxlabel(lines, size=_NOTE_SIZE, color=style.GREY)
    return canvas


def pictures(figure: Figure, data: Data) -> dict[str, bytes]:
    found = {}
    with style.journal():
        canvas = drawn(figure, data)
        for kind, signed in _SIGNATURES.items():
            canvas.savefig(file := io.BytesIO(), format=kind, metadata=signed)
            found[f".{kind}"] = file.getvalue()
    return found


def _tables(figure: Figure, data: Data, quick: bool) -> dict[str, str]:
    record = {
        "about": _SIGNED,
        "name": figure.name,
        "place": figure.place,
        "shows": figure.shows,
        "quick": quick,
    }
    record |= {"given": dict(figure.given), "chosen": dict(figure.chosen)}
    text = io.StringIO()
    text.write(f"# {_SIGNED}. {figure.place}: {figure.shows}. The parameters are in {figure.name}.json.\n")
    writer = csv.DictWriter(text, data.columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(data.rows)
    return {".csv": text.getvalue(), ".json": json.dumps(record, indent=2) + "\n"}


def make(
    figures: Sequence[Figure],
    folder: Path,
    *,
    quick: bool = False,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: Callable[[Iterable[Any], int], Iterable[Any]] = lambda items, total: items,
) -> Iterator[tuple[Figure, Data]]:
    """Compute and write each figure in turn, so that an interruption keeps those that are done."""
    workers = joblib.cpu_count() if jobs is None else whole("jobs", jobs, 1, 1024)
    for figure, suffix in itertools.product(figures, SUFFIXES):
        writing.check_writable(folder / f"{figure.name}{suffix}", overwrite=overwrite)
    cases = [list(figure.cases(quick)) for figure in figures]
    every = list(itertools.chain.from_iterable(cases))
    with joblib.Parallel(
        max(1, min(workers, len(every) // _FEW_CASES)), return_as="generator", batch_size=1
    ) as pool:
        results = iter(progress(pool(map(joblib.delayed(rows_of), every)), len(every)))
        for figure, own in zip(figures, cases, strict=True):
            data = Data([row for rows in itertools.islice(results, len(own)) for row in rows])
            contents: dict[str, str | bytes] = {**_tables(figure, data, quick), **pictures(figure, data)}
            for suffix, content in contents.items():
                writing.write(folder / f"{figure.name}{suffix}", content, overwrite=overwrite)
            yield figure, data
        next(results, None)  # lets the progress bar and the workers finish
