"""The Gaussian method against the Schrödinger equation in a truncated Fock space."""

import operator
import pickle

import numpy as np
import pytest

import ffsym

qutip = pytest.importorskip("qutip")
OPTIONS = {"method": "vern9", "atol": 1e-9, "rtol": 1e-8, "nsteps": 10**7, "normalize_output": False}


@pytest.mark.parametrize("name", ["ua", "rw"])
def test_sesolve_gives_the_same_infidelity(paper_pair, paper_ramp, name):
    protocol = ffsym.design(name, paper_pair, paper_ramp(24))
    hamiltonian = protocol.to_qutip(28)

    def level(lam):
        return np.sqrt(np.linalg.eigvalsh(9 * np.array([[1 + lam, -0.02], [-0.02, 1]]))) @ [3.5, 1.5]

    energies, states = np.linalg.eigh(hamiltonian(0).full())
    start = qutip.Qobj(states[:, np.abs(energies - level(-0.67)).argmin()], dims=[[28, 28], [1]])
    end = qutip.sesolve(hamiltonian, start, [0, protocol.duration], options=OPTIONS).final_state
    infidelity = ((hamiltonian(protocol.duration) - level(0.67)) * end).norm() ** 2 / 9
    assert infidelity == pytest.approx(ffsym.simulate(protocol, ffsym.Fock(3, 1)).infidelity, rel=1e-3)


def test_linear_terms_of_a_model_reach_qutip(tmp_path):
    (tmp_path / "trap.toml").write_text(
        'coordinates = ["x"]\nmomenta = ["p"]\nhamiltonian = "p^2/2 + 2*(x - q)^2"\ndriven = "q"\n'
        "[ramp]\nstart = 0\nstop = 1\nspeed = 0.5\nrounding = 0.1\n"
    )
    protocol = ffsym.load_model(tmp_path / "trap.toml").design("ua")
    hamiltonian = protocol.to_qutip(40)
    start, last = hamiltonian(0).groundstate()[1], hamiltonian(protocol.duration)
    end = qutip.sesolve(hamiltonian, start, [0, protocol.duration], options=OPTIONS).final_state
    run = ffsym.simulate(protocol, ffsym.Fock(0))
    gained = qutip.expect(last, end) - last.groundstate()[0]
    assert gained == pytest.approx(run.energy - run.adiabatic_energy, rel=1e-4)


def test_a_space_too_large_is_refused(paper_pair, paper_ramp):
    with pytest.raises(ffsym.InputError, match="cutoff"):
        ffsym.design("ua", paper_pair, paper_ramp(10)).to_qutip(10**6)


def test_the_hamiltonian_can_be_pickled(paper_pair, paper_ramp):
    hamiltonian = ffsym.design("cd", paper_pair, paper_ramp(100)).to_qutip(3)
    assert pickle.loads(pickle.dumps(hamiltonian))(6.0) == hamiltonian(6.0) != hamiltonian(5.0)


@pytest.mark.parametrize("interpolation", ["hold", "linear", "pchip"])
def test_with_max_step_sesolve_sees_a_narrow_pulse(trap, interpolation):
    times = np.linspace(0, 20, 2001)
    pulse = 1 + 3 * np.exp(-(((times - 13.3) / 0.03) ** 2))
    protocol = ffsym.Waveform(times, {"w": pulse}).protocol(model=trap, interpolation=interpolation)
    hamiltonian = protocol.to_qutip(30)
    lowest, start = hamiltonian(0).groundstate()

    def gained(**options):
        end = qutip.sesolve(hamiltonian, start, np.linspace(0, 20, 6), options=options).final_state
        return qutip.expect(hamiltonian(20), end) - lowest

    run = ffsym.simulate(protocol, ffsym.Fock(0))
    assert 0.001 < protocol.max_step < 0.025  # the pulse is 0.05 wide
    assert gained(max_step=protocol.max_step) == pytest.approx(run.energy - run.adiabatic_energy, rel=1e-3)
    assert run.energy - run.adiabatic_energy > 0.05


def test_max_step_resolves_a_resonance_and_a_fast_drive(paper_pair, paper_ramp):
    # The counter-diabatic term is a Lorentzian with a full width of 4γ/λ̇.
    ramp = paper_ramp(10)
    assert 0.02 < ffsym.design("cd", paper_pair, ramp).max_step / (4 * 0.02 / ramp.speed) < 0.3
    assert (
        0.02 < ffsym.design("fe", paper_pair, ramp, floquet_frequency=500).max_step * 500 / (2 * np.pi) < 0.3
    )


def test_the_hamiltonian_goes_through_qsave_and_parallel_map(trap, tmp_path):
    hamiltonian = trap.design("cd").to_qutip(5)
    qutip.qsave(hamiltonian, tmp_path / "saved")
    assert qutip.qload(tmp_path / "saved")(1.0) == hamiltonian(1.0) != hamiltonian(0.5)
    there = qutip.parallel_map(operator.call, [hamiltonian] * 2, task_args=(1.0,), map_kw={"num_cpus": 2})
    assert there == [hamiltonian(1.0)] * 2
