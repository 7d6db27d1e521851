"""Rows, cells and numbers in delimited text, as people, instruments and spreadsheets save it.

Waveforms and the tables of sweeps are both read through this module. Its errors start with the line, so
that the caller can put the file's name before them.
"""

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, TextIO

from ffsym.errors import InputError

DELIMITERS = ",;\t| "  # the last stands for any run of spaces and tabs
HEADER_WITHIN = 500  # lines
_BLOCK = 1 << 17  # characters
_COMMENT_MARKS = ("#", "%", "//")
_SPREADSHEET_ERROR = re.compile(r"#([^\s#]+[!?]|N/?[AVD]|##+)")
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_FORTRAN_WITHOUT_LETTER = re.compile(r"([+-]?\d?\.\d+)([+-]\d{3})", re.ASCII)  # 0.15-100
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class Row(NamedTuple):
    """The cells of a row, and the number of the line on which it starts."""

    line: int
    cells: list[str]


class EndsInQuotesError(InputError):
    """The file ends inside a quoted cell."""


def lines(rows: Iterable[Iterable[Any]]) -> str:
    """Rows as plain CSV, with quotes where a cell needs them."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def split(line: str, delimiter: str, following: Iterable[str] = ()) -> list[str]:
    """The cells of a line, without the space around them. A quoted cell may run on into `following`."""
    if not line.isascii() or "\x1a" in line:
        line = _INVISIBLE.sub("", line)
    if '"' not in line:
        return line.split() if delimiter == " " else [cell.strip() for cell in line.split(delimiter)]

    def source() -> Iterator[str]:
        yield line.strip().replace("\t", " ") + "\n" if delimiter == " " else line
        yield from following

    try:
        return [
            cell.strip() for cell in next(csv.reader(source(), delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error:
        raise InputError("a quoted cell is too long; a quotation mark may be missing.") from None


def trimmed(cells: Sequence[str]) -> list[str]:
    """The cells without the empty ones at the end, which spreadsheets add."""
    kept = list(cells)
    while kept and not kept[-1]:
        kept.pop()
    return kept


def is_comment(cells: Sequence[str]) -> bool:
    """Whether a row starts with a comment mark, and not with a spreadsheet's error such as #DIV/0!."""
    if not cells or not cells[0].startswith(_COMMENT_MARKS):
        return False
    return not (any(cells[1:]) and _SPREADSHEET_ERROR.fullmatch(cells[0]))


def may_hold_comment(text: str) -> bool:
    return any(mark in text for mark in _COMMENT_MARKS)


def uncommented(line: str) -> str:
    """The line without the comment mark at its start."""
    return line.lstrip("#%/ \ufeff")


def respelled(text: str) -> str:
    """Text with the numbers of Fortran (1.5D-3), Mathematica (1.5*^-3) and print (−1) in Python's spelling."""
    return text.replace("D", "e").replace("d", "e").replace("*^", "e").replace("\u2212", "-")


def number(cell: str) -> float | None:
    """The number in a cell, with a point or a comma as its decimal mark; None if it holds something else."""
    if not _NUMBER.fullmatch(cell):
        parts = _FORTRAN_WITHOUT_LETTER.fullmatch(cell)
        cell = "e".join(parts.groups()) if parts else respelled(cell)
        if not _NUMBER.fullmatch(cell):
            return None
    return float(cell.replace(",", "."))


def is_number(cell: str) -> bool:
    return number(cell) is not None


class DecimalMark:
    """The evidence for a file's decimal mark, gathered from its numbers."""

    def __init__(self) -> None:
        self.point: tuple[int, str] | None = None  # the first line with one, and its cell
        self.comma: tuple[int, str] | None = None
        self.comma_is_certain = False

    def note(self, line: int, cell: str) -> None:
        if "," in cell:
            self.comma = self.comma or (line, cell)
            self.comma_is_certain = self.comma_is_certain or not _COULD_BE_THOUSANDS.fullmatch(cell)
        elif self.point is None and "." in cell:
            self.point = line, cell

    def check(self) -> None:
        """Refuse a file in which a comma could mean either a decimal mark or thousands."""
        if self.comma and self.point:
            raise InputError(
                f"line {self.comma[0]} has {self.comma[1]!r} and line {self.point[0]} has {self.point[1]!r}. "
                "Use one decimal mark throughout, and no separator of thousands."
            )
        if self.comma and not self.comma_is_certain:
            raise InputError(
                f"line {self.comma[0]}: the comma in {self.comma[1]!r} could be a decimal mark or separate "
                "thousands. Save the file with decimal points, and no separator of thousands."
            )


class Reader:
    """A text that is read once from top to bottom, with only a block of its lines in memory.

    Attributes
    ----------
    line
        The number of the last line that was taken.
    line_was_ended
        Whether the last line that `rows` took had a line end.
    first_comment
        The number of the first line that `rows` passed over as a comment.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._ahead = deque(islice(stream, HEADER_WITHIN))
        self.line = 0
        self.line_was_ended = True
        self.first_comment: int | None = None

    def peek(self) -> list[str]:
        """The next block of lines, without taking them. The first block is where a header may stand."""
        if not self._ahead:
            self._ahead.extend(self._stream.readlines(_BLOCK))
        return list(self._ahead)

    def skip(self, count: int) -> None:
        """Take some of the lines that `peek` showed."""
        self._ahead = deque(islice(self._ahead, count, None))
        self.line += count

    def _take(self) -> str:
        """The next line, or an empty text at the end of the file."""
        text = self._ahead.popleft() if self._ahead else self._stream.readline()
        if text:
            self.line += 1
            self.line_was_ended = text.endswith("\n")
        return text

    def _rest_of_cell(self, first: str, delimiter: str, width: int) -> Iterator[str]:
        """The lines over which a quoted cell runs on from `first`. A stray mark must not swallow rows."""

        def is_whole_row(text: str) -> bool:
            cells = split(text.replace('"', ""), delimiter)
            return len(cells) >= width and sum(map(is_number, cells)) > 1

        while text := self._take():
            if is_whole_row(first) and is_whole_row(text):
                raise InputError("a quotation mark is never closed.")
            yield text
        raise EndsInQuotesError("a quotation mark is never closed.")

    def rows(
        self,
        delimiter: str,
        width: int,
        last_line: float = float("inf"),
        on_comment: Callable[[int, str], None] | None = None,
    ) -> Iterator[Row]:
        """Take the rows that start by `last_line`, without blank rows and comments.

        Two lines that each have `width` cells or more, with numbers among them, are never taken as one row.
        `on_comment` gets the number and the text of each line that is a comment.
        """
        while self.line < last_line and (text := self._take()):
            line = self.line
            try:
                # The quotation marks of a comment mean nothing.
                runs_on = '"' in text and not text.lstrip().startswith(_COMMENT_MARKS)
                rest = self._rest_of_cell(text, delimiter, width) if runs_on else ()
                cells = split(text, delimiter, rest)
            except InputError as error:
                raise type(error)(f"line {line}: {error}") from None
            if is_comment(cells):
                self.first_comment = self.first_comment or line
                if on_comment is not None:
                    on_comment(line, text)
            elif any(cells):
                yield Row(line, cells)
