"""The flags for a device and for units, against the same steps in Python."""

import json

import numpy as np
import pytest

import ffsym
from ffsym.cli import main

SWAP = """
time_unit = "us"
modes = ["a", "b"]
hamiltonian = "g*(a_dag*b + b_dag*a) + 3*a_dag*a + 3*b_dag*b"
duration = 1
[pulses]
g = "pi*sin(pi*t)^2"
[device]
sample_rate = 50
full_scale = { g = 5 }
"""
FLAGS = "--granularity 16 --bits 6 --low-pass g=4,2,bessel --fock a=1 --expect b_dag*b --json"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "swap.toml").write_text(SWAP)

    def run(words, status=0):
        with pytest.raises(SystemExit) as stop:
            main(words.split())
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed.err if status else printed.out

    return run


def test_design_writes_for_the_device_and_simulate_plays_through_it(command, tmp_path):
    designed = json.loads(command(f"design swap.toml {FLAGS} --out g.csv --unit t=ns --unit g=/2pi(kHz)"))
    written = ffsym.Waveform.load(tmp_path / "g.csv")
    assert written.times == pytest.approx(20 * np.arange(designed["waveform"]["samples"]))
    codes = 2e-3 * np.pi * written.controls["g"] * 31 / 5
    assert codes == pytest.approx(np.rint(codes), abs=1e-10)
    swapped = np.sin(codes.sum() * 5 / 31 / 50) ** 2  # a filter with a gain of 1 keeps the area of a pulse
    assert swapped < 1 - 1e-7
    assert designed["played"]["expectations"]["b_dag*b"] == pytest.approx(swapped, abs=1e-9)
    simulated = json.loads(command(f"simulate swap.toml --waveform g.csv {FLAGS}"))
    assert simulated["expect"]["b_dag*b"] == pytest.approx(swapped, abs=1e-9)
    assert "after the device" in command("design swap.toml --fock a=1")


def test_an_open_two_pi_is_settled_by_a_flag(command, tmp_path):
    (tmp_path / "g.csv").write_text("t (ns),g (MHz)\n0,0.1\n500,0.1\n")
    words = "simulate swap.toml --waveform g.csv --no-device --fock a=1 --expect b_dag*b --json"
    assert "--hertz cycles" in command(words, 2)
    for meaning, angle in (("cycles", 0.1 * np.pi), ("angular", 0.05)):
        found = json.loads(command(f"{words} --hertz {meaning}"))["expect"]["b_dag*b"]
        assert found == pytest.approx(np.sin(angle) ** 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("design --bits 8", "needs --sample-rate"),
        ("design --out g.csv --unit t=ns", "states its unit of time"),
        ("design swap.toml --unit t=ns", "--unit needs --out"),
        ("design swap.toml --time-unit ns", "this one is in us"),
        ("design swap.toml --no-device --bits 8", "does not go with --no-device"),
        ("design swap.toml --low-pass 5,bessel", "CUTOFF[,ORDER[,KIND]]"),
        ("design swap.toml --full-scale g=3", "Widen full_scale"),
        ("simulate swap.toml --low-pass 5", "--low-pass needs --waveform"),
    ],
)
def test_flags_that_do_not_fit(command, words, message):
    assert message in command(words, 2)
