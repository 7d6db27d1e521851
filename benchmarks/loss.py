"""Damped runs: a swap beside SciPy and QuTiP, and the growth of the cost with occupation, duration, rate and size."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

import ffsym
from benchmarks.measure import Row, error, loosest, once, seconds, shown, timed
from ffsym._validate import Array
from ffsym.models.file import read_model

_GOAL, _GOAL_OF_QUTIP = 1e-10, 1e-6
_DURATION, _PEAK, _KAPPA, _GAMMA, _OCCUPATION, _LEVELS = 30.0, 0.1, 0.05, 1e-3, 1.0, 12
_STATE = ffsym.Fock(b=1)


def _chain(names: list[str], pulse: str = f"{_PEAK}*sin(pi*t/{_DURATION})^2") -> ffsym.Model:
    """Modes of one frequency, with a pulsed coupling. The first decays at κ, and the others into n quanta."""
    bonds = " + ".join(f"({u} + {u}_dag)*({v} + {v}_dag)" for u, v in pairwise(names))
    energy = " + ".join(f"{name}_dag*{name}" for name in names)
    baths = "".join(
        f"[[loss]]\noperator = '{name}'\nrate = {_GAMMA}\noccupation = 'n'\n" for name in names[1:]
    )
    return read_model(
        f"modes = {names}\nhamiltonian = '{energy} + g*({bonds})'\nduration = {_DURATION}\n"
        f"parameters = {{kappa = {_KAPPA}, n = {_OCCUPATION}}}\npulses = {{g = '{pulse}'}}\n"
        f"[[loss]]\noperator = '{names[0]}'\nrate = 'kappa'\n{baths}"
    )


def _scipy(tolerance: float) -> Callable[[], Array]:
    """DOP853 on the covariance, over (x_a, x_b, p_a, p_b). The means stay 0, so they are left out."""
    rates = np.array([_KAPPA, _GAMMA] * 2)
    constant = np.eye(4, k=2) - np.eye(4, k=-2) - np.diag(rates) / 2
    driven, diffusion = np.zeros((4, 4)), np.diag(rates * ([0.5, _OCCUPATION + 0.5] * 2))
    driven[2, 1] = driven[3, 0] = -2 * _PEAK

    def rate(t: float, flat: Array) -> Array:
        half = (constant + np.sin(np.pi * t / _DURATION) ** 2 * driven) @ flat.reshape(4, 4)
        return (half + half.T + diffusion).ravel()

    start = np.diag([0.5, 1.5] * 2).ravel()
    solve = partial(solve_ivp, rate, (0, _DURATION), start, "DOP853", rtol=tolerance, atol=tolerance)
    return lambda: solve().y[:, -1].reshape(4, 4)


def _qutip(tolerance: float) -> Callable[[], Array]:
    import qutip

    a, b = qutip.destroy(_LEVELS) & qutip.qeye(_LEVELS), qutip.qeye(_LEVELS) & qutip.destroy(_LEVELS)
    coupling = [(a + a.dag()) * (b + b.dag()), lambda t: _PEAK * np.sin(np.pi * t / _DURATION) ** 2]
    jumps = [
        _KAPPA**0.5 * a,
        (_GAMMA * (_OCCUPATION + 1)) ** 0.5 * b,
        (_GAMMA * _OCCUPATION) ** 0.5 * b.dag(),
    ]
    options = {"atol": tolerance / 100, "rtol": tolerance, "nsteps": 10**6}
    solver = qutip.MESolver(qutip.QobjEvo([a.dag() * a + b.dag() * b, coupling]), jumps, options=options)
    start = qutip.basis([_LEVELS] * 2, [0, 1]).proj()
    return lambda: np.array(solver.run(start, [0, _DURATION], e_ops=[a.dag() * a]).expect[0][-1])


def _covariance(protocol: ffsym.ModelProtocol, state: ffsym.Fock | ffsym.Thermal = _STATE) -> Array:
    return ffsym.simulate(protocol, state).covariance


def _beside_peers(model: ffsym.Model) -> Iterator[Row]:
    ours, reference = partial(_covariance, model.design()), _scipy(2.3e-14)()
    scipy, off = loosest(_scipy, reference, _GOAL, 1e-8)
    own, theirs = seconds(ours, scipy)
    described = f"{shown(own)}, error {error(ours(), reference):.0e}"
    yield Row(
        "A damped swap", described, f"SciPy DOP853, {shown(theirs)}, error {off:.0e}", f"{theirs / own:.0f}×"
    )
    qutip, off = loosest(_qutip, (reference[0, 0] + reference[2, 2] - 1) / 2, _GOAL_OF_QUTIP, 1e-4)
    theirs = once(qutip)
    yield Row("", "", f"QuTiP `mesolve`, {shown(theirs)}, error {off:.0e}", f"{theirs / own:,.0f}×")
    (with_heat,) = seconds(lambda: ffsym.simulate(model.design(), _STATE).absorbed_heats)
    yield Row("The same, with its design, its work and its heats", shown(with_heat))


def _growth(work: str, calls: list[Callable[[], Array]]) -> Row:
    times = seconds(*calls)
    return Row(work, ", ".join(map(shown, times)), "", ", ".join(f"{b / a:.2g}×" for a, b in pairwise(times)))


def rows() -> Iterator[Row]:
    model = _chain(["a", "b"])
    yield from _beside_peers(model)
    thermal = {
        n: (model.replace(parameters={"n": n}).design(), ffsym.Thermal(occupation={"b": n})) for n in (1, 1e9)
    }
    yield _growth("With 1 and 1e9 quanta", [partial(_covariance, *each) for each in thermal.values()])
    longer = [model.replace(duration=duration).design() for duration in (300, 3e3, 3e4)]
    yield _growth("With 10, 100 and 1,000 pulses", [partial(_covariance, each) for each in longer])
    stiffer = [model.replace(parameters={"kappa": kappa}).design() for kappa in (1e2, 1e5, 1e8)]
    yield _growth("With κ = 1e2, 1e5 and 1e8", [partial(_covariance, each) for each in stiffer])
    building, protocol = timed(lambda: _chain(["a", "b", *(f"c{k}" for k in range(98))]).design())
    yield Row("A chain of 100 modes: reading and deriving it", shown(building))
    yield Row("Its run", shown(once(partial(_covariance, protocol))))
    yield Row("Its steady state", shown(once(partial(protocol.model.steady_state, 15))))
