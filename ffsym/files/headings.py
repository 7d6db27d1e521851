"""The header of a waveform's text file: which line names the columns, and what their units are."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ffsym.errors import InputError, warn
from ffsym.files.delimited import DELIMITERS, is_comment, is_number, split, trimmed, uncommented
from ffsym.files.lab_units import is_only_two_pi

TIME_NAMES = ("t", "time")
_HEADING = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]]|\sin\s(.*)|/(.*))?", re.DOTALL)
_LABEL = re.compile(r"[^\W\d][\w ]*[:=]\s*")  # as in "columns: t x y"
_DELIMITED_ROW = re.compile(r"[\t;|]|, |,.*\.|\..*,")  # more than spaces separates its numbers
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\xa0": " ", "（": "(", "）": ")"})

_SECONDS = r"(?:[fpnuµμm\ufffd]?s|(?:[fpnuµμm]|femto|pico|nano|micro|milli)?sec(?:onds?)?)"
_TIME_UNIT = re.compile(rf"{_SECONDS}|time|-|min|a\.?u\.?|arb.*|1/\D.*|[(\[].*[)\]]", re.IGNORECASE)
_UNIT = re.compile(
    rf"|1|-|a\.?u\.?|arb.*|none|dimensionless|.*(?:hz|π|%).*|(?:.*[^a-z])?(?:{_SECONDS}|[kmg]?rad|time|pi)(?:[^a-z].*)?",
    re.IGNORECASE,
)
_HERTZ = re.compile("hz", re.IGNORECASE)
_NO_UNIT = ("", "-", "a.u.")
_TIME_WITH_SUFFIX = re.compile(rf"(t|time)[_ ]({_SECONDS})", re.IGNORECASE)
_NAME_WITH_SUFFIX = re.compile(
    rf"(.+?)[_ ]([kmgt]?hz\^?2?|(?:[kmg]?rad_(?:per_)?|per_){_SECONDS}2?)", re.IGNORECASE
)


class Header(NamedTuple):
    """What the lines above the numbers say.

    `remarks` has a text for each column, like `names` and `units`. `time` is the place of the time column,
    `line` the number of the header's line, and `length` the count of all lines above the first row.
    """

    names: list[str]
    units: list[str]
    remarks: list[str]
    time: int
    delimiter: str
    cells: list[str]
    line: int
    length: int


class _Candidate(NamedTuple):
    """A line that could be the header, split in one way."""

    line: int
    text: str
    cells: list[str]
    delimiter: str
    commented: bool
    time: int


def folded(name: str) -> str:
    """A heading without what people vary: case, spaces, underscores and typography."""
    plain = unicodedata.normalize("NFKD", name).casefold()
    for letter, word in (("ω", "omega"), ("γ", "gamma"), ("λ", "lambda")):
        plain = plain.replace(letter, word)
    return "".join(character for character in plain if character.isalnum())


def name_and_unit(cell: str) -> tuple[str, str]:
    """Split a heading such as "t (s)", "t [s]", "t / s" or "t in s"."""
    name, *units = _HEADING.fullmatch(cell.translate(_TYPOGRAPHY)).groups()  # type: ignore[union-attr]
    return name, next(filter(None, units), "").strip()


def time_column(names: Sequence[str]) -> int | None:
    """The place of the first name for time. A capital T comes last, as it may be a temperature."""
    places = [k for k, name in enumerate(names) if folded(name) in TIME_NAMES]
    return min(places, key=lambda k: names[k] == "T", default=None)


def _headings(cells: Sequence[str]) -> tuple[list[str], list[str]]:
    """The names and the units in a header's cells.

    A suffix, as in omega_MHz, is a unit only if time has one too. Otherwise it may be part of a knob's name.
    """
    names, units = map(list, zip(*map(name_and_unit, cells), strict=True))
    if time_column(names) is None and any(map(_TIME_WITH_SUFFIX.fullmatch, names)):
        for k, name in enumerate(names):
            match = _TIME_WITH_SUFFIX.fullmatch(name) or _NAME_WITH_SUFFIX.fullmatch(name)
            if match and not units[k]:
                names[k], units[k] = match[1], re.sub("_per_|_", "/", re.sub("^per_", "1/", match[2]))
    return names, units


def _cells(text: str, delimiter: str) -> list[str]:
    """Split a header. Where spaces separate the headings, a unit stays with the name before it."""
    words = split(text, delimiter)
    if delimiter != " ":
        return words
    cells: list[str] = []
    goes_on = False
    for word, following in zip(words, [*words[1:], ""], strict=False):
        joins = word == "/" or (word == "in" and bool(following) and bool(_UNIT.fullmatch(following)))
        if cells and (goes_on or joins or word.startswith(("(", "[", "/"))):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
        goes_on = joins or sum(map(cells[-1].count, "([")) > sum(map(cells[-1].count, ")]"))
    return cells


def _without_label(comment: str) -> str:
    text = uncommented(comment)
    return text[label.end() :] if (label := _LABEL.match(text)) else text


def _is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time of day, which no header holds."""
    return is_number(cell) or re.fullmatch(r"\d[\d:. -]*", cell) is not None


def _candidates(line: int, text: str) -> Iterator[_Candidate]:
    """Each way to split a line into two or more names, with one for time among them."""
    commented = is_comment(split(text, " "))
    for version in dict.fromkeys([_without_label(text), uncommented(text)]):
        for delimiter in DELIMITERS:
            cells = _cells(version, delimiter)
            if sum(map(bool, cells)) > 1:
                names = _headings(cells)[0]
                if (time := time_column(names)) is not None and not any(map(_is_value, names)):
                    yield _Candidate(line, text, cells, delimiter, commented, time)


class _Fit(NamedTuple):
    """How well a candidate suits the first row of numbers, most important first. The greatest is the best."""

    wide_enough: bool
    not_a_sentence: bool
    not_commented: bool
    same_width: bool
    numbers: int
    line: int


def _fit(candidate: _Candidate, text: str, delimiter: str) -> _Fit | None:
    """How well a candidate suits a line, or None if the line is no row of numbers under it."""
    cells = split(text, delimiter)
    if is_comment(cells) or candidate.time >= len(cells) or not is_number(cells[candidate.time]):
        return None
    numbers, filled = sum(map(is_number, cells)), len(trimmed(cells))
    same_width = len(cells) == len(candidate.cells) or filled == len(trimmed(candidate.cells))
    if sum([numbers > 1, same_width, delimiter == candidate.delimiter]) < 2:  # two of three signs suffice
        return None
    spaced = candidate.delimiter == " "
    # A header between true delimiters may name last columns that the first row leaves empty.
    may_be_wider = not candidate.commented and not spaced
    return _Fit(
        wide_enough=same_width or (may_be_wider and filled < len(candidate.cells)),
        not_a_sentence=not spaced or "\t" in candidate.text or not _DELIMITED_ROW.search(text.strip()),
        not_commented=not candidate.commented,
        same_width=same_width,
        numbers=numbers,
        line=candidate.line,
    )


def _choose(lines: Sequence[str]) -> tuple[_Candidate, str, int]:
    """The header, the delimiter of the rows, and the count of lines above the first row of numbers.

    A header has as many cells as that row. A comment serves only if no other line does.
    """
    candidates: list[_Candidate] = []
    for index, text in enumerate(lines):
        # `numpy.savetxt` writes a header as it is given, whatever the delimiter of the numbers is.
        ways = [(each, d) for each in candidates for d in (DELIMITERS if each.commented else each.delimiter)]
        if fits := [(fit, each, d) for each, d in ways if (fit := _fit(each, text, d))]:
            best, header, delimiter = max(fits, key=lambda entry: entry[0])
            for fit, other, _ in fits:
                if _are_rivals(header, best, other, fit):
                    first, second = sorted([other.line, header.line])
                    warn(f"Lines {first} and {second} could both be the header; line {header.line} is used.")
                    break
            if not best.wide_enough:
                _refuse_shifted(header, index + 1, trimmed(split(text, delimiter)))
            return header, delimiter, index
        candidates = [*candidates, *_candidates(index + 1, text)]
    if not candidates:
        raise InputError(
            'there is no header. One line above the numbers must name the columns, with "t" or "time" among '
            "them, as in: t, omega_s2, coupling."
        )
    # No row fits. The reader of the rows will name the cell that is at fault.
    header = max(candidates, key=lambda each: (each.delimiter != " ", not each.commented, each.line))
    return header, header.delimiter, header.line


def _are_rivals(header: _Candidate, best: _Fit, other: _Candidate, fit: _Fit) -> bool:
    """Whether another line suits the numbers as well as the header does, so that the choice is a guess."""
    if other.line == header.line or other.cells == header.cells or not fit.same_width:
        return False
    # Words between spaces may be a title, and the comment below them the header, if they share no knob.
    could_be_title = header.delimiter == " " and len({*header.cells} & {*other.cells}) < 2
    if could_be_title and other.line > header.line and header.cells[header.time] != "t":
        return True
    return fit._replace(line=best.line) == best


def _refuse_shifted(header: _Candidate, line: int, cells: Sequence[str]) -> None:
    """Refuse a header with a word too many before time, which would give each column its neighbour's name."""
    if len(cells) < (width := len(trimmed(header.cells))) and header.time > 0:
        raise InputError(
            f"line {line} has {len(cells)} cells, but the header on line {header.line} has {width}. "
            "Give each column one name, without spaces."
        )


def _commented_units(text: str, time: int, width: int) -> list[str] | None:
    """The units in a comment such as "# us MHz 1", or None if it is any other comment."""
    for delimiter in DELIMITERS:
        cells = trimmed(split(_without_label(text), delimiter))
        if max(time, 1) < len(cells) <= width and (not cells[time] or _TIME_UNIT.fullmatch(cells[time])):
            bare = [_bare(cell) for cell in cells]
            in_seconds = re.fullmatch(_SECONDS, bare[time], re.IGNORECASE)
            is_sentence = any(word in bare for word in ("in", "is", "are"))
            if all(map(_UNIT.fullmatch, bare)) or (in_seconds and len(cells) == width and not is_sentence):
                return cells
    return None


def _bare(unit: str) -> str:
    """A unit without the brackets around it."""
    match = re.fullmatch(r"\[(.*)\]|\(([^()]*)\)", unit)
    return (unit if match is None else match[1] or match[2] or "").translate(_TYPOGRAPHY)


def _add_units(header: Header, line: int, cells: Sequence[str]) -> None:
    for k, unit in enumerate(map(_bare, cells[: len(header.units)])):
        if header.units[k] in _NO_UNIT:
            header.units[k] = unit or header.units[k]
        elif is_only_two_pi(header.units[k]) and _HERTZ.search(unit):
            header.units[k] += f" ({unit})"
        elif unit not in (*_NO_UNIT, header.units[k]):
            raise InputError(
                f"line {line} gives {header.names[k]} in {unit!r}, but another line gives it in "
                f"{header.units[k]!r}. Keep one of them."
            )


def _add_remarks(header: Header, line: int, cells: Sequence[str]) -> None:
    """Take a row of words with nothing under time, as Origin writes. A cell that names a unit counts as one."""
    _add_units(header, line, [cell if _UNIT.fullmatch(_bare(cell)) else "" for cell in cells])
    for k, cell in enumerate(cells):
        if not _UNIT.fullmatch(_bare(cell)):
            header.remarks[k] = f"{header.remarks[k]} {cell}".strip()


def _notice_rows_above(header: Header, lines: Sequence[str]) -> None:
    """Warn of lines above the header that look like samples, as after a sort that took the header along."""
    above = [trimmed(split(text, header.delimiter)) for text in lines[: header.line - 1]]
    width = len(trimmed(header.names))
    if rows := [k for k, cells in enumerate(above, 1) if len(cells) == width and all(map(is_number, cells))]:
        warn(f"Rows of numbers above the header are left out: {len(rows)}, from line {rows[0]} on.")


def _notice_hertz(header: Header, lines: Sequence[str]) -> None:
    """Warn of a sentence above the numbers that gives a column in Hz, or all frequencies, if no heading does."""
    bare = [
        re.escape(name) for name, unit in zip(header.names, header.units, strict=True) if name and not unit
    ]
    subjects = "|".join([*bare, "frequenc(?:y|ies)", "units?"])
    pattern = re.compile(
        rf"\b(?:{subjects})(?:\s|[:=(\[/]|\b(?:is|are|given|in)\b)+([kmgt]?hz)", re.IGNORECASE
    )
    for line, text in enumerate(lines[: header.length], 1):
        if (
            bare
            and line != header.line
            and (match := pattern.search(text))
            and not any(map(_HERTZ.search, header.units))
        ):
            warn(
                f"Line {line} speaks of {match[1]}, but ffsym reads units only from headings, and takes a frequency "
                "with none as angular. Put the unit in the heading, or convert the column and remove that remark."
            )
            return


def contradicts(header: Header, comment: str) -> bool:
    """Whether a comment among the rows is a header, or a row of units, that differs from the file's own."""

    def has_other_units(units: Sequence[str]) -> bool:
        return any(unit not in (*_NO_UNIT, own) for unit, own in zip(units, header.units, strict=False))

    own_names = [folded(name) for name in header.names if name]
    for candidate in _candidates(0, comment):
        names, units = _headings(trimmed(candidate.cells))
        found = [folded(name) for name in names if name]
        if found == own_names:
            return has_other_units(units)
        # A sentence may hold the word "time" too, so a header must have more in common with the file's own.
        knobs = set(found) - set(TIME_NAMES)
        is_listed = candidate.delimiter != " " or "\t" in comment or "t" in names
        has_only_words = not any(" " in name for name in names)
        if (knobs and knobs <= set(own_names)) or (
            is_listed and has_only_words and len(found) == len(own_names)
        ):
            return True
    row_of_units = _commented_units(comment, header.time, len(header.names)) or []
    return has_other_units([_bare(cell) for cell in row_of_units])


def read(lines: Sequence[str]) -> Header:
    """Find the header among the first lines of a file, with the rows of units and remarks that go with it."""
    found, delimiter, length = _choose(lines)
    names, units = _headings(found.cells)
    header = Header(names, units, [""] * len(names), found.time, delimiter, found.cells, found.line, length)
    _notice_rows_above(header, lines)
    for line, text in enumerate(lines[:length], 1):
        cells = trimmed(split(text, delimiter))
        if line == found.line or not cells or cells == trimmed(found.cells):
            continue
        if is_comment(cells):
            _add_units(header, line, _commented_units(text, found.time, len(names)) or [])
        elif line > found.line:
            under_time = cells[found.time] if found.time < len(cells) else ""
            has_numbers = any(is_number(cell) and cell != "1" for cell in cells)  # 1 is a unit too
            if len(cells) > len(names) or has_numbers:
                return header._replace(
                    length=line - 1
                )  # a faulty row, which the reader of the rows will name
            if _TIME_UNIT.fullmatch(under_time):
                _add_units(header, line, cells)
            elif not under_time and not all(map(is_number, filter(None, cells))):
                _add_remarks(header, line, cells)
            else:
                return header._replace(length=line - 1)
    _notice_hertz(header, lines)
    return header
