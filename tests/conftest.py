"""Settings that every test shares."""

import os
import shutil
import subprocess
from functools import cache
from itertools import pairwise
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side, on small matrices

import matplotlib
import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from scipy.integrate import solve_ivp

import ffsym
from ffsym.cli import main

from .dense import Dense

matplotlib.use("Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def paper_pair():
    return ffsym.OscillatorPair(omega_b=3.0, gamma=0.02)


@pytest.fixture(scope="session")
def paper_ramp(paper_pair):
    """The paper's ramp at the normalised speed s."""

    def ramp(s, start=-0.67, stop=0.67, rounding=0.1, **shape):
        return ffsym.SmoothRamp(start, stop, speed=paper_pair.speed(s), rounding=rounding, **shape)

    return ramp


@pytest.fixture(scope="session")
def scipy_propagator():
    """The propagator of a two-knob protocol, from Newton's equations and its public controls alone."""

    def propagator(protocol, omega_b, edges=None):
        def rates(t, z):
            knobs, (x, b, p, p_b) = protocol.controls(t), z.reshape(4, 4)
            link = knobs["coupling"] * omega_b**2
            return np.ravel([p, p_b, link * b - knobs["omega_s2"] * x, link * x - omega_b**2 * b])

        z, edges = np.eye(4).ravel(), [0, protocol.duration] if edges is None else edges
        for span in pairwise(edges):
            z = solve_ivp(rates, span, z, method="DOP853", rtol=1e-12, atol=1e-13).y[:, -1]
        return z.reshape(4, 4)

    return propagator


@pytest.fixture(scope="session")
def dense():
    return Dense


ROOT = Path(__file__).parents[1]
MODELS_TO_EMIT = {
    path.stem: path
    for folder in ("examples", "tests/emit")
    for path in sorted((ROOT / folder).glob("*.toml"))
}


@pytest.fixture(scope="session")
def generated():
    return ROOT / "generated"


@pytest.fixture(scope="session")
def emit_file(tmp_path_factory):
    """Runs `ffsym generate` on a model file, and returns the model and the new folder with its emitted files."""

    def emitted(path):
        folder = tmp_path_factory.mktemp(path.stem)
        with pytest.raises(SystemExit) as stopped:
            main(["generate", str(path), "--out", str(folder)])
        assert stopped.value.code == 0
        return ffsym.load_model(path), folder

    return emitted


@pytest.fixture(scope="session")
def emit(emit_file):
    """As `emit_file`, once for each of the stored model files, by its stem."""
    return cache(lambda stem: emit_file(MODELS_TO_EMIT[stem]))


# These examples emit no kind of formula that the others lack.
ALIKE = (
    "dilated_trap",
    "filtered_transport",
    "optomechanical_swap",
    "otto_cycle",
    "robust_swap",
    "two_mode_squeezer",
)


@pytest.fixture(params=[name for name in MODELS_TO_EMIT if name not in ALIKE])
def emitted_model(request, emit):
    return emit(request.param)


@pytest.fixture(scope="session")
def tool():
    """Runs a program and returns what it printed, or skips the test if the program is not installed."""

    def run(name, *arguments, cwd, check=True):
        if shutil.which(name) is None:
            pytest.skip(f"{name} is not installed")
        command = [name, *map(str, arguments)]
        done = subprocess.run(command, cwd=cwd, stdin=subprocess.DEVNULL, capture_output=True, timeout=300)
        printed = (done.stdout + done.stderr).decode(errors="replace")
        assert done.returncode == 0 or not check, printed[-3000:]
        return printed

    return run
