"""The frequency of a periodic drive, and the check of its expansion, with monodromies from SciPy."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import ffsym
from ffsym.algebra.averaging import FloquetExpansion
from ffsym.verification import periodic

x, p, t, w, v, k, m, g, a, a_dag, b, b_dag = sp.symbols("x p t w v k m g a a_dag b b_dag")
cos, sin = sp.cos, sp.sin
NEVER = sp.Dummy()  # the clock's time, so that t is a plain symbol, as in a model


def trap(stiffness, rest=p**2 / 2):
    return ffsym.Quadratic(rest + stiffness * x**2 / 2, coordinates=[x], momenta=[p], time=NEVER)


def ladder(expr):
    return ffsym.Quadratic.from_ladder(expr, modes=[(a, a_dag), (b, b_dag)], time=NEVER)


@pytest.mark.parametrize(
    ("stiffness", "expected"),
    [
        (cos(w * t + 1), 0.3),
        (sin(-w * (t - 2)), 0.3),
        (cos(w * t) ** 2, 0.6),
        (cos(w * t) ** 3, 0.3),
        (sin(w * t) * cos(w * t), 0.6),
        (cos(w * t) * cos(3 * w * t), 0.6),
        (4 * cos(w * t) ** 3 - 3 * cos(w * t), 0.9),
        (cos(w * t) + cos(v * t), 0.1),
        (cos(w * t) * cos(v * t), 0.2),
        (cos(2 * sp.pi * t / v), 4 * np.pi),
        (1 + 1e-9 * cos(w * t) + cos(2 * w * t), 0.3),
        (cos(w * t) + g * cos(sp.sqrt(2) * t), 0.3),
        (1 / (2 + cos(w * t) ** 2), 0.6),
        (sp.Abs(cos(w * t)), 0.6),
        (cos(w * t + sin(v * t)), 0.1),
        (cos(t) + cos(sp.sqrt(2) * t), None),
        (cos(t) + cos(1.000001 * t), None),
        (t * cos(t), None),
        (cos(t**2), None),
        (sp.exp(-t) * cos(t), None),
        (g * cos(t), None),
        (cos(g * t), None),
        (w, None),
    ],
    ids=str,
)
def test_the_fundamental_frequency(stiffness, expected):
    found = periodic.common_frequency(trap(stiffness), t, {"w": 0.1 + 0.2, "v": 0.5, "g": 0.0})
    assert found == (expected and pytest.approx(expected, rel=1e-14))


ROTATING = a_dag * a + g * (sp.exp(sp.I * (w - v) * t) * a * b + sp.exp(-sp.I * (w - v) * t) * a_dag * b_dag)
PAUL = trap(k * cos(w * t))
COUPLING = ladder(a_dag * a + 1.7 * b_dag * b + g * cos(w * t) * (a + a_dag) * (b + b_dag))
# A Hamiltonian, its values, and its fundamental frequency.
DRIVES = {
    "Paul trap": (PAUL, {"k": 0.4, "w": 2.0}, 2.0),
    "slow Paul trap": (PAUL, {"k": 30.0, "w": 0.5}, 0.5),
    "fast Paul trap": (PAUL, {"k": 1.0, "w": 1e5}, 1e5),
    "Paul trap in SI units": (
        trap(m * k * cos(w * t), p**2 / 2 / m),
        {"m": 6.6e-26, "k": 2e15, "w": 1e8},
        1e8,
    ),
    "modulated coupling": (COUPLING, {"g": 0.3, "w": 0.7}, 0.7),
    "weak coupling": (COUPLING, {"g": 0.03, "w": 0.7}, 0.7),
    "rotating pump": (ladder(ROTATING), {"g": 0.3, "w": 2**0.5, "v": 5.0}, 5 - 2**0.5),
    "two harmonics": (
        trap(1 + k * cos(2 * w * t + 0.3), p**2 / 2 + sp.sqrt(k) * sin(3 * w * t) * x * p + x * cos(w * t)),
        {"k": 0.7, "w": 4.0},
        4.0,
    ),
    "squared cosine": (trap(k * cos(w * t) ** 2), {"k": 1.0, "w": 3.0}, 6.0),
}


@cache
def simulator(name):
    hamiltonian, values, frequency = DRIVES[name]
    n = hamiltonian.space.modes
    matrix = sp.lambdify(t, hamiltonian.matrix.subs({sp.Symbol(key): value for key, value in values.items()}))
    poisson = np.kron([[0, 1], [-1, 0]], np.eye(n))
    impedance = values["m"] * values["k"] ** 0.5 if "m" in values else 1
    sizes = np.repeat([1, impedance], n)

    @cache
    def monodromy_at(factor):
        def rate(phase, y):
            return (poisson @ matrix(phase / frequency) @ y.reshape(2 * n, -1)).ravel() / frequency / factor

        floor = 1e-14 * (sizes[:, None] / sizes).ravel()
        solution = solve_ivp(rate, (0, 2 * np.pi), np.eye(2 * n).ravel(), "DOP853", rtol=1e-13, atol=floor)
        return solution.y[:, -1].reshape(2 * n, -1)

    return monodromy_at


def check(name):
    hamiltonian, values, _ = DRIVES[name]
    return periodic.expansion_error(hamiltonian, t, values, simulator(name))


def spoil(monkeypatch, order, factor):
    """Multiply the effective Hamiltonian's term of one order by a factor."""

    def wrong(hamiltonian, frequency, **options):
        right = ffsym.high_frequency_expansion(hamiltonian, frequency, **options)
        upper, lower = (
            ffsym.high_frequency_expansion(hamiltonian, frequency, order=n).effective
            for n in (order, order - 1)
        )
        return FloquetExpansion(right.effective + (upper - lower) * (factor - 1), right.kick)

    monkeypatch.setattr(periodic, "high_frequency_expansion", wrong)


@pytest.mark.parametrize("name", DRIVES)
def test_a_right_expansion_passes(name):
    error, note = check(name)
    assert error < periodic.TOLERANCE / 10
    assert "simulated" in note


@pytest.mark.parametrize("factor", [-1, 0.9, 1.1])
@pytest.mark.parametrize("name", DRIVES)
def test_a_wrong_last_term_fails(name, factor, monkeypatch):
    spoil(monkeypatch, 2, factor)
    assert check(name)[0] > periodic.TOLERANCE


def test_a_wrong_first_order_fails(monkeypatch):
    spoil(monkeypatch, 1, 1.01)
    assert check("rotating pump")[0] > periodic.TOLERANCE


def test_errors_of_the_simulation_do_not_fail_a_faint_drive(monkeypatch):
    monkeypatch.setitem(DRIVES, "faint", (COUPLING, {"g": 1e-5, "w": 0.7}, 0.7))
    rng = np.random.default_rng(0)
    error, note = periodic.expansion_error(
        COUPLING,
        t,
        DRIVES["faint"][1],
        lambda factor: simulator("faint")(factor) + rng.normal(0, 1e-12, (4, 4)),
    )
    assert error < periodic.TOLERANCE
    assert "too weak" in note


def test_the_note_gives_both_exponents():
    # Mathieu's equation with a = 0 and q = 0.2: β² = q²/2 + 25q⁴/128 + 273q⁶/2048 + …
    note = check("Paul trap")[1]
    assert "Ω = 2 " in note
    assert "0.14255" in note.partition("simulated")[0]
    assert f"{0.2 / 2**0.5:.6g}i expanded" in note
    assert "few digits" not in note
    assert "few digits" in check("fast Paul trap")[1]


@pytest.mark.parametrize(
    ("hamiltonian", "reason"),
    [
        (trap(t), "not periodic"),
        (trap(1 / (2 + cos(t))), "not a finite Fourier series"),
        (trap(sp.exp(cos(t))), "not a finite Fourier series"),
        (trap(cos(t) + cos(40 * t)), "too large"),
        (trap(1, p**2 + x * cos(t)), "only linear terms"),
    ],
)
def test_the_check_says_why_it_does_not_apply(hamiltonian, reason):
    assert reason in periodic.expansion_error(hamiltonian, t, {}, pytest.fail)
