import numpy as np
import pytest

import ffsym
from ffsym.models.counterdiabatic import closed_form


@pytest.fixture(params=["closed form", "numeric"])
def method(request, monkeypatch):
    """Runs a test twice: the second time, every approximate closed form counts as too large."""
    if request.param == "numeric":
        monkeypatch.setattr(closed_form, "_MODEST", 1e-9)
    return request.param


@pytest.fixture(scope="session")
def played():
    """Returns λ at a time, and the matrix and the linear part of the 𝒜 that the controls play there."""

    def potential(protocol, time):
        value, rate = protocol.ramp.curves(1)(np.array([time]))[:, 0]
        controls = protocol.controls(time)
        operators = [(controls[name] / rate, protocol.operator(name)) for name in protocol.terms]
        return value, *(
            sum(a * getattr(each, part) for a, each in operators) for part in ("matrix", "linear")
        )

    return potential


@pytest.fixture
def two_spins():
    hamiltonian = ffsym.Quadratic.from_spins("J*a_z*b_z + h*(a_z + b_z) + g*(a_x + b_x)", spins=["a", "b"])
    ramp = ffsym.SmoothRamp(3, 0.2, duration=1)
    return ffsym.Model(hamiltonian, driven="g", ramp=ramp, parameters={"J": -1, "h": 0.5})
