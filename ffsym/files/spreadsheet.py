"""Reading columns of numbers against time, as instruments and spreadsheets save them.

The file is read in blocks of lines. NumPy reads a block in which all is in order. Any other block is read
cell by cell, which either makes sense of it or names the cell that is at fault.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TextIO

import numpy as np

from ffsym._validate import Array
from ffsym.errors import InputError, warn
from ffsym.files import delimited, headings
from ffsym.files.delimited import Row
from ffsym.files.headings import Header
from ffsym.files.headings import folded as folded


class Sheet(NamedTuple):
    """Time is the first of `columns`. `preamble` has the lines above the numbers."""

    preamble: list[str]
    columns: dict[str, Array]
    units: dict[str, str]
    remarks: dict[str, str]


def read(stream: TextIO) -> Sheet:
    """Read a text. Errors start with the line, so that the caller can put the file's name before them."""
    reader = delimited.Reader(stream)
    top = reader.peek()
    header = headings.read(top)
    reader.skip(header.length)
    first = next(reader.rows(header.delimiter, width=2), None)
    if first is None:
        raise _too_few_rows(header)
    body, contradictions = _Body(header, first), list[int]()

    def notice(line: int, comment: str) -> None:
        if not contradictions and headings.contradicts(header, comment):
            contradictions.append(line)
            warn(
                f"The comment on line {line}, {comment.strip()[:40]!r}, looks like another header or other units. "
                f"It is ignored, and all rows are read under the header on line {header.line}. If the rows below it "
                "differ, convert them or split the file."
            )

    while block := reader.peek():
        if body.add_quickly(block, reader.line + 1):
            reader.skip(len(block))
        else:
            body.add(reader.rows(header.delimiter, len(body.numeric), reader.line + len(block), notice))
    columns = body.columns()
    units, remarks = (
        {name: text for name, text in zip(header.names, texts, strict=True) if text and name in columns}
        for texts in (header.units, header.remarks)
    )
    return Sheet([line.rstrip("\n") for line in top[: header.length]], columns, units, remarks)


def _too_few_rows(header: Header) -> InputError:
    return InputError(f"line {header.line}: the header needs at least two rows of numbers below it.")


def _not_a_number(line: int, name: str, cell: str) -> InputError:
    found = f"is {cell[:40]!r}, which is not a finite number" if cell else "has no value"
    return InputError(f"line {line}: {name} {found}. Correct the cell, or remove the row.")


class _Body:
    """The rows below a header. The first row decides which columns hold numbers, and all others must agree."""

    def __init__(self, header: Header, first: Row) -> None:
        self.header = header
        self.first_width = len(first.cells)
        self.first = Row(first.line, self._padded(first))
        holds_number = [delimited.is_number(cell) for cell in self.first.cells]
        others = [k for k in range(len(header.names)) if k != header.time]
        self.numeric = [header.time, *(k for k in others if holds_number[k])]
        self.textual = [k for k in others if not holds_number[k]]
        self.examples: dict[int, tuple[int, str]] = {}  # for a column of text, its first line and cell
        self.mark = delimited.DecimalMark()
        self.blocks: list[Array] = []  # each with a row for each of `numeric`
        self.last_time, self.last_row = -math.inf, self.first
        self._check_names()
        self.add([first])

    def _check_names(self) -> None:
        names, line = self.header.names, self.header.line
        for k in self.numeric:
            if not names[k] and k > self.header.time:
                raise InputError(f"line {line}: column {k + 1} holds numbers but has no name. Name it.")
            if names[k] and names.count(names[k]) > 1:
                raise InputError(f"line {line}: two columns are named {names[k]!r}. Remove one of them.")

    def _name(self, k: int) -> str:
        return self.header.names[k] or f"column {k + 1}"

    def _padded(self, row: Row) -> list[str]:
        """The cells of a row, one for each column."""
        width = len(self.header.names)
        if any(row.cells[width:]):
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but the header on line {self.header.line} has "
                f"{width}. Decimal commas need semicolons or tabs between the cells."
            )
        return row.cells[:width] + [""] * (width - len(row.cells))

    def add(self, rows: Iterable[Row]) -> None:
        """Add rows cell by cell. A header that is repeated is passed over."""
        values = [self._values(row) for row in rows if row.cells != self.header.cells]
        self.blocks.append(np.array(values).reshape(-1, len(self.numeric)).T)

    def _values(self, row: Row) -> list[float]:
        cells, values = self._padded(row), []
        for k in self.numeric:
            value = delimited.number(cells[k])
            if value is None or not math.isfinite(value):
                raise _not_a_number(row.line, self._name(k), cells[k])
            self.mark.note(row.line, cells[k])
            values.append(value)
        for k in self.textual:
            if delimited.is_number(cells[k]):
                raise _not_a_number(self.first.line, self._name(k), self.first.cells[k])
            if cells[k]:
                self.examples.setdefault(k, (row.line, cells[k]))
        if values[0] <= self.last_time:
            if self.mark.comma and self.mark.point:  # the likelier cause
                self.mark.check()
            time, last = self.header.time, self.last_row
            raise InputError(
                f"line {row.line}: the time {cells[time]} is not later than {last.cells[time]} on line "
                f"{last.line}. Times must increase; for a step, use two times that differ slightly."
            )
        self.last_time, self.last_row = values[0], row
        return values

    def add_quickly(self, block: Sequence[str], first_line: int) -> bool:
        """Add a block of lines with NumPy, if `add` would give the same and note nothing new. Say if it did."""
        records = self._records(block)
        if records is None:
            return False
        for k in set(range(self.first_width)) - set(self.numeric):
            words = {cell.strip() for cell in set(records[str(k)])} - {""}
            if words and (k not in self.examples or any(map(delimited.is_number, words))):
                return False
        values = np.array([records[str(k)] for k in self.numeric])
        if not np.isfinite(values).all() or (np.diff(values[0], prepend=self.last_time) <= 0).any():
            return False
        last = next(k for k in reversed(range(len(block))) if block[k].strip())
        self.last_row = Row(first_line + last, delimited.split(block[last], self.header.delimiter))
        self.last_time = values[0, -1]
        self.blocks.append(values)
        return True

    def _records(self, block: Sequence[str]) -> np.ndarray | None:
        """The block with a field for each column, or None if it has comments, odd rows or a new decimal mark."""
        delimiter, original = self.header.delimiter, "".join(block)
        if original.isspace() or delimited.may_hold_comment(original):
            return None
        if "." in original and not self.mark.point:
            return None
        if '"' in original and any(line.count('"') % 2 for line in block):
            return None
        text = delimited.respelled(original)
        if self.mark.comma_is_certain and delimiter != ",":
            text = text.replace(",", ".")
        fields = [(str(k), float if k in self.numeric else object) for k in range(self.first_width)]
        try:
            return np.loadtxt(
                block if text == original else text.split("\n"),
                dtype=fields,
                delimiter=None if delimiter == " " else delimiter,
                comments=None,
                quotechar='"',
                ndmin=1,
            )
        except ValueError:
            return None

    def columns(self) -> dict[str, Array]:
        """The named columns of numbers. There is a warning for each other column that holds anything."""
        self.mark.check()
        values, names = np.concatenate(self.blocks, axis=1), self.header.names
        if values.shape[1] < 2:
            raise _too_few_rows(self.header)
        for k in self.textual:
            if k in self.examples:
                line, cell = self.examples[k]
                warn(
                    f"The waveform's {self._title(k)} holds no numbers, and is left out: line {line} has {cell[:40]!r}."
                )
            elif names[k]:
                warn(f"The waveform's {self._title(k)} is empty, and is left out.")
        for k, column in zip(self.numeric, values, strict=True):
            counts_rows = not names[k] and (np.diff(column) == 1).all()  # as the index of pandas or R does
            if not names[k] and not counts_rows:
                warn(f"The waveform's {self._title(k)} has no name, and is left out.")
        return {names[k]: column for k, column in zip(self.numeric, values, strict=True) if names[k]}

    def _title(self, k: int) -> str:
        return f"column {self.header.names[k] or k + 1!r}"
