"""Checks of the tools themselves: the emitted code's rounding, and the integrator."""

import mpmath
import numpy as np
import sympy as sp

from ffsym._validate import Array
from ffsym.algebra.clock import dot
from ffsym.dynamics.integrate import integrate
from ffsym.emit.program import straight_line
from ffsym.paper.checks.context import PAPER_PAIR, Context, paper_ramp
from ffsym.paper.emission.pair_routines import as_derived
from ffsym.paper.protocol import PairProtocol
from ffsym.paper.theory.frames import C_prime, K_prime, Lambda_prime
from ffsym.paper.theory.symbols import gamma, lam, omega_b
from ffsym.verification.check import check
from ffsym.verification.reference import by_scipy

_POISSON = np.kron([[0.0, 1.0], [-1.0, 0.0]], np.eye(2))


@check("The installed code is the derived code", "modules that differ from a fresh emission", 0.5)
def current(context: Context) -> tuple[float, str]:
    stale = sorted(context.code.replaced)
    return len(stale), f"Stale: {', '.join(stale)}. Run `ffsym generate`." if stale else ""


@check("The emitted controls round well", "the chain's own formulas in mpmath at 50 digits, relative", 1e-11)
def rounding(context: Context) -> float:
    pair, ramp, controls = context.pair, context.ramp, context.code["controls"]
    inputs = [*(dot(lam, k) for k in range(6)), gamma, omega_b]
    results = [
        Lambda_prime,
        K_prime,
        C_prime / omega_b**2,
        sp.Symbol("rw_omega_s2"),
        sp.Symbol("rw_coupling"),
    ]
    derived = as_derived(context.formulas)
    program = straight_line(results, inputs, derived.values, derived.clock)
    edges = context.protocol("ua", pair, ramp).schedule.edges
    times = np.concatenate([edges[1:-1], ramp.grid(7)[1:-1], [1e-3 * edges[1]]])
    d = tuple(context.derivatives(ramp, times))
    emitted = np.array(
        [*controls.ff(d, pair.gamma, pair.omega_b), *controls.rw(d, pair.gamma, pair.omega_b)]
    ).T
    with mpmath.workdps(50):
        points = [
            [*map(mpmath.mpf, row), mpmath.mpf(pair.gamma), mpmath.mpf(pair.omega_b)]
            for row in np.transpose(d)
        ]
        exact = np.array([[float(value) for value in program.evaluate(point, mpmath)] for point in points])
    return float((np.abs(emitted - exact).max(axis=0) / np.maximum(np.abs(exact).max(axis=0), 1e-300)).max())


def dop853(protocol: PairProtocol, tolerance: float = 1e-13) -> Array:
    """The propagator by SciPy, from Hamilton's equations written out, in the user's units."""
    square = protocol.pair.omega_b**2

    def matrix(t: float) -> Array:
        c = {"omega_b2": square, "b1": 0.0, "b2": 0.0, "b3": 0.0, "b4": 0.0}
        c.update(zip(protocol.knobs, protocol.schedule.curves(np.array([t]))[:, 0].tolist(), strict=True))
        link = -c["coupling"] * square
        flow = [
            [c["b1"], c["b3"], 1, 0],
            [c["b2"], c["b4"], 0, 1],
            [-c["omega_s2"], -link, -c["b1"], -c["b2"]],
            [-link, -c["omega_b2"], -c["b3"], -c["b4"]],
        ]
        return np.array(flow)

    return by_scipy(matrix, protocol.schedule.edges, tolerance, np.full((4, 4), tolerance))


def _protocols(context: Context) -> list[PairProtocol]:
    ramp = paper_ramp(150)
    return [
        context.protocol(name, PAPER_PAIR, ramp, 60.0 if name == "fe" else None)
        for name in ("cd", "rw", "ff", "fe")
    ]


@check(
    "The integrator meets tol = 1e-10", "against SciPy's DOP853: CD, RW-FF, H′_FF and FE-FF at s = 150", 1e-10
)
def integrator(context: Context) -> float:
    units = PAPER_PAIR.omega_b ** np.kron([[0, 1], [-1, 0]], np.ones((2, 2)))
    return max(np.abs((context.run(p).propagator - dop853(p)) * units).max() for p in _protocols(context))


@check("The integrator is symplectic", "ΦᵀJΦ − J for the same runs, at tol = 1e-3", 1e-12)
def symplectic(context: Context) -> float:
    propagators = [integrate(protocol.schedule.drive, 1e-3).propagator for protocol in _protocols(context)]
    return max(np.abs(m.T @ _POISSON @ m - _POISSON).max() for m in propagators)
