"""Writing files whole or not at all, and never over one that is not ffsym's."""

import os
import uuid
from pathlib import Path

from ffsym.errors import InputError

SIGNATURE = "Written by ffsym"
_HEAD = 4096  # the signature stands within this many bytes of the start of a text file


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
