"""Limits on any protocol of a model, the shortest duration, and pickling."""

import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import ffsym

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="module")
def trap():
    return ffsym.load_model(EXAMPLES / "dilated_trap.toml")


def test_a_closed_form_that_breaks_a_given_limit_is_refused(trap):
    peak = np.abs(np.divide(*trap.ramp.derivatives(np.linspace(0, 6, 20001))[1::-1])).max() / 2  # b = −ω̇/2ω
    trap.design("cd", limits={"b1": (0, 1.001 * peak)}, max_slew={"omega": 1.001 * trap.ramp.speed})
    with pytest.raises(ffsym.InfeasibleError, match=f"b1 reaches {peak:.4g}"):
        trap.design("cd", limits={"b1": (0, 0.999 * peak)})
    with pytest.raises(ffsym.InfeasibleError, match=f"slew rate of omega reaches {trap.ramp.speed:.4g}"):
        trap.design("ua", max_slew={"omega": 0.999 * trap.ramp.speed})


def test_a_closed_form_that_breaks_the_models_own_limit_warns(trap):
    with pytest.warns(ffsym.ValidityWarning, match="breaks the model's limits: the slew rate of omega"):
        trap.replace(max_slew={"omega": 0.2}).design("ua")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"limits": {"omga": (0, 1)}}, ffsym.InputError, "Did you mean 'omega'"),
        ({"limits": {"omega": (2, 0)}}, ffsym.InputError, "lowest value first"),
        ({"limits": {"omega": 2}}, ffsym.InputError, "must be a pair"),
        ({"limits": ffsym.Limits(max_coupling=1)}, ffsym.InputError, "dictionary by knob"),
        ({"max_slew": {"omega": -1}}, ffsym.InputError, "greater than 0"),
        ({"limits": {"omega": (0.5, 2)}}, ffsym.InfeasibleError, "leaves out the bare value at the stop"),
        ({"name": "cd", "shortest": True}, ffsym.InputError, 'shortest is for the protocol "exact"'),
        ({"floquet_frequency": 5}, ffsym.InputError, "has no fast drive"),
    ],
)
def test_bad_options_are_named(trap, options, error, message):
    with pytest.raises(error, match=message):
        trap.design(**options)


def test_the_shortest_crossing_is_a_little_longer_than_the_quantum_speed_limit():
    model = ffsym.load_model(EXAMPLES / "crossing_modes.toml")
    least = math.atan(2 / 0.2) / 0.2  # the mixing angle, turned at the rate of the coupling
    protocol = model.design(shortest=True)
    assert least < protocol.duration < 1.3 * least
    assert ffsym.simulate(protocol, ffsym.Fock(1, 0)).occupations == pytest.approx([1, 0], abs=1e-12)


def test_shortest_warns_if_nothing_limits_it():
    with pytest.warns(ffsym.ValidityWarning, match="no shortest duration"):
        ffsym.load_model(EXAMPLES / "transported_trap.toml").design(shortest=True)


@pytest.mark.parametrize("name", ["ua", "cd", "exact", "waveform"])
def test_protocols_runs_and_assessments_can_be_pickled(trap, name):
    protocol = trap.design("cd").sample(20).protocol(trap) if name == "waveform" else trap.design(name)
    run, assessment = ffsym.simulate(protocol, ffsym.Fock(2)), protocol.assess(ffsym.Fock(2))
    run_again, assessment_again = pickle.loads(pickle.dumps((run, assessment)))
    assert assessment_again == assessment
    assert run_again.protocol.model.title == trap.title
    assert (ffsym.simulate(run_again.protocol, run_again.state).propagator == run.propagator).all()


def test_a_smooth_ramp_takes_a_duration_in_place_of_a_speed():
    for duration in (5, 0.3, 7e-9, 123.456):
        assert ffsym.SmoothRamp(0, 1, duration=duration).duration == pytest.approx(duration, rel=3e-16)
    assert ffsym.SmoothRamp(0, 1, duration=6, rounding=0.1).speed == pytest.approx(0.2)
    for options in ({}, {"speed": 1, "duration": 1}):
        with pytest.raises(ffsym.InputError, match="either speed or duration"):
            ffsym.SmoothRamp(0, 1, **options)
