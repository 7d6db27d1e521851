"""What ffsym raises and warns."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import FrameType
from typing import Any

_PACKAGE = str(Path(__file__).parent)
_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


class InputError(ValueError):
    """An argument or a file is malformed or out of range."""


class InfeasibleError(ValueError):
    """The input is well formed, but what it asks for does not exist or cannot be computed.

    If a search for a pulse has failed, `best` is the nearest protocol that it found; otherwise it is None.
    """

    best: Any = None


class UndefinedError(InfeasibleError):
    """A quantity has no meaning for this run, though the run itself is sound."""


class ValidityWarning(UserWarning):
    """A protocol or a model is used outside the range in which it does what it is meant to."""


class AccuracyWarning(UserWarning):
    """A number is less accurate than was asked for."""


def warn(message: str, category: type[Warning] = ValidityWarning) -> None:
    """Warn, pointing at the user's line however deep in ffsym the cause was found."""
    if (messages := _collector.get()) is not None:
        messages.append(message)
        return
    frame: FrameType | None = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather ffsym's warnings in place of issuing them. Unlike `catch_warnings`, it is safe among threads."""
    token = _collector.set(messages := list[str]())
    try:
        yield messages
    finally:
        _collector.reset(token)
