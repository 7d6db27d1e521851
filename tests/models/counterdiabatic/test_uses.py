"""An approximate drive as a waveform, in QuTiP, in a sweep, as emitted code, and from the command line."""

import json
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp

import ffsym
from ffsym import InputError, Level, SmoothRamp, Waveform
from ffsym.cli import main

CHAIN = str(Path(__file__).parents[3] / "examples" / "ising_chain.toml")
QUBIT = str(Path(__file__).parents[3] / "examples" / "landau_zener.toml")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        with pytest.raises(SystemExit) as stop:
            main(list(words))
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return err if status else json.loads(out) if "--json" in words else out

    return run


@pytest.mark.parametrize("options", [{"terms": ["a_y + b_y", "g*a_y*b_z + a_z*b_y"]}, {"order": 1}])
def test_a_saved_waveform_knows_what_its_columns_multiply(two_spins, method, tmp_path, options):
    model = two_spins.replace(time_unit="us")
    protocol = pickle.loads(pickle.dumps(model.design("cd", **options)))
    protocol.sample(1000).save(tmp_path / "drive.csv", units={"frequency": "/2pi (MHz)"})
    waveform = Waveform.load(tmp_path / "drive.csv")
    assert {waveform.units[name] for name in protocol.terms} == {"2pi (MHz)"}
    found = ffsym.simulate(waveform.protocol(model), Level(0)).infidelity
    assert found == pytest.approx(protocol.remainder().infidelity, rel=1e-6)
    with pytest.raises(InputError, match="must record what it multiplies"):
        Waveform(waveform.times, waveform.controls).protocol(two_spins)


@pytest.mark.parametrize("method", ["numeric"], indirect=True)
def test_operators_that_were_found_numerically_are_not_taken_for_others(two_spins, method):
    protocol = two_spins.design("cd", order=1)
    waveform = protocol.sample(100)
    assert dict(protocol.terms) == {"v1": "a_z b_y + a_y b_z − 0.5 a_y − 0.5 b_y"}  # i[H, ∂H], as J = −2h
    with pytest.warns(ffsym.ValidityWarning, match=r"was made for h = 0\.5"):
        played = waveform.protocol(two_spins.replace(parameters={"h": 2}))
    assert (played.schedule.system.controls["v1"] == protocol.schedule.system.controls["v1"]).all()
    other = two_spins.replace(hamiltonian=two_spins.hamiltonian + "a_z")
    with pytest.raises(InputError, match="for another Hamiltonian"):
        waveform.protocol(other)


def test_terms_in_sympys_operators_are_recorded_so_that_they_can_be_read():
    s, ramp = sp.Symbol("s", real=True), SmoothRamp(-1, 1, duration=1)
    for first, second in ((FermionOp(1), FermionOp(2)), (BosonOp("a"), BosonOp("b"))):
        hop = Dagger(first) * second
        expr = s * (Dagger(first) * first - Dagger(second) * second) + hop + Dagger(hop)
        model = ffsym.Model(ffsym.Quadratic.from_ladder(expr, modes=[first, second]), driven=s, ramp=ramp)
        protocol = model.design("cd", terms=[sp.I * (hop - Dagger(hop))])
        assert protocol.remainder().unassisted_infidelity > 0.1
        assert (
            ffsym.simulate(protocol.sample(500).protocol(model), protocol.remainder().state).infidelity
            < 1e-12
        )


@pytest.mark.parametrize("method", ["numeric"], indirect=True)
def test_qutip_and_assess_agree_with_the_report(two_spins, method):
    qutip = pytest.importorskip("qutip")
    protocol = two_spins.design("cd", order=1)
    hamiltonian, expected = protocol.to_qutip(), protocol.remainder().infidelity
    first, last = (hamiltonian(t).groundstate()[1] for t in (0, 1))
    options = {"max_step": protocol.max_step, "atol": 1e-11, "rtol": 1e-10}
    final = qutip.sesolve(hamiltonian, first, [0, 1], options=options).final_state
    assert 1 - abs(last.overlap(final)) ** 2 == pytest.approx(expected, rel=1e-6)
    assessment = protocol.assess(Level(0))
    assert assessment.infidelity == pytest.approx(expected)
    assert np.isfinite([assessment.bandwidth, *assessment.slew.values()]).all()


def test_a_sweep_varies_the_order_or_the_terms(two_spins):
    table = ffsym.sweep({"protocol": ["ua", "cd"], "cd_order": [1, 2]}, model=two_spins, workers=1)
    first, second = (two_spins.design(order=order).remainder() for order in (1, 2))
    expected = [*[first.unassisted_infidelity] * 2, first.infidelity, second.infidelity]
    assert table["infidelity"] == pytest.approx(expected)
    x, p, w = sp.symbols("x p w")
    trap = ffsym.Quadratic(p**2 / 2 + w * x**2 / 2, coordinates=[x], momenta=[p])
    model = ffsym.Model(trap, driven=w, ramp=SmoothRamp(1, 4, duration=0.5))
    table = ffsym.sweep({"cd_terms": ["x^2", "x^2; x*p"]}, model=model, workers=1)
    assert table["infidelity"][0] > 0.1 > 1e-18 > table["infidelity"][1]
    with pytest.raises(InputError, match='cd_order is for the protocol "cd"'):
        ffsym.sweep({"protocol": "ua", "cd_order": 1}, model=model)


def test_the_commands_report_what_is_left(command):
    expected = ffsym.load_model(CHAIN).design(order=2).remainder()
    found = command("simulate", CHAIN, "--cd-order", "2", "--json")
    assert found["infidelity"] == found["remainder"]["infidelity"] == pytest.approx(expected.infidelity)
    assert found["remainder"]["unassisted_infidelity"] == pytest.approx(expected.unassisted_infidelity)
    assert found["remainder"]["action"] == round(expected.action, 3)
    found = command(
        "design", QUBIT, "--term", "s_x", "--term", "s_y", "--level", "up", "--out", "a.npz", "--json"
    )
    assert (found["terms"], found["keeps"]) == ({"u1": "s_x", "u2": "s_y"}, None)
    assert (found["remainder"]["state"], found["remainder"]["action"]) == ("Level('up')", 0)
    assert command("simulate", QUBIT, "--waveform", "a.npz", "--json")["infidelity"] < 1e-9
    assert "Remainder" in command("design", QUBIT, "--cd-order", "1")
    assert "use --cd-order" in command("design", QUBIT, "-p", "cd", "--order", "2", status=2)
    assert "model of your own" in command("simulate", "--cd-order", "1", status=2)


def test_the_closed_form_is_shown_and_emitted(command, tmp_path):
    assert command("show", CHAIN, "a1", "--cd-order", "1", "--alone") == "a1 = -1/(4*(g**2 + 1))\n"
    command("generate", QUBIT, "--term", "s_x", "--term", "s_y", "--out", "code")
    (python,) = (tmp_path / "code").rglob("controls.py")
    found = runpy.run_path(str(python))["cd"]((0.3, 2.0), 0.4)
    assert tuple(found) == pytest.approx((0, -2 * 0.4 / (2 * (0.3**2 + 0.4**2))))
    for ending in ("py", "h", "tex"):
        text = "".join(path.read_text("utf-8") for path in (tmp_path / "code").rglob(f"*.{ending}"))
        assert "approximate" in text, ending
        assert "transitionless" not in text, ending
