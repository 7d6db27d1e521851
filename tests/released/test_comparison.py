"""The comparisons that the other tests rest on accept additions and rounding, and nothing more."""

import math

import pytest

from .comparison import differences
from .interface import broken_calls, signature

RELEASED = {"energy": 2.0, "infidelity": 1e-28, "knobs": ["a", "b"], "rows": [{"x": [1.0, 0.0]}], "steps": 5}


@pytest.mark.parametrize(
    "change",
    [
        {"energy": 2 + 1e-9},
        {"infidelity": 1e-20},
        {"steps": 9},
        {"new": 1},
        {"rows": [{"x": [1, 1e-12], "y": 0}]},
    ],
)
def test_additions_and_noise_are_accepted(change):
    assert list(differences(RELEASED | change, RELEASED)) == []


@pytest.mark.parametrize(
    "change",
    [
        {"energy": 2 + 1e-7},
        {"energy": math.nan},
        {"energy": None},
        {"energy": [2.0]},
        {"infidelity": 1e-16},
        {"knobs": ["b", "a"]},
        {"rows": []},
        {"rows": [{}]},
        {"rows": [{"x": [1, 1e-8]}]},
    ],
)
def test_a_change_is_found(change):
    assert len(list(differences(RELEASED | change, RELEASED))) > 0


@pytest.mark.parametrize(
    ("now", "fits"),
    [
        (lambda a, b=1, *, c, d=2: None, True),
        (lambda a, b=1, *, c=None: None, True),
        (lambda a, b=1, c=None: None, True),
        (lambda a, b=1, *, c, d: None, False),
        (lambda a, b=2, *, c: None, False),
        (lambda a, b, *, c: None, False),
        (lambda a, *, b=1, c: None, False),
        (lambda a, d=0, b=1, *, c: None, False),
        (lambda z, b=1, *, c: None, False),
    ],
)
def test_a_signature_may_only_grow(now, fits):
    released = signature(lambda a, b=1, *, c: None)
    assert (list(broken_calls(signature(now), released)) == []) == fits
