"""Showing how a long search goes, and keeping its best pulse for when it fails or is interrupted."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ffsym.control.ramps import Ramp
from ffsym.dynamics.schedule import Schedule

_QUIET = 1.0  # seconds before anything is shown


@dataclass(eq=False)
class Watch:
    """`best` builds the pulse with the lowest figure so far. Progress shows on a terminal or in a notebook."""

    is_shown: bool = False
    figure: float = math.inf
    best: Callable[[], tuple[Ramp, Schedule]] | None = None
    _text: str = ""
    _started: float = field(default_factory=time.monotonic)
    _status: Any = None

    def offer(self, figure: float, text: str, pulse: Callable[[], tuple[Ramp, Schedule]] | None) -> None:
        """Take note of a pulse. `text` says how good it is."""
        if figure < self.figure:
            self.figure, self._text, self.best = figure, text, pulse or self.best
        if self.is_shown and (elapsed := time.monotonic() - self._started) > _QUIET:
            self._show(f"Searching for {elapsed:.0f} s. The best so far has {self._text}.")

    def _show(self, line: str) -> None:
        if self._status is None:
            from rich.console import Console

            console = Console(stderr=True)
            self.is_shown = console.is_terminal or console.is_jupyter
            if not self.is_shown:
                return
            self._status = console.status(line)
            self._status.start()
        self._status.update(line)

    def close(self) -> None:
        if self._status is not None:
            self._status.stop()
