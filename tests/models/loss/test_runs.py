"""Damped runs, against formulas from textbooks, SciPy, mpmath and QuTiP."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import ffsym

SWAP = "a_dag*a + b_dag*b + g*(a + a_dag)*(b + b_dag)"


@pytest.mark.parametrize("hamiltonian", ["0", "3*a_dag*a"])
def test_a_number_state_decays_as_the_binomial_law_says(damped, hamiltonian):
    model = damped(
        hamiltonian, {"operator": "a", "rate": 0.7, "occupation": 0.2}, modes="a", top="duration = 3"
    )
    times = np.linspace(0, 3, 7)
    along, left = (
        ffsym.simulate(model.design(), ffsym.Fock(a=5), times=times).trajectory,
        np.exp(-0.7 * times),
    )
    added = 0.2 * (1 - left)
    assert along.expect("a_dag*a") == pytest.approx(5 * left + added, abs=1e-13)
    variance = 5 * left * (1 - left) * (2 * 0.2 + 1) + added * (added + 1)
    assert along.occupation_variances[:, 0] == pytest.approx(variance, abs=1e-12)


def test_a_coherent_state_stays_coherent(damped):
    model = damped("2*a_dag*a", {"operator": "a", "rate": 0.4}, modes="a", top="duration = 3")
    run, amplitude = ffsym.simulate(model.design(), ffsym.Coherent(a=2j)), 2j * np.exp(-3 * (0.2 + 2j))
    assert run.expect("a") == pytest.approx(amplitude, abs=1e-13)
    assert run.fidelity(ffsym.Coherent(a=amplitude)) == pytest.approx(1, abs=1e-12)


def test_a_raising_operator_amplifies(damped):
    model = damped("a_dag*a", {"operator": "a_dag", "rate": 0.5}, modes="a", top="duration = 4")
    assert ffsym.simulate(model.design(), ffsym.Fock(1)).expect("a_dag*a") == pytest.approx(2 * np.e**2 - 1)


def test_a_shared_bath_leaves_the_dark_mode_alone(damped):
    model = damped("a_dag*a + b_dag*b", {"operator": "a + b", "rate": 1}, modes="ab", top="duration = 60")
    run = ffsym.simulate(model.design(), ffsym.Fock(a=1))
    assert [run.expect(each) for each in ("a_dag*a", "b_dag*b", "a_dag*b")] == pytest.approx(
        [0.25, 0.25, -0.25]
    )


def test_a_free_brownian_particle_diffuses_as_ornstein_found(damped):
    friction = {"coordinate": "x", "rate": 2, "temperature": 50}
    model = damped("p^2/(2*m)", friction, top="duration = 1000", m=3)
    run = ffsym.simulate(model.design(), ffsym.Gaussian([0, 0], np.diag([1, 150])))
    assert run.expect("x^2") == pytest.approx(1 + 2 * 50 / (3 * 2) * (1000 - 1 / 2), rel=1e-12)


@settings(max_examples=12, deadline=None)
@given(
    st.lists(st.integers(-100, 100).map(lambda k: k / 100), min_size=8, max_size=8),
    st.floats(0, 3),
    st.floats(0, 40),
)
def test_random_baths_agree_with_scipy_within_the_estimate(any_bath, by_dop853, numbers, rate, occupation):
    """The drift is J(G + κ Im l̄lᵀ), and the diffusion κ(2n + 1) J Re(l̄lᵀ) Jᵀ, for L = l·z."""
    u1, u2, u3, u4, u5, u6, push, peak = numbers
    values = dict(zip(["u1", "u2", "u3", "u4", "u5", "u6", "F", "g0"], numbers, strict=True))
    model = any_bath.replace(parameters=values | {"kappa": rate, "n": occupation})
    weights, poisson = (
        np.array([1 + 1j * u1, u2, u3 + 1j * u4, u5 + 1j * u6]),
        np.eye(4, k=2) - np.eye(4, k=-2),
    )
    outer = np.outer(weights.conj(), weights)

    def flow(t):
        form, kappa = np.diag([1.0, 2, 1, 1]), rate * (1 + np.sin(t))
        form[0, 1] = form[1, 0] = 2 * peak * np.sin(t)
        noise = kappa * (2 * occupation + 1) * poisson @ outer.real @ poisson.T
        return poisson @ (form + kappa * outer.imag), [0, 0, -push, 0], noise

    start = ffsym.Gaussian([1, 0, 0, -1], np.eye(4))
    run, (mean, covariance) = (
        ffsym.simulate(model.design(), start, tol=1e-7),
        by_dop853(flow, 2, start.mean, np.eye(4)),
    )
    allowed = 10 * run.error_estimate + 1e-11
    assert np.abs(run.mean - mean).max() < allowed * max(1, np.abs(mean).max())
    assert np.abs(run.covariance - covariance).max() < allowed * np.abs(covariance).max()


@pytest.fixture(scope="module")
def any_bath():
    x, y, px, py, g, g0, force, kappa, n, t = sp.symbols("x y p_x p_y g g0 F kappa n t")
    u = sp.symbols("u1:7")
    energy = (px**2 + py**2 + x**2) / 2 + y**2 + 2 * g * x * y + force * x
    operator = (1 + sp.I * u[0]) * x + u[1] * y + (u[2] + sp.I * u[3]) * px + (u[4] + sp.I * u[5]) * py
    return ffsym.Model(
        ffsym.Quadratic(energy, coordinates=[x, y], momenta=[px, py]),
        pulses={g: g0 * sp.sin(t)},
        duration=2,
        parameters=dict.fromkeys([*u, g0, force, kappa, n], 1),
        losses=[ffsym.Loss(operator, rate=kappa * (1 + sp.sin(t)), occupation=n)],
    )


@pytest.mark.parametrize(("rate", "duration"), [(1e-3, 3e4), (1, 5e3), (1e4, 3e3), (1e7, 1e-6)])
def test_the_estimate_holds_over_many_decay_times_and_for_stiff_damping(damped, rate, duration):
    friction = {"coordinate": "x", "rate": rate, "temperature": 50}
    model = damped("p^2/2 + x^2/2", friction, top=f"duration = {duration}")
    run = ffsym.simulate(model.design(), ffsym.Gaussian([3, 1], 80 * np.eye(2)))
    with mpmath.workdps(60):
        linear = mpmath.expm(mpmath.matrix([[0, 1], [-1, -rate]]) * duration)
        covariance = np.array((50 * mpmath.eye(2) + 30 * linear * linear.T).tolist(), float)
    assert np.abs(run.propagator - np.array(linear.tolist(), float)).max() <= run.error_estimate < 1e-10
    assert np.abs(run.covariance - covariance).max() <= 80 * run.error_estimate


def test_a_driven_overdamped_particle_follows_smoluchowskis_equation(damped):
    """Inertia changes the result by a share of the order of k/Γ², which is 1e-10."""
    friction = {"coordinate": "x", "rate": 1e5, "temperature": 50}
    model = damped(
        "p^2/2 + k*x^2/2", friction, top="duration = 1e5", pulses={"k": "1 + sin(pi*t/duration)^2"}
    )
    wanted = solve_ivp(
        lambda s, spread: 100 - 2 * (1 + np.sin(np.pi * s) ** 2) * spread, (0, 1), [50], "DOP853", rtol=1e-13
    )
    run = ffsym.simulate(model.design(), model.steady_state())
    assert run.expect("x^2") == pytest.approx(wanted.y[0, -1], rel=1e-9)
    assert run.steps < 1e4  # an explicit method would take 1e10


def test_the_work_of_a_run_does_not_depend_on_the_occupation(damped):
    baths = {"operator": "a", "rate": 0.1}, {"operator": "b", "rate": 1e-4, "occupation": "n"}
    model = damped(SWAP, *baths, modes="ab", top="duration = 30", pulses={"g": "0.1*sin(pi*t/30)^2"}, n=1)
    cold, hot = (
        ffsym.simulate(model.replace(parameters={"n": n}).design(), ffsym.Thermal(occupation={"b": n}))
        for n in (1, 1e9)
    )
    assert cold.steps == hot.steps


def test_a_rate_that_is_switched_on_for_a_moment_is_not_stepped_over(damped):
    pulses = {"kappa": "1e6*gaussian(t, 0.4321, 1e-6)"}
    model = damped(
        "a_dag*a", {"operator": "a", "rate": "kappa"}, modes="a", top="duration = 1", pulses=pulses
    )
    left = ffsym.simulate(model.design(), ffsym.Fock(1)).expect("a_dag*a")
    assert left == pytest.approx(np.exp(-np.sqrt(2 * np.pi)), rel=1e-8)


@pytest.fixture(scope="module")
def lossy_swap(damped):
    baths = (
        {"operator": "a", "rate": "kappa"},
        {"operator": "b + I*b_dag/5", "rate": 0.05, "occupation": 0.02},
    )
    pulses = {"g": "0.15*sin(pi*t/duration)^2", "kappa": "0.1 + t/40"}
    return damped(SWAP, *baths, modes="ab", top="duration = 6\nknobs = ['g', 'kappa']", pulses=pulses)


def test_qutips_master_equation_agrees(lossy_swap):
    qutip = pytest.importorskip("qutip")
    protocol, levels = lossy_swap.design(), 8
    hamiltonian, collapses = protocol.to_qutip(levels)
    a, b = qutip.destroy(levels) & qutip.qeye(levels), qutip.qeye(levels) & qutip.destroy(levels)
    start, number = qutip.basis([levels] * 2, [0, 1]), b.dag() * b
    options = {"atol": 1e-11, "rtol": 1e-9}
    found = qutip.mesolve(
        hamiltonian, start, [0, 6], collapses, e_ops=[a.dag() * a, number, a * b], options=options
    )
    run = ffsym.simulate(protocol, ffsym.Fock(b=1))
    wanted = [run.expect(each) for each in ("a_dag*a", "b_dag*b", "a*b")]
    assert [each[-1] for each in found.expect] == pytest.approx(wanted, abs=2e-5)


def test_a_waveform_carries_the_rate_as_well(lossy_swap, tmp_path):
    protocol, state = lossy_swap.design(), ffsym.Fock(b=1)
    protocol.sample(200).save(tmp_path / "pulse.csv")
    waveform = ffsym.Waveform.load(tmp_path / "pulse.csv")
    played, designed = (ffsym.simulate(each, state) for each in (waveform.protocol(lossy_swap), protocol))
    assert played.covariance == pytest.approx(designed.covariance, abs=1e-7)
    negative = ffsym.Waveform(waveform.times, {"kappa": 0.1 - waveform.times / 30})
    with pytest.raises(ffsym.InputError, match="The rate of the loss through a falls below 0 after t = "):
        ffsym.simulate(negative.protocol(lossy_swap), state)


def test_there_is_no_infidelity_and_the_error_says_what_to_ask(lossy_swap):
    run = ffsym.simulate(lossy_swap.design(), ffsym.Fock(b=1), times=[0, 6])
    for owner in (run, run.trajectory):
        with pytest.raises(ffsym.InfeasibleError, match=r"a bath keeps no level\. Ask for run\.expect"):
            _ = owner.infidelity


def test_models_runs_and_steady_states_can_be_pickled(lossy_swap):
    run = ffsym.simulate(lossy_swap.design(), lossy_swap.steady_state(3))
    copy = pickle.loads(pickle.dumps(run))
    assert (copy.work, copy.state.expect("b_dag*b")) == (run.work, run.state.expect("b_dag*b"))
    assert copy.protocol.model.losses == lossy_swap.losses


def test_exact_leaves_a_rate_alone_and_says_that_it_leaves_the_loss_out(damped):
    top = "duration = 6\nknobs = ['w', 'kappa']"
    loss = {"operator": "x + I*p", "rate": "kappa"}
    pulse = damped("p^2/2 + w^2*x^2/2", loss, top=top, pulses={"w": "1 + t/6"}, kappa=1e-12).design("exact")
    assert (pulse.knobs, pulse.keeps) == (("w",), "every level, but for the loss")
    assert ffsym.simulate(pulse, ffsym.Fock(2)).occupations == pytest.approx([2], abs=1e-9)


def test_loss_lowers_the_growth_of_a_parametric_resonance_by_half_its_rate(damped):
    hamiltonian = "p^2/2 + (1 + 0.4*cos(2*t))*x^2/2"
    model = damped(
        hamiltonian, {"operator": "(x + I*p)/sqrt(2)", "rate": "kappa"}, top="duration = 30", kappa=0.06
    )
    closed = ffsym.Model(model.hamiltonian, duration=30).floquet_exponents()
    assert closed.real > 0.09
    assert model.floquet_exponents() == pytest.approx(closed - 0.03, abs=1e-11)


def test_a_periodic_rate_sets_the_period_and_decays_by_its_mean(damped):
    loss = {"operator": "a", "rate": "0.2*sin(t)^2"}
    exponents = damped("0.3*a_dag*a", loss, modes="a", top="duration = 30").floquet_exponents()
    assert exponents == pytest.approx([-0.05 + 0.3j])
