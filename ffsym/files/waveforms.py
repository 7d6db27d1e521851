"""Waveforms as CSV and NPZ files. docs/waveforms.md describes both formats."""

import io
import json
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym._version import __version__
from ffsym.errors import InputError, warn
from ffsym.files import reading, spreadsheet, writing

FORMAT = 1
_LARGEST = 10**9  # bytes
_RECORD = "ffsym.json"
_SETTING = re.compile(r"""["\s]*#\s*([\w.]+)\s*=\s*(.*?)["\s,;|]*""")


class Stored(NamedTuple):
    """Time is the first of `columns`."""

    columns: Mapping[str, Array]
    parameters: Mapping[str, Any]
    units: Mapping[str, str]


def _csv(stored: Stored) -> str:
    table = np.column_stack(list(stored.columns.values()))
    settings = {"format": FORMAT, "samples": len(table)} | dict(stored.parameters)
    lines = [f"# {writing.SIGNATURE} {__version__}. Frequencies are angular and hbar is 1."]
    lines += [f"# {name} = {' '.join(str(value).split())}" for name, value in settings.items()]
    lines.append(",".join(f"{n} ({stored.units[n]})" if n in stored.units else n for n in stored.columns))
    return "\n".join([*lines, *(",".join(map(repr, row)) for row in table.tolist()), ""])


def _npz(stored: Stored) -> bytes:
    record = {
        "about": f"{writing.SIGNATURE} {__version__}",
        "format": FORMAT,
        "columns": list(stored.columns),
    }
    record |= {"parameters": dict(stored.parameters), "units": dict(stored.units)}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:  # `numpy.savez` cannot take a column named "file"
        for name, array in {**stored.columns, _RECORD: np.array(json.dumps(record).encode())}.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    return buffer.getvalue()


def check_target(path: Path, *, overwrite: bool) -> None:
    if path.suffix.lower() not in (".csv", ".npz"):
        raise InputError(f"A waveform is saved as .csv or .npz, not as {path.name!r}.")
    writing.check_writable(path, overwrite=overwrite)


def save(stored: Stored, path: Path, *, overwrite: bool) -> None:
    check_target(path, overwrite=overwrite)
    writing.write(path, (_csv if path.suffix.lower() == ".csv" else _npz)(stored), overwrite=overwrite)


def _value(text: str) -> Any:
    try:
        number = json.loads(text)
    except (ValueError, RecursionError):
        return text
    return number if isinstance(number, int | float | list) else text


def _check_format(version: Any) -> None:
    if version != FORMAT:
        raise InputError(f"its format is {version}, and this ffsym reads format {FORMAT}. Upgrade ffsym.")


def _from_csv(text: str) -> Stored:
    sheet = spreadsheet.read(text)
    parameters = {m[1]: _value(m[2]) for m in map(_SETTING.fullmatch, sheet.preamble) if m}
    if any(writing.SIGNATURE in line for line in sheet.preamble):
        _check_format(parameters.pop("format", FORMAT))
        count = len(next(iter(sheet.columns.values())))
        if (recorded := parameters.pop("samples", count)) != count:
            warn(f"This waveform was written with {recorded} samples and now has {count}. Was it cut short?")
    return Stored(sheet.columns, parameters, sheet.units)


def _from_npz(data: bytes) -> Stored:
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            arrays = dict(archive)
        record = json.loads(arrays.pop(_RECORD).item()) if _RECORD in arrays else {}
        names = record.get("columns") or sorted(arrays, key=lambda n: n.lower() not in spreadsheet.TIME_NAMES)
        columns = {name: arrays[name] for name in names}
    except (ValueError, KeyError, OSError, EOFError, zipfile.BadZipFile):
        raise InputError("it is not an NPZ file that can be read; it may be damaged.") from None
    _check_format(record.get("format", FORMAT))
    if not names or names[0].lower() not in spreadsheet.TIME_NAMES:
        raise InputError('it has no array named "t" or "time". From a spreadsheet, save as CSV.')
    return Stored(columns, record.get("parameters", {}), record.get("units", {}))


def load(path: Path) -> Stored:
    data = reading.read_bytes(path, _LARGEST)
    try:
        if data.startswith(b"PK\x03\x04"):
            return _from_npz(data)
        # Digits and column names are the same in every legacy code page; only titles can suffer.
        return _from_csv(reading.decoded(data, "replace"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
