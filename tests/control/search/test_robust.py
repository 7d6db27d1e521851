"""Boxes of errors: the worst case in one, and the pulse that bears it."""

import json
import pickle
from itertools import product

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ffsym
from ffsym.cli import main
from ffsym.control.search.watch import Watch
from ffsym.models.file import read_model

PULSE = """
modes = ["a", "b"]
hamiltonian = "d*(a_dag*a - b_dag*b) + g*(a_dag*b + b_dag*a)"
duration = 10
knobs = ["g", "d"]
parameters.d = 0
pulses.g = "pi/duration*sin(pi*t/duration)^2"
limits = {g = [-1, 1], d = [-1, 1]}
target.b = "a"
"""


def test_the_robust_pair_keeps_its_levels_at_points_of_a_box_by_scipy(paper_pair, paper_ramp):
    errors, ramp = ffsym.Errors(gain=0.01, detuning=0.01, timing=0.01), paper_ramp(100)
    pulse = ffsym.design("robust", paper_pair, ramp, limits=ffsym.Limits(max_coupling=0.3), errors=errors)
    times = np.linspace(0, pulse.duration, 2001)
    assert np.abs(pulse.coupling(times)).max() <= 0.3
    assert pulse.assess(ffsym.Fock(3, 1)).worst_case["outcome"] < 1e-5
    gain, detuning, timing = np.array([*product((-0.01, 0.01), repeat=3), (0.004, -0.007, 0.002)]).T

    def stiffness(t):
        knobs = pulse.controls(t)
        own, link = (
            9 + (1 + gain) * (knobs["omega_s2"] - 9) + detuning * 9 * 1.34,
            -9 * (1 + gain) * knobs["coupling"],
        )
        return np.moveaxis([[own, link], [link, 9 + 0 * own]], -1, 0)

    def rates(t, flat):
        x, p = flat.reshape(2, len(gain), 2)
        return (np.array([p, -(stiffness(t) @ x[..., None])[..., 0]]) * (1 + timing)[:, None]).ravel()

    (squares, shapes), (last_squares, last_shapes) = (
        np.linalg.eigh(stiffness(t)) for t in (0, pulse.duration)
    )
    lower, frequency = shapes[..., 0], np.sqrt(squares[:, :1])
    start = (np.array([lower, -1j * frequency * lower]) / np.sqrt(2 * frequency)).ravel()
    x, p = (
        solve_ivp(rates, (0, pulse.duration), start, "DOP853", rtol=1e-8, atol=1e-9)
        .y[:, -1]
        .reshape(2, -1, 2)
    )
    upper, frequency = last_shapes[..., 1], np.sqrt(last_squares[:, 1:])
    moved = np.abs((upper * (frequency * x + 1j * p) / np.sqrt(2 * frequency)).sum(axis=1)) ** 2
    assert 5 * moved.max() < 1e-5  # 𝒲 is about 5 times that probability


def test_the_worst_case_of_a_plain_pulse_is_where_its_area_is_most_wrong():
    assessment = (
        read_model(PULSE).design("ua").assess(ffsym.Fock(a=1), errors=ffsym.Errors(gain=0.1, timing=0.02))
    )
    wanted = {"outcome": 2 - 2 * np.cos(np.pi / 2 * (1.1 * 1.02 - 1)), "gain": 0.1, "timing": 0.02}
    assert dict(assessment.worst_case) == pytest.approx(wanted)
    assert pickle.loads(pickle.dumps(assessment)) == assessment


def test_a_worst_case_inside_the_box_is_found():
    """With an area of 3π/2, a gain of −1/3 or 1/3 transfers nothing, while the corners transfer a part."""
    model = read_model(PULSE.replace('"pi/', '"3*pi/'))
    worst = model.design("ua").assess(ffsym.Fock(a=1), errors=ffsym.Errors(gain=0.4)).worst_case
    assert (worst["outcome"], abs(worst["gain"])) == pytest.approx((2, 1 / 3), abs=5e-3)


def test_assessments_are_drawn_side_by_side():
    model, errors = read_model(PULSE), ffsym.Errors(gain=0.1, offsets={"d": 0.05})
    first, second = (model.design(name).assess(ffsym.Fock(a=1), errors=errors) for name in ("ua", "exact"))
    gain, offset = first.plot(second)
    assert (len(gain.lines), offset.get_xlabel()) == (2, "offset of d")
    assert gain.lines[0].get_ydata()[-1] == pytest.approx(2 - 2 * np.cos(0.05 * np.pi))
    with pytest.raises(ffsym.InputError, match="no box of errors to draw"):
        model.design("ua").assess(ffsym.Fock(a=1)).plot()


def test_the_command_designs_for_the_errors_of_the_file(tmp_path, capsys):
    (tmp_path / "pulse.toml").write_text(PULSE + "[errors]\ngain = 0.1")
    with pytest.raises(SystemExit) as stop:
        main(["design", str(tmp_path / "pulse.toml"), "--steps", "8", "--json"])
    results = json.loads(capsys.readouterr().out)
    assert (stop.value.code, results["parameters"]["protocol"]) == (0, "robust")
    assert results["worst_case"]["outcome"] < 1e-6  # a plain pulse has 0.025


def test_an_interrupted_search_keeps_its_best_pulse(monkeypatch):
    offer, calls = Watch.offer, []

    def interrupt(self, *arguments):
        offer(self, *arguments)
        calls.append(self.figure)
        if len(calls) == 12:
            raise KeyboardInterrupt

    monkeypatch.setattr(Watch, "offer", interrupt)
    errors = ffsym.Errors(gain=0.1)
    with pytest.raises(KeyboardInterrupt) as caught:
        read_model(PULSE).design("robust", errors=errors)
    assert caught.value.best.assess(ffsym.Fock(a=1), errors=errors).worst_case["outcome"] < 2 - 2 * np.cos(
        0.05 * np.pi
    )


def test_a_long_search_shows_its_progress_on_a_terminal(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("ffsym.control.search.watch._QUIET", 0)
    for is_shown in (True, False):
        read_model(PULSE).design("exact", progress=is_shown)
        assert ("The best so far has an amplitude of" in capsys.readouterr().err) == is_shown


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "from 1 to 12 errors"),
        ({"gain": 1}, "For an error of 1 %, give 0.01"),
        ({"timing": -0.1}, "timing"),
        ({"offsets": {"d": np.nan}}, "The offset of d"),
        ({"offsets": {"e": 0.1}}, "an offset of e, which is no knob"),
    ],
)
def test_faulty_errors_are_named(arguments, message):
    with pytest.raises(ffsym.InputError, match=message):
        read_model(PULSE).design("robust", errors=ffsym.Errors(**arguments))


def test_a_device_that_only_holds_leaves_a_pulse_as_robust_as_it_was():
    model, errors, device = read_model(PULSE), ffsym.Errors(gain=0.3), ffsym.Device(sample_rate=80)
    pulse = model.replace(duration=5).design("robust", errors=errors)
    played = pulse.sample(device).protocol(pulse.model, device=device)
    designed, left = (
        each.assess(ffsym.Fock(a=1), errors=errors).worst_case["outcome"] for each in (pulse, played)
    )
    assert left == pytest.approx(designed, rel=0.05)
