"""`ffsym.verify`: derive, emit, simulate, judge."""

from dataclasses import asdict

import numpy as np

from ffsym._validate import instance
from ffsym.control.ramps import SmoothRamp
from ffsym.dynamics.integrate import expected_steps
from ffsym.dynamics.states import Fock, is_of_normal_modes, require_fit
from ffsym.errors import InfeasibleError, InputError
from ffsym.paper.checks import (
    chain,
    engine,
    errata,
    exact,
    floquet,
    frames,
    gauge,
    numerics,
    ramp,
    rotating_wave,
    spectrum,
)
from ffsym.paper.checks.context import PAPER_PAIR, PAPER_STATE, Context, paper_ramp
from ffsym.paper.compiled import CompiledPair
from ffsym.paper.design import design
from ffsym.paper.oscillators import VARIABLES
from ffsym.paper.pair import OscillatorPair
from ffsym.paper.protocol import PairProtocol
from ffsym.paper.resonances import envelope_rate, scan_times
from ffsym.paper.theory import catalogue
from ffsym.verification.check import Check, checks_in
from ffsym.verification.result import Progress, Verification

TOPICS = {
    "spectrum": spectrum,
    "gauge": gauge,
    "frames": frames,
    "rotating-wave": rotating_wave,
    "floquet": floquet,
    "ramp": ramp,
    "exact": exact,
    "chain": chain,
    "engine": engine,
    "numerics": numerics,
    "errata": errata,
}
_MOST_QUANTA = 1000
_FASTEST_DRIVE = 3e4  # Ω/ω_B
_MOST_STEPS = 2e7  # of compiled controls; a step of a formula that is not compiled counts for 200


def all_checks(*, full: bool) -> list[tuple[str, Check[Context]]]:
    return [(topic, c) for topic, module in TOPICS.items() for c in checks_in(module) if full or not c.slow]


def verify_paper(context: Context, *, full: bool = False, progress: Progress = iter) -> Verification:
    verdicts = tuple(check.run(topic, context) for topic, check in progress(all_checks(full=full)))
    parameters = asdict(context.pair) | asdict(context.ramp)
    parameters |= {"fock": list(context.state.quanta), "floquet_frequency": context.floquet_frequency}
    title = "Villazon, Polkovnikov and Chandran, arXiv:1902.05964"
    protocols = tuple(
        CompiledPair.of(context.pair, context.ramp).unchecked(name) for name in ("ua", "cd", "rw", "ff")
    )
    found = errata.find(context)
    return Verification(title, verdicts, found, parameters, context.formulas, protocols, context.state)


def _fast_enough(exact: PairProtocol) -> float:
    """An Ω, with two digits, at which FE-FF must follow this H′_FF: far above every scale of its controls."""
    pair, controls = exact.pair, exact.controls(scan_times(exact.pair, exact.ramp))
    stiffest = max(np.abs(controls[name]).max() for name in ("omega_s2", "omega_b2"))
    scale = max(np.sqrt(stiffest), envelope_rate(pair, exact.ramp))
    if (excess := 100 * scale / (_FASTEST_DRIVE * pair.omega_b)) > 1:
        raise InfeasibleError(
            f"This ramp crosses the resonance {excess:.3g} times too quickly to verify: FE-FF would need a drive "
            "too strong for double precision. Use a lower speed or a larger gamma."
        )
    return float(f"{max(160 * pair.omega_b, 100 * scale):.2g}")


def verify(
    *,
    pair: OscillatorPair = PAPER_PAIR,
    ramp: SmoothRamp | None = None,
    state: Fock = PAPER_STATE,
    floquet_frequency: float | None = None,
    full: bool = False,
    progress: Progress = iter,
) -> Verification:
    """Derive the paper's formulas afresh, emit them, simulate the emitted code, and judge.

    Parameters
    ----------
    pair, ramp, state, floquet_frequency
        Where the exact claims are tested; by default the paper's pair at s = 10. Ω is by default 160 ω_B, or
        more if the ramp needs it. A claim that holds in one regime only is tested in that regime, and its
        method says so.
    full
        Run the slow checks too.
    progress
        Wraps the list of checks, as `tqdm` does.
    """
    instance("pair", pair, OscillatorPair)
    if not is_of_normal_modes(instance("state", state, Fock)):
        raise InputError(
            f"state must list the quanta of the two normal modes here, as Fock(3, 1) does; not {state}."
        )
    require_fit(state, VARIABLES.modes)
    if pair.gamma == 0:
        raise InputError("gamma must not be 0 here: U₂ divides by it.")
    if max(state.quanta) > _MOST_QUANTA:
        raise InputError(
            f"state may have at most {_MOST_QUANTA:,} quanta in a mode here: 𝒲 grows as their square, and "
            "rounding alone would take it above 1e-18."
        )
    ramp = paper_ramp(10, pair) if ramp is None else instance("ramp", ramp, SmoothRamp)
    forwards, _ = (design("ff", pair, direction) for direction in (ramp, ramp.reversed()))
    drive = _fast_enough(forwards) if floquet_frequency is None else floquet_frequency
    driven = design("fe", pair, ramp, floquet_frequency=drive)
    if (
        excess := max(expected_steps(driven.schedule.drive), 200 * expected_steps(forwards.schedule.drive))
        / _MOST_STEPS
    ) > 1:
        raise InfeasibleError(
            f"This ramp lasts {excess:.3g} times too long to verify in minutes. Use a higher speed or a lower "
            "floquet_frequency; ffsym.simulate (ffsym simulate) runs one protocol of any length."
        )
    context = Context(catalogue.formulas(), pair, ramp, state, float(drive))
    return verify_paper(context, full=full, progress=progress)
