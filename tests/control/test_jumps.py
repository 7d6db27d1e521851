"""Assessing and sampling pulses that jump. An exchange of area A moves sin²A of a quantum."""

import json
import math

import numpy as np
import pytest
from typer.testing import CliRunner

import ffsym
from ffsym import Fock, InfeasibleError, ValidityWarning
from ffsym.cli import app
from ffsym.models.file import read_model

MODEL = (
    'modes = ["a", "b"]\nhamiltonian = "g*(a†*b + b†*a) + w*(a†*a + b†*b)"\nduration = 1\n'
    '[pulses]\ng = "{}"\nw = "3 + 2*t"\n'
)
AREAS = {
    "step(t - 0.5)": 0.5,
    "piecewise(1, t < 1, 0)": 1,
    "mod(t, 0.3)": 0.14,
    "piecewise(500, 0.3 < t < 0.301, 0)": 0.5,
}


@pytest.mark.parametrize("pulse", AREAS)
def test_the_command_reports_a_jump_as_unbounded_and_chooses_a_rate(pulse, tmp_path):
    (path := tmp_path / "model.toml").write_text(MODEL.format(pulse), "utf-8")
    words = ["design", str(path), "--fock", "0,0", "--out", str(tmp_path / "pulse.npz"), "--json"]
    with pytest.warns(ValidityWarning, match="g jumps at.*moves to a sample") as caught:
        results = json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)
    assert len(caught) == 1
    assert (results["bandwidth"], results["slew"]) == (None, {"g": None, "w": pytest.approx(2)})
    waveform = ffsym.Waveform.load(tmp_path / "pulse.npz")
    assert np.trapezoid(waveform.controls["g"], waveform.times) == pytest.approx(AREAS[pulse], rel=0.011)


def test_a_held_jump_moves_to_the_next_sample():
    model = read_model(MODEL.format("step(t - 0.52)"))
    assessment = model.design().assess(Fock(0, 0))
    assert (assessment.bandwidth, assessment.slew["g"], assessment.highest["g"]) == (math.inf, math.inf, 1)
    with pytest.warns(ValidityWarning, match="t = 0.52.*by up to 0.1"):
        played = model.design().sample(10).protocol(model, interpolation="hold")
    assert ffsym.simulate(played, Fock(a=1)).expect("b†*b") == pytest.approx(np.sin(0.4) ** 2)


def test_a_formula_that_jumps_along_a_ramp_is_unbounded_too():
    model = read_model(
        'coordinates = ["x"]\nmomenta = ["p"]\nhamiltonian = "p^2/2 + k*x^2/2"\ndriven = "s"\nknobs = ["k"]\n'
        '[parameters]\nk = "1 + step(s - 0.37)"\n[ramp]\nstart = 0\nstop = 1\nduration = 3\n'
    )
    assert model.design("ua").assess(Fock(0)).slew["k"] == math.inf


@pytest.mark.parametrize(
    ("pulse", "fault"),
    [("piecewise(1, 0.301 < t < 0.302, 0)", "twice within 0.001"), ("step(t - 0.5)*cos(200*pi*t)", "alias")],
)
def test_a_rate_that_loses_what_lies_between_jumps_is_refused(pulse, fault):
    with pytest.raises(InfeasibleError, match=fault):
        read_model(MODEL.format(pulse)).design().sample(150)


@pytest.mark.parametrize(("pulse", "slew"), [("abs(t - 0.5)", 1), ("tanh(1000*(t - 0.5))", 1000)])
def test_a_kink_or_a_steep_rise_is_no_jump(pulse, slew):
    assessment = read_model(MODEL.format(pulse)).design().assess(Fock(0, 0))
    assert assessment.slew["g"] == pytest.approx(slew, rel=1e-4)
    assert assessment.bandwidth < math.inf
