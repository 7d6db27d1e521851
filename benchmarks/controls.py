"""The three controls of H′_FF at 1e5 times, beside `lambdify(cse=True)` of the formulas as they stand."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

import ffsym
from benchmarks.cases import PAIR, ramp
from benchmarks.measure import Row, compared, seconds
from ffsym.algebra.clock import dot
from ffsym.paper.theory import frames
from ffsym.paper.theory.symbols import gamma, lam, omega_b
from ffsym_generated import controls


def rows() -> Iterator[Row]:
    protocol = ffsym.design("ff", PAIR, ramp(10))
    times = np.linspace(0.02, 0.98, 100_000) * protocol.duration  # at the very ends the peer gives NaN
    jet = protocol.ramp.derivatives(times)
    written = [
        ffsym.formulas().expand(f) for f in (frames.Lambda_prime, frames.K_prime, frames.C_prime / omega_b**2)
    ]
    plain = sp.lambdify([*(dot(lam, k) for k in range(6)), gamma, omega_b], written, "numpy", cse=True)
    calls = (
        lambda: plain(*jet, PAIR.gamma, PAIR.omega_b),
        lambda: controls.ff(jet, PAIR.gamma, PAIR.omega_b),
        lambda: list(protocol.controls(times).values()),
    )
    for call in calls[1:]:
        np.testing.assert_allclose(call(), calls[0](), rtol=1e-8)
    peer, emitted, compiled = seconds(*calls)
    yield compared("`ffsym_generated.controls.ff`, NumPy", emitted, "lambdify", peer)
    yield compared("`protocol.controls`, compiled, with the ramp", compiled, "lambdify", peer)
