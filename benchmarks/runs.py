"""One run of the pair through `ffsym.simulate`, warm, beside heyoka, SciPy and QuTiP."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import qutip

import ffsym
from benchmarks import heyoka_peer, scipy_peer
from benchmarks.cases import GOAL, PAIR, STATE, propagator_of, ramp
from benchmarks.measure import Row, compared, error, loosest, once, seconds, shown


def _beside_integrators(work: str, protocol: ffsym.Protocol, layouts: tuple[bool, ...]) -> Iterator[Row]:
    def ours() -> ffsym.Run:
        return ffsym.simulate(protocol, STATE, tol=GOAL)

    reference = heyoka_peer.of_the_pair(protocol, 2.3e-16, lanes=True)()
    own_error = error(propagator_of(ours()), reference)
    ways = [
        loosest(partial(heyoka_peer.of_the_pair, protocol, lanes=each), reference, GOAL, 1e-10)
        for each in layouts
    ]
    time, *times = seconds(ours, *(run for run, _ in ways))
    yield compared(work, time, "heyoka", min(times), (own_error, ways[int(np.argmin(times))][1]))
    run, found = loosest(partial(scipy_peer.propagator, protocol), reference, GOAL, 1e-11)
    yield compared(work, time, "SciPy", once(run), (own_error, found))


def _beside_qutip(work: str, protocol: ffsym.Protocol) -> Row:
    """QuTiP has no propagator to compare; it is held to 𝒲 within 1e-3."""
    hamiltonian = protocol.to_qutip(28)
    first, last = (
        np.sqrt(np.linalg.eigvalsh([[1 + lam, 0.02], [0.02, 1]])) @ [10.5, 4.5] for lam in (-0.67, 0.67)
    )
    energies, states = np.linalg.eigh(hamiltonian(0).full())
    start = qutip.Qobj(states[:, np.abs(energies - first).argmin()], dims=[[28, 28], [1]])

    def relative(tol: float) -> np.ndarray:
        options = {"method": "vern9", "atol": tol, "rtol": tol, "nsteps": 10**7}
        end = qutip.sesolve(hamiltonian, start, [0, protocol.duration], options=options).final_state
        return np.array(((hamiltonian(protocol.duration) - last) * end).norm() ** 2 / 9 / ours())

    def ours() -> float:
        return ffsym.simulate(protocol, STATE, tol=GOAL).infidelity

    run, _ = loosest(lambda tol: partial(relative, tol), np.array(1.0), 1e-3, 1e-6)
    return compared(work, seconds(ours)[0], "QuTiP", once(run))


def rows() -> Iterator[Row]:
    rw = ffsym.design("rw", PAIR, ramp(10))
    yield from _beside_integrators("RW-FF, s = 10", rw, (True, False))
    alone, judged = seconds(
        lambda: ffsym.simulate(rw, STATE, tol=GOAL), lambda: ffsym.simulate(rw, STATE, tol=GOAL).infidelity
    )
    yield Row(
        "The same, with its 𝒲",
        shown(judged),
        f"its propagator alone {shown(alone)}",
        f"{judged / alone:.2f}× as long",
    )
    yield _beside_qutip("The same, with its 𝒲", rw)
    fe = ffsym.design("fe", PAIR, ramp(10), floquet_frequency=480.0)
    yield from _beside_integrators("FE-FF, s = 10, Ω = 480", fe, (True,))
