"""`ffsym.simulate`: run a protocol."""

from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ffsym._validate import Array, finite_array, positive, read_only
from ffsym.dynamics.integrate import MAX_STEPS, checked_tolerance
from ffsym.dynamics.run import Run, operators_in, run_protocol
from ffsym.dynamics.schedule import Scheduled
from ffsym.dynamics.states import State, check_state
from ffsym.errors import InputError

if TYPE_CHECKING:
    from ffsym.paper.bath.phonons import PhononBath
    from ffsym.paper.bath.run import BathRun


@overload
def simulate(
    protocol: Scheduled,
    state: State | ArrayLike,
    *,
    bath: None = ...,
    expect: Any = ...,
    tol: float = ...,
    times: ArrayLike | None = ...,
    max_steps: float = ...,
) -> Run: ...
@overload
def simulate(
    protocol: Scheduled,
    state: State,
    *,
    bath: "PhononBath",
    heat: bool = ...,
    tol: float = ...,
    times: ArrayLike | None = ...,
    max_steps: float = ...,
) -> "BathRun": ...
def simulate(
    protocol: Scheduled,
    state: State | ArrayLike,
    *,
    bath: "PhononBath | None" = None,
    heat: bool = True,
    expect: Any = None,
    tol: float = 1e-10,
    times: ArrayLike | None = None,
    max_steps: float = MAX_STEPS,
) -> "Run | BathRun":
    """Evolve `state` under `protocol`, exactly: no Fock space is cut off and nothing is sampled.

    Parameters
    ----------
    protocol
        From `model.design`, `ffsym.design` or `waveform.protocol`.
    state
        A `Fock`, `Thermal` or `Coherent` state of the normal modes or of bare modes by name, or a `Gaussian` one.
        For levels and spins, a `Level`, a vector, a density matrix or `Thermal`; fermions take `Level(0)` too.
        With a bath, it is a state of S alone.
    bath
        Make B a site of this chain.
    heat
        With a bath, follow the bath too, for the heat and the work. If False only S is followed, at a cost
        that is linear in the number of sites.
    expect
        Operators, as `run.expect` takes them, for `run.expectations` and `run.plot()`.
    tol
        The largest error of the propagator's entries, with lengths in widths of the ground state. If
        double precision cannot reach it, an `AccuracyWarning` says what was reached.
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
    if not isinstance(protocol, Scheduled):
        raise InputError(f"protocol must come from ffsym.design; it cannot be a {type(protocol).__name__}.")
    state = check_state(state)
    tol, max_steps = checked_tolerance(tol), positive("max_steps", max_steps)
    wanted = None if times is None else _times(times, protocol.duration)
    if bath is None:
        return run_protocol(
            protocol, state, tol, times=wanted, max_steps=max_steps, expect=operators_in(expect)
        )
    if expect is not None:
        raise InputError("expect is for runs without a bath.")
    from ffsym.paper.bath.run import run_with_bath

    return run_with_bath(protocol, state, bath, tol, times=wanted, max_steps=max_steps, heat=heat)


def _times(times: ArrayLike, duration: float) -> Array:
    wanted = np.atleast_1d(finite_array("times", times))
    if wanted.ndim != 1 or not len(wanted) or (np.diff(wanted) < 0).any():
        raise InputError("times must be a flat list of one or more times, in increasing order.")
    if wanted[0] < 0 or wanted[-1] > duration * (1 + 1e-12):
        raise InputError(
            f"times must lie from 0 to the duration, {duration:.12g}; these run from {wanted[0]:g} to {wanted[-1]:g}."
        )
    return read_only(np.minimum(wanted, duration))
