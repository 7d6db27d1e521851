"""Opening users' files: their size, their encoding, and whether they are text at all."""

import codecs
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from ffsym.errors import InputError

_HEAD = 512  # bytes, which are enough to tell a file's kind and its encoding
_PIECE = 1 << 20  # bytes
_NOT_TEXT = {
    b"MATLAB 5.0 MAT-file": "a MATLAB .mat file",
    b"MATLAB 7.3 MAT-file": "a MATLAB .mat file",
    b"\x93NUMPY": "a NumPy .npy file",
    b"\x89HDF": "an HDF5 file",
    b"\xd0\xcf\x11\xe0": "an Excel .xls workbook or another Office file",
    b"PK\x03\x04": "an .xlsx or .ods workbook, an NPZ file or another ZIP archive",
    b"\x1f\x8b": "compressed with gzip",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "an RTF document",
}


@contextmanager
def opened(path: Path, limit_bytes: int) -> Iterator[BinaryIO]:
    """Open a file so that it can be read more than once. What comes from a pipe is first taken into memory."""
    too_large = InputError(f"{path} is larger than the limit of {limit_bytes:,} bytes.")
    try:
        with path.open("rb") as file:
            if size := os.fstat(file.fileno()).st_size if path.is_file() else 0:
                if size > limit_bytes:
                    raise too_large
                yield file
                return
            copy = io.BytesIO()
            while piece := file.read(_PIECE):
                copy.write(piece)
                if copy.tell() > limit_bytes:
                    raise too_large
            copy.seek(0)
            yield copy
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except MemoryError:
        raise InputError(f"Cannot read {path}: there is not enough memory.") from None


def head(file: BinaryIO) -> bytes:
    """The first bytes of a file from `opened`, which is left at its start."""
    data = file.read(_HEAD)
    file.seek(0)
    return data


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    with opened(path, limit_bytes) as file:
        return file.read()


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)  # without a mark, zeros give UTF-16 away
    if max(even, odd) > len(data[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def _require_text(data: bytes, advice: str) -> None:
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"it is {kind}, not plain text. {advice}")


def text_stream(file: BinaryIO, advice: str) -> TextIO:
    """The text of a file from `opened`, with plain line ends. If it is not text, the error ends with `advice`.

    A byte of a legacy code page becomes U+FFFD. Digits and ASCII names are the same in all of them.
    """
    start = head(file)
    _require_text(start, advice)
    return io.TextIOWrapper(file, _encoding(start), errors="replace")


def decoded(data: bytes, errors: str) -> str:
    """Text in UTF-8, UTF-16 or UTF-32, with any line ends. `errors` is that of `bytes.decode`."""
    text = data.decode(_encoding(data), errors)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, limit_bytes: int) -> str:
    """The whole text of a file in which every letter counts, so that a legacy code page is refused."""
    data = read_bytes(path, limit_bytes)
    try:
        _require_text(data, "Save it as text, in UTF-8.")
        return decoded(data, "strict")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8 or UTF-16 text. Save it as UTF-8."
        ) from None
