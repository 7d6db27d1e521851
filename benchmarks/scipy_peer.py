"""The pair and the chain under SciPy's DOP853, with compiled controls and no dense product."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numba import njit
from scipy.integrate import solve_ivp

import ffsym
from ffsym._validate import Array
from ffsym.numerics.curves import Sampler, sample
from ffsym.numerics.lanes import WIDTH


@njit
def _rates(t: float, flat: Array, sampler: Sampler, omega: float, size: int, link: float) -> Array:
    """The rows are X, the sites, P and the sites' momenta, in units where ω_B = 1."""
    rows, n = np.empty(sampler.rows * WIDTH), size + 1
    sample(sampler, 0, np.full(WIDTH, t), WIDTH, rows)
    knobs = rows[-2 * WIDTH :: WIDTH]
    z, rates, b = flat.reshape(2 * n, 2 * n), np.empty((2 * n, 2 * n)), 1 + size // 2
    for i in range(n):
        own = knobs[0] / omega if i == 0 else omega
        left, right = omega * link * (i > 1), omega * link * (0 < i < size)
        x = z[i]
        below = z[max(i - 1, 0)]
        above = z[i + 1]
        p = z[n + i]
        velocity = rates[i]
        force = rates[n + i]
        for j in range(2 * n):
            velocity[j], force[j] = omega * p[j], left * below[j] + right * above[j] - own * x[j]
    for j in range(2 * n):
        rates[n, j] += omega * knobs[1] * z[b, j]
        rates[n + b, j] += omega * knobs[1] * z[0, j]
    return rates.ravel()


def propagator(protocol: ffsym.Protocol, tol: float, size: int = 1, link: float = 0.0) -> Callable[[], Array]:
    """It is told where the joints, the resonance and the kinks are."""
    arguments = (protocol.schedule.curves.run(lambda sampler: sampler), protocol.pair.omega_b, size, link)
    _rates(0.0, np.eye(2 * size + 2).ravel(), *arguments)

    def run() -> Array:
        z = np.eye(2 * size + 2).ravel()
        for a, b in pairwise(protocol.schedule.edges):
            z = solve_ivp(
                _rates, (a, b), z, "DOP853", [b], args=arguments, rtol=max(tol, 2.3e-14), atol=tol
            ).y[:, 0]
        return z.reshape(2 * size + 2, -1)

    return run
