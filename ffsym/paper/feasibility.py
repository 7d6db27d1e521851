"""Whether a protocol exists for a pair and a ramp and, if not, what would work."""

import math
from dataclasses import replace

import numpy as np

from ffsym._validate import Array
from ffsym.control.durations import boundary
from ffsym.control.emitted import EmittedCode, traced
from ffsym.control.ramps import Ramp, SmoothRamp
from ffsym.errors import InfeasibleError
from ffsym.numerics.curves import Program
from ffsym.numerics.search import lowest, sign_changes
from ffsym.numerics.tracing import rearranged
from ffsym.paper.oscillators import Oscillators
from ffsym.paper.resonances import scan_times


def obstacle(pair: Oscillators, ramp: Ramp) -> str:
    """Say why the pair has no adiabatic path along the ramp, or return an empty text."""
    low, high = ramp.span
    if 1 + low <= pair.gamma**2:
        name = "start" if low == ramp.start else "stop" if low == ramp.stop else "lambda"
        other = f", or |gamma| < {math.sqrt(1 + low):.6g}" if low > -1 else ""
        return (
            f"The pair is unstable at {name} = {low:g}, where 1 + lambda <= gamma^2. "
            f"Use {name} > {pair.gamma**2 - 1:.6g}{other}."
        )
    if pair.gamma == 0 and low <= 0 <= high:
        return (
            "With gamma = 0 the two modes meet at lambda = 0, and no adiabatic state leads through. "
            "Use a gamma that is not 0, or a start and a stop on the same side of the resonance."
        )
    return ""


def margins(pair: Oscillators, ramp: Ramp, code: EmittedCode, t: Array) -> Array:
    """Return M⁻¹ and z² at an array of times."""
    program = rearranged(traced(code["controls"], "margins", 2), 8, tuple(range(1, 8)), (0, 1))
    curves = ramp.curves(4, code).then(Program(program, (pair.gamma, pair.omega_b)))
    return curves(t.ravel()).reshape(2, *t.shape)


def kinks(pair: Oscillators, ramp: Ramp, code: EmittedCode) -> Array:
    """Find the times at which z² changes sign, to rounding."""
    return sign_changes(lambda t: margins(pair, ramp, code, t)[1], scan_times(pair, ramp)[1:-1])


def lowest_inverse_mass(pair: Oscillators, ramp: Ramp, code: EmittedCode) -> tuple[float, float]:
    return lowest(lambda t: margins(pair, ramp, code, t)[0], scan_times(pair, ramp))


def _remedies(pair: Oscillators, ramp: Ramp, code: EmittedCode) -> list[str]:
    def works(candidate: Ramp) -> bool:
        return lowest_inverse_mass(pair, candidate, code)[1] > 0

    found = []
    factor = next((2.0**k for k in range(1, 41) if works(ramp.slowed(2.0**k))), None)
    if isinstance(ramp, SmoothRamp):
        smooth, widest = ramp, abs(ramp.stop - ramp.start) / 2

        def works_rounded(rounding: float) -> bool:
            return rounding <= widest and works(replace(smooth, rounding=rounding))

        wider = next((r for r in np.geomspace(ramp.rounding, widest, 9)[1:] if works_rounded(r)), None)
        if wider is not None:
            found.append(f"rounding >= {boundary(works_rounded, ramp.rounding, wider):.12g}")
        if factor is not None:
            slow = ramp.speed / factor
            speed = boundary(lambda speed: works(replace(smooth, speed=speed)), 2 * slow, slow)
            found.append(f"speed <= {speed:.12g}")
    elif factor is not None:
        long = ramp.duration * factor
        duration = boundary(lambda duration: works(ramp.lasting(duration)), long / 2, long)
        found.append(f"the same shape with duration >= {duration:.12g}")
    return found


def require_positive_mass(label: str, pair: Oscillators, ramp: Ramp, code: EmittedCode) -> None:
    time, value = lowest_inverse_mass(pair, ramp, code)
    if value <= 0:
        remedies = " or ".join(_remedies(pair, ramp, code))
        raise InfeasibleError(
            f"{label} does not exist for this ramp: 1/M falls to {value:.3g} at t = {time:.3g}, because the ramp "
            f'changes speed too suddenly. Use {remedies + ", or " if remedies else ""}the protocol "exact".'
        )
