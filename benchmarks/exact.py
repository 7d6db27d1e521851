"""How long an exact design takes, what it reaches, and how often it converges."""

import statistics
from collections.abc import Iterator
from functools import partial

import numpy as np

import ffsym
from benchmarks.cases import PAIR, STATE, ramp
from benchmarks.measure import Row, shown, timed

HEADINGS = ("Design", "Time", "𝒲", "Notes")
TRIALS = 200


def _random_case(random: np.random.Generator) -> tuple[ffsym.OscillatorPair, ffsym.SmoothRamp]:
    omega_b, gamma, s = np.exp(random.uniform(np.log([0.1, 0.01, 1]), np.log([100, 0.1, 500])))
    start, stop = random.permutation([-random.uniform(0.1, 0.8), random.uniform(0.1, 2)])
    pair = ffsym.OscillatorPair(omega_b=omega_b, gamma=gamma)
    rounding = random.uniform(0.05, 0.5) * abs(stop - start)
    return pair, ffsym.SmoothRamp(start, stop, speed=pair.speed(s), rounding=rounding)


def _infidelity(protocol: ffsym.Protocol) -> float:
    return ffsym.simulate(protocol, STATE).infidelity


def _convergence() -> Row:
    random, times, infidelities, failed = np.random.default_rng(0), [], [], []
    for _ in range(TRIALS):
        pair, each = _random_case(random)
        try:
            time, protocol = timed(partial(ffsym.design, "exact", pair, each))
        except ffsym.InfeasibleError:
            failed.append(each.duration * pair.omega_b)
        else:
            times.append(time)
            infidelities.append(_infidelity(protocol))
    note = f"{len(times)} converge" + (
        f"; the others have ω_B × duration ≤ {max(failed):.2g}" if failed else ""
    )
    spread = f"median {shown(statistics.median(times))}, at most {shown(max(times))}"
    return Row(f"{TRIALS} random pairs and ramps", spread, f"≤ {max(infidelities):.0e}", note)


def rows() -> Iterator[Row]:
    ffsym.design("exact", PAIR, ramp(200))  # loads the kernels
    for s in (1, 10, 100, 500):
        time, protocol = timed(partial(ffsym.design, "exact", PAIR, ramp(s)))
        peak = np.abs(protocol.coupling(np.linspace(0, protocol.duration, 10**5))).max()
        yield Row(f"s = {s}", shown(time), f"{_infidelity(protocol):.0e}", f"peak γ̃ {peak:.2g}")
    limits = ffsym.Limits(max_coupling=0.2)
    time, protocol = timed(partial(ffsym.design, "exact", PAIR, ramp(10), limits=limits, shortest=True))
    ratio = protocol.duration / limits.speed_limit(PAIR.omega_b)
    yield Row(
        "Shortest at γ̃ ≤ 0.2", shown(time), f"{_infidelity(protocol):.0e}", f"{ratio:.2f} × π/(ω_B γ̃_max)"
    )
    yield _convergence()
