"""Inputs that look right, and would give a result for another problem than the one that was meant."""

import pytest
import sympy as sp
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp

import ffsym
from ffsym import InputError, Quadratic, ValidityWarning
from ffsym.models.file import read_model

x, p, w, g, t = sp.symbols("x p w g t")
a, b = BosonOp("a"), BosonOp("b")
TRAP = """
coordinates = ["x"]
momenta = ["p"]
hamiltonian = "p^2/(2*samples) + w^2*x^2/2"
driven = "w"
[ramp]
start = 1
stop = "last"
duration = 3
[parameters]
last = 2
samples = 1
"""


def test_rotating_wave_keeps_an_oscillator_of_any_mass():
    h = Quadratic(p**2 / 8 + 18 * x**2, coordinates=[x], momenta=[p])
    assert ffsym.rotating_wave(h, frequencies=3, masses=4) == h
    with pytest.raises(InputError, match="masses is needed"):
        ffsym.rotating_wave(h, frequencies=3)


def test_frequencies_do_not_redefine_a_models_ladder_operators():
    h = Quadratic.from_ladder(2 * Dagger(a) * a + 3 * Dagger(b) * b, modes=[a, b])
    with pytest.raises(InputError, match="leave out frequencies"):
        ffsym.rotating_wave(h, frequencies=[2, 3])
    with pytest.raises(InputError, match="name them with modes"):
        h.ladder_expr(frequencies=[2, 3])


def test_a_conjugate_of_a_real_symbol():
    hop = sp.Symbol("g", real=True) * Dagger(a) * b
    assert Quadratic.from_ladder(hop + Dagger(hop), modes=[a, b]).coefficient(Dagger(b) * a).name == "g"


def test_a_model_cannot_depend_on_time_itself():
    h = Quadratic(p**2 / 2 + (w + sp.cos(t) / 5) * x**2 / 2, coordinates=[x], momenta=[p])
    with pytest.raises(InputError, match="needs a duration in place of driven and ramp"):
        ffsym.Model(h, driven=w, ramp=ffsym.SmoothRamp(1, 2, speed=1, rounding=0.1))


def test_parameters_that_have_no_effect_are_named():
    with pytest.warns(ValidityWarning, match="typo .* is used nowhere"):
        read_model(TRAP + "typo = 3")
    with pytest.raises(InputError, match=r"hbar stands under \[parameters\]"):
        read_model(TRAP + "hbar = 1e-34")


def test_a_waveform_on_a_changed_model_reports_what_was_simulated(tmp_path):
    model = read_model(TRAP)
    model.design("ua").sample(50).save(tmp_path / "pulse.csv")
    heavier, waveform = model.replace(parameters={"samples": 4}), ffsym.Waveform.load(tmp_path / "pulse.csv")
    with pytest.warns(ValidityWarning, match=r"samples = 1.0 \(now 4.0\)"):
        assert waveform.protocol(heavier).record["parameters.samples"] == 4


@pytest.mark.parametrize(
    ("unit", "allowed"),
    [("2pi", False), ("MHz", False), ("1e6/s", False), ("1/s", True), ("kg m^2 s-1", True)],
)
def test_a_scale_factor_in_a_heading_is_refused(unit, allowed):
    waveform = ffsym.Waveform([0, 1], {"w": [1, 2]}, units={"w": unit})
    if allowed:
        assert waveform.protocol(read_model(TRAP)).controls(1)["w"] == 2
    else:
        with pytest.raises(InputError, match="ffsym converts none"):
            waveform.protocol(read_model(TRAP))


def played_in(time, unit, duration=1):
    return ffsym.Waveform([0, duration], {"w": [1, 2]}, units={"t": time, "w": unit}).protocol(
        read_model(TRAP)
    )


@pytest.mark.parametrize("time", ["fs", "ks", "min", "h", "microseconds", "millisecond", "msecs"])
def test_two_units_of_time_are_refused_however_they_are_spelt(time):
    with pytest.raises(InputError, match="Use one unit of time"):
        played_in(time, "rad/s")


@pytest.mark.parametrize("unit", ["krad/s", "Mrad/s", "cycles/s", "rpm", "deg/s", "dB"])
def test_a_rate_that_is_not_in_radians_is_refused(unit):
    with pytest.raises(InputError, match="ffsym converts none"):
        played_in("s", unit)


@pytest.mark.parametrize(("time", "unit"), [("s", "meV"), ("s", "omega_m"), ("s", "µm"), ("periods", "")])
def test_a_unit_that_may_not_be_the_models_own_gets_a_warning(time, unit):
    with pytest.warns(ffsym.ValidityWarning, match="played as they stand"):
        played_in(time, unit)


def test_milliseconds_on_a_model_in_seconds_get_a_warning():
    with pytest.warns(ffsym.ValidityWarning, match="seems to be in seconds"):
        played_in("ms", "", duration=2000)
    assert played_in("µs", "rad/µs").duration == 1
