"""Sweeps of models, against a loop over `model.replace`."""

import csv
import io
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import ffsym
from ffsym.cli import app
from ffsym.models.file import read_model
from ffsym.sweeps.model_study import ModelStudy

EXAMPLES = Path(__file__).parents[2] / "examples"
PAIR = """
coordinates = ["x", "y"]
momenta = ["p", "q"]
hamiltonian = "(p^2/m + q^2)/2 + m*(1 + s)*x^2/2 + y^2/2 - g*x*y"
driven = "s"
parameters = {g = 0.05, m = 1}
ramp = {start = -0.5, stop = 0.5, duration = 20}
"""


def by_hand(model, row, state):
    """Return the status, and the results or the message."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            changes = {
                "parameters": {name: row[name] for name in model.parameters},
                "ramp": model.ramp.lasting(row["duration"]),
            }
            run = ffsym.simulate(model.replace(**changes).design(row["protocol"]), state)
        except (ffsym.InfeasibleError, ffsym.InputError) as error:
            return "invalid" if isinstance(error, ffsym.InputError) else "infeasible", str(error)
    try:
        run.infidelity  # noqa: B018
    except ffsym.InfeasibleError:
        return "warning", None
    return "warning" if caught else "ok", [run.infidelity, *run.occupations]


def assert_as_by_hand(model, grid, state):
    table = ffsym.sweep(grid, model=model, state=state, workers=1)
    results = [name for name in table if name == "infidelity" or name.startswith("occupation_")]
    for row in table.rows:
        status, outcome = by_hand(model, row, state)
        assert row["status"] == status, row
        if outcome is None:
            assert {row[name] for name in results} == {None}
        elif isinstance(outcome, str):
            assert row["message"] == outcome
        else:
            assert [row[name] for name in results] == pytest.approx(outcome, rel=1e-7, abs=1e-9)
    return table


@pytest.fixture
def large_batches(monkeypatch):
    """A small grid is otherwise cut into pieces of one or two points."""
    monkeypatch.setattr("ffsym.sweeps.workers.TASKS_PER_WORKER", 1)


@pytest.mark.usefixtures("large_batches")
def test_points_that_cannot_run_get_their_own_reasons():
    grid = {"g": [0, 1e-7, 0.05, 0.9], "m": [1, 1e4, 0], "protocol": ["ua", "cd"], "duration": [3, 40, -1]}
    table = assert_as_by_hand(read_model(PAIR), grid, ffsym.Thermal(temperature=2))
    assert set(table["status"]) >= {"ok", "infeasible", "invalid"}


@pytest.mark.usefixtures("large_batches")
@pytest.mark.parametrize(
    "path",
    [
        path
        for path in sorted(EXAMPLES.glob("*.toml"))
        if re.findall(r"\[(ramp|friction|device)\]", path.read_text("utf-8")) == ["ramp"]
        and not re.search(r"^(levels|spins|fermions) =", path.read_text("utf-8"), re.MULTILINE)
    ],
    ids=lambda path: path.stem,
)
def test_each_example_of_bosons_sweeps_in_one_batch(path, monkeypatch):
    model = ffsym.load_model(path)
    name, value = next(iter(model.parameters.items()))
    grid = {
        name: [0.97 * value, value],
        "protocol": ["ua", "cd"],
        "duration": model.ramp.duration * np.array([0.3, 1]),
    }
    monkeypatch.delattr(ModelStudy, "run")  # so that no point is left to it
    state = ffsym.Coherent(*[1 + 2j] * len(model.hamiltonian.coordinates))
    assert set(assert_as_by_hand(model, grid, state)["status"]) == {"ok"}


@pytest.mark.usefixtures("large_batches")
def test_the_pair_as_a_model_sweeps_its_closed_forms(paper_pair, paper_ramp):
    grid = {
        "gamma": [0.02, 0.05, 0, 2],
        "omega_b": [3, -1],
        "protocol": ["cd", "rw", "ff"],
        "duration": [8, 100],
    }
    table = assert_as_by_hand(paper_pair.model(paper_ramp(10)), grid, ffsym.Fock(3, 1))
    assert set(table["status"]) == {"ok", "warning", "infeasible", "invalid"}


def test_exact_pulses_are_designed_in_other_processes():
    model = ffsym.load_model(EXAMPLES / "crossing_modes.toml")
    table = ffsym.sweep({"duration": [12, 14], "Delta": [0.2, 0.3]}, model=model, workers=2)
    assert list(table["protocol"]) == ["exact"] * 4
    assert table["infidelity"].max() < 1e-18


def test_a_sweep_resumes_only_with_the_same_model_and_state(tmp_path):
    model, grid, out = read_model(PAIR), {"g": [0.02, 0.03, 0.04], "protocol": "ua"}, tmp_path / "table.csv"
    whole = ffsym.sweep(grid, model=model, out=out)
    header, first, *_ = out.read_text().splitlines(keepends=True)
    out.write_text(header + first.replace(repr(whole.rows[0]["infidelity"]), "77.0"))
    assert list(ffsym.sweep(grid, model=read_model(PAIR), out=out)["infidelity"]) == pytest.approx(
        [77, *whole["infidelity"][1:]]
    )
    for other in (
        {"model": read_model(PAIR.replace("y^2/2", "y^2/2.1"))},
        {"model": model, "state": ffsym.Fock(2, 0)},
    ):
        with pytest.raises(ffsym.InputError, match="another grid"):
            ffsym.sweep(grid, out=out, **other)


def test_no_name_of_a_parameter_is_reserved(tmp_path):
    renamed = read_model(
        PAIR.replace("g", "duration")
        .replace("m*", "status*")
        .replace("/m", "/status")
        .replace("m =", "status =")
    )
    table = ffsym.sweep(
        {"duration": 0.03, "status": 2, "run.duration": 5, "protocol": "ua"},
        model=renamed,
        out=tmp_path / "t.csv",
    )
    plain = ffsym.sweep({"g": 0.03, "m": 2, "duration": 5, "protocol": "ua"}, model=read_model(PAIR))
    assert table["infidelity"] == pytest.approx(plain["infidelity"])
    assert ffsym.Table.load(tmp_path / "t.csv") == table
    assert table.rows[0]["parameters.status"] == 2


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ({"s": 1}, {}, "s is driven"),
        ({"gg": 1}, {}, "Did you mean 'g'"),
        ({"protocol": "stirap"}, {}, "Unknown protocol 'stirap'"),
        ({}, {"state": ffsym.Fock(1)}, "describes 1 mode"),
        ({}, {"model": "model.toml"}, "must be of type ffsym.Model"),
    ],
)
def test_bad_input_is_named_before_anything_runs(grid, options, message):
    with pytest.raises(ffsym.InputError, match=message):
        ffsym.sweep(grid, **{"model": read_model(PAIR), **options})


def test_the_command_follows_landau_and_zener(tmp_path):
    text = 'modes = ["a", "b"]\nhamiltonian = "d*(a†*a - b†*b) + g*(a†*b + b†*a)"\ndriven = "d"\nparameters = {g = 1}\n'
    (path := tmp_path / "crossing.toml").write_text(
        text + "ramp = {start = -60, stop = 60, speed = 1, rounding = 20}", "utf-8"
    )
    printed = (
        CliRunner().invoke(app, ["sweep", str(path), "g=0.2:0.6:3", "protocol=ua", "--fock", "2,0"]).stdout
    )
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert [float(row["occupation_2"]) for row in rows] == pytest.approx(
        2 * np.exp(-np.pi * np.array([0.2, 0.4, 0.6]) ** 2), rel=1e-4
    )
