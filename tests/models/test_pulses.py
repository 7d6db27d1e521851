"""Models with time in their formulas, against known answers."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq
from scipy.special import erfc, mathieu_a, mathieu_b, sici
from typer.testing import CliRunner

import ffsym
from ffsym import Fock, InfeasibleError, InputError
from ffsym.cli import app
from ffsym.models import emitted
from ffsym.models.file import read_model

EXAMPLES = Path(__file__).parents[2] / "examples"
HOPPING = 'modes = ["a", "b"]\nhamiltonian = "g*(a†*b + b†*a)"\nduration = 1\n{}\n[pulses]\ng = "{}"\n'
TRAP = 'coordinates = ["x"]\nmomenta = ["p"]\nhamiltonian = "p^2/2 + k*x^2/2"\nduration = {}\n{}\n[pulses]\nk = "{}"\n'
t, T, g, a, a_dag, b, b_dag = sp.symbols("t duration g a a_dag b b_dag")
EXCHANGE = ffsym.Quadratic.from_ladder(g * (a_dag * b + b_dag * a), modes=[(a, a_dag), (b, b_dag)])


def command(*words):
    return json.loads(CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False).stdout)


def test_a_coupling_that_is_switched_on_from_nothing_swaps_two_modes():
    model = ffsym.Model(EXCHANGE, pulses={g: sp.pi * sp.sin(sp.pi * t / T) ** 2}, duration=1)
    run = ffsym.simulate(pickle.loads(pickle.dumps(model)).design(), Fock(a=1))
    assert run.expect("b_dag*b") == pytest.approx(1, abs=1e-12)
    assert ffsym.simulate(model.design("ua"), Fock(1, 0)).occupations == pytest.approx([0, 1], abs=1e-12)
    assert ffsym.simulate(model.replace(duration=0.5).design(), Fock(a=1)).expect(b_dag * b) == pytest.approx(
        0.5
    )
    assert model.design().controls(0.25) == {"g": pytest.approx(np.pi / 2)}


def test_a_frequency_that_passes_through_zero_nearly_triples_the_energy():
    run = ffsym.simulate(read_model(TRAP.format(200, "", "(1 - t/100)^2")).design(), Fock(0))
    assert run.energy / 0.5 == pytest.approx(2.975863, abs=1e-6)
    assert run.expect("p^2/2 + k*x^2/2") == pytest.approx(run.energy)


def test_the_squeezer_makes_pairs():
    run = ffsym.simulate(
        ffsym.load_model(EXAMPLES / "two_mode_squeezer.toml").design(), Fock(a=0), times=[0, 0.5, 1]
    )
    assert run.trajectory.expect("a_dag*a") == pytest.approx(np.sinh([0, 0.5, 1]) ** 2)
    assert run.expect("a*b") == pytest.approx(-0.5j * np.sinh(2))
    assert run.fidelity(Fock(a=0)) == pytest.approx(np.cosh(1) ** -2)
    with pytest.raises(InfeasibleError, match=r"unstable.*run\.expect"):
        run.trajectory.occupations  # noqa: B018


def test_the_dark_mode_carries_a_quantum_as_theory_says():
    """Couplings G sin θ and G cos θ at a constant θ̇ keep 1 − θ̇²(1 − cos WT)/W² of it, where W² = G² + θ̇²."""
    model = ffsym.load_model(EXAMPLES / "dark_mode_transfer.toml")
    rate = np.pi / 2 / 10
    turning = np.hypot(2, rate)
    wanted = (1 - rate**2 * (1 - np.cos(10 * turning)) / turning**2) ** 2
    assert ffsym.simulate(model.design(), Fock(a=1)).expect("c_dag*c") == pytest.approx(wanted, abs=1e-11)


@pytest.mark.parametrize("q", [0.3, 1.0, 3.0])
def test_the_paul_trap_has_the_borders_of_mathieus_chart(q):
    trap = ffsym.load_model(EXAMPLES / "paul_trap.toml")
    for border, unstable_side, frequency in (
        (mathieu_a(0, q), -1, 0),
        (mathieu_b(1, q), 1, 1),
        (mathieu_a(1, q), -1, 1),
    ):
        inside, outside = (
            trap.replace(parameters={"q": q, "a": border + side * unstable_side * 1e-7}).floquet_exponents()[
                0
            ]
            for side in (-1, 1)
        )
        assert inside.real == 0 < outside.real
        assert outside.imag == pytest.approx(frequency, abs=1e-9)


def test_a_sweep_draws_that_chart():
    trap, edge = ffsym.load_model(EXAMPLES / "paul_trap.toml"), brentq(lambda q: mathieu_b(1, q), 0.5, 1)
    table = ffsym.sweep(
        {"q": [edge - 1e-4, edge + 1e-4], "a": [0, -3], "duration": np.pi, "tol": 1e-7},
        model=trap,
        state=ffsym.Gaussian([1, 0], np.eye(2)),
        expect="x^2",
        workers=1,
    )
    assert (table["floquet_growth"] > 0).tolist() == [False, True, True, True]
    assert table["status"].tolist() == ["ok", "warning"] * 2
    assert table["infidelity"].mask.tolist() == [False, True] * 2
    assert table["x^2"].min() > 0


def test_a_period_that_is_given_is_checked():
    model = read_model(TRAP.format(10, "", "piecewise(4, mod(t, 2) < 1, 1)"))
    half_trace = np.cos(2) * np.cos(1) - 1.25 * np.sin(2) * np.sin(1)  # Meissner's equation
    assert model.floquet_exponents(2) == pytest.approx([np.arccosh(-half_trace) / 2 + 0.5j * np.pi])
    with pytest.raises(InputError, match="does not repeat"):
        model.floquet_exponents(3)
    with pytest.raises(InputError, match="No period was found"):
        model.floquet_exponents()


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("1e6*gaussian(t, 0.3141, 1e-6)", np.sqrt(2 * np.pi)),
        ("0.1 + 1e5*sech((t - 0.77)/1e-6)", 0.1 + 0.1 * np.pi),
        ("piecewise(1e6, 0.4 < t < 0.400001, 0)", 1),
        ("3*step(t - 1/3) + abs(t - 0.7)", 2.29),
        ("min(1, 4*t, 4 - 4*t)", 0.75),
        ("2*blackman(t, 0.2, 0.7)", 0.42),
        ("1 + erf((t - 0.25)/1e-7)", 1.5),
        ("max(0, 1 - 1e5*abs(t - 0.5))*1e5", 1),
    ],
)
def test_no_feature_is_stepped_over(pulse, area):
    model = read_model(HOPPING.format("", pulse))
    assert ffsym.simulate(model.design(), ffsym.Coherent(a=1), tol=1e-8).expect("a") == pytest.approx(
        np.cos(area), abs=1e-8
    )
    assert model.verify().passed


def test_a_feature_that_cannot_be_guaranteed_is_named():
    with pytest.warns(ffsym.AccuracyWarning, match="may be stepped over"):
        read_model(HOPPING.format("", "sin(1/(t - 0.5001)^2)")).design()


def test_a_spike_in_a_ramps_coefficient_is_not_stepped_over_either(model):
    spiky = model("(1 + 1e6*gaussian(s, 0.9123, 1e-6))*a†*a", modes="a").replace(
        ramp=ffsym.SmoothRamp(0.5, 1.5, speed=1, rounding=0.1)
    )
    phase = 1.2 + np.sqrt(2 * np.pi)
    assert ffsym.simulate(spiky.design("ua"), ffsym.Coherent(a=1), tol=1e-8).expect("a") == pytest.approx(
        np.exp(-1j * phase), abs=1e-7
    )


def test_exact_starts_from_the_pulse_and_keeps_its_ends():
    protocol = read_model(TRAP.format(4, 'knobs = ["k"]', "1 - 0.75*t/duration")).design("exact")
    assert protocol.controls([0, 4])["k"] == pytest.approx([1, 0.25])
    assert ffsym.simulate(protocol, Fock(2)).expect("p^2/2 + k*x^2/2") == pytest.approx(2.5 * 0.5, abs=1e-9)


def test_a_parameter_with_a_formula_can_be_a_knob(model):
    options = {"start": 0, "stop": 1, "w": "1 + c*s", "q": "3*sin(pi*s/2)", "c": 1}
    plain, knobbed = (
        model("px^2/2 + w^2*(x - q)^2/2", top=top, **options) for top in ("", 'knobs = ["w", "q"]')
    )
    for name in ("ua", "cd"):
        runs = [ffsym.simulate(each.design(name), ffsym.Coherent(1j)) for each in (plain, knobbed)]
        assert runs[1].mean == pytest.approx(runs[0].mean, abs=1e-9)
    protocol = knobbed.design()
    assert {name: list(row) for name, row in protocol.controls([0, 5]).items()} == {
        "w": [1, 2],
        "q": [0, pytest.approx(3)],
    }
    assert ffsym.simulate(protocol, Fock(1)).expect("px^2/2 + 2*(x - 3)^2") == pytest.approx(3, abs=1e-9)
    assert ffsym.simulate(protocol.sample(200).protocol(knobbed), Fock(1)).infidelity < 1e-8
    assert knobbed.verify().passed
    assert ffsym.sweep({"c": [1, 2], "protocol": "cd"}, model=knobbed, workers=1)["infidelity"].max() < 1e-18


def test_a_waveform_replaces_some_pulses_and_the_others_go_on():
    model = ffsym.load_model(EXAMPLES / "dark_mode_transfer.toml")
    times = np.linspace(0, 30, 3001)
    waveform = ffsym.Waveform(times, {"Pump": model.design().controls(times)["pump"]})
    runs = [ffsym.simulate(each, Fock(a=1)) for each in (waveform.protocol(model), model.design())]
    assert runs[0].propagator == pytest.approx(runs[1].propagator, abs=1e-3)


def test_a_file_may_call_a_parameter_t_or_duration():
    model = read_model(
        'modes = ["a", "b"]\nhamiltonian = "t*duration*(a†*b + b†*a)"\n'
        "duration = 2\nparameters = {t = 0.1, duration = 3}"
    )
    assert ffsym.simulate(model.design(), Fock(a=1)).expect("b†*b") == pytest.approx(np.sin(0.6) ** 2)


@pytest.mark.parametrize("name", ["paul_trap", "two_mode_squeezer", "dark_mode_transfer"])
@pytest.mark.filterwarnings("ignore::ffsym.ValidityWarning")
def test_every_command_takes_such_a_model(name, tmp_path):
    path = EXAMPLES / f"{name}.toml"
    verdict = command("verify", path, "--report", tmp_path / "report.html")
    assert verdict["passed"]
    assert len(verdict["checks"]) + len(verdict["not_applicable"]) == 4
    assert "do not apply" in (tmp_path / "report.html").read_text("utf-8")
    assert command("show", path)[0]["name"] == "H0"
    assert f"{name}/hamiltonian.py" in command("generate", path, "--out", tmp_path)["files"]
    assert (
        command("design", path)["duration"]
        == command("simulate", path, "--points", 3)["trajectory"]["times"][-1]
    )
    assert [row["duration"] for row in command("sweep", path, "duration=1,2", "--workers", 1)] == [1, 2]


def test_the_command_takes_states_by_name_and_operators():
    path = EXAMPLES / "two_mode_squeezer.toml"
    found = command("simulate", path, "--coherent", "a=2j", "--expect", "a", "--expect", "b†*b")["expect"]
    assert found == pytest.approx({"Re(a)": 0, "Im(a)": 2 * np.cosh(1), "b†*b": 5 * np.sinh(1) ** 2})
    rows = command("sweep", path, "r=0.5,2", "--occupation", "b=20", "--expect", "a†*a", "--workers", 1)
    assert [row["a†*a"] for row in rows] == pytest.approx(21 * np.sinh([0.5, 2]) ** 2)


def test_the_checks_fail_if_the_emitted_code_is_wrong(monkeypatch):
    right = emitted.pulses

    def wrong(derivation):
        return right(
            replace(derivation, pulses={name: expr * 1.0001 for name, expr in derivation.pulses.items()})
        )

    monkeypatch.setattr("ffsym.models.emitted.pulses", wrong)
    assert [
        verdict.passed for verdict in read_model(HOPPING.format("", "sin(pi*t)*t")).verify().verdicts
    ] == [False, False]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HOPPING.format("", "a"), "must be a number at each time"),
        (HOPPING.format("", "g + t"), "in terms of itself"),
        (HOPPING.format("", "exp(i*t)"), "not real"),
        (HOPPING.format("", "w*t"), "w"),
        (HOPPING.format('driven = "s"', "t"), "either driven and"),
        (HOPPING.format("format = 1", "t"), "needs format = 2"),
        (HOPPING.format('knobs = ["t"]', "t"), "knobs"),
        (HOPPING.format("", "t").replace("duration = 1", ""), "duration is missing"),
        (HOPPING.format("", "t").replace("duration = 1", "duration = -1"), "greater than 0"),
    ],
)
def test_bad_files_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read_model(text)


def test_what_a_model_with_pulses_cannot_do_is_named():
    with pytest.raises(InputError, match='"cd" needs a driven parameter'):
        read_model(HOPPING.format("", "t")).design("cd")
    with pytest.raises(InfeasibleError, match="not real and finite"):
        read_model(HOPPING.format("", "sqrt(t - 0.5)")).design()
    with pytest.raises(InputError, match="either driven and ramp, or a duration"):
        ffsym.Model(EXCHANGE, pulses={g: t})


def test_a_stored_file_of_format_2_opens_whole():
    model = ffsym.load_model(Path(__file__).with_name("format_2.toml"))
    assert (model.duration, model.knobs, dict(model.parameters), dict(model.limits)) == (
        8,
        ("g",),
        {"Omega": 3, "peak": 0.2, "w": 1},
        {"g": (0, 1)},
    )
    assert model.design().controls([1, 4])["g"] == pytest.approx([0.2 * np.exp(-4.5), 0.2])
    assert model.design().controls([1, 4])["d"] == pytest.approx([0.5, 0])


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("step(t - 0.5)*exp(-(t - 0.5)/1e-6)*1e6", 1),
        ("(step(t - 0.5) - step(t - 0.500001))*exp(-(t - 0.5)/1e-6)*1e6", 1 - np.exp(-1)),
        ("(1 - step(t - 0.5))*exp((t - 0.5)/1e-6)*1e6", 1),
        ("step(t - 0.75)*sqrt(t - 0.75)", 1 / 12),
        ("step(t - 0.25)*step(0.75 - t)*sqrt(1 - 16*(t - 0.5)^2)", np.pi / 8),
    ],
)
def test_a_step_switches_off_what_has_no_value_before_it(pulse, area):
    in_the_hamiltonian = f'modes = ["a", "b"]\nhamiltonian = "{pulse}*(a†*b + b†*a)"\nduration = 1'
    for text in (HOPPING.format("", pulse), in_the_hamiltonian):
        run = ffsym.simulate(read_model(text).design(), Fock(a=1), tol=1e-8)
        assert run.expect("b†*b") == pytest.approx(np.sin(area) ** 2, abs=1e-8)


@pytest.mark.parametrize(
    ("pulse", "area"),
    [(sp.sinc(t), sici(1)[0]), (sp.erfc(t), erfc(1) + (1 - np.exp(-1)) / np.sqrt(np.pi))],
)
def test_sinc_and_erfc_are_pulses(pulse, area):
    run = ffsym.simulate(ffsym.Model(EXCHANGE, pulses={g: pulse}, duration=1).design(), Fock(a=1))
    assert run.expect("b†*b") == pytest.approx(np.sin(area) ** 2, abs=1e-10)


@pytest.mark.parametrize("change", ["step(t - 10)", "1000*gaussian(t, 4, 1e-4)"])
def test_a_period_must_hold_all_over_the_run(change):
    with pytest.raises(InputError, match="does not repeat"):
        read_model(TRAP.format(30, "", f"1 + cos(2*t)/5 + {change}")).floquet_exponents(np.pi)


@pytest.mark.parametrize("lens", [0, 1e-3])
def test_a_free_atom_in_si_units_is_simulated_to_the_tolerance(lens):
    """A kick in the middle of the flight is a thin lens. An `AccuracyWarning` would fail this test."""
    mass, hbar, power = 6.6e-26, 1.054571817e-34, lens * 1e6
    model = read_model(
        f'coordinates = ["x"]\nmomenta = ["p"]\nduration = 1e-3\nhbar = {hbar}\nparameters = {{m = {mass}}}\n'
        f'hamiltonian = "p^2/(2*m) + m*{power}*1e9*piecewise(1, 5.03e-4 < t < 5.03001e-4, 0)*x^2/2"'
    )
    run = ffsym.simulate(
        model.design(), ffsym.Gaussian([0, 0], np.diag([1e-16, (hbar / 2e-8) ** 2])), tol=1e-8
    )
    before, after = ([[1, time / mass], [0, 1]] for time in (5.03e-4, 4.97e-4))
    assert run.propagator == pytest.approx(
        after @ np.array([[1, 0], [-mass * power, 1]]) @ before, rel=1e-5, abs=0
    )
    assert run.error_estimate < 1e-8


def test_an_instability_is_named_as_the_cause_of_a_large_error():
    with pytest.warns(ffsym.AccuracyWarning, match="grows 2e.04 times, as in an instability"):
        run = ffsym.simulate(
            read_model(TRAP.format(10, "", "-1")).design(), ffsym.Gaussian([0, 0], np.eye(2))
        )
    assert run.propagator[0, 0] == pytest.approx(np.cosh(10))


def test_a_chart_of_stability_has_no_holes_where_the_state_does_not_exist():
    """Without a drive, a stiffness of −4 grows at the rate 2."""
    trap, grid = ffsym.load_model(EXAMPLES / "paul_trap.toml"), {"a": [-4, 0], "q": 1e-6, "duration": 1}
    table = ffsym.sweep(grid, model=trap, expect=["x^2", "x + i*p"], workers=1)
    assert table["floquet_growth"].tolist() == pytest.approx([2, 0], abs=1e-9)
    assert table["x^2"].mask.tolist() == [True, False]


def test_the_command_says_why_there_is_no_infidelity():
    with pytest.warns(ffsym.ValidityWarning, match="whatever the pulses do"):
        results = command("simulate", EXAMPLES / "two_mode_squeezer.toml", "--fock", "0,0")
    assert results["occupations"] == pytest.approx([np.sinh(1) ** 2] * 2)
    assert results["infidelity"] is None
