"""The table of a sweep, and its file. docs/sweeps.md describes the format.

Only index, status, message and grid are known by name. What any other column holds is told from its cells.
"""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import read_only, suggestion
from ffsym.errors import InputError, warn
from ffsym.files import delimited, reading
from ffsym.files.delimited import Row
from ffsym.files.delimited import lines as lines

FORMAT = 1
_LARGEST = 10**10  # bytes
_ROWS_AT_ONCE = 4096
_OWN_WORDS = ("status", "message", "grid")
_LABEL = re.compile(r"ffsym(\d+)-\w{10,}")
_WHOLE = re.compile(r"[+-]?\d{1,18}", re.ASCII)
_SPOILT_NUMBER = re.compile(r"#.*|\W*\d[\d\WeE]*")  # as #NUM!, (0.67) or 1,000.5
_SPECIAL = {"": None, "na": None, "nan": None, "inf": math.inf, "-inf": -math.inf}


class Table(Mapping[str, NDArray[Any]]):
    """The outcome of `ffsym.sweep`: columns by name, with one entry for each point of the grid.

    Where a point has no result, the column is masked, and `status` and `message` say why.
    `pandas.DataFrame(dict(table))` makes a data frame.
    """

    def __init__(self, columns: Mapping[str, Sequence[Any] | NDArray[Any]]) -> None:
        self._columns = {name: _column(values) for name, values in columns.items()}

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
        return f"Table({_row_count(self)} rows of {', '.join(self)})"

    @property
    def rows(self) -> list[dict[str, Any]]:
        """One dictionary for each point, with None where there is no result."""
        return [dict(zip(self, row, strict=True)) for row in _rows(self)]

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Table":
        """Read the file of a sweep, finished or not, or the files of several sweeps joined into one.

        The rows of each sweep are sorted by their index. A warning counts any that are left out.
        """
        contents = _contents(Path(path))
        if contents.cut_line is not None:
            warn(f"{path}: 1 row is left out, as line {contents.cut_line} is cut short.")
        points = _points(path, contents)
        sweeps = {label: k for k, label in enumerate(dict.fromkeys(label for label, _ in points))}
        order = [points[key] for key in sorted(points, key=lambda key: (sweeps[key[0]], key[1]))]
        return Table({name: [column[k] for k in order] for name, column in contents.columns.items()})


def _column(values: Sequence[Any] | NDArray[Any]) -> NDArray[Any]:
    """Words become an array of objects, and numbers with gaps a masked array."""
    if isinstance(values, np.ndarray) and values.dtype.kind not in "OU":
        return read_only(values.copy())
    if any(issubclass(kind, str) for kind in set(map(type, values))):
        return read_only(np.array(values, dtype=object))
    column = np.array(values)
    if column.dtype == object:
        numbers = column.astype(float)
        column = np.ma.masked_array(numbers, np.isnan(numbers))
    return read_only(column)


def _row_count(table: Table) -> int:
    return len(next(iter(table.values()), ()))


def _rows(table: Table, part: slice = slice(None)) -> Iterator[tuple[Any, ...]]:
    return zip(*(column[part].tolist() for column in table.values()), strict=True)


def as_csv(table: Table) -> str:
    """The text of the table's file."""
    blocks = (slice(first, first + _ROWS_AT_ONCE) for first in range(0, _row_count(table), _ROWS_AT_ONCE))
    return "".join([lines([list(table)]), *(lines(_rows(table, block)) for block in blocks)])


def read(path: Path) -> tuple[list[str], dict[int, list[Any]]]:
    """The header and the rows by their index, of a file that is to be written again with more rows.

    A last line that a kill cut short is passed over. A file is refused if writing it again would lose
    anything else: the rows of a second sweep, a title or a comment.
    """
    contents = _contents(path)
    if len(set(contents.columns["grid"])) > 1:
        raise InputError(f"{path} holds rows of another grid too.")
    if contents.note_line is not None:
        raise InputError(f"{path}, line {contents.note_line}: this title or comment would be lost.")
    columns = contents.columns.values()
    rows = {index: [column[k] for column in columns] for (_, index), k in _points(path, contents).items()}
    return list(contents.columns), rows


class _Contents(NamedTuple):
    """All rows in the file's order; the line of its first title or comment; and a last line that is cut short."""

    columns: dict[str, list[Any]]
    note_line: int | None
    cut_line: int | None


def _points(path: str | os.PathLike[str], contents: _Contents) -> dict[tuple[str, int], int]:
    """The place of the row for each grid and index. Of rows for the same point, the last one counts."""
    keys = list(zip(contents.columns["grid"], contents.columns["index"], strict=True))
    places = {key: place for place, key in enumerate(keys)}
    if repeated := len(keys) - len(places):
        count = "1 row is" if repeated == 1 else f"{repeated:,} rows are"
        warn(f"{path}: {count} left out, as a later row has the same grid and index.")
    return places


def _contents(path: Path) -> _Contents:
    with reading.opened(path, _LARGEST) as file:
        try:
            with reading.text_stream(file, "Save the table as CSV.") as text:
                contents = _parse(delimited.Reader(text))
        except InputError as error:
            raise InputError(f"{path}{',' if str(error).startswith('line') else ':'} {error}") from None
    if contents is None:
        raise InputError(
            f"{path} is not the table of a sweep: no line names the columns index, status, message and grid."
        )
    return contents


def _header(line: int, cells: Sequence[str]) -> list[str] | None:
    """The names in a row that is a sweep's header, or None. Its own four may have been given capitals."""
    names = delimited.trimmed(cells)
    lowered = [name.lower() for name in names]
    own = ("index", *_OWN_WORDS)
    if not all(name in lowered for name in own):
        return None
    for name in own:
        if name not in names:
            names[lowered.index(name)] = name
    names = [name or f"column {k + 1}" for k, name in enumerate(names)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"line {line}: two columns are named {twice[0]!r}. Rename one of them.")
    return names


def _find_header(top: Sequence[str]) -> tuple[int, str, list[str]] | None:
    """The number of the header's line, its delimiter and its names."""
    for line, text in enumerate(top, 1):
        for delimiter in delimited.DELIMITERS:
            cells = delimited.split(text, delimiter)
            if not delimited.is_comment(cells) and (names := _header(line, cells)):
                return line, delimiter, names
    return None


class _Cells:
    """The text of a file's cells, by column. A second header may bring other columns, in another order."""

    def __init__(self, names: list[str]) -> None:
        self.columns: dict[str, list[str]] = {}
        self.lines: list[int] = []
        self.added: set[str] = set()  # columns after grid, which are the user's own
        self._waiting: list[list[str]] = []
        self.names = names
        self.start(names)

    def start(self, names: list[str]) -> None:
        """Begin the rows under a header."""
        self.flush()
        self.names, self.grid = names, names.index("grid")
        self.added.update(names[self.grid + 1 :])
        for name in names:
            self.columns.setdefault(name, [""] * len(self.lines))

    def add(self, row: Row) -> bool:
        """Add a row, if it has the label of a grid in the right place and no cells too many. Say if it did."""
        cells, width = row.cells, len(self.names)
        label = _LABEL.fullmatch(cells[self.grid]) if self.grid < len(cells) else None
        if label is None or any(cells[width:]):
            return False
        if int(label[1]) != FORMAT:
            raise InputError("it has rows in a format that this ffsym does not read. Upgrade ffsym.")
        self.lines.append(row.line)
        self._waiting.append(cells if len(cells) == width else (cells + [""] * width)[:width])
        if len(self._waiting) == _ROWS_AT_ONCE:
            self.flush()
        return True

    def flush(self) -> None:
        """Move the waiting rows into the columns. Equal cells share one text, which saves most of the memory."""
        if self._waiting:
            given = dict(zip(self.names, zip(*self._waiting, strict=True), strict=True))
            for name, column in self.columns.items():
                cells = given.get(name, [""] * len(self._waiting))
                column.extend(map(dict(zip(cells, cells, strict=True)).__getitem__, cells))
            self._waiting = []


def _parse(reader: delimited.Reader) -> _Contents | None:
    """Read a table, or give None if there is no header."""
    top = reader.peek()
    if (found := _find_header(top)) is None:
        return None
    header_line, delimiter, names = found
    titles = [
        k for k, text in enumerate(top[: header_line - 1], 1) if text.strip(",;| \t\n") not in ("", "sep=")
    ]
    if stray := [k for k in titles if any(map(_LABEL.fullmatch, delimited.split(top[k - 1], delimiter)))]:
        raise InputError(
            f"line {stray[0]}: this row stands above the header. Move line {header_line} to the top."
        )
    reader.skip(header_line)
    cells, cut_line = _Cells(names), None
    try:
        for row in reader.rows(delimiter, width=cells.grid):
            if cells.add(row):
                continue
            if other_names := _header(*row):
                cells.start(other_names)
            elif not reader.line_was_ended and len(row.cells) <= cells.grid + 1:
                cut_line = row.line
            else:
                count, width = len(row.cells), len(cells.names)
                wrong_count = f"the header has {width} cells, and it has {count}"
                raise _damaged(row.line, "it has no label under grid" if count == width else wrong_count)
    except delimited.EndsInQuotesError:
        cut_line = reader.line
    cells.flush()
    return _Contents(_typed(cells), titles[0] if titles else reader.first_comment, cut_line)


def _damaged(line: int, cause: str) -> InputError:
    return InputError(f"line {line}: this row is damaged: {cause}. Correct it, or remove it.")


def _typed(cells: _Cells) -> dict[str, list[Any]]:
    """Turn each column into numbers, with None for a gap, unless it holds words."""
    mark = delimited.DecimalMark()
    columns: dict[str, list[Any]] = {}
    for name, texts in cells.columns.items():
        lines_of = dict(zip(texts, cells.lines, strict=True))  # each distinct text is read once
        values = {text: text if name in _OWN_WORDS else _value(text) for text in lines_of}
        if name == "index":
            values = {text: _index(lines_of[text], text, value) for text, value in values.items()}
        words = [text for text, value in values.items() if isinstance(value, str)]
        if not words:
            for text, line in lines_of.items():
                mark.note(line, text)
            columns[name] = list(map(values.__getitem__, texts))
            continue
        among_numbers = any(isinstance(value, int | float) for value in values.values())
        if name not in (*_OWN_WORDS, *cells.added) and (among_numbers or _SPOILT_NUMBER.fullmatch(words[0])):
            line = cells.lines[texts.index(words[0])]
            raise _damaged(line, f"{name} is {words[0][:40]!r}, which is not a number")
        if garbled := [lines_of[word] for word in words if "\ufffd" in word]:
            warn(f"The table's {name} on line {garbled[0]} is not in UTF-8, so some letters are lost.")
        columns[name] = texts
    mark.check()
    return columns


def _index(line: int, text: str, value: Any) -> int:
    if not isinstance(value, int | float) or not float(value).is_integer():
        raise _damaged(line, f"index is {text[:40]!r}, which is not a whole number")
    return int(value)


def _value(text: str) -> int | float | str | None:
    if _WHOLE.fullmatch(text):
        return int(text)
    number = delimited.number(text)
    return _SPECIAL.get(text.lower(), text) if number is None else number
