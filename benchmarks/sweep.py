"""10,000 runs of RW-FF on all cores, beside heyoka's batch mode with the speed as a runtime parameter."""

import copy
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import heyoka as hy
import numpy as np
from joblib import cpu_count

import ffsym
from benchmarks import heyoka_peer
from benchmarks.cases import GOAL, PAIR, STATE, propagator_of, ramp
from benchmarks.measure import Row, compared, error, loosest, seconds
from ffsym._validate import Array

S = np.linspace(5, 15, 10_000)


def _peer(width: int, tol: float) -> Callable[[], Array]:
    """heyoka lets go of the interpreter, so threads serve. Each has its own integrators and an even share."""
    batch = heyoka_peer.Batch(ffsym.design("rw", PAIR, ramp(10)), tol, width)
    workers = [copy.deepcopy(batch) for _ in range(cpu_count())]
    speeds = (S * PAIR.speed(1)).reshape(-1, width)

    def run() -> Array:
        found = np.empty((*speeds.shape, 4, 4))

        def share(k: int) -> None:
            found[k :: len(workers)] = workers[k](speeds[k :: len(workers)].ravel()).reshape(-1, width, 4, 4)

        with ThreadPoolExecutor(len(workers)) as pool:
            list(pool.map(share, range(len(workers))))
        return found.reshape(-1, 4, 4)

    return run


def rows() -> Iterator[Row]:
    def ours() -> ffsym.Table:
        return ffsym.sweep({"protocol": "rw", "s": S, "tol": GOAL}, progress=False)

    vector = hy.recommended_simd_size()
    reference = _peer(vector, 2.3e-16)()
    ways = [loosest(partial(_peer, width), reference, GOAL, 1e-10) for width in (vector, 2 * vector)]
    time, *times = seconds(ours, *(run for run, _ in ways), budget=10)
    some = [ffsym.simulate(ffsym.design("rw", PAIR, ramp(s)), STATE, tol=GOAL) for s in S[::10]]
    np.testing.assert_allclose(ours()["infidelity"][::10], [run.infidelity for run in some], rtol=1e-7)
    own_error = error(np.array([propagator_of(run) for run in some]), reference[::10])
    errors = (own_error, ways[int(np.argmin(times))][1])
    yield compared("10,000 runs of RW-FF, s from 5 to 15", time, "heyoka", min(times), errors)
