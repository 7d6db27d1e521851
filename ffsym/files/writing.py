"""Writing files whole or not at all, and never over one that is not ffsym's.

A name means what it means to the shell: a symbolic link leads to its target, and a pipe or a device is
written into. A file that is replaced keeps its permissions.
"""

import filecmp
import os
import re
import shutil
import stat
import sys
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ffsym.errors import InputError

SIGNATURE = "Written by ffsym"
_HEAD = 4096  # the signature stands within this many bytes of the start of a text file
_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}


def is_ours(path: Path) -> bool:
    """Whether the file bears ffsym's signature."""
    with path.open("rb") as file:
        binary = path.suffix.lower() in {".pdf", ".npz"}
        return SIGNATURE.encode() in file.read(-1 if binary else _HEAD)


def _status(path: Path) -> os.stat_result | None:
    """The status of what `path` leads to, or None if nothing is there."""
    try:
        return path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None


def _descriptor(path: Path) -> int | None:
    """The number of the open file that a name such as /dev/stdout or /dev/fd/3 stands for."""
    if match := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", path.as_posix()):
        return int(match[1])
    return _STANDARD_STREAMS.get(path.as_posix())


def is_stream(path: Path) -> bool:
    """Whether `path` is a pipe, a device or an open file, which can be neither read back nor replaced."""
    try:
        return _descriptor(path) is not None or path.is_fifo() or path.is_char_device()
    except OSError:
        return False


def check_writable(path: Path, *, overwrite: bool) -> None:
    """Raise now what `write` would raise later, so that no work is lost."""
    try:
        if (descriptor := _descriptor(path)) is not None:
            os.fstat(descriptor)
        elif not is_stream(path):
            _check_replaceable(path, overwrite)
        elif not os.access(path, os.W_OK):
            raise InputError(f"Cannot write {path}: Permission denied.")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _check_replaceable(path: Path, overwrite: bool) -> None:
    if (status := _status(path)) is not None:
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not a file, a pipe or a terminal"
            raise InputError(f"{path} is {kind}; give the name of a file.")
        if status.st_size and not overwrite and not is_ours(path):
            raise InputError(
                f"{path} exists, and ffsym did not write it. Choose another name, or allow it to be "
                "replaced with --force (overwrite=True in Python)."
            )
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {path}: {folder} is not a folder that can be written to.")


def write(path: Path, content: str | bytes | Iterable[str], *, overwrite: bool = False) -> None:
    """Write bytes, or text as UTF-8. A long text may come in pieces, so that it is never in memory whole."""
    check_writable(path, overwrite=overwrite)
    pieces = [content] if isinstance(content, str | bytes) else content
    data = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
    try:
        if is_stream(path):
            _write_into(path, data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _write_into(path: Path, data: Iterable[bytes]) -> None:
    sys.stdout.flush()  # what was printed earlier may be bound for the same place
    descriptor = _descriptor(path)
    with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
        stream.writelines(data)


def _replace(target: Path, data: Iterable[bytes]) -> None:
    """Write a draft beside `target`, and put it in its place only when it is complete and differs."""
    old = _status(target)
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.touch(mode=0o666 if old is None else 0o600)
        with draft.open("wb") as file:
            file.writelines(data)
        if old is None:
            draft.replace(target)
        elif filecmp.cmp(draft, target, shallow=False):
            return
        elif old.st_nlink > 1:  # a rename would leave the file's other names with the old content
            shutil.copyfile(draft, target)
        else:
            if hasattr(os, "chown"):
                with suppress(OSError):  # not every user may give a file away
                    os.chown(draft, old.st_uid, old.st_gid)
            draft.chmod(stat.S_IMODE(old.st_mode))
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def print_file(text: str) -> None:
    """Send the text of a file to standard output as UTF-8, whatever the terminal's code page is."""
    if not hasattr(sys.stdout, "buffer"):  # a notebook takes text only
        sys.stdout.write(text)
        return
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()
