"""A closed form in the rest of ffsym: emitted code, other ramps, sweeps, waveforms and the exact search."""

from itertools import islice

import numpy as np
import pytest
import sympy as sp

import ffsym
from ffsym.control.search import exact
from ffsym.models.model import files_of


def emitted(model, module):
    namespace = {}
    exec(files_of(model)[f"model/{module}.py"], namespace)
    return namespace


def test_the_emitted_controls_take_the_emitted_ramp(kind):
    model, times = kind("force"), np.linspace(0, 14, 9)
    ramp, ramps, controls = model.ramp, emitted(model, "ramps"), emitted(model, "controls")
    shape = (times, ramp.start, ramp.stop, ramp.speed, ramp.rounding)
    assert len(ramps["smooth"](*shape)) == 6
    for name in ("ff", "ff-robust"):
        found = controls[name.replace("-", "_")](ramps["smooth_derivatives"](*shape), **model.parameters)
        assert np.ravel(found) == pytest.approx(model.design(name).controls(times)["s"], rel=1e-13, abs=1e-14)


def test_emitted_code_refuses_what_its_formulas_do_not_cover(kind, knobbed):
    with pytest.raises(ValueError, match="ff_s is not real"):
        emitted(kind("stiffness"), "controls")["ff"]([1.0, 0.0, -3.0], m=1.0)
    with pytest.raises(ValueError, match="ff_s is not real"):
        emitted(knobbed("px^2/2 + sqrt(s)*x^2/2", 1, "s", (1, 0.1, 1), {}), "controls")["ff"](
            [1.0, 0.0, -9.0]
        )
    routine = emitted(kind("equal values"), "controls")["ff"]
    assert routine([1.0, 0.0, 0.0], g=0.5, u=3, v=3) == pytest.approx((1, 0.5))
    with pytest.raises(ValueError, match="hold only if v = u"):
        routine([1.0, 0.0, 0.0], g=0.5, u=3, v=4)


def test_the_document_lists_each_frame_and_its_term(kind, tool, tmp_path):
    model = kind("positions")
    assert [
        model.formulas()[f"S{k}"].description.removeprefix("the frame exp(iS) ") for k in range(1, 5)
    ] == [
        "removes (x px + px x)/2, x py and (y py + py y)/2",
        "removes y px",
        "restores the coefficient of px²",
        "removes (x px + px x)/2",
    ]
    document = files_of(model)["latex/model/derivation.tex"]
    assert "ff-ground keeps the ground state" in document
    (tmp_path / "derivation.tex").write_text(document, "utf-8")
    assert "Overfull" not in tool("pdflatex", "-halt-on-error", "derivation.tex", cwd=tmp_path)


def test_ramps_give_as_many_derivatives_as_are_needed():
    t, u = sp.symbols("t u")  # u is t/2, while t < 2
    rise = sp.Poly((u * (1 - u)) ** 12).integrate()
    position, times = rise.integrate(), [sp.Rational(k, 7) for k in range(1, 14)]
    wanted = np.array(
        [[float(position.diff((u, k))(time / 2) / rise(1) / 2**k) for time in times] for k in range(14)]
    )
    found = ffsym.SmoothRamp(0, 1, duration=4, order=12).derivatives(np.array(times, float), count=13)
    assert (np.abs(found - wanted).max(axis=1) < 1e-13 * np.abs(wanted).max(axis=1)).all()
    assert ffsym.ExpressionRamp(sp.exp(2 * t), duration=1).derivatives(0.5, count=9)[9] == pytest.approx(
        512 * np.e
    )
    tapered, step = ffsym.TaperedRamp(-0.5, 0.6, speed=0.3), 1e-5
    before, now, after = np.transpose(tapered.derivatives(1 + step * np.arange(-1, 2), count=7))
    assert now[1:] == pytest.approx((after - before)[:-1] / (2 * step), rel=1e-6)


def test_a_ramp_that_is_a_formula(kind, outcome):
    t, u = sp.symbols("t u")
    rise = sp.integrate((u * (1 - u)) ** 8, u)
    ramp = ffsym.ExpressionRamp(10 * (rise / rise.subs(u, 1)).subs(u, t / 14), duration=14)
    assert kind("force").replace(ramp=ramp).design("ff-robust").schedule.largest_amplitude() < 1e-9


def test_a_sweep_keeps_the_points_that_fail(kind):
    grid = {"protocol": ["ff"], "duration": [1, 12], "m": [1, 2]}
    table = ffsym.sweep(grid, model=kind("stiffness"), state=ffsym.Fock(2), workers=1)
    assert list(table["status"]) == ["infeasible"] * 2 + ["ok"] * 2
    assert table["infidelity"][2:].max() < 1e-18
    assert "floquet_frequency" not in table


def test_its_samples_play_back(kind):
    model = kind("stiffness and centre")
    played = model.design("ff").sample(200).protocol(model)
    assert ffsym.simulate(played, ffsym.Fock(1)).infidelity < 1e-10


def is_the_closed_form(model, problem, guess):
    times = problem.basis.fractions * model.ramp.duration
    wanted = model.design("ff").controls(times)["s"]
    assert np.abs(wanted - model.ramp(times)).max() > 0.01
    return guess[0] == pytest.approx(wanted, abs=1e-6)


def test_it_is_the_first_guess_of_the_exact_search(kind):
    model = kind("stiffness")
    _, problem, guess = next(exact.attempts(model.compiled.planner({})))
    assert is_the_closed_form(model, problem, guess)


def test_for_a_force_it_comes_after_the_gentlest_guesses(kind):
    model = kind("force")
    attempts = islice(exact.attempts(model.compiled.planner({})), 5)
    found = [is_the_closed_form(model, problem, guess) for _, problem, guess in attempts]
    assert not found[0]
    assert any(found)
