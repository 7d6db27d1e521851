"""Saving rows as they come, and taking a sweep up where it was killed."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ffsym.errors import InputError
from ffsym.files import tables, writing
from ffsym.sweeps.grid import Grid
from ffsym.sweeps.workers import Done

_OTHERWISE = "Choose another file, or start again with --force (overwrite=True in Python)."


def resume(grid: Grid, path: Path, *, overwrite: bool) -> dict[int, tuple[Any, ...]]:
    """The outcomes that the file holds, by index. It is left ready for `append`, or else untouched."""
    writing.check_writable(path, overwrite=True)
    rows: dict[int, list[Any]] = {}
    if path.exists() and path.stat().st_size and not overwrite:
        try:
            header, rows = tables.read(path)
        except InputError as error:
            raise InputError(f"{error} {_OTHERWISE}") from None
        if header != grid.header or any(row[-1] != grid.label for row in rows.values()):
            raise InputError(f"{path} holds a sweep over another grid. {_OTHERWISE}")
        points = grid.at(np.array(list(rows), dtype=np.intp) % len(grid))
        for (index, row), *point in zip(rows.items(), *(c.tolist() for c in points.values()), strict=True):
            if not 0 <= index < len(grid) or row[1 : 1 + len(point)] != point:
                raise InputError(f"{path} has been edited: row {index} is not on its grid. {_OTHERWISE}")
    writing.write(path, tables.lines([grid.header, *rows.values()]), overwrite=True)
    return {index: tuple(row[1 + len(grid.axes) : -1]) for index, row in rows.items()}


def append(grid: Grid, path: Path, done: Done) -> None:
    indices, outcomes = done
    points = zip(indices.tolist(), *(column.tolist() for column in grid.at(indices).values()), strict=True)
    text = tables.lines(
        (*point, *outcome, grid.label) for point, outcome in zip(points, outcomes, strict=True)
    )
    try:
        with path.open("ab") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Run the sweep again to resume.") from None
