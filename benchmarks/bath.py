"""A stroke on a chain of 100 with its heat, beside SciPy on the full propagator."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import ffsym
from benchmarks import scipy_peer
from benchmarks.cases import GOAL, HOT, PAIR, chain, ramp
from benchmarks.measure import Row, compared, seconds, shown, timed
from ffsym._validate import Array

BATH = chain(100)


def _heat(propagator: Array) -> float:
    n, stiffness = BATH.size + 1, np.eye(BATH.size) - BATH.gamma * (np.eye(100, k=1) + np.eye(100, k=-1))
    energy = np.eye(2 * n)
    energy[0, 0], energy[1:n, 1:n] = 0.33, stiffness
    temperatures = np.where(np.arange(2 * n) % n, BATH.temperature, HOT.temperature)
    before = np.linalg.inv(energy) * temperatures
    energy[0, 0] = energy[n, n] = 0
    return float(np.sum(energy * (propagator @ before @ propagator.T - before))) / 2


def rows() -> Iterator[Row]:
    slow = ffsym.design("rw", PAIR, ramp(1))
    (time,) = seconds(lambda: ffsym.simulate(slow, HOT, bath=BATH, tol=GOAL).heat)
    heat = ffsym.simulate(slow, HOT, bath=BATH, tol=GOAL).heat
    # The peer is let off lightly: its heat need only agree to 1e-6.
    for tol in (1e-9, 1e-10, 1e-11, 1e-12, 1e-13):
        peer, found = timed(scipy_peer.propagator(slow, tol, BATH.size, BATH.gamma))
        if (difference := abs(_heat(found) / heat - 1)) < 1e-6:
            break
    yield compared("RW-FF, N = 100, s = 1", time, f"SciPy, heat to {difference:.0e},", peer)
    for name in ("cd", "ff"):
        (time,) = seconds(
            partial(ffsym.simulate, ffsym.design(name, PAIR, ramp(100)), HOT, bath=BATH, tol=GOAL)
        )
        yield Row(f'A fast stroke, "{name}", N = 100, s = 100', shown(time))
