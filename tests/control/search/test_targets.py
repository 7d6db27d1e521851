"""Pulses that aim at a target, and what they cost."""

import pickle

import numpy as np
import pytest

import ffsym
from ffsym.models.file import read_model

TIMES = np.linspace(0, 20, 4001)


@pytest.mark.parametrize(
    ("target", "second", "row", "wanted"),
    [
        ("{a = 'b', b = 'a'}", 1, 0, [0, 1, 0, 0]),
        ("{b = 'a'}", 1.6, 1, [1, 0, 0, 0]),
        ("{a = '(a - I*b)/sqrt(2)'}", 1, 0, np.array([1, -1j, 0, 0]) / np.sqrt(2)),
        ("{a = 'cosh(0.8)*a + sinh(0.8)*b_dag'}", 1.6, 0, [np.cosh(0.8), 0, 0, np.sinh(0.8)]),
    ],
)
def test_the_named_mode_holds_its_target_up_to_a_phase(coupled, heisenberg, target, second, row, wanted):
    pulse = coupled(20, f"target = {target}", second).design()
    found = heisenberg(pulse, second)[row]
    assert found == pytest.approx(np.exp(1j * np.angle(np.vdot(wanted, found))) * np.array(wanted), abs=1e-7)
    assert (pulse.keeps, pulse.controls([0, 20])["g"].tolist()) == ("the target", [0, 0])
    assert ffsym.simulate(pulse, ffsym.Fock(a=1)).infidelity < 1e-18


def test_the_infidelity_of_a_pulse_as_written_measures_the_target():
    text = "modes = ['a', 'b']\nhamiltonian = 'g*(a_dag*b + b_dag*a)'\nduration = 1\nparameters.g = 1\ntarget.b = 'a'"
    run = ffsym.simulate(read_model(text).design(), ffsym.Fock(a=1), times=[0, 0.5])
    assert run.infidelity == pytest.approx(2 - 2 * np.sin(1))
    assert run.trajectory.infidelity == pytest.approx([2, 2 - 2 * np.sin(0.5)])


def test_a_coordinate_is_displaced_and_its_target_follows_a_parameter():
    model = read_model(
        "coordinates = ['x']\nmomenta = ['p']\nhamiltonian = 'p^2/6 + 6*x^2 - F*x'\nduration = 4\nknobs = ['F']\n"
        "parameters = {F = 0, size = 2}\ntarget.x = 'x + I*size'"
    )
    for size in (2, 5):
        other = pickle.loads(pickle.dumps(model.replace(parameters={"size": size})))
        assert ffsym.simulate(other.design(), ffsym.Fock(0)).occupations == pytest.approx([size**2])


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("{a = 'a + b'}", r"not symplectic.*\[a, a†\] = 2, which must stay 1"),
        ("{a = 'b', b = 'b'}", r"not symplectic.*\[a, b†\] = 1, which must stay 0"),
        ("{a = 'b_dag'}", r"\[a, a†\] = -1"),
        ("{a = 'sqrt(2)*a + b_dag', b = 'b'}", r"\[a, b\] = -1"),
        ("{c = 'a'}", "no mode c"),
        ("{a = 'a*b'}", "not linear"),
        ("{a = 1}", "must hold a formula"),
    ],
)
def test_a_faulty_target_is_named_at_once(coupled, target, message):
    with pytest.raises(ffsym.InputError, match=message):
        coupled(20, f"target = {target}")


def test_a_displacement_needs_a_linear_term(coupled):
    with pytest.raises(ffsym.InfeasibleError, match="takes a linear term"):
        coupled(20, "target.a = 'a + 1'").design()


@pytest.fixture(scope="module")
def resonant():
    """In a rotating frame, any pulse of area π/2 is a transfer."""
    return read_model(
        "modes = ['a', 'b']\nhamiltonian = 'g*(a_dag*b + b_dag*a)'\nduration = 20\nknobs = ['g']\ntarget.b = 'a'\n"
        "pulses.g = '0.3*sin(pi*t/duration)^4'"
    )


@pytest.mark.parametrize("cost", ["power", "peak"])
def test_the_least_power_and_the_least_peak_are_those_of_a_flat_pulse(resonant, cost):
    pulse = resonant.design(steps=10, penalties={cost: 1})
    assert pulse.controls(np.arange(1, 20, 2))["g"] == pytest.approx(
        [np.pi / 40] * 10, rel=2e-2 if cost == "peak" else 1e-4
    )


def test_the_least_slew_is_that_of_a_parabola(resonant):
    levels = resonant.design(steps=9, penalties={"slew": {"g": 1}}).controls((np.arange(9) + 0.5) * 20 / 9)[
        "g"
    ]
    parabola = np.arange(1, 10) * np.arange(9, 0, -1)
    assert levels == pytest.approx(parabola / parabola.mean() * np.pi / 40, rel=1e-3)


def test_a_bound_on_the_power_is_kept_or_is_found_impossible(resonant):
    least = (np.pi / 40) ** 2
    coupling = resonant.design(max_power={"g": 1.3 * least}).controls(TIMES)["g"]
    assert np.trapezoid(coupling, TIMES) == pytest.approx(np.pi / 2)
    assert np.mean(coupling**2) <= 1.3 * least
    with pytest.raises(ffsym.InfeasibleError):
        resonant.design(max_power={"g": 0.99 * least})


def test_a_guess_decides_which_solution_is_found(resonant):
    third = resonant.design(guess={"g": 3 * np.pi / 40})
    for guess in (third, third.sample(10)):
        coupling = resonant.replace(duration=21).design(guess=guess).controls(TIMES * 1.05)["g"]
        assert np.trapezoid(coupling, TIMES * 1.05) == pytest.approx(3 * np.pi / 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": "steps", "max_slew": {"g": 1}}, "makes g jump, and max_slew forbids that"),
        ({"shape": "square"}, "shape"),
        ({"max_power": {"h": 1}}, "a cost on h"),
        ({"penalties": {"area": 1}}, "penalty"),
        ({"penalties": {"peak": -1}}, "penalty on the peak of g"),
        ({"guess": {"h": 1}}, "The guess has h"),
        ({"guess": 3}, "guess must be"),
        ({"name": "ua", "steps": 3}, 'is for "exact", "robust" and "optimal", and not for "ua"'),
        ({"name": "exact", "errors": ffsym.Errors(gain=0.1)}, 'errors is for "robust"'),
        ({"name": "robust"}, "needs the errors"),
        ({"name": "optimal"}, "needs an operator"),
        ({"name": "optimal", "minimise": "a", "state": ffsym.Fock(a=1)}, "not Hermitian"),
    ],
)
def test_options_that_make_no_sense_are_named(resonant, options, message):
    with pytest.raises(ffsym.InputError, match=message):
        resonant.design(**options)


def test_limits_that_contradict_each_other_are_named_at_once(opening):
    with pytest.raises(
        ffsym.InfeasibleError, match=r"too low for k to reach its last value: that takes 7\.5"
    ):
        opening(0.25, 0.25).design(max_slew={"k": 0.1})
    with pytest.raises(ffsym.InfeasibleError, match=r"keeps its power at 0\.0625 or more"):
        opening(0.25, 0.25).design(max_power={"k": 0.05})


def test_a_guess_in_a_labs_units_is_converted(resonant):
    model = resonant.replace(time_unit="us")
    guess = ffsym.Waveform([0, 2e4], {"g": [3 / 80] * 2}, units={"t": "ns", "g": "/2pi (MHz)"})
    assert np.trapezoid(model.design(guess=guess).controls(TIMES)["g"], TIMES) == pytest.approx(3 * np.pi / 2)


def test_a_target_with_no_least_time_says_so(resonant):
    with pytest.warns(ffsym.ValidityWarning, match="no shortest duration"):
        resonant.design(shortest=True, shape="steps")
    with pytest.raises(ffsym.InfeasibleError, match="hold this target from the start"):
        resonant.replace(target={"a": "a"}).design(shortest=True)
