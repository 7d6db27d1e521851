"""The table of a sweep, and its file. docs/sweeps.md describes the format."""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import read_only, suggestion
from ffsym.errors import InputError
from ffsym.files import reading

_LARGEST = 10**10  # bytes
_WORDS = ("protocol", "statistics", "baths", "status", "message", "grid")
_WHOLE = re.compile(r"-?\d+")


class Table(Mapping[str, NDArray[Any]]):
    """The outcome of `ffsym.sweep`: columns by name, with one entry for each point of the grid.

    Where a point has no result, the column is masked, and `status` and `message` say why.
    `pandas.DataFrame(dict(table))` makes a data frame.
    """

    def __init__(self, columns: Mapping[str, Sequence[Any] | NDArray[Any]]) -> None:
        self._columns = {name: _column(name, values) for name, values in columns.items()}

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            raise KeyError(f"There is no column {name!r}. {suggestion(name, self._columns)}")
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self.rows == other.rows

    def __repr__(self) -> str:
        return f"Table({len(self['index'])} rows of {', '.join(self)})"

    @property
    def rows(self) -> list[dict[str, Any]]:
        """One dictionary for each point, with None where there is no result."""
        return [dict(zip(self, row, strict=True)) for row in _rows(self)]

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Table":
        """Read the file of a sweep, finished or not."""
        header, rows = read(Path(path))
        return Table({name: [rows[index][k] for index in sorted(rows)] for k, name in enumerate(header)})


def _column(name: str, values: Sequence[Any] | NDArray[Any]) -> NDArray[Any]:
    column = np.array(values, dtype=object if name in _WORDS else None)
    if column.dtype == object and name not in _WORDS:
        column = np.ma.masked_invalid(column.astype(float))
    return read_only(column)


def lines(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _rows(table: Table, part: slice = slice(None)) -> Iterator[tuple[Any, ...]]:
    return zip(*(column[part].tolist() for column in table.values()), strict=True)


def as_csv(table: Table) -> str:
    """The text of the table's file."""
    blocks = (slice(first, first + 4096) for first in range(0, len(table["index"]), 4096))
    return "".join([lines([list(table)]), *(lines(_rows(table, block)) for block in blocks)])


def _cell(name: str, text: str) -> Any:
    if name in _WORDS:
        return text
    return None if not text else int(text) if _WHOLE.fullmatch(text) else float(text)


def read(path: Path) -> tuple[list[str], dict[int, list[Any]]]:
    """The header, and the whole rows by their index. A last line that a kill cut short is passed over."""
    data = reading.read_bytes(path, _LARGEST)
    text = data[: data.rfind(b"\n") + 1].decode("utf-8-sig", "replace")
    reader = csv.reader(io.StringIO(text, newline=""))
    rows = {}
    try:
        header = next(reader, [])
        if header[:1] + header[-3:] != ["index", "status", "message", "grid"]:
            raise InputError(f"{path} is not the table of a sweep.")
        for cells in filter(None, reader):
            rows[int(cells[0])] = [_cell(name, cell) for name, cell in zip(header, cells, strict=True)]
    except InputError:
        raise
    except (ValueError, csv.Error):
        raise InputError(f"{path}, line {reader.line_num}: this row is damaged. Remove it.") from None
    if any(not row[-1].startswith("ffsym1-") for row in rows.values()):
        raise InputError(f"{path} has rows in a format that this ffsym does not read. Upgrade ffsym.")
    return header, rows
