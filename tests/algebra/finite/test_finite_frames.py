"""Frames and averages of levels, spins and fermions, against dense exponentials and known results."""

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import expm, expm_frechet

import ffsym
from ffsym import InfeasibleError, InputError, Quadratic, high_frequency_expansion, rotating_wave
from ffsym.algebra.averaging import FloquetExpansion
from ffsym.verification import periodic

g, d, w, w0, t, u, v = sp.symbols("g d w w0 t u v")


def spin(text, **options):
    return Quadratic.from_spins(text, spins=["s"], **options)


@pytest.mark.parametrize(
    ("kind", "count", "generator"),
    [
        ("spins", 1, "u*s0_x + t*s0_z + u^2"),
        ("spins", 1, "u*(cos(t)*s0_x + sin(t)*s0_y)"),
        ("spins", 3, "u*(s0_x + s1_x + s2_x)"),
        ("spins", 3, "u*(s0_x*s1_x + s0_y*s1_y + s0_z*s1_z) + t*s2_y"),
        ("spins", 2, "u*s0_x*s1_x + s0_z + 2*s1_z"),
        ("levels", 3, "u*(|l0><l1| + |l1><l2| + |l1><l0| + |l2><l1|)/sqrt(2)"),
        ("levels", 3, "u*(|l0><l1| + |l1><l0| + |l1><l1|) + t*|l2><l2|"),
        ("levels", 4, "u*(sqrt(3)*(|l0><l1| + |l1><l0| + |l2><l3| + |l3><l2|) + 2*(|l1><l2| + |l2><l1|))"),
        ("fermions", 3, "u*(f0*f1 + f1_dag*f0_dag) + t*f2_dag*f2"),
        ("fermions", 6, "u*(f0_dag*f3 + f3_dag*f0 + f3_dag*f5 + f5_dag*f3) + t*(f1_dag*f1 + 3*f4*f4_dag)"),
    ],
)
def test_a_change_of_frame(dense, kind, count, generator):
    system, values = dense(kind, count), {"u": 0.8, "u_dot": -0.6, "t": 0.3}
    h = system.read(system.random(0, 4), varying=[u])
    exponent = h.like(generator).expr
    rate = exponent.diff(t) + exponent.diff(u) * sp.Symbol("u_dot")
    unitary, change = expm_frechet(*(1j * system.matrix(each, **values) for each in (exponent, rate)))
    turned = unitary.conj().T @ system.matrix(h) @ unitary
    assert_allclose(system.matrix(h.transformed(generator), **values), turned, atol=1e-12)
    expected = turned - 1j * unitary.conj().T @ change
    assert_allclose(system.matrix(h.in_frame(generator), **values), expected, atol=1e-12)


def test_bosons_at_two_rates():
    x, y, p, q = variables = sp.symbols("x y p q")
    generator = u * (x * y + p * q) + v * (x**2 + y**2 + p**2 + q**2) / 2 + x
    h = Quadratic(x * q + y**2 + p, coordinates=[x, y], momenta=[p, q])
    values, poisson = {u: 0.3, v: 0.8}, np.kron([[0, 1], [-1, 0]], np.eye(2))
    push = np.array(sp.Matrix([generator]).jacobian(variables).subs(dict.fromkeys(variables, 0)), float)
    flow = -poisson @ np.hstack([np.array(sp.hessian(generator, variables).subs(values), float), push.T])
    moved = expm(np.pad(flow, ((0, 1), (0, 0))))
    expected = moved.T @ np.array(h.form, float) @ moved
    assert_allclose(np.array(h.transformed(generator).form.subs(values), float), expected, atol=1e-12)


def test_a_generator_without_a_closed_form_is_refused():
    h = Quadratic.from_levels("|a><a|", levels=["a", "b", "c"])
    with pytest.raises(InfeasibleError, match="product of simpler ones"):
        h.in_frame(sp.Matrix([[0, u, 0], [u, 1, v], [0, v, 3]]))


def test_rabis_frame():
    driven = spin("w0*s_z/2 + g*cos(w*t)*s_x")
    rabi = spin("(w0 - w)*s_z/2 + g*s_x/2")
    assert ffsym.period_average(driven.in_frame("-w*t*s_z/2"), w) == rabi
    assert rotating_wave(driven, drive=w).in_frame("-w*t*s_z/2") == rabi
    with pytest.raises(InputError, match="drive="):
        rotating_wave(driven)
    assert rotating_wave(driven, drive=0) == spin("w0*s_z/2")


def test_the_bloch_siegert_shift():
    # At a Rabi frequency g the resonance moves by g²/(4ω).
    rotating = spin("w*s_z/2 + g*cos(w*t)*s_x").in_frame("-w*t*s_z/2")
    effective = high_frequency_expansion(rotating, 2 * w, order=1).effective
    assert effective == spin("g*s_x/2 + g^2/(4*w)*s_z/2")


def test_a_fast_drive_scales_tunnelling_by_a_bessel_function():
    h = sp.Matrix([[g * sp.cos(w * t), d], [d, -g * sp.cos(w * t)]])
    found = high_frequency_expansion(h, w, order=4).effective.matrix[0, 1]
    bessel = sp.series(sp.besselj(0, u), u, 0, 6).removeO().subs(u, 2 * g / w)
    assert sp.expand(sp.expand(found).coeff(d) - bessel) == 0


@pytest.mark.parametrize(
    ("kind", "count", "quanta", "number"),
    [
        ("spins", 3, [1, 1, 1], "s0_z + s1_z + s2_z"),
        ("spins", 3, [1, 1, 2], "s0_z + s1_z + 2*s2_z"),
        ("spins", 2, "s0_x + s1_x", "s0_x + s1_x"),
        ("levels", 3, [0, 1, 0], "|l1><l1|"),
        ("fermions", 3, None, "f0_dag*f0 + f1_dag*f1 + f2_dag*f2"),
        ("fermions", 3, [1, -1, 1], "f0_dag*f0 - f1_dag*f1 + f2_dag*f2"),
    ],
)
def test_the_rotating_wave_is_the_mean_over_the_phase_of_the_quanta(dense, kind, count, quanta, number):
    system = dense(kind, count)
    h = system.read(system.random(1, 25))
    turns = [expm(2j * np.pi * k / 17 * system.matrix(h.like(number))) for k in range(17)]
    expected = np.mean([turn.conj().T @ system.matrix(h) @ turn for turn in turns], axis=0)
    assert_allclose(system.matrix(rotating_wave(h, quanta=quanta)), expected, atol=1e-12)


def test_the_quanta_and_the_drive_of_bosons():
    a, a_dag, b, b_dag = sp.symbols("a a_dag b b_dag")

    def ladder(expr):
        return Quadratic.from_ladder(expr, modes=[(a, a_dag), (b, b_dag)], frequencies=[2, 3])

    free = a_dag * a + d * b_dag * b
    h = ladder(free + g * (a + a_dag) * (b + b_dag) + u * (b + b_dag))
    assert rotating_wave(h, quanta=[1, -1]) == ladder(free + g * (a * b + a_dag * b_dag))
    assert rotating_wave(h, quanta=[1, 0]) == ladder(free + u * (b + b_dag))
    driven = h + 2 * v * sp.cos(w * t) * (a + a_dag)
    resonant = v * (a * sp.exp(sp.I * w * t) + a_dag * sp.exp(-sp.I * w * t))
    assert rotating_wave(driven, drive=w) == ladder(free + g * (a_dag * b + b_dag * a) + resonant)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "quanta is needed"),
        ({"quanta": [0, 1, 2]}, "each of the 2 levels"),
        ({"quanta": 1}, "an operator or a list"),
        ({"quanta": "t*|1><1|"}, "constant in time"),
        ({"frequencies": 1}, "for bosons"),
    ],
)
def test_the_quanta_of_levels_are_never_guessed(options, words):
    with pytest.raises(InputError, match=words):
        rotating_wave(sp.Matrix([[0, g], [g, 1]]), **options)


@pytest.mark.parametrize(
    ("kind", "text", "drive", "advice"),
    [
        ("spins", "-w*a_z/2 + w*b_z/2 + g*cos(w*t)*a_x", sp.Symbol("w"), r"quanta=\[-1, 1\]"),
        ("spins", "w*(a_z - b_z)/2 + g*a_x*b_x", None, r"quanta=\[1, -1\]"),
        ("spins", "w*a_x/2 + g*cos(w*t)*a_z", sp.Symbol("w"), 'quanta="a_x/2"'),
        ("fermions", "w*(a†*a - b†*b) + g*(a† - a)*(b† + b)", None, r"quanta=\[1, -1\]"),
    ],
)
def test_default_quanta_that_the_energies_contradict_are_refused(kind, text, drive, advice):
    hamiltonian = getattr(ffsym.Quadratic, f"from_{kind}")(text, **{kind: ["a", "b"]})
    with pytest.raises(ffsym.InputError, match=advice):
        ffsym.rotating_wave(hamiltonian, drive=drive)


def test_a_qubit_whose_ground_state_is_up_turns_the_other_way():
    lab = ffsym.Quadratic.from_spins("-w*s_z/2 + g*cos(w*t)*s_x", spins=["s"])
    kept = ffsym.rotating_wave(lab, drive=sp.Symbol("w"), quanta=[-1])
    assert kept.in_frame(lab.like("w*t*s_z/2")) == lab.like("g*s_x/2")


def test_a_rotation_about_z_removes_the_third_axis():
    h = spin("d*s_z + g*s_x + v*s_y", varying=[v])
    step = ffsym.remove_terms(h, "-u*s_z/2", terms=["s_y"], unknowns=[u])
    assert step.solution == {u: sp.atan(v / g)}
    left = step.hamiltonian.subs({g: 3, v: 4 + 5 * t}).subs({t: 0})
    assert left == spin("(d - 3/10)*s_z + 5*s_x")


def test_a_complex_coefficient_needs_two_unknowns():
    h = Quadratic.from_levels("g*(|a><b| + |b><a|) + |b><b|", levels=["a", "b"])
    with pytest.raises(InfeasibleError):
        ffsym.remove_terms(h, "u*|b><b|", terms=["|a><b|"], unknowns=[u])


def simulated_periods(h):
    """Integrate Schrödinger's equation for the matrix that the form holds, at the frequency 20 times a factor."""
    n = h.space.modes
    form = sp.lambdify(t, sp.Matrix(h.form[:n, :n] - sp.I * h.form[:n, n:-1]))

    def monodromy_at(factor):
        def rate(time, state):
            return -1j * (form(factor * time) @ state.reshape(n, n)).ravel()

        span, start = (0, 2 * np.pi / 20 / factor), np.eye(n, dtype=complex).ravel()
        end = solve_ivp(rate, span, start, method="DOP853", rtol=1e-13, atol=1e-14).y[:, -1].reshape(n, n)
        return np.block([[end.real, -end.imag], [end.imag, end.real]])

    return monodromy_at


@pytest.mark.parametrize(
    ("kind", "count", "text"),
    [
        ("spins", 1, "s0_z + 2*cos(20*t)*s0_x + sin(20*t)*s0_y - 3"),
        (
            "levels",
            3,
            "-|l1><l1| + 2*|l2><l2| + cos(20*t)*(|l0><l1| + |l1><l0|) + sin(20*t)*(|l1><l2| + |l2><l1|)",
        ),
        ("fermions", 2, "f0_dag*f0 + f0_dag*f1 + f1_dag*f0 + 2*cos(20*t)*(f0*f1 + f1_dag*f0_dag)"),
    ],
)
def test_the_expansion_is_checked_against_simulated_periods(dense, monkeypatch, kind, count, text):
    h = dense(kind, count).read(text)
    error, note = periodic.expansion_error(h, t, {}, simulated_periods(h))
    assert error < 1e-4
    simulated, expanded = (
        note.split("quasienergies are ")[1].removesuffix(" expanded").split(" simulated, and ")
    )
    assert_allclose(*(np.array(each.split(", "), float) for each in (simulated, expanded)), atol=5e-3)

    def spoiled(hamiltonian, frequency, order):
        right, lower = (high_frequency_expansion(hamiltonian, frequency, order=k) for k in (order, order - 1))
        return FloquetExpansion(right.effective + (right.effective - lower.effective) / 10, right.kick)

    monkeypatch.setattr(periodic, "high_frequency_expansion", spoiled)
    assert periodic.expansion_error(h, t, {}, simulated_periods(h))[0] > periodic.TOLERANCE
