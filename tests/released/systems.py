"""The inputs that the observations share."""

import functools

import sympy as sp

import ffsym

from .comparison import STORED

PAIR = ffsym.OscillatorPair(omega_b=3.0, gamma=0.02)
PROTOCOLS = ("ua", "cd", "rw", "ff", "fe", "fe-smooth", "exact")
INTERPOLATIONS = ("pchip", "linear", "hold")

# For each example of the release, a state with a different number of quanta in each mode.
EXAMPLES = {
    "chain_of_four": ffsym.Fock(1, 0, 3, 2),
    "crossing_modes": ffsym.Fock(2, 1),
    "dilated_trap": ffsym.Fock(2),
    "optomechanical_swap": ffsym.Fock(2, 1),
    "transported_trap": ffsym.Fock(2),
}

GRIDS = {
    "pair": {"protocol": ["ua", "rw", "ff"], "s": [10, 500], "n_lower": [3, 0]},
    "bath": {
        "protocol": ["ua", "cd"],
        "s": 100,
        "statistics": ["classical", "bose"],
        "bath_temperature": 20,
        "tol": 1e-11,
    },
    "engine": {"r": [0.5, 0.84], "bath_gamma": [0.03, 0.1], "s": 500, "tol": 1e-10},
}


def paper_ramp(s):
    """Return the paper's ramp at the normalised speed s."""
    return ffsym.SmoothRamp(-0.67, 0.67, speed=PAIR.speed(s), rounding=0.1)


def expression_ramp():
    """Return a ramp whose first six derivatives vanish at both ends, as "ff" needs five to do."""
    u = sp.Symbol("u")
    rise = sp.integrate(sp.Rational(3003, 2048) * (1 - u**2) ** 6, u)
    return ffsym.ExpressionRamp(rise.subs(u, sp.Symbol("t") / 20 - 1), duration=40)


RAMPS = {
    "paper": lambda: paper_ramp(30),
    "falling": lambda: ffsym.SmoothRamp(0.5, -0.3, speed=0.04, rounding=0.15, order=8),
    "tapered": lambda: ffsym.TaperedRamp(-0.67, 0.67, speed=0.3),
    "expression": expression_ramp,
}


@functools.cache
def ramp(name):
    return RAMPS[name]()


@functools.cache
def pair_protocol(name, ramp_name="paper"):
    drive = {"floquet_frequency": 120.0} if name.startswith("fe") else {}
    return ffsym.design(name, PAIR, ramp(ramp_name), **drive)


@functools.cache
def example(name):
    return ffsym.load_model(STORED / f"{name}.toml")


@functools.cache
def example_protocol(name, protocol):
    return example(name).design(protocol)


def engine(**changes):
    settings = {"omega_cold": 1, "omega_hot": 2, "temperature_cold": 30, "temperature_hot": 100}
    return ffsym.Engine(**settings | {"gamma": 0.02, "bath_gamma": 0.03} | changes)
