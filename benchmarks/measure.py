"""Timing, and holding a peer to a measured error."""

import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

import numpy as np
import psutil

from ffsym._validate import Array

T = TypeVar("T")


class Row(NamedTuple):
    work: str
    ours: str
    peer: str = ""
    ratio: str = ""


def seconds(*calls: Callable[[], object], budget: float = 1.5) -> list[float]:
    """The best warm time of each call. They take turns, so that all meet the same disturbances."""
    best, start = [np.inf] * len(calls), time.perf_counter()
    for lap in range(10**6):
        for k, call in enumerate(calls):
            before, count = time.perf_counter(), max(1, int(0.005 / best[k]))
            for _ in range(count):
                call()
            best[k] = min(best[k], (time.perf_counter() - before) / count)
        if lap and time.perf_counter() - start > budget:
            break
    return best


def timed(call: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def once(call: Callable[[], object]) -> float:
    return timed(call)[0]


def in_a_process(*words: str) -> tuple[float, float, str]:
    """The seconds, the peak megabytes and the output of Python with these arguments.

    The memory is the proportional set size of the process and its children together, sampled every 20 ms.
    """
    with tempfile.TemporaryFile("w+") as out:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen([sys.executable, *words], stdout=out)
        while True:
            try:
                status = process.wait(0.02)
                break
            except psutil.TimeoutExpired:
                with suppress(psutil.Error):
                    sizes = [each.memory_full_info() for each in (process, *process.children(recursive=True))]
                    peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
        if status:
            raise RuntimeError(f"{words} ended with status {status}")
        elapsed = time.perf_counter() - start
        out.seek(0)
        return elapsed, peak / 1e6, out.read()


def shown(time: float) -> str:
    scale, unit = (1, "s") if time >= 1 else (1e3, "ms") if time >= 1e-3 else (1e6, "µs")
    return f"{float(f'{time * scale:.3g}'):g} {unit}"


def error(values: Array, reference: Array) -> float:
    return float(np.abs(values - reference).max())


def loosest(
    make: Callable[[float], Callable[[], Array]], reference: Array, goal: float, first: float
) -> tuple[Callable[[], Array], float]:
    """The peer at the loosest tolerance, by factors of 10, at which it meets `goal`; and its error there."""
    for tolerance in first * 0.1 ** np.arange(8):
        run = make(max(tolerance, 2.3e-16))
        if (found := error(run(), reference)) <= goal:
            break
    return run, found


def compared(
    work: str, ours: float, name: str, peer: float, errors: tuple[float, float] | None = None
) -> Row:
    notes = ["", ""] if errors is None else [f", error {each:.0e}" for each in errors]
    return Row(work, shown(ours) + notes[0], f"{name} {shown(peer)}{notes[1]}", f"{peer / ours:,.1f}×")
