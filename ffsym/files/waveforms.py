"""Waveforms as CSV and NPZ files. docs/waveforms.md describes both formats."""

import io
import json
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym._version import __version__
from ffsym.errors import InputError, warn
from ffsym.files import delimited, headings, reading, spreadsheet, writing

FORMAT = 1
_LARGEST = 10**9  # bytes
_ROWS_AT_ONCE = 4096
_RECORD = "ffsym.json"
_SETTING = re.compile(r"#\s*([\w.]+)\s*=\s*(.*)")
_OWN_SETTING = re.compile(r"#\s*([^=]+?)\s*=\s*(.*)")
_BEFORE_FORMULA = re.compile(r"""[,;|](?=[\s"\\]*[=+@-])""")
_OVER_TWO_PI = re.compile(r"(?:2pi|\(2pi\)\^2) \(.*\)")  # a unit that is written as in g/2pi (MHz)
_HOW_TO_SAVE = (
    "Save the waveform as CSV with a header, or as NPZ with numpy.savez(path, t=..., omega_s2=...)."
)
_DAMAGED = "it is not an NPZ file that can be read; it may be damaged."


class Stored(NamedTuple):
    """Time is the first of `columns`."""

    columns: Mapping[str, Array]
    parameters: Mapping[str, Any]
    units: Mapping[str, str]


def check_target(path: Path, *, overwrite: bool) -> None:
    """Raise now what `save` would raise later."""
    if path.suffix.lower() not in (".csv", ".npz") and not writing.is_stream(path):
        raise InputError(f"A waveform is saved as .csv or .npz, not as {path.name!r}.")
    writing.check_writable(path, overwrite=overwrite)


def save(stored: Stored, path: Path, *, overwrite: bool) -> None:
    """Write NPZ if the name ends in .npz, and otherwise CSV."""
    check_target(path, overwrite=overwrite)
    content = _as_npz(stored) if path.suffix.lower() == ".npz" else _as_csv(stored)
    writing.write(path, content, overwrite=overwrite)


def load(path: Path) -> Stored:
    """Read NPZ or text. The content decides which, not the name."""
    with reading.opened(path, _LARGEST) as file:
        try:
            if reading.head(file).startswith(b"PK\x03\x04"):
                return _from_npz(file)
            with reading.text_stream(file, _HOW_TO_SAVE) as text:
                return _from_sheet(spreadsheet.read(text))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def _check_format(version: Any) -> None:
    if version != FORMAT:
        raise InputError(f"its format is {version}, and this ffsym reads format {FORMAT}. Upgrade ffsym.")


def _as_csv(stored: Stored) -> Iterator[str]:
    count = len(next(iter(stored.columns.values())))
    in_cycles = any(map(_OVER_TWO_PI.fullmatch, stored.units.values()))
    remark = "Each heading gives its unit." if in_cycles else "Frequencies are angular and hbar is 1."
    yield f"# {writing.SIGNATURE} {__version__}. {remark}\n"
    for name, value in [("format", FORMAT), ("samples", count), *stored.parameters.items()]:
        yield f"# {' '.join(str(name).split())} = {_written(value)}\n"
    yield delimited.lines([[_heading(name, stored.units.get(name)) for name in stored.columns]])
    for first in range(0, count, _ROWS_AT_ONCE):
        block = np.column_stack([column[first : first + _ROWS_AT_ONCE] for column in stored.columns.values()])
        yield "".join([",".join(map(repr, row)) + "\n" for row in block.tolist()])


def _heading(name: str, unit: str | None) -> str:
    heading = (
        name if unit is None else f"{name}/{unit}" if _OVER_TWO_PI.fullmatch(unit) else f"{name} ({unit})"
    )
    if headings.name_and_unit(heading)[0] != name or delimited.is_number(name) or not name.isprintable():
        warn(f"A CSV file cannot give back the name {name!r} as it is. Rename that knob, or save as .npz.")
    return heading


def _written(value: Any) -> str:
    """A parameter's value as it stands in a comment.

    A text becomes a JSON string if it would otherwise be read back as something else, or if a spreadsheet
    would take a part of it for a formula in a cell of its own.
    """
    plain = " ".join(str(value).split())
    if not isinstance(value, str) or (_value(plain) == value and not _BEFORE_FORMULA.search(value)):
        return plain
    return re.sub("[,;|]", lambda mark: f"\\u{ord(mark[0]):04x}", json.dumps(value, ensure_ascii=False))


def _value(text: str) -> Any:
    """The number, list or text that a comment records, without the empty cells that a spreadsheet adds."""
    text = text.rstrip(",;| \t")
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return text
    return value if isinstance(value, int | float | list | str) else text


def _comment(line: str) -> str:
    """A line without the quotes that a spreadsheet puts around a comment."""
    line = line.strip().rstrip(",;| \t")
    if line.startswith('"#'):
        return line[1:].removesuffix('"').replace('""', '"').rstrip(",;| \t")
    return line


def _from_sheet(sheet: spreadsheet.Sheet) -> Stored:
    ours = any(writing.SIGNATURE in line for line in sheet.preamble)
    matches = map((_OWN_SETTING if ours else _SETTING).fullmatch, map(_comment, sheet.preamble))
    own: dict[str, Any] = {}
    parameters: dict[str, Any] = {}
    for name, text in (match.groups() for match in matches if match):
        value = _value(text)
        if ours and name in ("format", "samples") and name not in own:
            own[name] = value
            continue
        if name in parameters and parameters[name] != value:
            warn(f"This waveform records {name} as {parameters[name]} and as {value}; the latter is used.")
        parameters[name] = value
    _check_format(own.get("format", FORMAT))
    count = len(next(iter(sheet.columns.values())))
    if (recorded := own.get("samples", count)) != count:
        warn(f"This waveform was written with {recorded} samples and now has {count}. Was it cut short?")
    parameters |= {f"{name}.remark": remark for name, remark in sheet.remarks.items()}
    return Stored(sheet.columns, parameters, sheet.units)


def _as_npz(stored: Stored) -> bytes:
    record = {
        "about": f"{writing.SIGNATURE} {__version__}",
        "format": FORMAT,
        "columns": list(stored.columns),
        "parameters": dict(stored.parameters),
        "units": dict(stored.units),
    }
    text = json.dumps(
        record, default=lambda value: value.tolist() if hasattr(value, "tolist") else str(value)
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:  # `numpy.savez` cannot take a column named "file"
        for name, array in {**stored.columns, _RECORD: np.array(text.encode())}.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    return buffer.getvalue()


def _arrays(file: BinaryIO) -> dict[str, Any]:
    """Every array in an NPZ file, after a test of each checksum."""
    try:
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
            if archive.testzip() is not None or not _lists_all_members(file, len(names)):
                raise InputError(_DAMAGED)
            if "[Content_Types].xml" in names or "mimetype" in names or "xl/workbook.xml" in names:
                raise InputError(f"it is an .xlsx or .ods workbook, or another Office file. {_HOW_TO_SAVE}")
            if other := [name for name in names if not name.endswith(".npy")]:
                raise InputError(f"it is a ZIP archive that holds {other[0]!r}, not an NPZ file. Unpack it.")
            return {name.removesuffix(".npy"): _array(archive, name) for name in names}
    except (InputError, MemoryError):
        raise
    except Exception:  # zipfile, each decompressor and NumPy have their own errors for damage
        raise InputError(_DAMAGED) from None


def _lists_all_members(file: BinaryIO, count: int) -> bool:
    """Whether the archive's last record counts as many members. Damage can hide some from `zipfile`."""
    file.seek(-22, io.SEEK_END)
    record = file.read()
    return not record.startswith(b"PK\x05\x06") or int.from_bytes(record[10:12], "little") in (count, 0xFFFF)


def _array(archive: zipfile.ZipFile, name: str) -> Any:
    with archive.open(name) as member:
        try:
            return np.lib.format.read_array(member, allow_pickle=False)
        except ValueError as error:
            if "allow_pickle" not in str(error):
                raise
    raise InputError(f"{name} holds Python objects, and ffsym unpickles nothing. Save arrays of numbers.")


def _record(arrays: dict[str, Any]) -> dict[str, Any]:
    """Take ffsym's own entry out of the arrays. A file from `numpy.savez` has none."""
    try:
        record = dict(json.loads(arrays.pop(_RECORD).item())) if _RECORD in arrays else {}
        _check_format(record.get("format", FORMAT))
        return {
            "columns": {name: arrays[name] for name in record.get("columns", [])},
            "parameters": dict(record.get("parameters", {})),
            "units": dict(record.get("units", {})),
        }
    except InputError:
        raise
    except (ValueError, TypeError, KeyError):
        raise InputError(_DAMAGED) from None


def _from_npz(file: BinaryIO) -> Stored:
    """An array of samples is a column, and a single value is a parameter."""
    arrays = _arrays(file)
    record = _record(arrays)
    columns = record["columns"] | {name: array for name, array in arrays.items() if array.ndim}
    parameters = record["parameters"] | {name: a.item() for name, a in arrays.items() if not a.ndim}
    names = list(columns)
    if (time := headings.time_column(names)) is None:
        raise InputError(f'it has no array named "t" or "time", only: {", ".join(names)}. {_HOW_TO_SAVE}')
    return Stored({names[time]: columns[names[time]]} | columns, parameters, record["units"])
