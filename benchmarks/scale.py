"""Time and memory as one size grows. Each case runs in a process of its own."""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import ffsym
from benchmarks.cases import HOT, PAIR, STATE, chain, ramp
from benchmarks.measure import Row, in_a_process, seconds, shown

HEADINGS = ("Work", "Sizes", "Time", "Peak memory of the process")


def _stroke(size: float, s: float, gamma: float = 0.1, *, heat: bool = True) -> object:
    return ffsym.simulate(
        ffsym.design("ff", PAIR, ramp(s)), HOT, bath=chain(int(size), gamma), heat=heat, tol=1e-8
    )


def _run(name: str, s: float, frequency: float | None = None) -> object:
    return ffsym.simulate(ffsym.design(name, PAIR, ramp(s), floquet_frequency=frequency), STATE, tol=1e-8)


def _sweep(count: float) -> object:
    return ffsym.sweep({"s": np.linspace(5, 15, int(count))}, progress=False)


CASES: dict[str, tuple[tuple[float, ...], Callable[[float], object]]] = {
    "A fast stroke with its heat (s = 100), by N": ((1e3, 1e4, 1e6), partial(_stroke, s=100)),
    "A slow stroke that reaches every site (s = 0.1), with its heat, by N": (
        (100, 1000),
        partial(_stroke, s=0.1),
    ),
    "The same, S alone, by N": ((100, 1000), partial(_stroke, s=0.1, heat=False)),
    "A stroke with its heat (N = 100), by 1/s": ((1, 10), lambda slowness: _stroke(100, 1 / slowness)),
    "RW-FF, by 1/s": ((10, 100), lambda slowness: _run("rw", 1 / slowness)),
    "FE-FF (s = 10), by Ω": ((480, 4800), partial(_run, "fe", 10)),
    "A sweep, by its size": ((1e4, 1e5), _sweep),
}


def rows() -> Iterator[Row]:
    for work, (sizes, _) in CASES.items():
        found = [in_a_process("-W", "ignore", "-m", "benchmarks.scale", work, str(size)) for size in sizes]
        times = [shown(float(out)) for *_, out in found]
        memories = [f"{memory:.0f}" for _, memory, _ in found]
        yield Row(
            work,
            " → ".join(f"{size:,.0f}" for size in sizes),
            " → ".join(times),
            " → ".join(memories) + " MB",
        )


if __name__ == "__main__":
    print(seconds(partial(CASES[sys.argv[1]][1], float(sys.argv[2])))[0])
