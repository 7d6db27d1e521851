"""Averages over a fast drive, against the drive itself."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from ffsym import InputError, Quadratic, high_frequency_expansion, period_average, rotating_wave

x, y, p, q, t, k, g, w, W = sp.symbols("x y p q t k g w Omega")
a, a_dag, b, b_dag = sp.symbols("a a_dag b b_dag")
LADDER = [(a, a_dag), (b, b_dag)]
# Two harmonics with a phase, a slow envelope, a slow detuning and a force: every kind of term in the expansion.
DRIVEN = Quadratic(
    (p**2 + q**2 + (1 + t / 2) * x**2 + 2 * y**2) / 2
    + (1 + t) * sp.cos(W * t) * x * y
    + sp.sin(W * t) * (p * y + x)
    + sp.sin(2 * W * t + 1) * x * p / 2,
    coordinates=[x, y],
    momenta=[p, q],
)


def flow(h):
    """The matrix of Hamilton's equations for (z, 1), as a function of t and Ω."""
    gradient = h.matrix.row_join(h.linear)
    return sp.lambdify((t, W), sp.Matrix.vstack(gradient[2:, :], -gradient[:2, :], sp.zeros(1, 5)), cse=True)


def propagator(h, frequency, start, stop):
    matrix = flow(h)

    def rates(time, z):
        return (matrix(time, frequency) @ z.reshape(5, 5)).ravel()

    return (
        solve_ivp(rates, (start, stop), np.eye(5).ravel(), "DOP853", rtol=1e-12, atol=1e-13)
        .y[:, -1]
        .reshape(5, 5)
    )


@pytest.fixture(scope="module")
def simulated():
    """Ω, two times at the same phases of the drive whatever Ω, and the propagator between them."""
    spans = [(frequency, 0.7 / frequency, 1 + 2 / frequency) for frequency in (16 * np.pi, 32 * np.pi)]
    return [(*span, propagator(DRIVEN, *span)) for span in spans]


@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_expansion_with_its_kicks_follows_the_real_drive_to_its_order(simulated, order):
    expansion = high_frequency_expansion(DRIVEN, W, order=order)
    kick, errors = flow(expansion.kick), []
    for frequency, start, stop, real in simulated:
        slow = propagator(expansion.effective, frequency, start, stop)
        errors.append(np.abs(expm(kick(stop, frequency)) @ slow @ expm(-kick(start, frequency)) - real).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order + 1, abs=0.15)
    assert period_average(expansion.kick, W).is_zero


def one(expr):
    return Quadratic(expr, coordinates=[x], momenta=[p])


def test_paul_trap():
    """Landau and Lifshitz's pseudopotential F²/(4Ω²), and the kick that gives the micromotion."""
    frequency = sp.Symbol("Omega", positive=True)  # the operator's Ω has no assumptions
    expansion = high_frequency_expansion(one(p**2 / 2 + k * sp.cos(W * t) * x**2 / 2), frequency)
    assert expansion.effective == one(p**2 / 2 + (k * x) ** 2 / (4 * W**2))
    assert expansion.kick.coefficient(x**2) == k * sp.sin(W * t) / (2 * W)


def test_a_detuned_exchange_gives_the_dispersive_shift():
    h = g * (sp.exp(sp.I * W * t) * a_dag * b + sp.exp(-sp.I * W * t) * b_dag * a)
    found = high_frequency_expansion(Quadratic.from_ladder(h, modes=LADDER), W, order=1).effective
    assert sp.expand(found.expr - g**2 * (a_dag * a - b_dag * b) / W) == 0


def test_rotating_wave_keeps_the_exchange():
    h = Quadratic.from_ladder(w * a_dag * a + g * (a + a_dag) * (b + b_dag) + k * (a + a_dag), modes=LADDER)
    assert rotating_wave(h).expr == w * a_dag * a + g * a_dag * b + g * b_dag * a


@pytest.mark.parametrize(
    ("drive", "mean"),
    [
        (sp.sin(W * t / 2) ** 2, sp.S.Half),
        (sp.cos(W * t) * sp.cos(W * t + k), sp.cos(k) / 2),
        (W * t * sp.cos(w * t) * sp.cos(W * t) ** 2, W * t * sp.cos(w * t) / 2),
    ],
)
def test_means(drive, mean):
    assert period_average(one(drive * x), W) == one(mean * x)


@pytest.mark.parametrize(
    "drive",
    [
        sp.cos(W * t / 2),
        sp.cos(sp.sqrt(2) * W * t),
        sp.cos((W + w) * t),
        sp.cos(W * t**2),
        sp.cos(W * t + sp.sin(W * t)),
        1 / (2 + sp.cos(W * t)),
        sp.sign(sp.cos(W * t)),
        sp.Function("f")(W * t),
        sp.cos(W * k),
    ],
)
def test_what_is_no_fourier_series_is_not_averaged(drive):
    with pytest.raises(InputError, match=r"not a finite Fourier series|not periodic|does not hold the time"):
        period_average(one(drive * x), W)


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="order must be from 0 to 6"):
        high_frequency_expansion(DRIVEN, W, order=7)
    with pytest.raises(InputError, match="frequency must be constant"):
        period_average(DRIVEN, W * t)
    with pytest.raises(InputError, match="frequencies is needed"):
        rotating_wave(DRIVEN)
