"""Expressions that hide a jump or a pole, and ordinary ones that are awkward to evaluate."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy.special import betainc, erf, fresnel

import ffsym
from ffsym import ExpressionRamp, Fock, InputError

t, u, n = sp.symbols("t u n")
x = t - 3.01


@pytest.mark.parametrize(
    ("expr", "message"),
    [
        (2 + sp.acot(x) / 4, "λ jumps from 1.61 to 2.39 at t = 3.01"),
        (2 + sp.atan(1 / (t - 3)) / 4, "λ jumps from 1.61 to 2.39 at t = 3"),
        (sp.atan2(x, -1), "λ jumps from -3.14 to 3.14 at t = 3.01"),
        (sp.arg(sp.exp(sp.I * t)), "λ jumps from 3.14 to -3.14 at t = 3.14159"),
        (sp.im(sp.log(-1 + sp.I * x)), "λ jumps from -3.14 to 3.14 at t = 3.01"),
        (sp.I * sp.log(sp.exp(sp.I * t)), "λ jumps from -3.14 to 3.14 at t = 3.14159"),
        (sp.atan(sp.tan(t)), "λ jumps from 1.57 to -1.57 at t = 1.5708"),
        (1 + sp.floor(t / 4), "λ jumps from 1 to 2 at t = 4"),
        (sp.ceiling(t / 4), "λ jumps from 1 to 2 at t = 4"),
        (1 + sp.frac(t / 4), "λ jumps from 2 to 1 at t = 4"),
        (1 + sp.Mod(t, 2.5), "λ jumps from 3.5 to 1 at t = 2.5"),
        (sp.sign(sp.cos(t) - t), "λ jumps from 1 to -1 at t = 0.739085"),
        (t + 1e-6 * sp.acot(x), "λ jumps .* at t = 3.01"),
        (x / sp.sqrt(x**2), "λ jumps from -1 to 1 at t = 3.01"),
        (5e9 + t + sp.acot(x), "λ jumps .* at t = 3.01"),
        (sp.tan(t), "λ has no finite limit at t = 1.5708"),
        (t + 1 / (t - 3), "λ has no finite limit at t = 3"),
        (t + 1e-12 / x**2, "λ has no finite limit at t = 3.01"),
        (sp.log(x**2), "λ has no finite limit at t = 3.01"),
        (1 / (1 + sp.cos(t)), "λ has no finite limit at t = 3.14159"),
        (2 + sp.sin(1 / x) / 4, "λ has no finite limit at t = 3.01: it has a pole or an endless oscillation"),
        (2 + sp.cos(1 / (t - 1.7)), "λ has no finite limit at t = 1.7"),
        (sp.log(t), "no finite limit at t = 0"),
        (1e-20 / (6 - t), "no finite limit at t = 6"),
        (2 + sp.exp(sp.I * t), "not a real, finite number"),
        (sp.Sum(sp.sin(n * t) / n**2, (n, 1, 10**6)), "too many terms"),
        (sp.Integral(sp.exp(-(t**2)), t), "needs both of its limits"),
    ],
    ids=str,
)
def test_a_jump_or_a_pole_is_named(expr, message):
    with pytest.raises(InputError, match=message):
        ExpressionRamp(expr, duration=6)


@pytest.mark.parametrize(
    ("name", "blemish", "message"),
    [
        ("rw", x * sp.acot(x), "derivative 1 jumps .* at t = 3.01"),
        ("rw", sp.acos(sp.cos(t)), "derivative 1 jumps .* at t = 3.14159"),
        ("rw", x**2 * sp.floor(t / 3.01), "derivative 2 jumps .* at t = 3.01"),
        ("rw", (x**2) ** sp.Rational(3, 4), "derivative 2 has no finite limit at t = 3.01"),
        ("ff", x**5 * sp.acot(x), "derivative 5 jumps .* at t = 3.01"),
    ],
    ids=str,
)
def test_a_break_in_a_derivative_is_named_if_the_protocol_needs_it(paper_pair, name, blemish, message):
    ramp = ExpressionRamp(0.3 + blemish * (t * (6 - t) / 9) ** 6 / 50, duration=6)
    with pytest.raises(InputError, match=message):
        ffsym.design(name, paper_pair, ramp)
    assert ffsym.simulate(ffsym.design("cd", paper_pair, ramp), Fock(3, 1)).infidelity < 1e-16


@pytest.mark.parametrize(
    ("expr", "right"),
    [
        (1 + sp.Integral(sp.exp(-(u**2)), (u, 0, t)), lambda s: 1 + math.sqrt(math.pi) / 2 * erf(s)),
        (sp.Integral(sp.exp(-(u**2)), (u, -sp.oo, t)), lambda s: math.sqrt(math.pi) / 2 * (1 + erf(s))),
        (sp.Integral(sp.sin(sp.pi * t**2 / 2), (t, 0, t)), lambda s: fresnel(s)[0]),
        (sp.Integral(sp.exp(u - t), (u, 0, t)), lambda s: -np.expm1(-s)),
        (sp.Integral(abs(u - 1), (u, 0, t)), lambda s: (1 + (s - 1) * abs(s - 1)) / 2),
        (1 + 10**10 * t / sp.sqrt(10**20 + 1), lambda s: 1 + s),
        (sp.log(10**30 + 7) * t + sp.sin(t / 10**25), lambda s: 30 * math.log(10) * s),
        (
            2 + sp.Sum(sp.sin(n * t) / n**2, (n, 1, 5)),
            lambda s: 2 + sum(np.sin(k * s) / k**2 for k in range(1, 6)),
        ),
        (sp.Sum(t**n / sp.factorial(n), (n, 0, sp.oo)), np.exp),
        (2 + (sp.exp(sp.I * t) + sp.exp(-sp.I * t)) / 4, lambda s: 2 + np.cos(s) / 2),
        ((sp.exp(sp.I * t) - sp.exp(-sp.I * t)) / (2 * sp.I), np.sin),
        (abs(2 + sp.exp(sp.I * t)), lambda s: np.sqrt(5 + 4 * np.cos(s))),
        (abs(sp.Mod(t, 2) - 1), lambda s: abs(s % 2 - 1)),
        (sp.sin(t - 1) / (t - 1), lambda s: np.sinc((s - 1) / np.pi)),
        (sp.sqrt(t), np.sqrt),
        (sp.tanh(1e4 * (t - 1.01)), lambda s: np.tanh(1e4 * (s - 1.01))),
    ],
    ids=lambda case: str(case) if isinstance(case, sp.Expr) else "",
)
def test_ordinary_expressions_have_their_values(expr, right):
    times = np.linspace(0, 3, 13)
    assert ExpressionRamp(expr, duration=3)(times) == pytest.approx(right(times), rel=1e-12, abs=1e-14)


def test_cd_is_exact_on_an_integral(paper_pair):
    ramp = ExpressionRamp(sp.Integral(sp.exp(-(u**2)), (u, 0, t)) - 0.4, duration=3)
    assert ffsym.simulate(ffsym.design("cd", paper_pair, ramp), Fock(3, 1)).infidelity < 1e-18


@pytest.mark.parametrize("size", [1e-30, 2 * math.pi * 1e9, 1e30])
@pytest.mark.parametrize("duration", [1e-18, 20e-9, 1e12])
def test_the_units_of_time_and_value_do_not_matter(size, duration):
    ramp = ExpressionRamp(size * (5 + 0.2 * t / duration), duration=duration)
    assert (ramp.start, ramp.stop) == pytest.approx((5 * size, 5.2 * size), rel=1e-14, abs=0)
    with pytest.raises(InputError, match="λ jumps"):
        ExpressionRamp(size * (5 + sp.acot(t / duration - 0.3)), duration=duration)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("name", ["fe", "fe-smooth"])
@pytest.mark.filterwarnings("ignore::ffsym.ValidityWarning")
def test_a_floquet_drive_on_a_polynomial_whose_terms_cancel_at_the_end(paper_pair, name, direction):
    """The speed of this polynomial is a beta density, so the same ramp exists in a form that does not cancel."""
    rise = sp.integrate(12012 * u**6 * (1 - u) ** 6, u).subs(u, t / 40) - sp.Rational(1, 2)
    ramp = ExpressionRamp(direction * rise, duration=40)
    assert ramp(30.0) == pytest.approx(direction * (betainc(7, 7, 0.75) - 0.5))
    mirrored = sp.Piecewise((rise, t < 20), (-rise.subs(t, 40 - t), True))
    given, right = (
        ffsym.simulate(ffsym.design(name, paper_pair, each, floquet_frequency=120), Fock(3, 1), max_steps=4e4)
        for each in (ramp, ExpressionRamp(direction * mirrored, duration=40))
    )
    assert given.infidelity == pytest.approx(right.infidelity, rel=1e-6)


def test_an_endless_oscillation_of_the_speed_is_named(paper_pair):
    ramp = ExpressionRamp(0.3 + x * sp.sin(1 / x) * (t * (6 - t) / 9) ** 6 / 50, duration=6)
    with pytest.raises(InputError, match=r"derivative 1 has no finite limit at t = 3\.01"):
        ffsym.design("rw", paper_pair, ramp)


@pytest.mark.parametrize("width", [6e-5, 6e-6])
def test_a_narrow_feature_is_not_stepped_over(width):
    """A kick of area A in ω² leaves (A/2ω)² quanta, and "cd" leaves none however sharp an edge is."""
    q, p, k = sp.symbols("q p k")
    trap, edge = (
        ffsym.Quadratic(p**2 / 2 + k * q**2 / 2, coordinates=[q], momenta=[p]),
        (t - 3.012345) / width,
    )

    def quanta(expr, name):
        model = ffsym.Model(trap, driven=k, ramp=ExpressionRamp(expr, duration=6))
        return ffsym.simulate(model.design(name), Fock(0), tol=1e-7).occupations[0]

    assert quanta(4 + sp.tanh(edge), "cd") < 1e-14
    assert quanta(4 + t / 1e6 + sp.exp(-(edge**2)) / width, "ua") == pytest.approx(np.pi / 16, rel=1e-3)


@pytest.mark.parametrize(
    ("blemish", "time"), [(x * sp.sin(1 / x), 3.01), (sp.sqrt(abs(x)), 3.01), (sp.sqrt(t), 0)]
)
def test_cd_refuses_a_speed_that_has_no_limit(paper_pair, blemish, time):
    with pytest.raises(InputError, match=f'"cd" needs .* derivative 1 has no finite limit at t = {time}:'):
        ffsym.design("cd", paper_pair, ExpressionRamp(0.3 + blemish / 10, duration=6))
