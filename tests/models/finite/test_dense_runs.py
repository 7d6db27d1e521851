"""Runs of random systems against SciPy, on matrices over all states. Those of fermions are Jordan and Wigner's."""

from functools import reduce

import numpy as np
import pytest
import qutip
import sympy as sp
from scipy.linalg import expm

import ffsym

S = sp.Symbol("s")
RAMP = ffsym.SmoothRamp(0.2, 1, duration=0.8)


class Case:
    def __init__(self, dense, schroedinger, kind, count):
        self.system = system = dense(kind, count)
        parts = [system.random(seed, 3 * count) / 4 for seed in (1, 2)]
        self.model = ffsym.Model(system.read(parts[0] + S * parts[1]), driven=S, ramp=RAMP)
        fixed, moving = map(system.matrix, parts)
        self.first, self.last = fixed + RAMP.start * moving, fixed + RAMP.stop * moving
        self.unitary = schroedinger(lambda t: fixed + RAMP(t) * moving, np.eye(system.size), RAMP.duration)

    def compare(self, state, density):
        """Simulate, compare all means with those from this initial ρ, and return the run and the final ρ."""
        run, final = (
            ffsym.simulate(self.model.design("ua"), state),
            self.unitary @ density @ self.unitary.conj().T,
        )
        energy, square = (np.trace(final @ each).real for each in (self.last, self.last @ self.last))
        assert (run.energy, run.energy_variance) == pytest.approx((energy, square - energy**2), abs=1e-8)
        assert run.work == pytest.approx(energy - np.trace(density @ self.first).real, abs=1e-8)
        names = list(self.system.operators)
        for left, right in ((names[0], names[-1]), (names[1], names[0]), (names[-2], names[1])):
            known = np.trace(final @ self.system.operators[left] @ self.system.operators[right])
            assert run.expect(f"{left}*{right}") == pytest.approx(known, abs=1e-9)
        return run, final


def projector(vector):
    return np.outer(vector, np.conj(vector))


def gibbs(hamiltonian, temperature):
    weights = expm(-hamiltonian / temperature)
    return weights / np.trace(weights)


@pytest.fixture
def case(dense, schroedinger):
    return lambda *system: Case(dense, schroedinger, *system)


@pytest.mark.parametrize("system", [("levels", 2), ("levels", 5), ("spins", 3), ("spins", 4)], ids=str)
def test_levels_and_spins_from_each_kind_of_state(case, system):
    case = case(*system)
    size = case.system.size
    (_, before), (_, after) = np.linalg.eigh(case.first), np.linalg.eigh(case.last)
    vector = np.exp(1j * np.arange(size)) / np.sqrt(size)

    run, final = case.compare(vector, projector(vector))
    constant = np.trace(case.first + case.last) / (2 * size) if system[0] == "spins" else 0
    unitary = case.unitary * np.exp(1j * constant * RAMP.duration)  # spins leave out the phase of a constant
    assert run.vector == pytest.approx(unitary @ vector, abs=1e-9)
    assert run.propagator == pytest.approx(unitary, abs=1e-9)
    assert run.populations == pytest.approx(final.diagonal().real, abs=1e-9)
    assert run.fidelity(vector) == pytest.approx((vector.conj() @ final @ vector).real, abs=1e-9)

    name = case.system.names[1] if system[0] == "levels" else "0" * (system[1] - 1) + "1"
    case.compare(ffsym.Level(name), projector(np.eye(size)[1]))
    run, final = case.compare(ffsym.Thermal(temperature=0.7), gibbs(case.first, 0.7))
    assert run.density_matrix == pytest.approx(final, abs=1e-9)
    mixed = 0.3 * projector(vector) + 0.7 * np.eye(size) / size
    assert run.fidelity(mixed) == pytest.approx(
        qutip.fidelity(*map(qutip.Qobj, (final, mixed))) ** 2, abs=1e-7
    )

    run, final = case.compare(ffsym.Level(1), projector(before[:, 1]))
    occupations = np.diag(after.conj().T @ final @ after).real
    assert run.occupations == pytest.approx(occupations, abs=1e-9)
    assert run.infidelity == pytest.approx(1 - occupations[1], abs=1e-9)


@pytest.mark.parametrize("count", [2, 3, 4, 6])
def test_fermions_from_each_kind_of_state(case, count):
    case = case("fermions", count)
    operators, names = case.system.operators, case.system.names
    (_, before), (_, after) = np.linalg.eigh(case.first), np.linalg.eigh(case.last)
    numbers = [operators[f"{name}_dag"] @ operators[name] for name in names]

    run, final = case.compare(ffsym.Level(0), projector(before[:, 0]))
    assert run.populations == pytest.approx([np.trace(final @ each).real for each in numbers], abs=1e-9)
    assert run.fidelity(ffsym.Level(0)) == pytest.approx(
        (after[:, 0].conj() @ final @ after[:, 0]).real, abs=1e-8
    )

    case.compare(ffsym.Fock(1, *[0] * (count - 1)), projector(before[:, 1]))
    case.compare(ffsym.Thermal(temperature=0.7), gibbs(case.first, 0.7))
    for filling, state in ((1, ffsym.Fock(f1=1)), (0.3, ffsym.Thermal(occupation={"f1": 0.3}))):
        factors = [np.diag([1 - share, share]) for share in filling * np.eye(count)[1]]
        case.compare(state, reduce(np.kron, factors))


def test_a_zero_mode_at_the_end_is_not_counted_among_the_quasiparticles(dense, schroedinger):
    """An open Ising chain ends with one, and its other quasiparticles are its kinks."""
    system, ramp = dense("fermions", 3), ffsym.SmoothRamp(3, 0, duration=2)
    bonds = system.read("(f0† - f0)*(f1† + f1) + (f1† - f1)*(f2† + f2)")
    field = system.read("2*(f0†*f0 + f1†*f1 + f2†*f2)")
    along, across = system.matrix(bonds), system.matrix(field)
    last = schroedinger(lambda t: ramp(t) * across - along, np.linalg.eigh(3 * across - along)[1][:, 0], 2)
    run = ffsym.simulate(ffsym.Model(field * S - bonds, driven=S, ramp=ramp).design("ua"), ffsym.Level(0))
    assert run.infidelity == pytest.approx((2 - (last.conj() @ along @ last).real) / 2, abs=1e-9)


@pytest.mark.parametrize("system", [("levels", 4), ("spins", 2), ("fermions", 2)], ids=str)
def test_cd_carries_each_eigenstate_to_its_partner_in_qutip_too(case, system):
    case = case(*system)
    protocol = case.model.design("cd")
    options = {"atol": 1e-12, "rtol": 1e-12, "max_step": protocol.max_step, "normalize_output": False}
    unitary = qutip.propagator(protocol.to_qutip(), protocol.duration, options=options).full()
    (_, before), (_, after) = np.linalg.eigh(case.first), np.linalg.eigh(case.last)
    kept, unassisted = (
        np.abs(after.conj().T @ each @ before).max(axis=0) for each in (unitary, case.unitary)
    )
    assert kept == pytest.approx(1, abs=1e-8)
    assert unassisted.min() < 0.99
    assert ffsym.simulate(protocol, ffsym.Level(0)).infidelity < 1e-18
