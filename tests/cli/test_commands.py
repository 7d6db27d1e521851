import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ffsym
from ffsym.cli import main

MODEL = Path(__file__).parents[2] / "examples" / "crossing_modes.toml"


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command line, checks its exit status, and returns what it printed (or its JSON)."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        words = [str(MODEL) if word == "MODEL" else word for word in line.split()]
        with pytest.raises(SystemExit) as exit:
            main(words)
        out, err = capsys.readouterr()
        assert exit.value.code == status, err
        return err if status == 2 else json.loads(out) if "--json" in words else out

    return run


def test_help_and_import_load_no_heavy_library():
    script = "import sys, ffsym.cli; print({'numpy', 'sympy', 'numba', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_version(command):
    assert command("--version").split() == ["ffsym", ffsym.__version__]


def test_show(command):
    assert "a1" in command("show")
    assert r"\lambda" in command("show a1 --latex")
    assert command("show rw_angle --latex").count(" \\\\\n") == 1  # between the angle and its tangent
    assert command("show a1 --json")["expr"] == str(ffsym.derive("a1").expr)


def test_generate_a_model_and_check_it(command):
    command("generate MODEL --out out --check", status=1)
    files = command("generate MODEL --out out --json")["files"]
    assert "up to date" in command("generate MODEL --out out --check")
    (Path("out") / files[-1]).write_text("mine")
    assert command("generate MODEL --out out --check --json", status=1)["stale"] == files[-1:]
    assert "did not write it" in command("generate MODEL --out out", status=2)


def test_simulate(command):
    assert "0.351805" in command("simulate -p ua")
    results = command("simulate -p cd --occupation 2,0.5 --points 4 --json")
    assert np.array(results["trajectory"]["occupations"]) == pytest.approx(np.tile([2, 0.5], (4, 1)))
    assert "Trajectory" in command("simulate -p cd --coherent 1+2j,0 --points 3")


def test_simulate_on_a_bath(command):
    results = command("simulate -p ff -s 100 --bath-temperature 50 --json")
    assert abs(results["first_law_residual"]) < 1e-8 * abs(results["heat"])
    alone = command("simulate -p ff -s 100 --bath-temperature 50 --no-heat --json")
    assert alone["system_energy"] == pytest.approx(results["system_energy"], rel=1e-9)


@pytest.mark.parametrize(("system", "options", "file"), [("", "-s 500", "a.csv"), ("MODEL", "", "a.npz")])
def test_a_designed_waveform_plays_back(command, system, options, file):
    designed = command(f"design {system} {options} --out {file} --json")
    played = command(f"simulate {system} --waveform {file} --json")
    assert designed["infidelity"] < 1e-16
    assert played["infidelity"] < 1e-6
    assert played["infidelity"] == pytest.approx(designed["waveform"]["infidelity_pchip"], rel=1e-2)


def test_the_default_rate_keeps_a_sensitive_pulse_exact(command):
    designed = command(f"design {MODEL.with_name('transported_trap.toml')} --out a.csv --json")
    assert designed["waveform"]["infidelity_pchip"] < 1e-9


def test_a_rate_that_spoils_the_pulse_warns(capsys):
    with pytest.raises(SystemExit):
        main(["design", "-s", "500", "--sample-rate", "6"])
    assert "Warning: Sampling at a rate of 6" in capsys.readouterr().err


def test_design_shows_the_speed_limit(command):
    printed = command("design -s 100 --max-coupling 0.2")
    assert "5.23599" in printed  # π/0.6
    assert all(word in printed for word in ("duration", "bandwidth", "slew", "gain", "detuning", "timing"))


def test_engine(command):
    assert command("engine --size 40 -r 0.5 --json")["efficiency"] == pytest.approx(0.5, abs=5e-3)
    assert "has broken down" in command("engine --size 40 -r 1.2")


def test_sweep(command):
    rows = command("sweep protocol=ua s=1:100:3:log --json")
    assert [row["infidelity"] for row in rows] == pytest.approx([0.0360909, 0.351805, 0.368565], rel=1e-5)
    assert command("sweep s=1,2").startswith("index,s,")
    assert "2 rows: 1 ok, 1 infeasible" in command("sweep protocol=ff s=1,500 --out t.csv --workers 1")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("show a5", "Did you mean"),
        ("verify nowhere.toml", "Cannot read nowhere.toml"),
        ("verify MODEL --gamma 0.1", "--gamma is for the paper's pair"),
        ("simulate --speed 0", "speed must be greater than 0"),
        ("simulate --gamma nan", "gamma must be a finite number"),
        ("simulate --speed 1 -s 1", "only one of --speed and --s"),
        ("simulate -p ff -s 500", "does not exist"),
        ("simulate -s 1e-8", "--max-steps"),
        ("simulate --fock 1,x", "--fock needs whole numbers"),
        ("simulate --fock 1", "describes 1 mode"),
        ("simulate --bath-size 10", "needs a bath"),
        ("simulate --waveform a.csv -s 10", "does not apply to a waveform"),
        ("design --out a.txt", ".csv or .npz"),
        ("design -p fe --floquet-frequency 480 --sample-rate 100", "would alias"),
        ("engine --temperature-cold 200", "temperature"),
        ("engine --speed 1e-8", "--max-steps"),
        ("sweep MODEL nonsense=1", "no parameter 'nonsense'"),
        ("sweep MODEL --kind bath", "takes no model"),
        ("sweep s=1 --fock 1,0", "goes with a model"),
        ("sweep s=1:2", "FIRST:LAST:COUNT"),
        ("sweep s=0:2:3:log", "same sign"),
        ("sweep s=1 s=2", "once"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(command, line, message):
    assert message in command(line, status=2)
    assert not list(Path().iterdir())
