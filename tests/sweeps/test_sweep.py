import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import ffsym
from ffsym import InputError, Table
from ffsym.errors import collected_warnings

GRID = {"protocol": ["ua", "ff"], "s": [10, 30, 500]}


def test_rows_have_the_reference_values():
    table = ffsym.sweep({"protocol": ["ua", "rw"], "s": [1, 10, 30, 100]})
    expected = [0.0360909, 0.351805, 0.354939, 0.368565, 2.85954e-06, 1.43871e-05, 0.00217615, 33.2856]
    assert table["infidelity"] == pytest.approx(expected, rel=1e-4)
    assert table["s"].tolist() == [1, 10, 30, 100] * 2
    assert table.rows[-1]["status"] == "warning"
    assert "out of its range" in table.rows[-1]["message"]


def test_the_compiled_path_gives_what_simulate_gives():
    grid = {
        "protocol": ["ua", "cd", "rw"],
        "start": [-0.5, 0.05, 0.6],
        "stop": [-0.3, 0.4],
        "omega_b": [1, 3e7],
    }
    for row in ffsym.sweep(grid | {"gamma": [0.05, -0.1], "s": 2, "n_lower": 2}).rows:
        pair = ffsym.OscillatorPair(omega_b=row["omega_b"], gamma=row["gamma"])
        ramp = ffsym.SmoothRamp(row["start"], row["stop"], speed=pair.speed(2), rounding=0.1)
        with collected_warnings() as messages:
            run = ffsym.simulate(ffsym.design(row["protocol"], pair, ramp), ffsym.Fock(2, 1))
        assert row["status"] == ("warning" if messages else "ok")
        assert row["infidelity"] == pytest.approx(run.infidelity, rel=1e-6, abs=1e-18)
        assert [row["occupation_lower"], row["occupation_upper"]] == pytest.approx(run.occupations, abs=1e-8)


def test_points_that_cannot_be_run_become_rows():
    table = ffsym.sweep({"protocol": "ff", "s": [10, 500, 0], "start": [-0.67, -1.5]}, workers=1)
    assert table["status"].tolist() == ["ok", *["infeasible"] * 3, "invalid", "invalid"]
    assert "unstable" in table["message"][1]
    assert "1/M falls" in table["message"][2]
    assert table["infidelity"].mask.tolist() == [False] + [True] * 5


def test_processes_give_the_same_table_as_one_core():
    assert ffsym.sweep(GRID, workers=2) == ffsym.sweep(GRID, workers=1)


def test_a_bath_that_starts_in_equilibrium_with_s_takes_no_heat_from_it():
    grid = {"protocol": "cd", "s": 100, "start": -1e-3, "stop": 1e-3, "rounding": 1e-4, "bath_size": 1}
    table = ffsym.sweep(grid | {"bath_gamma": 0, "temperature_ratio": [1, 3, 5]}, kind="bath", workers=1)
    assert abs(table["heat"][0]) < 1e-2 * table["heat"][1]
    assert table["heat"][2] - table["heat"][1] == pytest.approx(table["heat"][1] - table["heat"][0])


def test_an_engine_that_has_broken_down_has_no_efficiency():
    table = ffsym.sweep({"r": [0.5, 1.2], "size": 40}, kind="engine", workers=1)
    assert table["efficiency"][0] == pytest.approx(0.5, abs=5e-3)  # Otto's, 1 − ω_C/ω_H
    assert table.rows[1]["efficiency"] is None
    assert "broken down" in table["message"][1]


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"gama": 0.1}, "Did you mean 'gamma'"),
        ({"bath_size": 10}, 'belongs to the kind "bath"'),
        ({"s": []}, "no values"),
        ({"s": [1, np.nan]}, "finite"),
        ({"s": {1, 2}}, "fixed order"),
        ({"s": 1, "speed": 1}, "only one of speed and s"),
        ({"protocol": "fe"}, "needs floquet_frequency"),
        ({"s": range(1, 10**4), "gamma": range(10**4)}, "the limit is 10,000,000"),
    ],
)
def test_bad_grids(grid, message):
    with pytest.raises(InputError, match=message):
        ffsym.sweep(grid)


@pytest.fixture
def saved(tmp_path):
    ffsym.sweep(GRID, out=tmp_path / "table.csv", workers=1)
    return tmp_path / "table.csv"


def test_resuming_from_any_cut_gives_the_same_file(saved):
    whole = saved.read_bytes()
    for cut in (0, *range(whole.index(b"\n") + 1, len(whole), 97)):
        saved.write_bytes(whole[:cut])
        ffsym.sweep(GRID, out=saved, workers=1)
        assert saved.read_bytes() == whole


def test_saved_rows_are_not_run_again(saved):
    first = repr(Table.load(saved).rows[0]["infidelity"])
    saved.write_text(saved.read_text().replace(first, "123.0"))
    assert ffsym.sweep(GRID, out=saved, workers=1)["infidelity"][0] == 123


@pytest.mark.parametrize(
    ("edit", "grid", "message"),
    [
        (lambda text: text, GRID | {"s": [10, 30, 400]}, "another grid"),
        (lambda text: text, GRID | {"gamma": 0.03}, "another grid"),
        (lambda text: "my,own\n1,2\n", GRID, "not the table of a sweep"),
        (lambda text: text.replace("ua,30.0", "ua,31.0"), GRID, "has been edited"),
        (lambda text: text.replace("ua,30.0", "ua"), GRID, "line 3: this row is damaged"),
    ],
)
def test_a_file_of_something_else_is_left_alone(saved, edit, grid, message):
    saved.write_text(before := edit(saved.read_text()))
    with pytest.raises(InputError, match=message):
        ffsym.sweep(grid, out=saved, workers=1)
    assert saved.read_text() == before
    assert ffsym.sweep(grid, out=saved, workers=1, overwrite=True) == Table.load(saved)


def test_a_killed_sweep_resumes_with_no_row_lost_or_doubled(tmp_path):
    path, speeds = tmp_path / "table.csv", list(range(1, 241))
    words = ["sweep", "protocol=ff", "s=1:240:240", "--out", path, "--workers", "1"]
    with subprocess.Popen([sys.executable, "-m", "ffsym", *words]) as process:
        while process.poll() is None and not (path.exists() and path.read_bytes().count(b"\n") > 10):
            time.sleep(0.005)
        process.kill()
    assert 10 <= len(Table.load(path)["index"]) < 240
    ffsym.sweep({"protocol": "ff", "s": speeds}, out=path, workers=1)
    assert Table.load(path)["s"].tolist() == speeds
    assert path.read_bytes().count(b"\n") == 241


def test_tables_of_format_1_still_open_and_resume(tmp_path):
    stored = Path(__file__).parent / "stored" / "format-1.csv"
    table = Table.load(stored)
    assert table["infidelity"][:2].tolist() == pytest.approx([0.351805, 0.354939], rel=1e-5)
    assert table["status"][-1] == "infeasible"
    (tmp_path / "table.csv").write_bytes(stored.read_bytes())
    assert ffsym.sweep(GRID, out=tmp_path / "table.csv") == table


def test_a_batch_judges_rw_as_single_runs_do(paper_pair):
    grid = {"s": [1, 10, 24, 30], "rounding": [0.1, 1e-4], "gamma": [0.02, 0.1]}
    table = ffsym.sweep(grid, workers=1)
    for row in table.rows:
        pair = ffsym.OscillatorPair(omega_b=3, gamma=row["gamma"])
        ramp = ffsym.SmoothRamp(-0.67, 0.67, speed=pair.speed(row["s"]), rounding=row["rounding"])
        with collected_warnings() as messages:
            ffsym.design("rw", pair, ramp)
        assert (row["status"], row["message"] or "") == ("warning" if messages else "ok", " ".join(messages))
    assert any("not accurate" in message for message in table["message"])

    ramp = ffsym.SmoothRamp(-0.67, 0.67, speed=0.01, rounding=1e-4)
    table = ffsym.sweep({"protocol": "rw", "duration": [50, 5000]}, model=paper_pair.model(ramp), workers=1)
    assert table["status"].tolist() == ["warning", "ok"]
    assert "not accurate" in table["message"][0]
