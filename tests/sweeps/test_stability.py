"""Charts of stability where the drive vanishes. There, a stiffness a < 0 grows at the rate √−a."""

import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import ffsym
from ffsym.cli import app
from ffsym.models.file import read_model

EXAMPLES = Path(__file__).parents[2] / "examples"
TRAP = (
    'coordinates = ["x"]\nmomenta = ["p"]\nhamiltonian = "p^2/2 + ({})*x^2/2"\nduration = 1\n'
    "parameters = {{q = {}}}"
)


def simulated(*words):
    return json.loads(CliRunner().invoke(app, ["simulate", *map(str, words), "--json"]).stdout)


@pytest.mark.parametrize("own_q", [0, 0.3])
def test_a_chart_may_start_with_no_drive(own_q):
    trap = ffsym.load_model(EXAMPLES / "paul_trap.toml").replace(parameters={"a": 0.5, "q": own_q})
    table = ffsym.sweep({"a": [0.5, -0.04], "q": [0, 0.3]}, model=trap, workers=1)
    assert table["status"].tolist()[:2] == ["ok", "ok"]
    assert table["floquet_growth"].tolist() == pytest.approx([0, 0, 0.2, 0], abs=1e-9)
    assert trap.replace(parameters={"q": 0}).floquet_exponents() == pytest.approx([1j * np.sqrt(0.5)])


def test_a_drive_may_vanish_at_another_value():
    model = read_model(TRAP.format("-4 + (q - 1)*cos(2*t)", 2))
    assert ffsym.sweep({"q": 1}, model=model, workers=1)["floquet_growth"][0] == pytest.approx(2)


def test_a_point_with_no_period_keeps_its_other_results():
    model = read_model(TRAP.format("1 + (cos(t) + cos(q*t))/9", 2))
    (row,) = ffsym.sweep({"q": np.sqrt(2)}, model=model, workers=1).rows
    assert (row["status"], row["floquet_growth"]) == ("warning", None)
    assert row["occupation_1"] == pytest.approx(1, abs=0.01)


def test_the_command_gives_exponents_unasked_only_for_two_periods():
    squeezer = (EXAMPLES / "two_mode_squeezer.toml", "--expect", "a†*a")
    assert "floquet_exponents" not in simulated(*squeezer)
    assert "floquet_exponents" not in simulated(*squeezer, "--duration", 5)
    asked = simulated(*squeezer, "--duration", 5, "--period", 5)
    assert asked["floquet_exponents"]["growth"] == pytest.approx([1 / 5] * 2)  # the area over the period
    assert "floquet_exponents" in simulated(EXAMPLES / "paul_trap.toml", "--duration", 2 * np.pi)
    assert "floquet_exponents" not in simulated(EXAMPLES / "paul_trap.toml", "--duration", 6)
