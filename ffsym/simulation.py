"""`ffsym.simulate`: run a protocol."""

import numpy as np
from numpy.typing import ArrayLike

from ffsym._validate import Array, finite_array, instance, positive, read_only
from ffsym.dynamics.integrate import MAX_STEPS, integrate
from ffsym.dynamics.run import Run
from ffsym.dynamics.states import State, check_state
from ffsym.errors import InputError
from ffsym.protocols.protocol import Protocol


def simulate(
    protocol: Protocol,
    state: State,
    *,
    tol: float = 1e-10,
    times: ArrayLike | None = None,
    max_steps: float = MAX_STEPS,
) -> Run:
    """Evolve `state` under `protocol`."""
    instance("protocol", protocol, Protocol)
    check_state(state)
    tol, max_steps = tolerance(tol), positive("max_steps", max_steps)
    wanted = None if times is None else _times(times, protocol.duration)
    state._check(protocol._drive.flow.size // 2)
    return Run(protocol, state, integrate(protocol._drive, tol, times=wanted, max_steps=max_steps), wanted)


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
