"""Reading users' text files; and writing files whole or not at all, never over one that is not ffsym's."""

import codecs
import os
import uuid
from pathlib import Path

from ffsym.errors import InputError

SIGNATURE = "Written by ffsym"
_HEAD = 4096  # the signature stands within this many bytes of the start of a text file


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > limit_bytes:
        raise InputError(f"{path} is larger than the limit of {limit_bytes:,} bytes.")
    return data


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)  # without a mark, zeros give UTF-16 away
    if max(even, odd) > len(data[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def decoded(data: bytes, errors: str) -> str:
    """Text in UTF-8, UTF-16 or UTF-32, with any line ends. `errors` is that of `bytes.decode`."""
    text = data.decode(_encoding(data), errors)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, limit_bytes: int) -> str:
    data = read_bytes(path, limit_bytes)
    try:
        return decoded(data, "strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8 or UTF-16 text. Save it as UTF-8."
        ) from None


def is_ours(path: Path) -> bool:
    with path.open("rb") as file:
        binary = path.suffix.lower() in {".pdf", ".npz"}
        return SIGNATURE.encode() in file.read(-1 if binary else _HEAD)


def check_writable(path: Path, *, overwrite: bool) -> None:
    """Raise now what `write` would raise later, so that no work is lost."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give the name of a file.")
        if path.exists() and not overwrite and not is_ours(path):
            raise InputError(
                f"{path} exists, and ffsym did not write it. Choose another name, or allow it to be "
                "replaced with --force (overwrite=True in Python)."
            )
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise InputError(f"Cannot write {path}: {folder} is not a folder that can be written to.")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def write(path: Path, content: str | bytes, *, overwrite: bool = False) -> None:
    check_writable(path, overwrite=overwrite)
    data = content.encode() if isinstance(content, str) else content
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        if path.exists() and path.read_bytes() == data:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        draft.unlink(missing_ok=True)
