"""States and results in the user's own terms, against a Fock space that is cut off."""

import pickle

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure

import ffsym
from ffsym import Coherent, Fock, Gaussian, InputError, Thermal
from ffsym.models.file import read_model

qutip = pytest.importorskip("qutip")
LEVELS = 18
A, B = qutip.destroy(LEVELS) & qutip.qeye(LEVELS), qutip.qeye(LEVELS) & qutip.destroy(LEVELS)
MODEL = """
modes = ["a", "b"]
hamiltonian = "w*a†*a + 1.37*b†*b + 0.12*(a + a†)*(b + b†) + 0.1*(a + a†)"
duration = 1.5
pulses = {w = "piecewise(1, t <= 0, 1.8)"}
"""
SI = """
coordinates = ["x"]
momenta = ["p"]
hamiltonian = "p^2/(2*m) + m*w^2*(x - q)^2/2"
duration = 1e-6
hbar = 1.054571817e-34
parameters = {m = 6.6e-26, w = 8e6, q = 3e-6}
"""


def hamiltonian(w):
    return w * A.dag() * A + 1.37 * B.dag() * B + 0.12 * (A + A.dag()) * (B + B.dag()) + 0.1 * (A + A.dag())


def thermal(n):
    return qutip.thermal_dm(LEVELS, n)


SQUEEZED = qutip.displace(LEVELS, 0.3) * qutip.squeeze(LEVELS, 0.2) * qutip.basis(LEVELS, 0)
STATES = {
    "fock": (Fock(a=2), qutip.fock_dm(LEVELS, 2) & thermal(0)),
    "coherent": (Coherent(b=0.6j), thermal(0) & qutip.coherent_dm(LEVELS, 0.6j)),
    "thermal": (Thermal(occupation={"b": 0.2}), thermal(0) & thermal(0.2)),
    "gaussian": (
        Gaussian([0.3 * 2**0.5, 0, 0, 0], np.diag([np.exp(-0.4) / 2, 0.6, np.exp(0.4) / 2, 0.6])),
        SQUEEZED.proj() & thermal(0.1),
    ),
}


@pytest.fixture(scope="module")
def quench():
    return read_model(MODEL).design()


@pytest.mark.parametrize("kind", STATES)
def test_results_agree_with_a_fock_space(quench, kind):
    state, start = STATES[kind]
    evolution = (-1.5j * hamiltonian(1.8)).expm()
    end, run = evolution * start * evolution.dag(), ffsym.simulate(quench, pickle.loads(pickle.dumps(state)))
    operators = {
        "b_dag*b": B.dag() * B,
        "a": A,
        "a†*b": A.dag() * B,
        "b*b†": B * B.dag(),
        "(a + a†)^2": (A + A.dag()) ** 2,
    }
    for text, operator in operators.items():
        assert run.expect(text) == pytest.approx(qutip.expect(operator, end), abs=1e-6)
        assert isinstance(run.expect(text), float if operator.isherm else complex)
    assert run.energy_variance == pytest.approx(qutip.variance(hamiltonian(1.8), end), rel=1e-5)

    # 𝒲 is the mean over the initial eigenstates, each with the weight that the state gives it.
    (before, vectors), ground = np.linalg.eigh(hamiltonian(1).full()), hamiltonian(1.8).groundstate()[0]
    first, last = (
        np.sqrt(np.linalg.eigvalsh([[w**2, 0.24 * (1.37 * w) ** 0.5], [0.24 * (1.37 * w) ** 0.5, 1.37**2]]))
        for w in (1, 1.8)
    )
    total = 0
    for quanta in (np.array([j, k]) for j in range(11) for k in range(11 - j)):
        vector = vectors[:, np.abs(before - before[0] - quanta @ first).argmin()]
        excess = hamiltonian(1.8).full() @ vector - (ground + quanta @ last) * vector
        total += (vector.conj() @ start.full() @ vector).real * np.vdot(excess, excess).real
    assert run.infidelity == pytest.approx(total / first[0] ** 2, rel=1e-4)


def test_si_units_reach_every_result():
    protocol, width = read_model(SI).design(), 1.054571817e-34 / (2 * 6.6e-26 * 8e6)
    run = ffsym.simulate(protocol, Coherent(x=2), times=[0, 5e-7, 1e-6])
    assert run.trajectory.mean[:, 0] == pytest.approx(3e-6 + 4 * width**0.5 * np.cos([0, 4, 8]), rel=1e-9)
    assert run.covariance[0, 0] == pytest.approx(width, rel=1e-9, abs=0)
    assert run.expect((sp.Symbol("x", real=True) - 3e-6) ** 2) == pytest.approx(
        width * (1 + 16 * np.cos(8) ** 2), rel=1e-7, abs=0
    )
    assert run.fidelity(Fock(0)) == pytest.approx(np.exp(-4))
    again = ffsym.simulate(protocol, Gaussian(run.trajectory.mean[0], run.trajectory.covariance[0]))
    assert again.fidelity(run) == pytest.approx(1)
    assert again.occupations == pytest.approx([4])


def test_the_pair_takes_them_too(paper_pair, paper_ramp):
    protocol = ffsym.design("cd", paper_pair, paper_ramp(100))
    for each in (protocol, protocol.sample(300).protocol()):
        run = ffsym.simulate(each, Fock(X=3))
        assert run.expect("(p_B^2 + omega_b^2*x_B^2)/(2*omega_b)") == pytest.approx(3.5, rel=2e-2)
        assert run.expect("(P^2 + p_B^2 + omega_s2*X^2 + 9*x_B^2)/2 - 9*coupling*X*x_B") == pytest.approx(
            run.energy
        )


def test_the_plot_shows_what_was_asked_for(quench):
    def labels(run, **options):
        return [line.get_label() for line in run.plot(Figure().subplots(), **options).lines]

    run = ffsym.simulate(quench, Fock(a=1), expect=["b_dag*b", "a"])
    assert labels(run) == ["<b†b>", "Re <a>", "Im <a>"]
    assert labels(run, expect="a†*a") == ["<a†a>"]
    assert labels(ffsym.simulate(quench, Fock(a=1))) == ["<a†a>", "<b†b>"]
    assert run.plot(Figure().subplots()).lines[0].get_ydata()[-1] == pytest.approx(
        run.expectations["b_dag*b"], abs=1e-6
    )
    assert run.plot_ellipses("b", Figure().subplots()).get_xlabel() == "x of b"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda p: Fock(1, a=1), "not both"),
        (lambda p: Fock(a=-1), "from 0"),
        (lambda p: Thermal(occupation={"a": -1}), "0 or more"),
        (lambda p: Gaussian([0, 0], np.eye(4)), "shapes"),
        (lambda p: ffsym.simulate(p, Fock(A=1)), "Did you mean 'a'"),
        (lambda p: ffsym.simulate(p, Gaussian([0, 0], np.eye(2))), "describes 1 mode"),
        (lambda p: ffsym.simulate(p, Gaussian([0] * 4, np.eye(4) / 3)), "uncertainty"),
        (lambda p: ffsym.simulate(p, Fock(a=1), expect="a^3"), "quadratic"),
        (lambda p: ffsym.simulate(p, Fock(a=1)).fidelity(Fock(a=0)), "needs Gaussian states"),
        (lambda p: ffsym.simulate(p, Fock(a=1)).plot_ellipses("c"), "no mode named"),
    ],
)
def test_bad_input_is_named(quench, make, message):
    with pytest.raises(InputError, match=message):
        make(quench)
