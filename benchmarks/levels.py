"""Levels and fermions: a run beside QuTiP's sesolve, a transfer beside GRAPE, a closed form, and a long chain."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise, product

import numpy as np
import qutip
import sympy as sp
from scipy.integrate import solve_ivp

import ffsym
from benchmarks.measure import Row, compared, error, loosest, once, seconds, shown, timed
from ffsym.models.file import read_model

_LAMBDA = (
    "levels = ['g', 'e', 'r']\nhamiltonian = 'Delta*|e><e| + u*(|g><e| + |e><g|) + v*(|r><e| + |e><r|)'\n"
)
_PUMP, _STOKES, _EXCITED = (
    np.array(each, float)
    for each in ([[0, 1, 0], [1, 0, 0], [0, 0, 0]], [[0, 0, 0], [0, 0, 1], [0, 1, 0]], np.diag([0, 1, 0]))
)
_METHODS = ("adams", "dop853", "vern7", "vern9")
_GOAL = 1e-10


def _stirap(duration: float) -> Row:
    """Two Gaussian pulses. QuTiP gets its fastest method, data layout and kind of coefficient that reach the error."""
    centres, width = (0.6 * duration, 0.4 * duration), duration / 6
    pulses = "".join(
        f"pulses.{name} = 'gaussian(t, {c}, {width})'\n" for name, c in zip("uv", centres, strict=True)
    )
    protocol = read_model(f"{_LAMBDA}duration = {duration}\nparameters.Delta = 0.5\n{pulses}").design("ua")
    shapes = [_gaussian(centre, width) for centre in centres]

    def rate(t: float, state: np.ndarray) -> np.ndarray:
        return -1j * (0.5 * _EXCITED + shapes[0](t) * _PUMP + shapes[1](t) * _STOKES) @ state

    first = np.array([1, 0, 0], complex)
    reference = solve_ivp(rate, (0, duration), first, "DOP853", rtol=3e-14, atol=1e-16).y[:, -1]
    state = ffsym.Level("g")

    def ours() -> np.ndarray:
        return ffsym.simulate(protocol, state, tol=_GOAL).vector

    times = np.linspace(0, duration, 4001)
    kinds = {
        "functions": list(map(qutip.coefficient, shapes)),
        "splines": [qutip.coefficient(np.vectorize(shape)(times), tlist=times) for shape in shapes],
    }
    peers = {}
    for method, (kind, coefficients), layout in product(_METHODS, kinds.items(), ("dense", "csr")):
        drift, *driven = (qutip.Qobj(each).to(layout) for each in (0.5 * _EXCITED, _PUMP, _STOKES))
        hamiltonian = qutip.QobjEvo([drift, *map(list, zip(driven, coefficients, strict=True))])
        run, found = loosest(partial(_sesolve, hamiltonian, duration, method), reference, _GOAL, 1e-7)
        if found <= _GOAL:
            peers[f"sesolve ({method}, {kind})", layout] = (seconds(run, budget=0.05)[0], run, found)
    (name, _), (_, run, found) = min(peers.items(), key=lambda item: item[1][0])
    own, theirs = seconds(ours, run)
    return compared(
        f"STIRAP for a time of {duration:g}", own, name, theirs, (error(ours(), reference), found)
    )


def _gaussian(centre: float, width: float) -> Callable[[float], float]:
    return lambda t: math.exp(-((t - centre) ** 2) / (2 * width**2))


def _sesolve(
    hamiltonian: qutip.QobjEvo, duration: float, method: str, tolerance: float
) -> Callable[[], np.ndarray]:
    options = {
        "method": method,
        "rtol": tolerance,
        "atol": tolerance,
        "nsteps": 10**7,
        "normalize_output": False,
    }
    first = qutip.basis(3, 0)
    solver = qutip.SESolver(hamiltonian, options=options)  # it is set up once, untimed
    return lambda: solver.run(first, [0, duration]).states[-1].full().ravel()


def _grape(duration: float, steps: int) -> float:
    """Return the probability of missing r."""
    from qutip_qtrl import pulseoptim

    drift, *controls = map(qutip.Qobj, (0.5 * _EXCITED, _PUMP, _STOKES))
    options = {"dyn_type": "UNIT", "fid_params": {"phase_option": "PSU"}, "init_pulse_type": "SINE"}
    options |= {"pulse_scaling": 0.3, "pulse_offset": 0.3, "amp_lbound": -1, "amp_ubound": 1}
    options |= {"fid_err_targ": _GOAL / 2, "min_grad": 1e-30, "method_params": {"accuracy_factor": 1}}
    found = pulseoptim.optimize_pulse(
        drift, controls, qutip.basis(3, 0), qutip.basis(3, 2), steps, duration, max_iter=5000, **options
    )
    return float(np.sum(np.abs(found.evo_full_final.full()[:2]) ** 2))


def _transfer(duration: float, steps: int) -> Row:
    text = f"{_LAMBDA}duration = {duration}\nknobs = ['u', 'v']\nparameters = {{Delta = 0.5, u = 0, v = 0}}\n"
    model = read_model(text + "limits = {u = [-1, 1], v = [-1, 1]}\ntarget.r = 'g'")
    design, peer = partial(model.design, "exact", steps=steps), partial(_grape, duration, steps)
    own, theirs = seconds(design, peer)
    misses = ffsym.simulate(design(), ffsym.Level("g")).infidelity, peer()
    return compared(f"A transfer in a time of {duration:g}, by {steps} steps", own, "GRAPE", theirs, misses)


def _closed_form() -> Row:
    d, g, h = sp.symbols("d g h")
    matrix = sp.Matrix(
        [[d, g, h, sp.I * g], [g, -d, g, h], [h, g, 1, sp.I * h], [-sp.I * g, h, -sp.I * h, 2 * d]]
    )
    return Row(
        "𝒜 of four levels with three parameters, all coupled",
        shown(once(lambda: ffsym.gauge_potential(matrix, d))),
    )


def _quench(count: int, duration: float) -> Iterator[Row]:
    names = [f"c{k}" for k in range(count)]
    bonds = " + ".join(f"({a}† - {a})*({b}† + {b})" for a, b in pairwise(names))
    number = " + ".join(f"{name}†*{name}" for name in names)
    text = f"fermions = {names}\nhamiltonian = '2*g*({number}) - ({bonds})'\ndriven = 'g'\n"
    text += f"ramp = {{start = 2, stop = 0, duration = {duration}}}"
    time, protocol = timed(lambda: read_model(text).design("ua"))
    yield Row(f"An Ising chain of {count} fermions: reading and emitting", shown(time))
    time, defects = timed(lambda: ffsym.simulate(protocol, ffsym.Level(0)).infidelity)
    yield Row(f"its quench in a time of {duration:g}", f"{shown(time)}; {defects:.3f} quasiparticles")


def rows() -> Iterator[Row]:
    yield from map(_stirap, (30, 300))
    yield from (_transfer(*each) for each in ((10, 40), (5, 100)))
    yield _closed_form()
    yield from _quench(200, 50)
