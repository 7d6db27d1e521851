"""`verify` passes each kind of closed form, and each of its checks fails on a wrong formula."""

from dataclasses import replace

import pytest
import sympy as sp

from ffsym.models import shortcut_checks

FRAMES, IDENTITY, CODE, OUTCOME = "lead to its knobs", "identity at both ends", "is its formulas", " keeps "


def failed(model, name, claims, **changes):
    """List those of some claims about one protocol that fail when formulas are changed by these functions."""
    formulas = model.formulas()
    changed = formulas.changed(**{key: change(formulas[key].expr) for key, change in changes.items()})
    case = shortcut_checks.Case(replace(model.derived, changed=changed), name, model.ramp, "")
    checks = shortcut_checks.checks_of(case)
    return [
        part
        for part in claims
        if any(part in each.claim and not each.run(name, case).passed for each in checks)
    ]


def off(expr):
    return expr * sp.Rational(1001, 1000)


@pytest.mark.parametrize(
    ("name", "topics"),
    [
        ("stiffness and centre", {"ff"}),
        ("force", {"ff", "ff-robust"}),
        ("rotating", {"ff"}),
        ("dark", {"ff"}),
        ("positions", {"ff", "ff-ground", "rw", "fe", "fe-smooth"}),
    ],
)
def test_each_kind_passes(kind, name, topics):
    verification = kind(name).verify()
    assert [(v.claim, v.note) for v in verification.verdicts if not v.passed] == []
    assert {v.topic for v in verification.verdicts} == {"gauge", "simulation", *topics}


@pytest.mark.parametrize(
    ("name", "protocol", "formula", "wanted"),
    [
        ("stiffness and centre", "ff", "K", [FRAMES, OUTCOME]),
        ("force", "ff", "ff_s", [FRAMES, OUTCOME]),
        ("force", "ff", "S1", [FRAMES]),
        ("force", "ff-robust", "ff_robust_s", [FRAMES, OUTCOME]),
        ("rotating", "ff", "kappa", [FRAMES, OUTCOME]),
        ("dark", "ff", "mu", [FRAMES, OUTCOME]),
        ("positions", "ff", "beta1", [FRAMES, OUTCOME]),
        ("positions", "ff", "xi", [FRAMES]),
        ("positions", "ff-ground", "Y12_g", [FRAMES, OUTCOME]),
        ("positions", "rw", "kappa_rw", [FRAMES]),
        ("positions", "fe", "Lambda", [FRAMES]),
        ("positions", "rw", "rw_c", [FRAMES]),
    ],
)
def test_a_wrong_formula_fails(kind, name, protocol, formula, wanted):
    assert failed(kind(name), protocol, (FRAMES, IDENTITY, OUTCOME), **{formula: off}) == wanted


def test_a_frame_that_is_not_the_identity_at_rest_fails(kind):
    assert failed(kind("stiffness"), "ff", [IDENTITY], S1=lambda generator: generator + sp.Symbol("x") ** 2)


def test_wrong_code_fails(kind, monkeypatch):
    monkeypatch.setattr(
        "ffsym.models.shortcuts.code.conditioned", lambda term, _: term * (1 + sp.Symbol("s_dot") / 10**6)
    )
    assert failed(kind("stiffness"), "ff", [CODE])


def test_a_ramp_on_which_it_fails_is_replaced_with_a_note(kind):
    verification = kind("stiffness").replace(duration=1).verify()
    assert verification.passed
    assert (
        "does not exist on the model's own ramp, so this is for a duration of"
        in verification.verdicts[-1].note
    )
