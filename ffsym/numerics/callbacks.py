"""Python functions of time that compiled code calls back, for the few that cannot be compiled."""

import ctypes
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ffsym._validate import Array
from ffsym.numerics.machine_code import MachineCode

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_STAGE = ctypes.CFUNCTYPE(None, _DOUBLES, _DOUBLES, ctypes.c_ssize_t, _DOUBLES, _DOUBLES)


class _Pending(threading.local):
    """What a callback raised. It cannot pass through compiled code, which is stopped with NaNs instead."""

    error: BaseException | None = None


_pending = _Pending()


@dataclass(frozen=True, eq=False)
class Callback:
    """A function of an array of times, and of `input_count` rows at those times, that returns rows."""

    function: Callable[..., Sequence[ArrayLike] | Array]
    output_count: int
    input_count: int = 0

    def __call__(self, times: Array, *rows: Array) -> Array:
        values = np.empty((self.output_count, len(times)))
        for k, row in enumerate(self.function(times, *rows)):
            values[k] = row
        return values

    def machine_code(self) -> tuple[MachineCode, Array]:
        def stage(times: Any, rows: Any, count: int, _: Any, out: Any) -> None:
            results = np.ctypeslib.as_array(out, (self.output_count, count))
            results[:] = np.nan
            if _pending.error is None:
                try:
                    inputs = np.ctypeslib.as_array(rows, (self.input_count, count))
                    results[:] = self(np.ctypeslib.as_array(times, (count,)), *inputs)
                except BaseException as error:
                    _pending.error = error

        function = _STAGE(stage)
        return MachineCode(ctypes.cast(function, ctypes.c_void_p).value or 0, function), np.empty(0)


@contextmanager
def passing_on_errors() -> Iterator[None]:
    """Surround compiled code that calls back, and raise afterwards what a callback raised.

    Ctrl-C is held back meanwhile. Otherwise it could strike as a callback is entered, where ctypes discards it.
    """
    handler = signal.getsignal(signal.SIGINT)
    holds_back = callable(handler) and threading.current_thread() is threading.main_thread()

    def hold_back(*arguments: Any) -> None:
        try:
            handler(*arguments)  # type: ignore[misc, operator]
        except BaseException as error:
            _pending.error = error

    if holds_back:
        signal.signal(signal.SIGINT, hold_back)
    try:
        yield
    finally:
        if holds_back:
            signal.signal(signal.SIGINT, handler)
        error, _pending.error = _pending.error, None
    if error is not None:
        raise error
