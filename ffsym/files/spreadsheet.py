"""Reading columns of numbers against time, as instruments and spreadsheets save them."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.errors import InputError

TIME_NAMES = ("t", "time")
_DELIMITERS = ",;\t| "
_HEADER_WITHIN = 500  # lines
_HEADING = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]]|\sin\s(.*)|/(.*))?", re.DOTALL)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_TIME_UNIT = re.compile(r"[(\[].*[)\]]|\D?s|[a-z]*sec(onds?)?|-|min|a\.?u\.?|arb.*|1/[^\d].*", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#([^\s#]+[!?]|N/?[AVD]|##+)")
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_TYPOGRAPHY = str.maketrans(
    {"\ufeff": None, "\u200b": None, "\x1a": None, "\u2212": "-", "\xa0": " ", "（": "(", "）": ")"}
)

Row = tuple[int, list[str]]  # the number of a line, and its cells


class Sheet(NamedTuple):
    """Time is the first of `columns`. `preamble` has the lines above the header."""

    preamble: list[str]
    columns: dict[str, Array]
    units: dict[str, str]


def folded(name: str) -> str:
    """A heading without what people vary: case, spaces, underscores and typography."""
    plain = unicodedata.normalize("NFKD", name).casefold()
    for letter, word in (("ω", "omega"), ("γ", "gamma"), ("λ", "lambda")):
        plain = plain.replace(letter, word)
    return "".join(character for character in plain if character.isalnum())


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith("#") and not (any(cells[1:]) and _SPREADSHEET_ERROR.fullmatch(cells[0]))


def _rows(lines: Sequence[str], first: int, delimiter: str) -> Iterator[Row]:
    """The rows from line index `first` on, without blank rows and comments."""
    rest = (
        line.strip().replace("\t", " ") if delimiter == " " else line for line in islice(lines, first, None)
    )
    reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells) and not _is_comment(cells):
                yield first + reader.line_num, cells
    except csv.Error:
        raise InputError(f"line {first + reader.line_num}: a quotation mark is never closed.") from None


def _heading(cell: str) -> tuple[str, str]:
    name, *units = _HEADING.fullmatch(cell).groups()  # type: ignore[union-attr]
    return name, next(filter(None, units), "").strip()


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _time_column(names: Sequence[str]) -> int | None:
    return next((k for k, name in enumerate(names) if folded(name) in TIME_NAMES), None)


def _header(lines: Sequence[str]) -> tuple[int, str, list[str]]:
    """The last line above the numbers that names a time column: its index, its delimiter and its cells."""
    found = None
    for index, line in enumerate(lines[:_HEADER_WITHIN]):
        splits = [(d, cells) for d in _DELIMITERS for _, cells in _rows([line.lstrip("#% ")], 0, d)]
        if found and splits and any(sum(map(_is_number, cells)) > 1 for d, cells in splits if d == found[1]):
            break
        for delimiter, cells in splits:
            names = [_heading(cell)[0] for cell in cells if cell]
            if len(names) > 1 and _time_column(names) is not None and not any(map(_is_number, names)):
                found = index, delimiter, cells
                break
    if found is None:
        raise InputError(
            'there is no header. One line above the numbers must name the columns, with "t" or "time" among '
            "them, as in: t, omega_s2, coupling."
        )
    return found


def _check_decimal_mark(cells: Iterator[tuple[int, str]]) -> None:
    """Refuse a file in which a comma could mean either a decimal mark or thousands."""
    point = comma = None
    certain = False
    for line, cell in cells:
        if "," in cell:
            comma, certain = comma or (line, cell), certain or not _COULD_BE_THOUSANDS.fullmatch(cell)
        elif "." in cell:
            point = point or (line, cell)
    if comma and point:
        raise InputError(
            f"line {comma[0]} has {comma[1]!r} and line {point[0]} has {point[1]!r}. Use one decimal mark "
            "throughout, and no separator of thousands."
        )
    if comma and not certain:
        raise InputError(
            f"line {comma[0]}: the comma in {comma[1]!r} could be a decimal mark or separate thousands. "
            "Save the file with decimal points, and no separator of thousands."
        )


def _number(line: int, name: str, cell: str) -> float:
    if not _is_number(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
        found = f"is {cell[:40]!r}, which is not a finite number" if cell else "has no value"
        raise InputError(f"line {line}: {name} {found}. Correct the cell, or remove the row.")
    return value


def read(text: str) -> Sheet:
    """Messages start with the line, so that the caller can put the file's name before them."""
    lines = text.translate(_TYPOGRAPHY).split("\n")
    index, delimiter, header = _header(lines)
    names, units = map(list, zip(*map(_heading, header), strict=True))
    rows = [row for row in _rows(lines, index + 1, delimiter) if row[1] != header]
    time = _time_column(names) or 0
    if rows and _TIME_UNIT.fullmatch("".join(rows[0][1][time : time + 1])):
        given = dict(enumerate(rows.pop(0)[1]))
        units = [unit or given.get(k, "").strip("()[]") for k, unit in enumerate(units)]
    if len(rows) < 2:
        raise InputError(f"line {index + 1}: the header needs at least two rows of numbers below it.")
    for line, cells in rows:
        if any(cells[len(names) :]):
            raise InputError(
                f"line {line} has {len(cells)} cells, but the header on line {index + 1} has {len(names)}. "
                "Decimal commas need semicolons or tabs between the cells."
            )
        cells += [""] * (len(names) - len(cells))
    numeric = [k for k in range(len(names)) if k != time and any(_is_number(cells[k]) for _, cells in rows)]
    for k in numeric:
        if not names[k] and k > time:
            raise InputError(f"line {index + 1}: column {k + 1} holds numbers but has no name. Name it.")
    used = [time, *(k for k in numeric if names[k])]
    for k in used:
        if names.count(names[k]) > 1:
            raise InputError(f"line {index + 1}: two columns are named {names[k]!r}. Remove one of them.")
    values = np.array([[_number(line, names[k], cells[k]) for k in used] for line, cells in rows]).T
    _check_decimal_mark((line, cells[k]) for line, cells in rows for k in used)
    for k in np.flatnonzero(np.diff(values[0]) <= 0)[:1]:
        raise InputError(
            f"line {rows[k + 1][0]}: the time {rows[k + 1][1][time]} is not later than {rows[k][1][time]} on "
            f"line {rows[k][0]}. Times must increase; for a step, use two times that differ slightly."
        )
    columns = {names[k]: column for k, column in zip(used, values, strict=True)}
    return Sheet(lines[:index], columns, {names[k]: units[k] for k in used if units[k]})
