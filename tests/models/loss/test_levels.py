"""Loss on levels and spins, against textbook formulas and QuTiP."""

import pickle

import numpy as np
import pytest
import qutip
import sympy as sp

import ffsym
from ffsym.errors import AccuracyWarning, InfeasibleError, InputError

TIGHT = {"atol": 1e-13, "rtol": 1e-12, "nsteps": 10**6}
ATOM = "w*|e><e| + Omega/2*(|g><e| + |e><g|)"
DECAY = {"operator": "|g><e|", "rate": "gamma"}
LAMBDA = "pump*(|g><e| + |e><g|) + stokes*(|r><e| + |e><r|)"


def ket_bra(i, j, count=3):
    return qutip.projection(count, i, j)


def test_a_qubit_relaxes_in_t1_and_dephases_in_t2(finite):
    t1, t2, times = 3.0, 2.0, np.linspace(0, 4, 5)
    dephasing = {"operator": "s_z", "rate": (1 / t2 - 1 / (2 * t1)) / 2}
    model = finite(
        "spins", "s", "5*s_z", {"operator": "s_minus", "rate": 1 / t1}, dephasing, top="duration = 4"
    )
    run = ffsym.simulate(model.design(), [0.8, 0.6], times=times)
    along = run.trajectory
    assert along.populations[:, 0] == pytest.approx(0.64 * np.exp(-times / t1), abs=1e-13)
    assert along.expect("s_minus") == pytest.approx(0.48 * np.exp(-times / t2 - 10j * times), abs=1e-13)
    assert run.absorbed_heats == pytest.approx([-6.4 * (1 - np.exp(-4 / t1)), 0], abs=1e-12)
    assert run.infidelity == pytest.approx(0.64 * (1 - np.exp(-4 / t1)), abs=1e-13)
    assert run.error_estimate < 1e-12
    assert run.plot_bloch().lines
    assert len(run.plot().lines) == 1
    with pytest.raises(InfeasibleError, match="no state vector"):
        run.vector  # noqa: B018


def test_the_optical_bloch_equations_and_their_steady_state(finite):
    model = finite("levels", "ge", ATOM, DECAY, w=0.7, Omega=1.3, gamma=0.4)
    w, omega, gamma, excited, ground, coherence = sp.symbols("w Omega gamma mean_e_e mean_g_g mean_g_e")
    formulas, saturated = model.formulas(), omega**2 / (4 * w**2 + gamma**2 + 2 * omega**2)
    rate = -(gamma / 2 + sp.I * w) * coherence + sp.I * omega / 2 * (excited - ground)
    assert sp.expand((formulas["d_mean_g_e"].expr - rate).subs(ground, 1 - excited)) == 0
    assert sp.simplify(formulas["steady_e_e"].expr - saturated) == 0
    state, wanted = model.steady_state(), float(saturated.subs(dict(model.parameters)))
    assert isinstance(state, ffsym.SteadyState)
    assert pickle.loads(pickle.dumps(state)).populations == pytest.approx([1 - wanted, wanted], rel=1e-14)
    assert state.expect("gamma*|e><e|") == pytest.approx(0.4 * wanted, rel=1e-14)
    assert model.replace(parameters={"Omega": 0}).steady_state().slowest_decay == pytest.approx(0.2)


def test_a_temperature_leads_to_the_state_of_gibbs(finite):
    baths = [{"operator": each, "rate": 0.3, "temperature": 0.8} for each in ("|g><e|", "|e><f|")]
    model = finite("levels", "gef", "|e><e| + 1.7*|f><f|", *baths, top="duration = 300")
    gibbs = np.exp(-np.array([0, 1, 1.7]) / 0.8)
    assert model.steady_state().occupations == pytest.approx(gibbs / gibbs.sum(), rel=1e-13)
    run = ffsym.simulate(model.design(), ffsym.Level("f"))
    assert run.fidelity(ffsym.Thermal(temperature=0.8)) == pytest.approx(1, abs=1e-12)


@pytest.fixture(scope="module")
def qutrit(finite):
    """A model in which everything is complex and moves, with QuTiP's operators for it, which are written apart."""
    baths = (
        {"operator": "|g><e| + exp(i*t)*|e><f|/2 + 0.3", "rate": "0.2*(1 + t)", "occupation": 0.4},
        {"operator": "|f><f| + i*|f><g|", "rate": 0.1},
    )
    text = "|e><e| + (2.5 + t/3)*|f><f| + u*(exp(i*t)*|g><e| + exp(-i*t)*|e><g| + |e><f| + |f><e|)"
    model = finite("levels", "gef", text, *baths, top="duration = 3", pulses={"u": "sin(t) + 0.2"})

    def hamiltonian(t):
        coupling = np.exp(1j * t) * ket_bra(0, 1) + ket_bra(1, 2)
        return ket_bra(1, 1) + (2.5 + t / 3) * ket_bra(2, 2) + (np.sin(t) + 0.2) * (coupling + coupling.dag())

    def first(t):
        return np.sqrt(0.2 * (1 + t)) * (ket_bra(0, 1) + np.exp(1j * t) * ket_bra(1, 2) / 2 + 0.3)

    c_ops = [
        qutip.QobjEvo(lambda t: np.sqrt(1.4) * first(t)),
        qutip.QobjEvo(lambda t: np.sqrt(0.4) * first(t).dag()),
        qutip.QobjEvo(np.sqrt(0.1) * (ket_bra(2, 2) + 1j * ket_bra(2, 0))),
    ]
    hamiltonian = qutip.QobjEvo(hamiltonian)
    return model, hamiltonian, c_ops, qutip.propagator(hamiltonian, 3, c_ops, options=TIGHT)


def test_a_run_agrees_with_qutip(qutrit):
    model, hamiltonian, c_ops, channel = qutrit
    start, other = qutip.rand_dm(3, seed=1), qutip.rand_dm(3, seed=2)
    run, wanted = ffsym.simulate(model.design(), start), channel(start)
    assert run.propagator == pytest.approx(channel.full(), abs=1e-10)
    assert run.density_matrix == pytest.approx(wanted.full(), abs=1e-10)
    assert run.fidelity(other) == pytest.approx(qutip.fidelity(wanted, other) ** 2, abs=1e-9)
    assert run.energy_variance == pytest.approx(qutip.variance(hamiltonian(3), wanted), abs=1e-9)
    change = qutip.expect(hamiltonian(3), wanted) - qutip.expect(hamiltonian(0), start)
    assert run.work + run.absorbed_heats.sum() == pytest.approx(change, abs=1e-9)
    before, after = (hamiltonian(t).eigenstates()[1] for t in (0, 3))
    assert run.occupations == pytest.approx([qutip.expect(wanted, each) for each in after], abs=1e-10)
    kept = sum(
        qutip.expect(start, a) * qutip.expect(channel(a.proj()), b)
        for a, b in zip(before, after, strict=True)
    )
    assert run.infidelity == pytest.approx(1 - kept, abs=1e-10)
    steady = qutip.steadystate(hamiltonian(1), [each(1) for each in c_ops])
    assert model.steady_state(1).density_matrix == pytest.approx(steady.full(), abs=1e-12)


def test_a_target_is_missed_by_the_probability_that_qutip_finds(qutrit):
    model, *_, channel = qutrit
    protocol = model.replace(target={"(e + i*f)/sqrt(2)": "g", "g": "f"}).design("ua")
    g, e, f = (qutip.basis(3, k) for k in range(3))
    wanted = 2 - qutip.expect(channel(g.proj()), (e + 1j * f).unit()) - qutip.expect(channel(f.proj()), g)
    run = ffsym.simulate(protocol, ffsym.Level("g"), times=[0, 3])
    assert run.trajectory.infidelity == pytest.approx([2, wanted], abs=1e-10)
    assert protocol.schedule.simulated_infidelity(ffsym.Level("g"), 1e-10) == pytest.approx(wanted, abs=1e-10)


def test_to_qutip_gives_the_operators_of_the_master_equation(qutrit):
    model, hamiltonian, c_ops, _ = qutrit
    found = pickle.loads(pickle.dumps(model.design().to_qutip()))
    for given, wanted in zip([found.hamiltonian, *found.c_ops], [hamiltonian, *c_ops], strict=True):
        assert qutip.QobjEvo(given)(1.7).full() == pytest.approx(wanted(1.7).full(), abs=1e-14)


def test_qutips_own_operators_make_a_model_with_loss():
    lowering, (t, gamma) = qutip.destroy(2) & qutip.qeye(2), sp.symbols("t gamma", positive=True)
    exchange, field = qutip.sigmax() & qutip.sigmay(), qutip.qeye(2) & qutip.sigmaz()
    losses = [ffsym.Loss(lowering, rate=gamma * t), ffsym.Loss(np.diag([1, 0, 0, 0]), rate=0.2)]
    model = ffsym.Model([field, [exchange, sp.cos(t)]], losses=losses, parameters={gamma: 0.5}, duration=2)
    start, both_up = qutip.rand_ket([2, 2], seed=3), qutip.basis([2, 2], [0, 0]).proj()
    c_ops = [[lowering, lambda t: np.sqrt(t / 2)], np.sqrt(0.2) * both_up]
    wanted = qutip.mesolve([field, [exchange, lambda t: np.cos(t)]], start, [0, 2], c_ops, options=TIGHT)
    protocol = model.design()
    assert ffsym.simulate(protocol, start).density_matrix == pytest.approx(
        wanted.final_state.full(), abs=1e-10
    )
    assert protocol.to_qutip().c_ops[0](0.5) == lowering / 2


@pytest.fixture(scope="module")
def stirap(finite):
    """The middle level decays into both of the others."""
    top = "driven = 'theta'\nknobs = ['pump', 'stokes']\nramp = {start = 0, stop = 'pi/2', duration = 6}"
    baths = [{"operator": f"|{level}><e|", "rate": "gamma/2"} for level in "gr"]
    return finite("levels", "ger", LAMBDA, *baths, top=top, pump="sin(theta)", stokes="cos(theta)", gamma=1)


@pytest.mark.filterwarnings("ignore:No closed form was found that takes")
@pytest.mark.parametrize("name", ["ua", "ff", "exact"])
def test_stirap_through_a_decaying_level_agrees_with_qutip(stirap, name):
    protocol, c_ops = stirap.design(name), [ket_bra(k, 1) / np.sqrt(2) for k in (0, 2)]

    def hamiltonian(t):
        knobs = protocol.controls(t)
        half = float(knobs["pump"]) * ket_bra(0, 1) + float(knobs["stokes"]) * ket_bra(2, 1)
        return half + half.dag()

    wanted = qutip.mesolve(
        qutip.QobjEvo(hamiltonian), qutip.basis(3, 0), [0, 6], c_ops, options=TIGHT
    ).final_state
    run = ffsym.simulate(protocol, stirap.steady_state())
    assert run.density_matrix == pytest.approx(wanted.full(), abs=1e-9)
    assert 0.05 < run.infidelity == pytest.approx(1 - wanted[2, 2].real, abs=1e-9)
    assert name == "ua" or protocol.keeps == "every level, but for the loss"


def test_counter_diabatic_stirap_stays_dark_however_fast_the_middle_level_decays(stirap):
    run = ffsym.simulate(stirap.replace(parameters={"gamma": 1e5}).design("cd"), ffsym.Level("g"))
    assert run.populations == pytest.approx([0, 0, 1], abs=1e-10)


def test_a_sink_at_the_energy_of_the_dark_state_counts_as_a_loss(finite):
    pulses = {"pump": "sin(pi*t/12)", "stokes": "cos(pi*t/12)"}
    model = finite(
        "levels", "gers", LAMBDA, {"operator": "|s><e|", "rate": 1}, top="duration = 6", pulses=pulses
    )
    run = ffsym.simulate(model.design(), ffsym.Level("g"))
    assert run.populations[3] > 0.1
    assert run.infidelity == pytest.approx(1 - run.populations[2], abs=1e-12)


def test_a_decay_far_slower_than_the_drive_is_exact_or_warns(finite):
    model = finite("levels", "ge", ATOM, DECAY, w=1, Omega=1, gamma=1e-11)
    assert model.steady_state().populations[1] == pytest.approx(1 / 6, rel=1e-13)
    faint = model.replace(parameters={"Omega": 1e-10}).steady_state()
    assert faint.populations[1] == pytest.approx(2.5e-21, rel=1e-13, abs=0)
    loop = "0.7*|g><e| + (0.3 + 0.9*i)*|e><f| + 1.1*|g><f|"
    with pytest.warns(AccuracyWarning, match="steady state may be off"):
        finite("levels", "gef", "loop + dag(loop)", DECAY, loop=loop, gamma=1e-11).steady_state()


def test_dephasing_alone_has_no_single_steady_state(finite):
    with pytest.raises(InfeasibleError, match=r"no single steady state.*down"):
        finite("spins", "s", "s_z", {"operator": "s_z", "rate": 1}).steady_state()


def test_too_many_states_are_left_to_qutip(finite):
    model = finite("spins", "abcde", "a_x + b_z", {"operator": "e_minus", "rate": 4}, top="duration = 1")
    for attempt in (model.steady_state, lambda: ffsym.simulate(model.design(), ffsym.Level("00000"))):
        with pytest.raises(InfeasibleError, match=r"16 states at most, and this model has 32.*to_qutip"):
            attempt()
    assert model.design().to_qutip().c_ops == [2 * qutip.tensor(*[qutip.qeye(2)] * 4, qutip.sigmam())]


@pytest.mark.parametrize(
    ("bath", "message"),
    [
        (ffsym.Friction("x", rate=1, temperature=50), "Friction is for .* For levels use a Loss"),
        (ffsym.Loss("|g><h|", rate=1), "'h', which is no state"),
        (ffsym.Loss("|g><e|", rate="gama"), "'gama', which is neither an operator nor a parameter"),
        (ffsym.Loss("|g><e|", rate="|e><e|"), "rate must be a real number"),
        (ffsym.Loss("|g><e|", rate="1 - t"), "a rate cannot be negative"),
        (ffsym.Loss("sqrt(1 - t)*|g><e|", rate=1), "under a root in the loss through .* is -1"),
        (ffsym.Loss("2", rate=1), "holds none of the model's operators"),
        (ffsym.Loss(np.eye(2), rate=1), "3 states, and the matrix is 2 × 2"),
        (ffsym.Loss([1, 0], rate=1), "a text, a matrix or a Qobj"),
        (ffsym.Loss("|e><e|", rate=1, temperature=1), "frequency 0"),
        (ffsym.Loss("|e><g|", rate=1, temperature=1), "give its adjoint"),
        (ffsym.Loss("|g><e| + |e><f|", rate=1, temperature=1), "transitions whose frequencies may differ"),
    ],
)
def test_what_is_no_bath_of_levels_is_named(bath, message):
    hamiltonian = ffsym.Quadratic.from_levels("|e><e| + 3*|f><f|", levels=["g", "e", "f"])
    with pytest.raises(InputError, match=message):
        ffsym.Model(hamiltonian, losses=[bath], duration=2)
