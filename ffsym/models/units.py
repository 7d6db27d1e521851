"""The units in which a model is simulated: its lengths, its quantum of energy, and how far its centre moves.

`passed` always holds settings from all along a run, on a first axis. A batch has a second axis for its runs.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.bases import ROUNDING
from ffsym.dynamics.observables import Modes
from ffsym.dynamics.system import System, Values
from ffsym.errors import UndefinedError, warn
from ffsym.numerics import williamson

_FREE_PHASE = 1e-3  # a coordinate that turns by less than this in a whole run counts as free


def _forms(system: System, passed: Values) -> Array:
    """Return H, with 0 wherever it does not exist. The survey or the integrator will name such a place."""
    return np.nan_to_num(system.unchecked_hamiltonian(passed), posinf=0, neginf=0)


def _confined(forms: Array, duration: float) -> Array:
    """Give a coordinate that has no stiffness, or hardly any, the one whose period is about as long as the run.

    A free particle has no ground state, and this takes its unit from how far it spreads instead.
    """
    diagonal = np.abs(forms.diagonal(axis1=-1, axis2=-2)).mean(axis=0)
    partners = np.roll(diagonal, diagonal.shape[-1] // 2, axis=-1)
    is_free = (diagonal * partners * duration**2 < _FREE_PHASE**2) & (partners > 0)
    n = diagonal.shape[-1] // 2
    is_free[..., n:] &= ~is_free[..., :n]
    added = np.divide(1, partners * duration**2, out=np.zeros(diagonal.shape), where=is_free)
    return forms + added[..., None] * np.eye(2 * n)


def in_natural_units(system: System, passed: Values, hbar: float) -> System:
    """Measure each coordinate in a power of two near the width of its ground state.

    With ladder operators it is a power of two times their own width, so that it shows if H conserves quanta.
    """
    roots = np.sqrt(system.variables.ladder_frequencies or np.ones(system.mode_count))
    widths = np.concatenate([1 / roots, roots])
    forms = _forms(system, passed)[..., :-1, :-1] * widths * widths[:, None]
    if system.clock is not None and system.clock in passed and system.variables.ladder_frequencies is None:
        forms = _confined(forms, float(np.ptp(passed[system.clock])))
    lengths = widths * williamson.natural_units(forms, over=0)
    lengths = lengths[0] if len(lengths) == 1 else lengths
    units = np.concatenate([lengths, np.full((*lengths.shape[:-1], 1), 1 / math.sqrt(hbar))], axis=-1)
    return replace(system, scales=units[..., :, None] * units[..., None, :])


def has_every_square(system: System, passed: Values) -> bool:
    """Whether each x² and p² occurs in H, as it must to set a unit. A trap may be off at both ends of a run."""
    squares = np.abs(_forms(system, passed).diagonal(axis1=-1, axis2=-2)[..., :-1])
    return bool(squares.max(axis=0).all())


def existing_modes(system: System, ends: Sequence[Values], passed: Values) -> list[Modes | None]:
    """Return the modes at each end, or None where there are none."""
    found: list[Modes | None] = []
    negligible = ROUNDING * np.abs(_forms(system, passed)[..., :-1, :-1]).max()
    for values in ends:
        try:
            found.append(system.modes(values, negligible))
        except UndefinedError:
            found.append(None)
    return found


def slowest_frequency(start: Modes | None, typical: Array) -> Any:
    """Choose the unit of 𝒲. A dark mode has no quantum of energy; if there is no other, a `typical` rate serves."""
    if start is None:
        return _plain(typical)
    sizes = np.abs(start.frequencies)
    is_dark = sizes <= williamson.SAME * sizes.max(axis=1, keepdims=True)
    return _plain(np.where(is_dark.all(axis=1), typical, np.where(is_dark, np.inf, sizes).min(axis=1)))


def reach(system: System, ends: Sequence[Modes | None], passed: Values, typical: Array, hbar: float) -> Any:
    """Find how far the centre lies from the origin, in widths of the ground state, as a power of two."""
    if not system.is_forced:
        return 1.0
    known = [end for end in ends if end is not None]
    force = np.abs(_forms(system, passed)[..., -1]).max(axis=(0, 2))
    stiffness = np.min([np.abs(end.frequencies).min(axis=1) for end in known] or [typical], axis=0)
    stiffness = np.where(stiffness > williamson.SAME * typical, stiffness, typical)
    farthest = np.max([*(np.abs(end.centre).max(axis=1) for end in known), force / stiffness / 4], axis=0)
    tiny = farthest[(farthest > 0) & (farthest < 1e-8)]
    if len(tiny) and hbar == 1 and system.variables.ladder_frequencies is None:
        warn(
            f"The centre stays within {tiny[0]:.0e} of a ground state's width from the origin. If the model is "
            "in SI units, give hbar = 1.054571817e-34; without it ħ is 1, and every 𝒲 is far too small."
        )
    return _plain(2.0 ** np.ceil(np.log2(np.where(farthest > 0, farthest, 1))))


def _plain(values: Array) -> Any:
    """Return the value of a single run as a number, and those of a batch as they are."""
    return values.item() if len(values) == 1 else values
