"""Robust, shortest, targeted and optimal pulses, beside CasADi with IPOPT and qutip-qtrl's symplectic GRAPE."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import ffsym
from benchmarks import casadi_peer
from benchmarks.cases import PAIR, STATE, ramp
from benchmarks.measure import Row, shown, timed
from ffsym.models.file import read_model

_WITHIN = 1.005  # of the published least time
_SWAP = "modes = ['a', 'b']\nhamiltonian = 'a†*a + b†*b + g*(a + a†)*(b + b†)'\nknobs = ['g']\n"
_SWAP += "pulses.g = '0.1*sin(pi*t/duration)^2'\n"


class _Race(NamedTuple):
    """A problem of least time: as a model, and as equations for CasADi, which take the number of steps."""

    work: str
    least: float
    text: str
    peer: Callable[[int], float]


def _trap(work: str, least: float, last: float, low: float) -> _Race:
    """The stiffness goes from 1 to `last`. CasADi gets Ermakov's equation for the width."""
    text = (
        "coordinates = ['x']\nmomenta = ['p']\nhamiltonian = 'p^2/2 + k*x^2/2'\ndriven = 'k'\nknobs = ['k']\n"
    )
    text += f"ramp = {{start = 1, stop = {last}, duration = 5}}\nlimits.k = [{low}, 1]"

    def ermakov(b: Any, k: Any) -> list[Any]:
        return [b[1], b[0] ** -3 - k * b[0]]

    return _Race(
        work,
        least,
        text,
        partial(
            casadi_peer.least_time,
            partial(casadi_peer.by_rk4, ermakov),
            [1, 0],
            [last**-0.25, 0],
            (low, 1),
            5,
        ),
    )


def _crossing() -> _Race:
    """CasADi gets Bloch's equations, and a bound on the detuning that costs less than the 0.5 %."""
    text = (
        "modes = ['a', 'b']\nhamiltonian = 'd*(a†*a - b†*b) + (a†*b + b†*a)/2'\ndriven = 'd'\nknobs = ['d']\n"
    )
    text += "ramp = {start = -2, stop = 2, duration = 5}"

    z, x = np.array([4, 1]) / math.sqrt(17)
    peer = partial(casadi_peer.least_time, casadi_peer.by_turning, [-z, 0, x], [z, 0], (-200, 200), 5)
    return _Race("A crossing, with no limit on the detuning", 2 * math.atan(4), text, peer)


_RACES = [
    _trap("A trap to ω = 0.5", 1.472648, 0.25, 0.25),
    _trap("A trap to ω = 0.1", 3.207540, 0.01, 0.01),
    _trap("A trap to ω = 0.01", 10.016411, 1e-4, 1e-4),
    _trap("The same with ω² ≥ −1", 3.087983, 1e-4, -1),
    _crossing(),
]


def _shortest(race: _Race) -> Iterator[Row]:
    (model := read_model(race.text)).design("ua")  # its equations are derived, as the peer's are
    time, pulse = timed(partial(model.design, "exact", shortest=True, shape="steps"))
    for steps in (25, 50, 100, 200, 400):
        theirs, duration = timed(partial(race.peer, steps))
        if duration <= _WITHIN * race.least:
            break
    ours = f"{shown(time)}; {pulse.duration / race.least:.4f}"
    peer = f"CasADi, {steps} steps, {shown(theirs)}; {duration / race.least:.4f}"
    yield Row(f"{race.work}: {race.least:.4f}", ours, peer, f"{theirs / time:.2g}×")
    time, pulse = timed(partial(model.design, "exact", shortest=True))
    yield Row("smooth", f"{shown(time)}; {pulse.duration / race.least:.4f}")


def _grape(duration: float, steps: int, goal: float) -> float:
    """Return the squared miss of a swap. GRAPE needs the phases too, so it gets those of the free motion."""
    import qutip
    from qutip_qtrl import pulseoptim
    from scipy.linalg import expm

    poisson, coupling = np.kron(np.eye(2), [[0, 1], [-1, 0]]), np.zeros((4, 4))
    coupling[0, 2] = coupling[2, 0] = 2
    target = np.kron([[0, 1], [1, 0]], np.eye(2)) @ expm(-poisson * (duration + np.pi / 2))
    matrices = (qutip.Qobj(each) for each in (np.eye(4), coupling, np.eye(4), target))
    drift, control, *ends = matrices
    options = {"dyn_type": "SYMPL", "init_pulse_type": "SINE", "pulse_scaling": 0.05, "pulse_offset": 0.05}
    options |= {
        "amp_lbound": -0.5,
        "amp_ubound": 0.5,
        "fid_err_targ": goal / 16,
        "min_grad": 1e-30,
        "max_iter": 5000,
    }
    found = pulseoptim.optimize_pulse(
        drift, [control], *ends, steps, duration, method_params={"accuracy_factor": 1}, **options
    )
    return float(np.sum(np.abs(found.evo_full_final.full() - target) ** 2) / 2)


def _target() -> Row:
    text = _SWAP + "duration = 20\nlimits.g = [-0.5, 0.5]\ntarget = {a = 'b', b = 'a'}"
    time, pulse = timed(lambda: read_model(text).design("exact", steps=40))
    _grape(1, 2, 1)  # imports
    theirs, miss = timed(partial(_grape, 20, 40, 1e-14))
    ours = f"{shown(time)}; 𝒲 = {ffsym.simulate(pulse, ffsym.Fock(a=1)).infidelity:.0e}"
    return Row(
        "A swap in a time of 20, by 40 steps",
        ours,
        f"GRAPE, {shown(theirs)}; {miss:.0e}",
        f"{theirs / time:.2g}×",
    )


def _cooling() -> Iterator[Row]:
    baths = "[[loss]]\noperator = 'a'\nrate = 0.1\n[[loss]]\noperator = 'b'\nrate = 1e-4\noccupation = 40"
    model, state = (
        read_model(f"{_SWAP}duration = 6\nlimits.g = [-0.45, 0.45]\n{baths}"),
        ffsym.Thermal(occupation={"b": 40}),
    )
    model.design("optimal", minimise="b†*b", state=state, steps=1)  # loads the kernels
    for work, options in (("Cooling, by 16 steps", {"steps": 16}), ("smooth", {})):
        time, pulse = timed(partial(model.design, "optimal", minimise="b†*b", state=state, **options))
        yield Row(work, f"{shown(time)}; {ffsym.simulate(pulse, state).expect('b†*b'):.5f} quanta")


def _robust() -> Iterator[Row]:
    errors = ffsym.Errors(gain=0.01, detuning=0.01, timing=0.01)
    for s, coupling, effort in ((10, 0.1, 1), (100, 0.3, 1), (500, 1, 1), (500, 1, 6), (500, 3, 1)):
        design = partial(ffsym.design, pair=PAIR, ramp=ramp(s), limits=ffsym.Limits(max_coupling=coupling))
        time, pulse = timed(partial(design, "robust", errors=errors, effort=effort))
        ours, plain = (
            each.assess(STATE, errors=errors).worst_case["outcome"] for each in (pulse, design("exact"))
        )
        work = f"The robust pair, s = {s}, γ̃ ≤ {coupling}" + (f", effort {effort}" if effort > 1 else "")
        yield Row(work, f"{shown(time)}; worst 𝒲 = {ours:.0e}", f'`"exact"`, worst 𝒲 = {plain:.0e}')


def rows() -> Iterator[Row]:
    read_model(_RACES[0].text).design("exact", shortest=True, shape="steps")  # loads the kernels
    _RACES[0].peer(5)
    for race in _RACES:
        yield from _shortest(race)
    yield _target()
    yield from _cooling()
    yield from _robust()
