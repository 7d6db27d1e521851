"""Saving rows as they come, and taking a sweep up where it was killed.

A pipe or a device cannot be read back or rewritten, so it gets no rows here, only the finished table.
"""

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
    if writing.is_stream(path):
        return {}
    rows: dict[int, list[Any]] = {}
    if path.exists() and path.stat().st_size and not overwrite:
        try:
            rows = _saved_rows(grid, path)
        except InputError as error:
            raise InputError(f"{error} {_OTHERWISE}") from None
    writing.write(path, tables.lines([grid.header, *rows.values()]), overwrite=True)
    return {index: tuple(row[1 + len(grid.axes) : -1]) for index, row in rows.items()}


def _saved_rows(grid: Grid, path: Path) -> dict[int, list[Any]]:
    """The file's rows by index, with their cells in the order of the grid's header, if they are the grid's."""
    header, rows = tables.read(path)
    label = header.index("grid")
    if not set(grid.header) <= set(header) or any(row[label] != grid.label for row in rows.values()):
        raise InputError(f"{path} holds a sweep over another grid.")
    if added := [name for name in header if name not in grid.header]:
        raise InputError(f"{path} has a column {added[0]!r} that is not this sweep's, and would be lost.")
    places = [header.index(name) for name in grid.header]
    rows = {index: [row[k] for k in places] for index, row in rows.items()}
    points = grid.at(np.array(list(rows), dtype=np.intp) % len(grid))
    for (index, row), *point in zip(rows.items(), *(c.tolist() for c in points.values()), strict=True):
        if not 0 <= index < len(grid) or row[1 : 1 + len(point)] != point:
            raise InputError(f"{path} has been edited: row {index} is not on its grid.")
        if words := [cell for cell in row[1 + len(point) : -3] if isinstance(cell, str) and cell]:
            raise InputError(f"{path} has been edited: row {index} has {words[0][:40]!r} for a result.")
    return rows


def append(grid: Grid, path: Path, done: Done) -> None:
    """Add finished rows to the file, and wait until they are on the disk."""
    if writing.is_stream(path):
        return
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
