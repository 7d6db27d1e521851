from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline

from ffsym.models.file import read_model

TRAP = "px^2/(2*m) + k*(x - q)^2/2"
HOPPING = "d*(a†*a - b†*b) + g*(a†*b + b†*a)"
DARK = "g1*(a†*b + b†*a) + g2*(c†*b + b†*c)"
PAIR = "(px^2 + py^2)/2 + omega_b^2*((1 + s)*x^2/2 + y^2/2 - gamma*x*y)"
SPRINGS = "px^2/(2*m1) + py^2/(2*m2) + (k1*x^2 + k2*y^2 + c*(x - y)^2)/2"
TUNED = "s*(a†*b + b†*a) + g*(c†*b + b†*c) + u*(a†*a + c†*c) + v*b†*b"
CRYSTAL = "px^2/(2*m1) + py^2/(2*m2) + k*((x - s)^2 + (y - s)^2)/2 + c*(x - y)^2/2"

# One model of each kind: its Hamiltonian, modes, knobs, the ends and duration of s, and its parameters.
KINDS = {
    "stiffness": ("px^2/(2*m) + m*s^2*x^2/2", 1, "s", (1, 0.5, 12), {"m": 2}),
    "stiffness and centre": (TRAP, 1, "k q", (0, 1, 8), {"m": 2, "k": "1 + 3*s", "q": "5*s^2"}),
    "force": (CRYSTAL, 2, "s", (0, 10, 14, 7), {"m1": 1, "m2": 2.7, "k": 1, "c": 1}),
    "rotating": (HOPPING.replace("d", "s"), "ab", "s g", (-2, 2, 3), {"g": -0.2}),
    "dark": (DARK, "abc", "g1 g2", (0, np.pi / 2, 3), {"o": 1.2, "g1": "o*sin(s)", "g2": "o*cos(s)"}),
    "positions": (
        SPRINGS,
        2,
        "k1 k2 c",
        (0, 1, 12),
        {"m1": 1, "m2": 2.7, "k1": "1 + 3*s", "k2": 5, "c": 0.4},
    ),
    "equal values": (TUNED, "abc", "s g", (0, 2, 3), {"g": 1, "u": 2, "v": 2}),
    "pair": (PAIR, 2, "s gamma omega_b", (-0.67, 0.67, 100), {"omega_b": 3, "gamma": 0.02}),
}


@pytest.fixture(scope="session")
def knobbed(text):
    """Makes a model with knobs. `ramp` has the start, the stop, the duration and perhaps the order."""

    def knobbed(hamiltonian, modes, knobs, ramp, parameters, *, top=""):
        start, stop, duration, *order = ramp
        variables = {"modes": modes} if isinstance(modes, str) else {"n": modes}
        ends = {"start": start, "stop": stop, "duration": duration}
        written = text(hamiltonian, **variables, **ends, top=f"knobs = {knobs.split()}\n{top}", **parameters)
        return read_model(written + "".join(f"order = {each}\n" for each in order))

    return knobbed


@pytest.fixture(scope="session")
def kind(knobbed):
    """One of `KINDS`, which is derived once."""
    made = {}
    return lambda name: made[name] if name in made else made.setdefault(name, knobbed(*KINDS[name]))


class Amplitudes(NamedTuple):
    """For passing a quantum to another mode, for making a pair, and for a displacement, over the centre's path."""

    exchange: float
    pair: float
    displacement: float


@pytest.fixture(scope="session")
def outcome():
    """What SciPy finds for a protocol, from the Hamiltonian as it was typed and the public controls alone."""

    def outcome(protocol, **changed):
        model, h = protocol.model, protocol.model.hamiltonian
        z, n = sp.Matrix(h.variables), len(h.coordinates)
        gradient = sp.Matrix([h.canonical_expr]).jacobian(z).T
        both = gradient.jacobian(z).row_join(gradient.subs(dict.fromkeys(z, 0)))
        evaluate, values = sp.lambdify(h.parameters, list(both)), {**model.parameters, **changed}
        poisson = np.kron([[0, 1], [-1, 0]], np.eye(n))

        def form(t):
            now = values | protocol.controls(t)
            _, *entries = np.broadcast_arrays(t, *evaluate(*(now[symbol.name] for symbol in h.parameters)))
            return np.stack(entries, axis=-1).reshape(*np.shape(t), *both.shape).astype(float)

        diagonal = np.abs(np.diag(form(0)))
        widths = np.ones(n) if h.space.ladder else (diagonal[n:] / diagonal[:n]) ** 0.25
        units = np.concatenate([widths, 1 / widths])

        def in_units(t):
            matrix = form(t) * units[:, None]
            return matrix[:, :-1] * units, matrix[:, -1]

        def modes(t):
            quadratic, linear = in_units(t)
            if np.allclose(quadratic @ poisson, poisson @ quadratic):  # a frequency may then be 0
                vectors = np.linalg.eigh(quadratic[:n, :n] + 1j * quadratic[n:, :n])[1]
                vectors = np.vstack([vectors, -1j * vectors])
            else:
                rates, vectors = np.linalg.eig(poisson @ quadratic)
                positive = np.einsum("ik,ij,jk->k", vectors.conj(), 1j * poisson, vectors).real > 0
                vectors = vectors[:, positive][:, np.argsort(-rates[positive].imag)]
            vectors = vectors / np.sqrt(np.abs(np.diag(vectors.conj().T @ poisson @ vectors)))
            centre = np.linalg.solve(quadratic, -linear) if linear.any() else 0 * linear
            return np.hstack([vectors, vectors.conj()]), centre

        (first, origin), (last, goal) = modes(0), modes(protocol.duration)
        path = np.abs(goal - origin).max() or 1.0

        def rates(t, y, spline):
            return (poisson @ spline(t) @ np.vstack([y.reshape(2 * n, -1), last_row])).ravel()

        last_row = np.eye(2 * n + 1)[-1] / path
        y = np.column_stack([np.eye(2 * n), origin / path]).ravel()
        for span in pairwise(protocol.ramp.joints):
            times = np.linspace(*span, 1500)  # sampled at once, the controls cost far less than one by one
            spline = make_interp_spline(times, form(times) * np.outer(units, [*units, 1]), k=9)
            y = solve_ivp(rates, span, y, "DOP853", args=(spline,), rtol=1e-12, atol=1e-13).y[:, -1]
        columns = y.reshape(2 * n, -1)
        moved = np.abs(np.linalg.solve(last, columns[:, :-1] @ first))
        exchange = (moved[:n, :n] * (1 - np.eye(n))).max()
        return Amplitudes(exchange, moved[:n, n:].max(), np.abs(columns[:, -1] - goal / path).max())

    return outcome
