"""`ffsym.simulate`: run a protocol."""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from ffsym._validate import Array, finite_array, instance, positive, read_only
from ffsym.dynamics.bath import PhononBath
from ffsym.dynamics.chain import Stroke
from ffsym.dynamics.integrate import MAX_STEPS, integrate
from ffsym.dynamics.open_run import BathRun, modes_within_reach, run_with_bath
from ffsym.dynamics.run import Run, System
from ffsym.dynamics.states import State, check_state
from ffsym.errors import InfeasibleError, InputError
from ffsym.protocols.played import Played
from ffsym.protocols.protocol import Protocol


@overload
def simulate(
    protocol: System,
    state: State,
    *,
    bath: None = ...,
    tol: float = ...,
    times: ArrayLike | None = ...,
    max_steps: float = ...,
) -> Run: ...
@overload
def simulate(
    protocol: System,
    state: State,
    *,
    bath: PhononBath,
    heat: bool = ...,
    tol: float = ...,
    times: ArrayLike | None = ...,
    max_steps: float = ...,
) -> BathRun: ...
def simulate(
    protocol: System,
    state: State,
    *,
    bath: PhononBath | None = None,
    heat: bool = True,
    tol: float = 1e-10,
    times: ArrayLike | None = None,
    max_steps: float = MAX_STEPS,
) -> Run | BathRun:
    """Evolve `state` under `protocol`, exactly: no Fock space is cut off and nothing is sampled.

    Parameters
    ----------
    protocol
        From `ffsym.design`.
    state
        A `Fock`, `Thermal` or `Coherent` state of the normal modes or, with a bath, of S alone.
    bath
        Make B a site of this chain.
    heat
        With a bath, follow the bath too, for the heat and the work. If False only S is followed, at a cost
        that is linear in the number of sites.
    tol
        The largest error of the propagator's entries, in units where ω_B = 1. If double precision cannot
        reach it, an `AccuracyWarning` says what was reached.
    times
        Also report the state at these times, as `run.trajectory`.
    max_steps
        Refuse at once a run that needs more. A step on a bath counts for as many as it costs.

    Examples
    --------
    >>> import ffsym
    >>> pair = ffsym.OscillatorPair(omega_b=3.0, gamma=0.02)
    >>> ramp = ffsym.SmoothRamp(-0.67, 0.67, speed=0.012, rounding=0.1)
    >>> print(f"{simulate(ffsym.design('ua', pair, ramp), ffsym.Fock(3, 1)).infidelity:.4f}")
    0.3518
    """
    if not isinstance(protocol, System):
        raise InputError(f"protocol must come from ffsym.design; it cannot be a {type(protocol).__name__}.")
    check_state(state)
    tol, max_steps = tolerance(tol), positive("max_steps", max_steps)
    wanted = None if times is None else _times(times, protocol.duration)
    if bath is None:
        state._check(protocol._mode_count)
        return Run(
            protocol, state, integrate(protocol._drive, tol, times=wanted, max_steps=max_steps), wanted
        )
    if not isinstance(protocol._source if isinstance(protocol, Played) else protocol, Protocol):
        raise InputError("A bath couples to the paper's pair only, not to a model of your own.")
    assert isinstance(protocol, Protocol | Played)
    state._check(1)
    if wanted is not None and not heat:
        raise InputError("times needs heat=True: without it, only the end of the run is computed.")
    stroke = stroke_of(protocol, instance("bath", bath, PhononBath), protocol.duration, tol, heat=heat)
    along = None if wanted is None else (wanted, _system_frequency(protocol, wanted))
    run = run_with_bath(protocol, stroke, state, bath, tol, max_steps, along, heat=heat)
    bath._advise(stroke.omega_b, protocol.duration)
    return run


def _system_frequency(protocol: Protocol | Played, times: Array) -> Array:
    """The bare ω_S/ω_B."""
    if isinstance(protocol, Protocol):
        return np.sqrt(1 + protocol.ramp(times))
    square = protocol.controls(times)["omega_s2"]
    if square.min() <= 0:
        raise InfeasibleError(f"S has no occupation at t = {times[square.argmin()]:g}, where omega_s2 <= 0.")
    return np.sqrt(square) / protocol._unit


def stroke_of(
    protocol: Protocol | Played, bath: PhononBath, horizon: float, tol: float, *, heat: bool
) -> Stroke:
    """The protocol on as much of the bath as can answer within the time `horizon`."""
    omega_b, rest = protocol._unit, protocol._rest
    modes = modes_within_reach(bath, omega_b * horizon, tol, heat=heat)
    gamma = np.abs(rest[protocol.knobs.index("coupling")]).max()
    least = gamma**2 * float(np.sum((modes.weights / modes.frequencies) ** 2)) - 1
    lowest = protocol.ramp._range[0] if isinstance(protocol, Protocol) else rest[0].min() / omega_b**2 - 1
    if lowest <= least:
        raise InfeasibleError(
            f"S and this chain are unstable at lambda = {lowest:g}. Stay above {least:.6g}."
        )
    return Stroke(protocol._drive, protocol.knobs, rest, omega_b, modes)


def tolerance(tol: float) -> float:
    tol = positive("tol", tol)
    if not 1e-15 <= tol <= 1e-2:
        raise InputError(f"tol must be from 1e-15 to 1e-2, not {tol:g}.")
    return tol


def _times(times: ArrayLike, duration: float) -> Array:
    wanted = np.atleast_1d(finite_array("times", times))
    if wanted.ndim != 1 or not len(wanted) or (np.diff(wanted) < 0).any():
        raise InputError("times must be a flat list of one or more times, in increasing order.")
    if wanted[0] < 0 or wanted[-1] > duration * (1 + 1e-12):
        raise InputError(
            f"times must lie from 0 to the duration, {duration:.12g}; these run from {wanted[0]:g} to {wanted[-1]:g}."
        )
    return read_only(np.minimum(wanted, duration))
