"""Compare what ffsym gives now with what the release gave.

An observation is a tree of dictionaries, lists, arrays, numbers and words. A dictionary may have gained keys
since the release. All else must agree, and numbers must agree within a `Tolerance`.
"""

import json
import warnings
from collections.abc import Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import ffsym

BASELINES = Path(__file__).parent / "baselines"
STORED = Path(__file__).parent / "stored"

# These keys must stay, but their values are wording, or describe the integration and not the physics.
FREE_VALUES = {"error_estimate", "first_law_residual", "message", "modes", "state", "steps"}
# Keys that begin like this hold sums of squared transition amplitudes.
SQUARED_AMPLITUDES = ("infidelity", "clipping_floor", "gain", "detuning", "timing")


@dataclass(frozen=True)
class Tolerance:
    """How far a number may move. The error allowed is the relative part plus one of the two floors.

    `floor` is a share of the largest entry of the same array. `amplitude` takes its place for an infidelity,
    where integration noise adds to the transition amplitude, which is the square root.
    """

    relative: float = 1e-8
    floor: float = 1e-9
    amplitude: float = 1e-9


ROUNDING = Tolerance()
IDENTICAL = Tolerance(relative=0, floor=0, amplitude=0)
# The search for an exact pulse stops at an infidelity of 1e-17, and may stop at a slightly different pulse.
EXACT_OUTCOME = Tolerance(amplitude=1e-8)
EXACT_PULSE = Tolerance(relative=0, floor=1e-3)
# Slopes and responses to errors magnify the change of a pulse.
EXACT_ASSESSMENT = Tolerance(relative=1e-2, floor=1e-3, amplitude=1e-8)
SHORTEST = Tolerance(relative=0.02)
# The release takes slew rates from finite differences, and integrates sensitivities to 1e-9.
ASSESSMENT = Tolerance(relative=1e-6, amplitude=1e-8)


@dataclass(frozen=True)
class Within:
    """A part of an observation that has a tolerance of its own."""

    tolerance: Tolerance
    value: object


def plain(value):
    """Convert an observation to the types that JSON has."""
    if isinstance(value, Within):
        return plain(value.value)
    if isinstance(value, Mapping):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value


def present(names):
    """Turn names into keys, so that more may be added and their order is free."""
    return dict.fromkeys(names, True)


def attributes(thing, names):
    """Read the attributes whose names are given with spaces between them."""
    return {name: getattr(thing, name) for name in names.split()}


def baseline(name):
    """Read what the release gave. A file that is missing is an error, and is never made here."""
    return json.loads((BASELINES / f"{name}.json").read_text(encoding="utf-8"))


@contextmanager
def advice_ignored():
    """Silence ffsym's own warnings, since a later release may give more of them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ffsym.ValidityWarning)
        warnings.simplefilter("ignore", ffsym.AccuracyWarning)
        yield


def assert_as_released(observed, released):
    """Fail with a list of every place at which the observation departs from the release."""
    found = list(differences(observed, released))
    assert not found, "\n".join(["This differs from the release:", *found])


def differences(observed, released, tolerance=ROUNDING, path=()):
    """Yield a line for each place at which the observation departs from the release."""
    place = "/".join(map(str, path))
    if isinstance(observed, Within):
        yield from differences(observed.value, released, observed.tolerance, path)
    elif isinstance(released, dict) and isinstance(observed, Mapping):
        for key, part in released.items():
            if key not in observed:
                yield f"{place}: {key!r} is missing"
            elif tolerance is IDENTICAL or key not in FREE_VALUES or isinstance(part, dict):
                yield from differences(observed[key], part, tolerance, (*path, key))
    elif _is_numeric(released) and _is_numeric(plain(observed)):
        if not _close(np.array(plain(observed)), np.array(released), tolerance, str(path[-1])):
            yield f"{place}: {plain(observed)} was {released}"
    elif isinstance(released, list) and isinstance(plain(observed), list) and len(observed) == len(released):
        for index, parts in enumerate(zip(observed, released, strict=True)):
            yield from differences(*parts, tolerance, (*path, index))
    elif plain(observed) != released:
        yield f"{place}: {plain(observed)!r} was {released!r}"


def _is_numeric(value):
    """Tell whether this is a number, or nested lists of nothing but numbers."""
    if isinstance(value, list):
        return bool(value) and all(map(_is_numeric, value))
    return isinstance(value, int | float) and not isinstance(value, bool)


def _close(observed, released, tolerance, key):
    if observed.shape != released.shape:
        return False
    if np.array_equal(observed, released):  # This also covers a limit that is infinite.
        return True
    if not np.isfinite(released).all():
        return False
    if key.startswith(SQUARED_AMPLITUDES):
        floor = tolerance.amplitude * (2 * np.sqrt(released) + tolerance.amplitude)
    elif key == "propagator":  # In SI units its largest entry says nothing about the size of the others.
        floor = tolerance.floor
    elif key.startswith("occupation"):  # An empty mode holds only noise, so one quantum is the least scale.
        floor = tolerance.floor * max(1, np.abs(released).max())
    else:
        floor = tolerance.floor * np.abs(released).max()
    return bool((np.abs(observed - released) <= tolerance.relative * np.abs(released) + floor).all())
