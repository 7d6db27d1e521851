import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ffsym.cli import main
from ffsym.models.file import read_model


@pytest.fixture(scope="session")
def damped():
    """A model in ladder operators, or else in x and p. Each bath is a dictionary, and `top` has further lines."""

    def damped(hamiltonian, *baths, modes="", kind="modes", top="", pulses=None, **parameters):
        def table(heading, entries):
            return f"{heading}\n" + "".join(f"{key} = {value!r}\n" for key, value in entries.items())

        head = f"{kind} = {list(modes)}" if modes else "coordinates = ['x']\nmomenta = ['p']"
        tables = [table("[parameters]", parameters), *([table("[pulses]", pulses)] if pulses else [])]
        tables += [table("[[friction]]" if "coordinate" in bath else "[[loss]]", bath) for bath in baths]
        return read_model("\n".join([head, f"hamiltonian = '{hamiltonian}'", top, *tables]))

    return damped


@pytest.fixture(scope="session")
def finite(damped):
    """The same for a `kind` that is "levels", "spins" or "fermions"."""
    return lambda kind, names, *given, **options: damped(*given, modes=names, kind=kind, **options)


@pytest.fixture
def command(capsys):
    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, words)))
        out, err = capsys.readouterr()
        assert stop.value.code == 0, err
        return (json.loads(out) if "--json" in words else out), err

    return run


@pytest.fixture(scope="session")
def by_dop853():
    """Integrate dz/dt = Az + f and dV/dt = AV + VAᵀ + D, where `flow(t)` gives A, f and D."""

    def integrate(flow, duration, mean, covariance, method="DOP853", scale=1.0):
        size = len(mean)

        def rate(t, state):
            drift, force, diffusion = map(np.asarray, flow(t))
            half = drift @ state[size:].reshape(size, size)
            return np.concatenate([drift @ state[:size] + force, (half + half.T + diffusion).ravel()])

        start = np.concatenate([mean, np.ravel(covariance)])
        end = solve_ivp(rate, (0, duration), start, method, rtol=1e-13, atol=1e-13 * scale).y[:, -1]
        return end[:size], end[size:].reshape(size, size)

    return integrate
