import pytest

import ffsym


@pytest.fixture
def trap(tmp_path):
    """One oscillator, whose frequency w is driven."""
    (tmp_path / "trap.toml").write_text(
        'coordinates = ["x"]\nmomenta = ["p"]\nhamiltonian = "p^2/2 + w^2*x^2/2"\ndriven = "w"\nknobs = ["w"]\n'
        "[ramp]\nstart = 1\nstop = 2\nspeed = 0.5\nrounding = 0.1\n"
    )
    return ffsym.load_model(tmp_path / "trap.toml")
