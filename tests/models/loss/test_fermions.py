"""Linear loss on fermions, against the master equation over all states, in Jordan and Wigner's matrices."""

import numpy as np
import pytest
import qutip
import sympy as sp
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.fermion import FermionOp

import ffsym
from ffsym.dynamics.fermion_fidelity import mixed_fidelity
from ffsym.errors import InputError

TIGHT = {"atol": 1e-13, "rtol": 1e-12, "nsteps": 10**6}
A, B, C = (qutip.fdestroy(3, k) for k in range(3))


def correlations(density):
    psi = [A, B, C, A.dag(), B.dag(), C.dag()]
    return np.array([[(j.dag() * i * density).tr() for j in psi] for i in psi])


def gibbs(hamiltonian, temperature):
    return (-hamiltonian / temperature).expm().unit()


@pytest.fixture(scope="module")
def chain(finite):
    """A chain with complex hopping and pairing and moving baths, and QuTiP's operators, which are written apart."""
    text = "(1 + t)*a†*a + 0.4*b†*b - 0.7*c†*c + u*(a†*b + b†*a) + hop + dag(hop)"
    baths = (
        {"operator": "a + i*exp(i*t)*b†/2", "rate": "0.3*(1 + t)", "occupation": 0.6},
        {"operator": "c† + b/3", "rate": 0.5},
    )
    model = finite(
        "fermions", "abc", text, *baths, top="duration = 2", pulses={"u": "cos(t)"}, hop="i*b†*c/2 + 0.3*a*c"
    )

    def hamiltonian(t):
        half = np.cos(t) * A.dag() * B + 0.5j * B.dag() * C + 0.3 * A * C
        return (1 + t) * A.dag() * A + 0.4 * B.dag() * B - 0.7 * C.dag() * C + half + half.dag()

    def first(t):
        return np.sqrt(0.3 * (1 + t)) * (A + 0.5j * np.exp(1j * t) * B.dag())

    c_ops = [
        qutip.QobjEvo(lambda t: np.sqrt(1.6) * first(t)),
        qutip.QobjEvo(lambda t: np.sqrt(0.6) * first(t).dag()),
        qutip.QobjEvo(np.sqrt(0.5) * (C.dag() + B / 3)),
    ]
    return model, qutip.QobjEvo(hamiltonian), c_ops


def test_a_run_agrees_with_the_master_equation(chain):
    model, hamiltonian, c_ops = chain
    start, last = hamiltonian(0).groundstate()[1], hamiltonian(2)
    wanted = qutip.mesolve(hamiltonian, start, [0, 2], c_ops, options=TIGHT).final_state
    run = ffsym.simulate(model.design(), ffsym.Level(0))
    assert run.density_matrix == pytest.approx(correlations(wanted), abs=1e-10)
    assert run.expect("a*c") == pytest.approx(qutip.expect(A * C, wanted), abs=1e-10)
    assert run.energy == pytest.approx(qutip.expect(last, wanted), abs=1e-10)
    assert run.energy_variance == pytest.approx(qutip.variance(last, wanted), abs=1e-9)
    change = qutip.expect(last, wanted) - qutip.expect(hamiltonian(0), start)
    assert run.work + run.absorbed_heats.sum() == pytest.approx(change, abs=1e-9)
    assert run.fidelity(ffsym.Level(0)) == pytest.approx(
        qutip.expect(wanted, last.groundstate()[1]), abs=1e-10
    )
    mixed = qutip.fidelity(wanted, gibbs(last, 0.9)) ** 2
    assert run.fidelity(ffsym.Thermal(temperature=0.9)) == pytest.approx(mixed, abs=1e-9)
    assert run.infidelity == pytest.approx(run.occupations.sum(), abs=1e-12)


def test_the_steady_state_and_the_operators_for_qutip(chain):
    model, hamiltonian, c_ops = chain
    wanted = qutip.steadystate(hamiltonian(1), [each(1) for each in c_ops])
    assert model.steady_state(1).density_matrix == pytest.approx(correlations(wanted), abs=1e-12)
    for given, written in zip(model.design().to_qutip().c_ops, c_ops, strict=True):
        assert qutip.QobjEvo(given)(1.3).full() == pytest.approx(written(1.3).full(), abs=1e-14)


def test_the_fidelity_of_mixed_states_with_a_full_and_an_empty_mode():
    def product(*fillings):
        return qutip.tensor([qutip.qdiags([1 - n, n], 0) for n in fillings])

    generator = 0.7j * A.dag() * B + 0.4 * B * C + A.dag() * C
    turn, first = (generator - generator.dag()).expm(), product(1, 0.3, 0)
    second = turn * product(0.2, 0, 0.9) * turn.dag()
    roots = [turn * product(0.2, 0, 0.9).sqrtm() * turn.dag(), first.sqrtm()]
    wanted = np.linalg.svdvals((roots[0] * roots[1]).full()).sum() ** 2
    assert mixed_fidelity(correlations(first), correlations(second)) == pytest.approx(wanted, abs=1e-7)


def test_a_temperature_gives_fermis_occupation():
    c, (energy, kappa) = FermionOp("c"), sp.symbols("energy kappa")
    losses = [ffsym.Loss(c, rate=kappa, temperature=0.5)]
    model = ffsym.Model(
        energy * Dagger(c) * c, losses=losses, parameters={energy: 0.8, kappa: 0.3}, duration=2
    )
    fermi, rate = 1 / (np.exp(1.6) + 1), 0.3 / np.tanh(0.8)
    assert model.steady_state().populations == pytest.approx([fermi], rel=1e-14)
    run = ffsym.simulate(model.design(), ffsym.Fock(1))
    assert run.populations == pytest.approx([fermi + (1 - fermi) * np.exp(-2 * rate)], rel=1e-13)
    assert run.infidelity == pytest.approx((1 - fermi) * (1 - np.exp(-2 * rate)), rel=1e-13)


def test_the_current_between_two_reservoirs_in_closed_form(finite):
    baths = {"operator": "a†", "rate": "kappa"}, {"operator": "b", "rate": "kappa"}
    model = finite("fermions", "ab", "J*(a†*b + b†*a)", *baths, J=0.4, kappa=1)
    hopping, kappa = sp.symbols("J kappa")
    assert (
        sp.simplify(model.formulas()["steady_b_dag_b"].expr - 2 * hopping**2 / (4 * hopping**2 + kappa**2))
        == 0
    )
    assert model.steady_state().expect("b†*b") == pytest.approx(0.32 / 1.64, rel=1e-14)


def test_a_transfer_misses_by_what_is_lost_even_if_the_decay_is_stiff(finite):
    baths = [{"operator": name, "rate": 0.2} for name in "ab"]
    stiff = {"operator": "c", "rate": "1e6*(1 + t)", "occupation": 1}
    top = "duration = 1\ntarget = {b = 'a'}"
    model = finite(
        "fermions", "abc", "g*(a†*b + b†*a)", *baths, stiff, top=top, pulses={"g": "pi*sin(pi*t)^2"}
    )
    run = ffsym.simulate(model.design(), ffsym.Fock(a=1))
    assert run.infidelity == pytest.approx(1 - np.exp(-0.2), abs=1e-12)
    assert run.populations == pytest.approx([0, np.exp(-0.2), 1 / 3], abs=1e-12)


@pytest.mark.parametrize(
    ("bath", "message"),
    [
        ({"operator": "a†*a", "rate": 1}, r"the term a_dag\*a is not linear in the fermions"),
        ({"operator": "a + 1", "rate": 1}, "the term 1 is not linear"),
        ({"operator": "a + b", "rate": 1, "temperature": 1}, "frequencies may differ"),
        ({"coordinate": "a", "rate": 1, "temperature": 1}, "For fermions use a Loss"),
    ],
)
def test_what_is_no_bath_of_fermions_is_named(finite, bath, message):
    with pytest.raises(InputError, match=message):
        finite("fermions", "ab", "a†*a + 2*b†*b", bath)
