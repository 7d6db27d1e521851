"""Where every frequency is 0, all states have one energy, and 𝒲 cannot tell them apart."""

import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import ffsym
from ffsym import Fock
from ffsym.cli import app
from ffsym.errors import UndefinedError
from ffsym.models.file import read_model

EXAMPLES = Path(__file__).parents[2] / "examples"
SQUEEZER = EXAMPLES / "two_mode_squeezer.toml"
HOPPING = 'modes = ["a", "b"]\nhamiltonian = "g*(a†*b + b†*a)"\nduration = 1\n[pulses]\ng = "{}"\n'


@pytest.mark.parametrize("name", ["two_mode_squeezer", "dark_mode_transfer"])
def test_a_run_and_an_assessment_have_no_infidelity(name):
    protocol = ffsym.load_model(EXAMPLES / f"{name}.toml").design()
    run = ffsym.simulate(protocol, Fock(a=1), times=[0, protocol.duration])
    for owner in (run, run.trajectory):
        with pytest.raises(UndefinedError, match=r"frequency 0.*run\.expect"):
            owner.infidelity  # noqa: B018
    with pytest.warns(ffsym.ValidityWarning, match="frequency 0"):
        assessment = protocol.assess(Fock(a=1))
    assert {assessment.infidelity, *assessment.sensitivity.values()} == {None}


def test_a_trajectory_may_start_with_no_frequency():
    """The vacuum is an eigenstate of every exchange, so its 𝒲 is 0 all the way."""
    run = ffsym.simulate(read_model(HOPPING.format("t")).design(), Fock(a=0), times=[0, 0.5, 1])
    assert run.trajectory.infidelity == pytest.approx([0, 0, 0], abs=1e-20)


@pytest.mark.parametrize("expect", [None, ["a†*a"]])
def test_a_sweep_leaves_the_cell_empty_and_the_row_ok(expect, tmp_path):
    model, out = ffsym.load_model(SQUEEZER), tmp_path / "rows.csv"
    ffsym.sweep({"r": [0.5, 1]}, model=model, state=Fock(a=0), expect=expect, workers=1, out=out)
    table = ffsym.Table.load(out)
    assert [(row["status"], row["infidelity"]) for row in table.rows] == [("ok", None)] * 2
    assert table["occupation_1"].tolist() == pytest.approx(np.sinh([0.5, 1]) ** 2)
    assert ("frequency is 0" in (table.rows[0]["message"] or "")) == (expect is None)


def test_a_command_that_is_given_an_operator_does_not_warn():
    words = ["simulate", str(SQUEEZER), "--fock", "a=0", "--expect", "a†*a", "--points", "2", "--json"]
    results = json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)
    assert results["infidelity"] is results["trajectory"]["infidelity"] is None
    assert results["expect"]["a†*a"] == pytest.approx(np.sinh(1) ** 2)
