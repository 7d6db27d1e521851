"""Runs through degeneracies, crossings, free modes and instabilities."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import ffsym
from ffsym import Fock, InfeasibleError
from ffsym.models.file import read_model

TIMES = np.linspace(0, 1, 101)


def model(hamiltonian, variables, start=0.5, stop=1.5, duration=2, **parameters):
    if variables[0] in "abc":
        head = f"modes = {list(variables)}"
    else:
        head = f"coordinates = {list(variables)}\nmomenta = {[f'p{name}' for name in variables]}"
    values = ", ".join(f"{name} = {value}" for name, value in parameters.items())
    ramp = f"{{start = {start}, stop = {stop}, duration = {duration}}}"
    return read_model(
        f"{head}\nhamiltonian = '{hamiltonian}'\ndriven = 's'\nramp = {ramp}\nparameters = {{{values}}}"
    )


def played(model, samples, state, **options):
    return ffsym.simulate(ffsym.Waveform(TIMES, {"s": samples}).protocol(model), state, **options)


def test_degenerate_ends_have_the_bare_modes():
    run = played(model("s*(a†*b + b†*a)", "ab"), np.pi * np.sin(np.pi * TIMES) ** 2, Fock(1, 0))
    assert run.occupations == pytest.approx([0, 1], abs=1e-9)


def test_uncoupled_modes_keep_their_identity_through_a_crossing():
    crossing = model("s*a†*a + b†*b", "ab")
    runs = [played(crossing, 0.5 + TIMES, Fock(1, 0), times=TIMES)]
    runs += [ffsym.simulate(crossing.design(name), Fock(1, 0), times=2 * TIMES) for name in ("ua", "cd")]
    for run in runs:
        assert run.trajectory.infidelity.max() < 1e-20
        assert run.trajectory.occupations == pytest.approx(np.tile([1, 0], (101, 1)), abs=1e-10)
        assert run.energy == pytest.approx(run.adiabatic_energy) == pytest.approx(1.5 * 1.5 + 0.5)


def test_so_do_modes_that_a_symmetry_keeps_apart():
    """The stretch mode, with ω² = 1 + 2s, crosses that of the centre of mass, though neither is a bare mode."""
    ions = model("(px^2 + py^2 + x^2 + y^2)/2 + s*(x - y)^2/2", "xy", start=-0.3, stop=0.4)
    run = ffsym.simulate(ions.design("cd"), Fock(2, 0))
    assert run.energy == pytest.approx(2.5 * np.sqrt(1.8) + 0.5, rel=1e-10)
    assert run.infidelity < 1e-18
    assert ions.verify().passed
    assert ffsym.simulate(ions.replace(knobs=["s"], duration=6).design(), Fock(2, 0)).energy == pytest.approx(
        run.energy
    )


def test_the_uncoupled_pair_crosses_too():
    pair, ramp = ffsym.OscillatorPair(omega_b=3, gamma=0), ffsym.SmoothRamp(-0.5, 0.5, duration=100)
    assert ffsym.simulate(ffsym.design("ua", pair, ramp), Fock(3, 1)).infidelity < 1e-15


@pytest.mark.parametrize("stiffness", [2, 3, 0.7, 1e-3, 123.456])
def test_a_free_mode_is_named_as_such(stiffness):
    free = model("(px^2 + py^2/3)/2 + s*(x - y)^2/2", "xy")
    with pytest.raises(InfeasibleError, match="a mode is free"):
        played(free, stiffness * (1 - 0.65 * TIMES), Fock(0, 0)).infidelity  # noqa: B018
    with pytest.raises(InfeasibleError, match="a mode is free"):
        ffsym.numeric_normal_modes(free.hamiltonian, values={"s": stiffness})
    run = played(free, stiffness * (1 - 0.65 * TIMES), ffsym.Gaussian([0, 0, 1, 3], np.eye(4)))
    assert run.mean == pytest.approx([1, 1, 1, 3])  # both move at the speed 1


RING = "a†*a + b†*b + c†*c - s*(a†*b + b†*a + b†*c + c†*b + c†*a + a†*c)"


def test_the_basis_of_a_degenerate_level_is_carried_along():
    run = ffsym.simulate(model(RING, "abc", 0.1, 0.3).design("cd"), Fock(0, 0, 1))
    assert run.occupations == pytest.approx([0, 0, 1], abs=1e-10)
    assert run.expect("a†*a + b†*b + c†*c") == pytest.approx(1)
    with pytest.raises(InfeasibleError, match="depends on the basis of a degenerate level"):
        run.expect("a†*a")
    assert ffsym.simulate(run.protocol, Fock(0, 1, 1)).expect("a†*a") == pytest.approx(2 / 3)


def test_a_degenerate_start_that_the_ramp_splits_is_not_given_an_arbitrary_basis():
    protocol = model(RING.replace("s*", "0.2*") + " + s*a†*a", "abc", 0, 0.5).design("ua")
    with pytest.raises(InfeasibleError, match=r"degenerate level.*Fock\(a=1\)"):
        ffsym.simulate(protocol, Fock(0, 0, 1)).occupations  # noqa: B018
    assert ffsym.simulate(protocol, Fock(a=1)).occupations.sum() == pytest.approx(1)


def test_only_cd_needs_a_gap():
    tipping = model("px^2/2 + s*x^2/2", "x", 1, -1)
    with pytest.raises(InfeasibleError, match="unstable beyond s = 0"):
        tipping.design("cd")
    run = ffsym.simulate(tipping.design("ua"), Fock(0))
    assert np.linalg.det(run.covariance) == pytest.approx(0.25)
    assert "infidelity" not in repr(run)
    with pytest.raises(InfeasibleError, match=r"no normal modes at s = -1.*run\.expect"):
        run.energy  # noqa: B018


def test_a_waveform_needs_nothing_of_the_models_own_ramp():
    runs = [
        played(model("px^2/2 + s*x^2/2", "x", *ends), 4 + 5 * TIMES, Fock(1)) for ends in ((-1, -2), (4, 9))
    ]
    assert runs[0].infidelity == pytest.approx(runs[1].infidelity)


def test_a_heading_in_another_unit_of_time_is_refused_for_a_model_too():
    waveform = ffsym.Waveform(TIMES, {"s": 1 + TIMES}, units={"t": "ms", "s": "rad/s"})
    with pytest.raises(ffsym.InputError, match="one unit of time"):
        waveform.protocol(model("s*a†*a", "a"))


@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from(["any", "degenerate", "free"]))
def test_random_models_move_as_scipy_says(seed, n, kind):
    random, (t, *z) = np.random.default_rng(seed), sp.symbols(f"t x:{n} p:{n}")
    first, second = ((lambda m: m + m.T)(random.integers(-2, 3, (2 * n + 1, 2 * n + 1))) for _ in range(2))
    if kind != "any":
        first = np.diag([int(kind == "degenerate")] * n + [1] * n + [0])
    second[0, 0] = 1
    vector = sp.Matrix([*z, 1])
    energy = sp.expand(
        (vector.T * (sp.Matrix(first) + sp.sin(sp.pi * t) * sp.Matrix(second)) * vector)[0] / 2
    )
    drive = ffsym.Model(ffsym.Quadratic(energy, coordinates=z[:n], momenta=z[n:]), duration=1).design()
    root = random.normal(size=(2 * n, 2 * n))
    state = ffsym.Gaussian(random.normal(size=2 * n), np.eye(2 * n) + root @ root.T)
    poisson = np.pad(np.kron([[0, 1], [-1, 0]], np.eye(n)), (0, 1))

    def rate(time, flat):
        return (poisson @ (first + np.sin(np.pi * time) * second) @ flat.reshape(2 * n + 1, -1)).ravel()

    end = (
        solve_ivp(rate, (0, 1), np.eye(2 * n + 1).ravel(), "DOP853", rtol=1e-12, atol=1e-13)
        .y[:, -1]
        .reshape(2 * n + 1, -1)
    )
    run, linear, size = ffsym.simulate(drive, state, tol=1e-3), end[:-1, :-1], np.abs(end).max()
    assert np.abs(run.propagator - linear).max() < 4 * run.error_estimate + 1e-10 * size
    assert run.mean == pytest.approx(linear @ state.mean + end[:-1, -1], abs=1e-5 * size)
    assert run.covariance == pytest.approx(linear @ state.covariance @ linear.T, abs=1e-4 * size**2)


def pulsed(hamiltonian, duration, modes="ab"):
    return read_model(f"modes = {list(modes)}\nhamiltonian = '{hamiltonian}'\nduration = {duration}").design()


@pytest.mark.parametrize(
    ("frequency", "coupling"),
    [
        ("0.5 + min(t, 1)", "0.01*blackman(t, 2, 200)"),
        ("0.5 + max(t - 199, 0)", "0.01*blackman(t, 0, 198)"),
        ("0.5 + step(t - 1)", "0.01*gaussian(t, 100, 10)"),
        ("1 + min(t, 1)/2", "0.01*blackman(t, 2, 200)"),
        ("1 + t/400", "0.01*sin(pi*t/200)^4"),
    ],
)
def test_modes_cross_or_part_freely_while_their_coupling_is_off(frequency, coupling):
    """The pulse is weak and slow, so the quantum stays in a, which ends at 1.5, above b."""
    protocol = pulsed(f"({frequency})*a†*a + b†*b + {coupling}*(a†*b + b†*a)", 200)
    run = ffsym.simulate(protocol, Fock(1, 0), times=np.linspace(0, 200, 401))
    assert run.expect("a†*a") == pytest.approx(1, abs=1e-4)
    assert run.adiabatic_energy == pytest.approx(1.5 * 1.5 + 0.5)
    assert run.infidelity < 1e-4
    assert run.trajectory.occupations[:, 0].min() > 0.999


def test_a_mode_crosses_a_coupled_pair_before_it_joins_them():
    hamiltonian = "3*min(t, 1)*a†*a + b†*b + 2*c†*c + (b†*c + c†*b)/5 + blackman(t, 2, 200)*(a†*b + b†*a)/100"
    run = ffsym.simulate(pulsed(hamiltonian, 200, "abc"), Fock(1, 2, 3))
    assert run.occupations == pytest.approx([1, 2, 3], abs=1e-6)


def test_coupled_modes_keep_their_rank_at_a_narrow_resonance():
    """Landau and Zener's formula gives the share that leaves the lower mode."""
    run = ffsym.simulate(pulsed("(t - 200)*a†*a + 0.1*blackman(t, 50, 350)*(a†*b + b†*a)", 400), Fock(1, 0))
    assert run.occupations[1] == pytest.approx(np.exp(-2 * np.pi * 0.1**2), abs=1e-4)


def test_a_trajectory_has_no_spike_where_a_coupling_changes_its_sign():
    run = ffsym.simulate(pulsed("a†*a + b†*b + (t - 1)*(a†*b + b†*a)/10", 2), Fock(1, 0), times=[0.5, 1, 1.5])
    assert run.trajectory.occupations == pytest.approx(np.tile([1, 0], (3, 1)), abs=1e-12)


def test_a_resonant_pulse_displaces_the_vacuum_by_its_area():
    run = ffsym.simulate(pulsed("4*sin(pi*t)^2*(a + a†)", 1, "a"), Fock(0))
    assert run.expect("a") == pytest.approx(-2j)
    assert run.occupations == pytest.approx([4])


def test_a_waveform_and_a_ramp_are_followed_through_their_crossings_too():
    run = ffsym.simulate(
        model("a†*a + b†*b + s*(a†*b + b†*a)", "ab", -0.1, 0.1).design("ua"), Fock(1, 0), times=[1]
    )
    assert run.trajectory.occupations[0] == pytest.approx([1, 0], abs=1e-12)
    times = np.linspace(0, 200, 401)
    knobs = {"s": 0.5 + np.minimum(times, 1), "g": np.sin(np.pi * np.maximum(times - 2, 0) / 198) ** 4 / 100}
    protocol = ffsym.Waveform(times, knobs).protocol(model("s*a†*a + b†*b + g*(a†*b + b†*a)", "ab", g=0.1))
    assert ffsym.simulate(protocol, Fock(1, 0)).occupations == pytest.approx([1, 0], abs=1e-6)
