"""Results go to standard output, as tables or as JSON; progress goes to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any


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
