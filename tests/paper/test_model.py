"""The pair as a model, and the same physics typed as a model file, against `ffsym.design`."""

import pickle

import numpy as np
import pytest

import ffsym
from ffsym.models.file import read_model

STATE = ffsym.Fock(3, 1)
TYPED = """
coordinates = ["X", "b"]
momenta = ["P", "pb"]
hamiltonian = "(P^2 + pb^2)/2 + w^2*((1 + lambda)*X^2/2 + b^2/2 - gamma*X*b)"
driven = "lambda"
knobs = ["lambda", "gamma"]
frequency_unit = 3
parameters = {w = 3, gamma = 0.02}
ramp = {start = -0.67, stop = 0.67, speed = 0.12, rounding = 0.1}
"""


@pytest.fixture(scope="module")
def model(paper_pair, paper_ramp):
    return paper_pair.model(paper_ramp(100))


@pytest.mark.filterwarnings("ignore::ffsym.ValidityWarning")
@pytest.mark.parametrize("name", ["ua", "cd", "rw", "ff", "fe", "fe-smooth", "exact"])
def test_the_model_designs_what_the_pair_does(model, paper_pair, name):
    drive = 480.0 if name.startswith("fe") else None
    ours, theirs = (
        model.design(name, floquet_frequency=drive),
        ffsym.design(name, paper_pair, model.ramp, floquet_frequency=drive),
    )
    times = np.linspace(0, ours.duration, 50)
    assert isinstance(ours, ffsym.Protocol)
    assert ours.model is model
    assert all((ours.controls(times)[knob] == theirs.controls(times)[knob]).all() for knob in theirs.knobs)
    run = ffsym.simulate(ours, STATE, times=times)
    again = pickle.loads(pickle.dumps(run))
    assert (again.trajectory.occupations == run.trajectory.occupations).all()
    assert (ffsym.simulate(again.protocol, STATE, times=times).propagator == run.propagator).all()


def test_it_is_an_ordinary_model(model):
    assert isinstance(model, ffsym.Model)
    assert model.verify().passed
    other = pickle.loads(
        pickle.dumps(model.replace(parameters={"gamma": 0.05}, limits={"coupling": (0, 0.2)}))
    )
    protocol = other.design()
    assert protocol.pair == ffsym.OscillatorPair(omega_b=3, gamma=0.05)
    assert 0 <= protocol.assess(STATE).lowest["coupling"] < protocol.assess(STATE).highest["coupling"] <= 0.2
    assert ffsym.simulate(protocol.sample(50).protocol(other), STATE).infidelity < 1e-9
    with pytest.raises(ffsym.InputError, match="its own driven only"):
        model.replace(driven="gamma")


@pytest.mark.parametrize("name", ["ua", "cd"])
def test_the_typed_pair_has_the_same_run_and_the_same_assessment(model, name):
    typed, built_in = read_model(TYPED).design(name), model.design(name)
    assert ffsym.simulate(typed, STATE).propagator == pytest.approx(
        ffsym.simulate(built_in, STATE).propagator, abs=1e-10
    )
    assert dict(typed.assess(STATE).sensitivity) == pytest.approx(
        dict(built_in.assess(STATE).sensitivity), rel=1e-7
    )


def test_an_error_of_gain_reaches_a_knob_that_the_protocol_holds_still():
    model = read_model(TYPED)
    worst = 0
    for gain in (0.99, 1.01):
        ramp = ffsym.SmoothRamp(-0.67 * gain, 0.67 * gain, speed=0.12 * gain, rounding=0.1 * gain)
        scaled = model.replace(ramp=ramp, parameters={"gamma": 0.02 * gain})
        worst = max(worst, ffsym.simulate(scaled.design("ua"), STATE).infidelity)
    assert model.design("ua").assess(STATE).sensitivity["gain"] == pytest.approx(worst, rel=1e-8)


def test_the_typed_pair_beats_the_time_of_a_swap_in_the_rotating_wave_approximation():
    """With no limit on its stiffness, S can be squeezed, so that the same coupling does more."""
    protocol = read_model(TYPED).design(
        "exact", shortest=True, limits={"gamma": (-0.2, 0.2), "lambda": (-1, np.inf)}
    )
    assert protocol.duration < 0.9 * np.pi / (3 * 0.2)
    assert protocol.ramp.duration == pytest.approx(protocol.duration)
    assert np.abs(protocol.controls(np.linspace(0, protocol.duration, 2001))["gamma"]).max() <= 0.2
    assert ffsym.simulate(protocol, STATE).infidelity < 1e-16
