"""The results of a run as plain values, for JSON and for tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ffsym.dynamics.outcome import ZeroFrequenciesError
from ffsym.dynamics.run import Run
from ffsym.errors import UndefinedError, warn


def as_real_columns(means: Mapping[str, Any]) -> dict[str, Any]:
    """Split each complex mean, or array of them, into Re(…) and Im(…), for JSON and for tables."""
    found: dict[str, Any] = {}
    for text, values in means.items():
        parts = (
            {f"Re({text})": np.real, f"Im({text})": np.imag} if np.iscomplexobj(values) else {text: np.real}
        )
        found |= {name: np.asarray(part(values)).tolist() for name, part in parts.items()}
    return found


def defined(owner: Any, names: Sequence[str], *, needs_infidelity: bool = True) -> dict[str, Any]:
    """Collect attributes as plain values. One that is undefined is None, and the first reason becomes a warning.

    Unless the caller `needs_infidelity`, there is no warning for a 𝒲 that lacks nothing but a frequency.
    """
    found: dict[str, Any] = dict.fromkeys(names)
    reason = None
    for name in names:
        try:
            found[name] = np.asarray(getattr(owner, name)).tolist()
        except UndefinedError as error:
            if needs_infidelity or not isinstance(error, ZeroFrequenciesError):
                reason = reason or error
    if reason is not None:
        warn(f"There is no {', '.join(name for name in names if found[name] is None)}. {reason}")
    return found


def summary_of(run: Run, *, needs_infidelity: bool = True) -> dict[str, Any]:
    """Collect a run's results as plain values, for JSON. `defined` explains `needs_infidelity`."""
    system = run.protocol.schedule.system
    if system.baths is None:
        names = "infidelity occupations occupation_variances energy adiabatic_energy clipping_floor"
    else:
        names = "occupations occupation_variances energy work absorbed_heats"
        names = f"infidelity {names}" if system.has_infidelity else names
    if not system.representation.is_bosonic:
        names = f"populations {names.replace(' clipping_floor', '')}"
    return defined(run, [*names.split(), "error_estimate", "steps"], needs_infidelity=needs_infidelity)
