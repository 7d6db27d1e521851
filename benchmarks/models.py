"""A user's model beside the built-in pair, a model of four modes beside heyoka, and `verify` of a chain of eight."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import sympy as sp

import ffsym
from benchmarks import heyoka_peer
from benchmarks.cases import GOAL, PAIR, STATE, ramp
from benchmarks.measure import Row, compared, error, in_a_process, loosest, seconds, shown, timed

CHAIN_OF_FOUR = Path(__file__).parents[1] / "examples" / "chain_of_four.toml"


def _typed_pair() -> ffsym.Model:
    x, b, p, p_b, lam, gamma, omega = sp.symbols("X b P p_b lambda gamma omega_b")
    energy = (p**2 + p_b**2) / 2 + omega**2 * ((1 + lam) * x**2 / 2 + b**2 / 2 - gamma * x * b)
    hamiltonian = ffsym.Quadratic(energy, coordinates=[x, b], momenta=[p, p_b])
    parameters = {gamma: PAIR.gamma, omega: PAIR.omega_b}
    return ffsym.Model(
        hamiltonian, driven=lam, ramp=ramp(10), parameters=parameters, frequency_unit=PAIR.omega_b
    )


def _beside_the_pair(work: str, ours: float, pair: float) -> Row:
    return Row(work, shown(ours), f"the pair {shown(pair)}", f"{ours / pair:.2f}× as long")


def _infidelity(protocol: ffsym.ModelProtocol) -> float:
    return ffsym.simulate(protocol, STATE, tol=GOAL).infidelity


def _typed_rows() -> Iterator[Row]:
    _infidelity(ffsym.design("ua", PAIR, ramp(10)))  # loads the kernels
    model = _typed_pair()
    yield Row(
        "The pair typed as a model: derive, compile and run CD",
        shown(timed(lambda: _infidelity(model.design("cd")))[0]),
    )
    for name in ("ua", "cd"):
        runs = [
            partial(_infidelity, each) for each in (model.design(name), ffsym.design(name, PAIR, ramp(10)))
        ]
        np.testing.assert_allclose(runs[0](), runs[1](), rtol=1e-9, atol=1e-20)
        yield _beside_the_pair(f"One {name.upper()} run of it, with its 𝒲", *seconds(*runs))
    speeds, gammas = PAIR.speed(1) * np.linspace(5, 15, 10_000), np.linspace(0.01, 0.05, 10_000)
    distance = ramp(10).duration * ramp(10).speed
    grids = {
        "durations": ({"duration": distance / speeds}, {"speed": speeds}),
        "couplings": ({"gamma": gammas}, {"gamma": gammas, "speed": ramp(10).speed}),
    }
    for over, (of_model, of_pair) in grids.items():
        for name in ("ua", "cd"):
            ours = partial(
                ffsym.sweep, {"protocol": name, **of_model}, model=model, state=STATE, progress=False
            )
            pair = partial(ffsym.sweep, {"protocol": name, **of_pair}, progress=False)
            np.testing.assert_allclose(ours()["infidelity"], pair()["infidelity"], rtol=1e-7, atol=1e-18)
            yield _beside_the_pair(
                f"Its sweep of {name.upper()} over 10,000 {over}", *seconds(ours, pair, budget=5)
            )


def _four_modes(name: str, duration: float) -> Row:
    model = ffsym.load_model(CHAIN_OF_FOUR)
    protocol = model.replace(ramp=model.ramp.lasting(duration)).design(name)
    ours = partial(ffsym.simulate, protocol, ffsym.Fock(1, 0, 0, 0), tol=GOAL)
    reference = heyoka_peer.of_a_model(protocol, 2.3e-16, lanes=True)()
    ways = [
        loosest(partial(heyoka_peer.of_a_model, protocol, lanes=each), reference, GOAL, 1e-9)
        for each in (True, False)
    ]
    time, *times = seconds(ours, *(run for run, _ in ways))
    errors = error(ours().propagator, reference), ways[int(np.argmin(times))][1]
    return compared(
        f"One {name.upper()} run of the chain of four, for a time of {duration:g}",
        time,
        "heyoka",
        min(times),
        errors,
    )


def _verify_chain(size: int) -> Row:
    sites = range(1, size + 1)
    energy = " + ".join(f"(p{k}^2 + x{k}^2)/2" for k in sites) + " + lambda*x1^2/2 - gamma*x1*x2"
    energy += "".join(f" - kappa*x{k}*x{k + 1}" for k in sites[1:-1])
    head = f"coordinates = {[f'x{k}' for k in sites]}\nmomenta = {[f'p{k}' for k in sites]}\nhamiltonian = '{energy}'\n"
    text = CHAIN_OF_FOUR.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "chain.toml").write_text(head + text[text.index("driven") :], "utf-8")
        time, memory, _ = in_a_process("-m", "ffsym", "verify", str(path))
    return Row(f"`ffsym verify` of a chain of {size}", f"{shown(time)}, {memory:.0f} MB")


def rows() -> Iterator[Row]:
    yield from _typed_rows()
    yield from (_four_modes(name, duration) for duration in (280, 28) for name in ("ua", "cd"))
    yield _verify_chain(8)
