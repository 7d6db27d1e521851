"""A damped model in assessments, sweeps, reports and commands."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import ffsym
from ffsym.report.html import page

CAVITY = """
modes = ["a"]
hamiltonian = "Delta*a_dag*a + eps*(a + a_dag)"
knobs = ["eps"]
{}
[parameters]
Delta = 0.0
kappa = 0.5
n = 0.1
{}
[[loss]]
operator = "a"
rate = "kappa"
occupation = "n"
"""


def photons(kappa=0.5, n=0.1, duration=3, drive=2.0):
    """A resonant cavity that has been driven from its thermal state."""
    return n + (2 * drive / kappa * (1 - np.exp(-kappa * duration / 2))) ** 2


@pytest.fixture
def driven(tmp_path):
    (tmp_path / "driven.toml").write_text(CAVITY.format("duration = 4", '[pulses]\neps = "2*step(t - 1)"'))
    return tmp_path / "driven.toml"


@pytest.fixture
def still(tmp_path):
    (tmp_path / "still.toml").write_text(CAVITY.format("", "eps = 2"))
    return tmp_path / "still.toml"


def test_an_assessment_gives_the_change_of_each_mean(driven):
    model = ffsym.load_model(driven)
    assessment = model.design().assess(model.steady_state())
    assert (assessment.infidelity, dict(assessment.expectations)) == (
        None,
        {"a†*a": pytest.approx(photons())},
    )
    changes = {kind: each["a†*a"] for kind, each in assessment.expectation_changes.items()}
    assert changes["gain"] == pytest.approx(photons(drive=2.02) - photons())
    assert changes["timing"] == pytest.approx(photons() - photons(duration=2.97))
    assert pickle.loads(pickle.dumps(assessment)) == assessment


def test_a_closed_model_is_assessed_by_its_means_too(model):
    assessment = model("px^2/2 + s^2*x^2/2").design("cd").assess(ffsym.Fock(1), expect="x^2")
    assert assessment.expectations["x^2"] == pytest.approx(1)
    assert assessment.infidelity < 1e-16


def test_each_point_of_a_sweep_starts_in_its_own_steady_state(driven):
    grid = {"kappa": [0.5, 2], "n": [0, 3]}
    table = ffsym.sweep(grid, model=ffsym.load_model(driven), expect="a_dag*a", workers=1)
    assert table["a_dag*a"] == pytest.approx(photons(table["kappa"], table["n"]))
    assert "infidelity" not in table.rows[0]
    assert table["work"] + table["absorbed_heat_1"] == pytest.approx(
        [0] * 4, abs=1e-9
    )  # ⟨H⟩ stays 0 on resonance


def test_a_sweep_of_a_model_with_no_duration_gives_its_steady_states(still):
    grid = {"Delta": [0.5, 1], "kappa": [-1, 0, 0.5]}
    table = ffsym.sweep(grid, model=ffsym.load_model(still), expect="a_dag*a", workers=2)
    assert table["status"].tolist() == ["invalid", "infeasible", "ok"] * 2
    assert table["a_dag*a"][2::3].tolist() == pytest.approx(0.1 + 4 / (np.array([0.5, 1]) ** 2 + 0.25**2))


def test_a_sweep_is_not_resumed_with_another_bath(driven, tmp_path):
    model, options = ffsym.load_model(driven), {"out": tmp_path / "table.csv", "workers": 1}
    ffsym.sweep({"n": [1]}, model=model, **options)
    other = model.replace(losses=[ffsym.Loss("2*a", rate="kappa", occupation="n")])
    with pytest.raises(ffsym.InputError):
        ffsym.sweep({"n": [1]}, model=other, **options)


def test_the_commands_need_no_state_and_do_not_warn_of_the_infidelity(command, driven, still):
    results, warnings = command("simulate", driven, "--expect", "a_dag*a", "--points", 3, "--json")
    assert (results["expect"]["a_dag*a"], results["parameters"]["state"]) == (
        pytest.approx(photons()),
        "the steady state",
    )
    assert "infidelity" not in warnings
    assert results["absorbed_heats"] == [pytest.approx(0, abs=1e-9)]
    results, _ = command("steady", still, "--json")
    assert results["expect"] == {"a†*a": pytest.approx(photons(duration=np.inf))}
    results, _ = command("steady", driven, "--time", 2, "--expect", "a", "--json")
    assert results["expect"] == pytest.approx({"Re(a)": 0, "Im(a)": -8})
    assert "a†*a" in command("design", driven)[0]
    assert "kappa" in command("show", still, "d_mean_a")[0]


def test_a_report_draws_the_run_and_typesets_the_moments(driven):
    text = page(ffsym.load_model(driven).verify())
    assert "from the steady state" in text
    assert "Equations of the moments" in text
    assert "bath keeps no level" not in text


def test_a_stored_file_with_baths_a_target_errors_and_a_device_opens_whole():
    model = ffsym.load_model(Path(__file__).parents[1] / "format_2_lab.toml")
    state = model.steady_state()
    assert [state.expect("x^2"), state.expect("y^2")] == pytest.approx([(2 + 1 / np.expm1(1)) / 2 + 0.5, 50])
    assert (model.time_unit, dict(model.target)) == ("us", {"y": "x"})
    assert model.errors == ffsym.Errors(gain=0.01, detuning=0.02, timing=0.03, offsets={"g": 0.04})
    line = ffsym.LowPass(10, order=2, kind="bessel")
    assert model.device == ffsym.Device(
        sample_rate=100, granularity=4, min_samples=16, bits=14, full_scale={"g": 0.5}, response=line
    )
