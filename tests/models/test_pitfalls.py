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
