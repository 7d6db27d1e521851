"""The command keeps its flags, its JSON and its exit statuses."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import ffsym
import ffsym_generated

from .commands import CASES, run
from .comparison import assert_as_released, baseline

pytestmark = pytest.mark.usefixtures("in_scratch_folder")

FLAGS, RELEASED = baseline("flags"), baseline("commands")


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_is_accepted(command):
    """The whole line is parsed before `--help` acts, so an unknown flag gives the status 2."""
    for flag, takes_value in FLAGS[command].items():
        value = "1" if takes_value else ""
        assert run(f"{command} {flag} {value} --help")[0] == 0, flag
    assert run(f"{command} --no-such-flag --help")[0] == 2


@pytest.mark.parametrize("name", CASES | RELEASED)
def test_a_command_gives_what_it_gave(name):
    assert_as_released(CASES[name](), RELEASED[name])


@pytest.mark.parametrize(
    "line",
    [
        "--help",
        "design -p rw",
        "simulate -p ua --points 3",
        "engine",
        "show a1",
        "show a1 --latex --alone",
        "sweep s=10 --workers 1 --out new.csv",
    ],
)
def test_a_command_that_succeeds_prints_and_exits_with_0(line):
    status, output = run(line)
    assert status == 0
    assert output.strip()


@pytest.mark.parametrize(
    "line",
    [
        "no-such-command",
        "verify missing.toml",
        "show no_such_formula",
        "generate missing.toml",
        "design -p ff -s 500",
        "design -p rw --max-coupling 0.03",
        "simulate -p no-such-protocol",
        "simulate --speed 0.1 -s 10",
        "simulate --fock 1,x",
        "simulate --waveform missing.csv",
        "engine -r 0.5 --temperature-cold 20",
        "sweep no_such_parameter=1",
        "sweep s=1:2",
        "figures no-such-figure",
    ],
)
def test_bad_or_infeasible_input_exits_with_2(line):
    assert run(line) == (2, "")


@pytest.mark.parametrize("line", ["design -p rw --out mine.csv", "sweep s=10 --workers 1 --out mine.csv"])
def test_a_file_of_the_user_is_replaced_only_by_force(line):
    mine = Path("mine.csv")
    mine.write_text("my notes\n")
    assert run(line)[0] == 2
    assert mine.read_text() == "my notes\n"
    assert run(f"{line} --force")[0] == 0
    assert "my notes" not in mine.read_text(encoding="utf-8")


def test_the_package_runs_as_a_module():
    folders = [str(Path(package.__file__).parents[1]) for package in (ffsym, ffsym_generated)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    done = subprocess.run(
        [sys.executable, "-m", "ffsym", "--version"], capture_output=True, text=True, env=environment
    )
    assert (done.returncode, done.stdout.split()) == (0, ["ffsym", ffsym.__version__])
