"""Results go to standard output, as tables or as JSON; progress goes to standard error."""

import errno
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

_WRITE_FAULTS = (errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Surround a command, so that output which cannot be written ends it with status 2 and no traceback."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # the command was started with this stream closed
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        if hasattr(stream := getattr(sys, name), "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a terminal that lacks Greek gets escapes
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        if error.errno not in _WRITE_FAULTS or error.filename is not None:
            raise
        _stop_writing(error)
    except SystemExit as stop:
        # Typer and Rich answer a closed pipe with status 1, which here would mean that a check has failed.
        if isinstance(stop.__context__, BrokenPipeError):
            _stop_writing(stop.__context__)
        raise


def _stop_writing(error: OSError) -> NoReturn:
    """Say what is wrong, unless the reader has merely left, and drop what Python would try to write as it exits."""
    if not isinstance(error, BrokenPipeError):
        with suppress(OSError):
            print(f"Error: Cannot write the output: {error.strerror}.", file=sys.stderr, flush=True)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    raise SystemExit(2) from None


def number(value: Any, digits: int = 6) -> str:
    if value is None:
        return "-"
    if isinstance(value, list | tuple):
        return ", ".join(number(part, digits) for part in value)
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table. Cells are plain text, except that "pass" and "FAIL" get a colour."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    drawn = Table(box=box.SIMPLE_HEAD, show_header=any(headings))
    cells = [list(row) for row in rows]
    for k, heading in enumerate(headings):
        widest = max((len(row[k]) for row in cells), default=0)
        drawn.add_column(Text(heading), overflow="fold", no_wrap=widest <= 12)
    for row in cells:
        drawn.add_row(
            *(Text(cell, style={"pass": "green", "FAIL": "bold red"}.get(cell, "")) for cell in row)
        )
    Console(width=None if sys.stdout.isatty() else 160, highlight=False).print(
        Text(title, style="bold"), drawn
    )


def results(title: str, values: Mapping[str, Any], *, as_json: bool) -> None:
    """Named values; those in a nested mapping get a table of their own."""
    if as_json:
        print_json(values)
        return
    for name, group in values.items():
        if isinstance(group, Mapping):
            results(name.replace("_", " ").capitalize(), group, as_json=False)
    plain = [(name, number(value)) for name, value in values.items() if not isinstance(value, Mapping)]
    table(title, ["", ""], plain)


def progress(label: str) -> Callable[..., Iterable[Any]]:
    """Wraps an iterable in a progress bar, which shows on a terminal only."""

    def track(items: Iterable[Any], total: int | None = None) -> Iterable[Any]:
        from rich.console import Console
        from rich.progress import track

        console = Console(stderr=True)
        return track(items, label, total, console=console, transient=True, disable=not console.is_terminal)

    return track
