"""The derived knobs against the closed forms of the literature, which were found by other means."""

import numpy as np
import pytest
import sympy as sp

import ffsym
from ffsym.algebra.field import is_zero

s, s_dot, s_ddot, s_d4, m, k = sp.symbols("s s_dot s_ddot s_d4 m k")


def along(model, expr, times):
    """Evaluate an expression in s(t) and its derivatives, by differentiating a polynomial that has them."""
    t, rates = sp.Symbol("t"), sp.symbols("r0:6")
    polynomial = sum(rate * t**order / sp.factorial(order) for order, rate in enumerate(rates))
    return sp.lambdify(rates, expr(polynomial, t).subs(t, 0))(*model.ramp.derivatives(times))


def test_the_stiffness_of_one_mode(kind):
    found = kind("stiffness").formulas()["ff_s"].expanded()
    assert is_zero(found**2 - (s**2 + s_ddot / (2 * s) - 3 * s_dot**2 / (4 * s**2)))


def test_the_force_beside_a_stiffness(knobbed):
    parameters = {"m": 2, "k": "m*s^2", "F": "m*s^2*(3*s)"}  # the centre is at 3s
    formulas = knobbed("px^2/(2*m) + k*x^2/2 - F*x", 1, "k F", (1, 2, 1), parameters).formulas()
    stiffness = m * (s**2 + s_ddot / (2 * s) - 3 * s_dot**2 / (4 * s**2))
    assert is_zero(formulas["ff_k"].expanded() - stiffness)
    assert is_zero(formulas["ff_F"].expanded() - (stiffness * 3 * s + m * 3 * s_ddot))


@pytest.mark.parametrize(("name", "power"), [("ff", 1), ("ff-robust", 2)])
def test_a_force_is_filtered_at_each_frequency(kind, name, power):
    model, times = kind("force"), np.linspace(1, 13, 7)
    squares = np.linalg.eigvals(np.diag([1, 1 / 2.7]) @ [[2, -1], [-1, 2]])
    chi = np.polynomial.Polynomial([1, 0, 1 / squares[0]]) * np.polynomial.Polynomial([1, 0, 1 / squares[1]])
    wanted = (chi**power).coef @ np.array(model.ramp.derivatives(times, count=4 * power))
    assert model.design(name).controls(times)["s"] == pytest.approx(wanted, rel=1e-12)


def test_a_force_is_filtered_only_for_the_modes_that_it_reaches(knobbed):
    equal = "(px^2 + py^2)/(2*m) + k*((x - s + 1)^2 + (y - s - 1)^2)/2 + c*(y - x - 2)^2/2"
    model = knobbed(equal, 2, "s", (0, 5, 6), {"m": 2, "k": 3, "c": 1})
    assert is_zero(model.formulas()["ff_s"].expanded() - (s + m * s_ddot / k))


def test_two_modes_in_a_rotating_frame(kind):
    model, times, g = kind("rotating"), np.linspace(0.2, 2.8, 9), -0.2

    def y(d, t):
        return g * d.diff(t) / (2 * (d**2 + g**2))

    knobs = model.design("ff").controls(times)
    assert knobs["g"] == pytest.approx(-np.hypot(g, along(model, y, times)), rel=1e-12)
    detuning = along(model, lambda d, t: d + sp.atan(y(d, t) / g).diff(t) / 2, times)
    assert knobs["s"] == pytest.approx(detuning, rel=1e-11)


def test_the_dark_mode_of_three(kind):
    model, times = kind("dark"), np.linspace(0.2, 2.8, 9)
    theta, rate, acceleration = model.ramp.derivatives(times, count=2)
    c, knobs = acceleration / (1.2**2 + rate**2), model.design("ff").controls(times)
    assert knobs["g1"] == pytest.approx(1.2 * (np.sin(theta) + c * np.cos(theta)), rel=1e-12)
    assert knobs["g2"] == pytest.approx(1.2 * (np.cos(theta) - c * np.sin(theta)), rel=1e-12)


def test_on_the_papers_pair_it_is_proved_to_be_the_papers_protocol(kind):
    """A, B, w and z² agree, up to a constant factor in A and B. All three controls follow from those alone."""
    own, paper = kind("pair").formulas(), ffsym.formulas()
    gamma, omega = sp.symbols("gamma omega_b")
    scale, base = gamma * omega**2, ("A", "B", "w", "z2")

    def in_lambda(expr):
        return expr.xreplace(
            {x: sp.Symbol("lambda" + x.name[1:]) for x in expr.free_symbols if x.name[:2] in ("s", "s_")}
        )

    for name, factor in zip(base, (scale, scale, 1, 1), strict=True):
        assert is_zero(in_lambda(own[name].expanded()) - factor * paper[name].expanded())
    in_papers_terms = {sp.Symbol(name): scale * sp.Symbol(name) for name in "AB"}
    knobs = {
        name: own.clock.substitute(own.expand(sp.Symbol(f"ff_{name}"), keep=base), in_papers_terms)
        for name in ("s", "gamma", "omega_b")
    }
    wanted = {
        name: paper.expand(sp.Symbol(name), keep=base)
        for name in ("Lambda_prime_finite", "K_prime", "inverse_mass_finite")
    }
    assert is_zero(knobs["omega_b"] ** 2 - wanted["K_prime"])
    assert is_zero(knobs["omega_b"] ** 2 * (1 + knobs["s"]) - wanted["Lambda_prime_finite"])
    assert is_zero((knobs["omega_b"] ** 2 * knobs["gamma"]) ** 2 - scale**2 * wanted["inverse_mass_finite"])


@pytest.mark.parametrize("name", ["ff", "rw", "fe", "fe-smooth"])
def test_the_typed_pair_plays_what_the_built_in_one_does(kind, paper_pair, paper_ramp, name):
    ramp, drive = paper_ramp(10), {"floquet_frequency": 480} if name.startswith("fe") else {}
    times = np.linspace(0, ramp.duration, 301)
    knobs = kind("pair").replace(ramp=ramp).design(name, **drive).controls(times)
    wanted = {"omega_b2": 9.0, **ffsym.design(name, paper_pair, ramp, **drive).controls(times)}
    square = knobs["omega_b"] ** 2
    assert square == pytest.approx(wanted["omega_b2"], rel=1e-12)
    assert square * (1 + knobs["s"]) == pytest.approx(wanted["omega_s2"], rel=1e-11)
    assert square * knobs["gamma"] / 9 == pytest.approx(wanted["coupling"], abs=1e-9)


@pytest.mark.parametrize("modes", [2, 3])
def test_the_ground_state_against_sylvesters_equation(knobbed, modes):
    from scipy.linalg import solve_sylvester, sqrtm

    names, base = "xyz"[:modes], np.array([[0, 0.2, 0.1], [0.2, 2, 0.3], [0.1, 0.3, 3]])[:modes, :modes]
    entries = {f"k{i}{j}": (i, j) for i in range(modes) for j in range(i, modes)}
    potential = " + ".join(f"{k}*{names[i]}*{names[j]}/{1 + (i == j)}" for k, (i, j) in entries.items())
    kinetic = " + ".join(f"p{x}^2/2" for x in names)
    parameters = {k: float(base[place]) for k, place in entries.items()} | {"k00": "s"}
    model = knobbed(f"{kinetic} + {potential}", modes, " ".join(entries), (1, 4, 3), parameters)

    def stiffness(t):
        return base + model.ramp(t) * np.diag(np.eye(modes)[0])

    def rate(function, t, h=2e-3):
        return (8 * (function(t + h) - function(t - h)) - function(t + 2 * h) + function(t - 2 * h)) / (
            12 * h
        )

    def shear(t):
        root = sqrtm(stiffness(t))
        return solve_sylvester(root, root, rate(lambda time: sqrtm(stiffness(time)), t))

    knobs, wanted = (
        model.design("ff-ground").controls(0.9),
        stiffness(0.9) - shear(0.9) @ shear(0.9) + rate(shear, 0.9),
    )
    assert knobs == pytest.approx({k: wanted[place] for k, place in entries.items()}, abs=1e-7)
