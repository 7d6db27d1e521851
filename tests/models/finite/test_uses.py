"""Files, commands, waveforms, sweeps and plots of levels, spins and fermions, and what each refuses."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import ffsym
from ffsym.cli import main
from ffsym.models.file import read_model

EXAMPLES = Path(__file__).parents[3] / "examples"
STORED = Path(__file__).with_name("format_2_levels.toml")


@pytest.fixture
def printed(capsys):
    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([*map(str, words), "--json"])
        out, err = capsys.readouterr()
        assert stop.value.code == 0, err
        return json.loads(out)

    return run


def test_a_stored_file_of_levels_opens_whole():
    model = ffsym.load_model(STORED)
    assert (model.title, model.knobs, model.parameters["Delta"]) == ("A stored model of levels", ("u",), 3)
    run = ffsym.simulate(model.design("ua"), ffsym.Level("g"))
    assert run.vector == pytest.approx([0, -1j, 0], abs=1e-10)
    assert run.infidelity < 1e-18


@pytest.mark.parametrize(
    ("flags", "populations"),
    [
        (("--level", "g"), [0, 1, 0]),
        (("--level", "2"), [0, 0, 1]),
        (("--vector", "0.6,0.8j,0"), [0.64, 0.36, 0]),
    ],
)
def test_the_command_takes_a_level_or_a_vector(printed, flags, populations):
    found = printed("simulate", STORED, "-p", "ua", *flags)["populations"]
    assert found == pytest.approx(populations, abs=1e-9)


@pytest.mark.parametrize("name", ["landau_zener", "fast_stirap", "transmon_pi_pulse", "ising_chain"])
def test_each_example_is_verified_and_reported(printed, tmp_path, name):
    result = printed("verify", EXAMPLES / f"{name}.toml", "--report", tmp_path / "report.html")
    assert len(result["checks"]) >= 2
    assert all(check["passed"] for check in result["checks"])
    assert "<math" in (tmp_path / "report.html").read_text("utf-8")


def test_a_waveform_plays_what_was_designed(example, tmp_path):
    model = example("fast_stirap")
    model.design("ff").sample(200).save(tmp_path / "stirap.csv")
    played = pickle.loads(pickle.dumps(ffsym.Waveform.load(tmp_path / "stirap.csv").protocol(model)))
    assert ffsym.simulate(played, ffsym.Level("g")).populations == pytest.approx([0, 0, 1], abs=1e-9)


def test_a_sweep_follows_landau_and_zener(example):
    model = example("landau_zener").replace(ramp=ffsym.SmoothRamp(-20, 20, speed=1, rounding=10))
    couplings = np.array([0.2, 0.4, 0.8])
    table = ffsym.sweep({"protocol": "ua", "g": couplings}, model=model, expect="s_z", workers=1)
    assert table["infidelity"] == pytest.approx(np.exp(-np.pi * couplings**2), abs=1e-6)
    assert table["population_up"] - table["population_down"] == pytest.approx(table["s_z"])


def test_the_path_on_the_bloch_sphere_ends_at_the_opposite_pole():
    model = read_model('spins = ["s"]\nhamiltonian = "u*s_y"\nduration = 1\nparameters.u = "pi/2"')
    ax = ffsym.simulate(model.design(), ffsym.Level("up")).plot_bloch(ax=Figure().subplots())
    first, last = (line.get_xydata()[0] for line in ax.lines[-2:])
    assert first[1] > 0.9
    assert last == pytest.approx(-first, abs=1e-9)
    assert ax.lines[-3].get_xydata()[:, 0].min() < -0.4  # a turn about y passes x, which is drawn to the left


def test_the_plot_of_levels_names_their_populations(example):
    ax = ffsym.simulate(example("fast_stirap").design("ff"), ffsym.Level("g")).plot(Figure().subplots())
    assert ax.get_ylabel() == "population"
    assert {line.get_label(): round(line.get_ydata()[-1], 9) for line in ax.lines} == {"g": 0, "e": 0, "r": 1}


def test_a_state_with_a_zero_mode_is_refused_only_where_its_parity_matters():
    bonds = "(a† - a)*(b† + b) + (b† - b)*(c† + c)"
    model = read_model(f'fermions = ["a", "b", "c"]\nhamiltonian = "{bonds}"\nduration = 1')
    run = ffsym.simulate(model.design(), ffsym.Level(0))
    assert run.energy == pytest.approx(-2)
    with pytest.raises(ffsym.InfeasibleError, match="degenerate"):
        run.expect("i*(a + a†)*i*(c† - c)")


@pytest.mark.parametrize(
    ("name", "state", "words"),
    [
        ("fast_stirap", ffsym.Level("x"), "no level 'x'"),
        ("fast_stirap", ffsym.Level(3), "numbered from 0 to 2"),
        ("fast_stirap", [1, 0], "2 levels, but the system has 3"),
        ("fast_stirap", [1, 1, 0], "norm 1"),
        ("fast_stirap", np.eye(3), "trace 1"),
        ("fast_stirap", np.diag([2, -1, 0]), "negative eigenvalue"),
        ("fast_stirap", ffsym.Fock(1, 0, 0), "this model has levels"),
        ("ising_chain", ffsym.Fock(c1=2), "Pauli"),
        ("ising_chain", ffsym.Coherent(c1=1), "no state of fermions"),
        ("dilated_trap", ffsym.Level("g"), "bosons|modes"),
    ],
)
def test_a_state_that_does_not_fit_is_refused(example, name, state, words):
    with pytest.raises(ffsym.InputError, match=words):
        ffsym.simulate(example(name).design("ua"), state)


@pytest.mark.parametrize(
    ("operators", "hamiltonian", "words"),
    [
        ('spins = ["s"]\nmodes = ["a"]', "s_z", "spins.*modes"),
        ('levels = ["g", "e"]', "|g><e|", r"not Hermitian.*\|g><e\|"),
        ('levels = ["g", "e"]', "|g><f| + |f><g|", "f"),
        ('levels = ["g", "g"]', "|g><g|", "listed twice"),
        (f"spins = {list('abcdefg')}", "a_z", "64 states"),
        ('fermions = ["a", "b"]', "a†*a*b†*b", "quartic"),
        ('fermions = ["a", "b"]', "a + a†", "odd"),
        (f"fermions = {[f'c{k}' for k in range(201)]}", "c0†*c0", "200"),
        ('levels = ["g", "e", "r"]\ntarget = {g = "e", r = "e"}', "|g><g|", "not unitary"),
        ('levels = ["g", "e"]\ntarget.g = "g + e"', "|g><g|", "norm"),
    ],
    ids=lambda value: value[:30],
)
def test_each_fault_of_a_file_is_named(operators, hamiltonian, words):
    with pytest.raises(ffsym.InputError, match=words):
        read_model(f'{operators}\nhamiltonian = "{hamiltonian}"\nduration = 1')


def test_an_unknown_name_is_refused_although_it_would_cancel(example):
    model, text = example("ising_chain"), "i*(pair + c1*c2 - dag(pair + c1*c2))"
    for attempt in (
        lambda: model.design("cd", terms=[text]),
        lambda: ffsym.simulate(model.design("ua"), ffsym.Level(0)).expect(text),
        lambda: model.replace(losses=[ffsym.Loss("c1 + pair - dag(pair)", rate=1)]),
    ):
        with pytest.raises(ffsym.InputError, match="'pair', which is neither an operator nor a parameter"):
            attempt()


def test_a_text_as_the_value_of_a_parameter_is_named(example):
    with pytest.raises(ffsym.InputError, match="g must be a real number or a SymPy expression"):
        example("landau_zener").replace(parameters={"g": "2*d"})


def test_a_closed_form_with_a_parameter_for_each_site_is_given_up_at_once():
    names = [f"c{k}" for k in range(60)]
    terms = [f"J{k}*(c{k}† - c{k})*(c{k + 1}† + c{k + 1}) + g*h{k}*c{k}†*c{k}" for k in range(59)]
    with pytest.raises(ffsym.InfeasibleError, match="too large"):
        ffsym.gauge_potential(ffsym.Quadratic.from_fermions(" + ".join(terms), fermions=names), "g")


DAMPED = (
    'spins = ["s"]\nhamiltonian = "w*s_z/2 + u*s_x"\nduration = 3.03\nparameters = {w = 5, gamma = 0.1}\n'
    'pulses.u = "sin(pi*t/duration)^2"\n[[loss]]\noperator = "s_minus"\nrate = "gamma"'
)


def test_a_sweep_of_a_damped_qubit_has_its_infidelity():
    model, rates = read_model(DAMPED).replace(pulses={"u": 0}), np.array([0.1, 0.5])
    table = ffsym.sweep({"gamma": rates}, model=model, state=ffsym.Level("up"), workers=1)
    assert table["infidelity"] == pytest.approx(1 - np.exp(-3.03 * rates), abs=1e-9)


def test_samples_that_outlast_a_damped_pulse_are_not_blamed_for_the_precession_after_it(printed, tmp_path):
    (tmp_path / "qubit.toml").write_text(DAMPED, "utf-8")
    printed("design", tmp_path / "qubit.toml", "--vector", "1,1", "--out", tmp_path / "u.csv")
    times = ffsym.Waveform.load(tmp_path / "u.csv").times
    assert times[-1] > 3.03
    assert len(times) < 2000


def test_a_run_is_reported_although_its_floquet_exponents_have_decayed(capsys, tmp_path):
    text = 'modes = ["a"]\nhamiltonian = "cos(t)*a†*a"\nduration = 14\n[[loss]]\noperator = "a"\nrate = 20'
    (tmp_path / "cavity.toml").write_text(text, "utf-8")
    with pytest.raises(SystemExit) as stop:
        main(["simulate", str(tmp_path / "cavity.toml"), "--fock", "a=1", "--expect", "a†*a", "--json"])
    out, err = capsys.readouterr()
    assert stop.value.code == 0
    assert "no Floquet exponents" in err
    assert json.loads(out)["expect"]["a†*a"] == pytest.approx(0, abs=1e-10)
