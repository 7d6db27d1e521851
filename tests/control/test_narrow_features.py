"""A feature that is a millionth as long as a ramp is found, whichever function makes it."""

import numpy as np
import pytest
import sympy as sp

from ffsym.control.narrow_features import narrow_features

t, u, n = sp.symbols("t u n")
CENTRE, WIDTH = 3.012345, 6e-6
x = (t - CENTRE) / WIDTH


@pytest.mark.parametrize(
    "feature",
    [
        sp.tanh(x),
        sp.exp(-(x**2)),
        sp.erfc(x),
        1 / (1 + x**2),
        sp.besselj(0, t) * sp.exp(-(x**2)),
        sp.cos(t).rewrite(sp.exp) * sp.sech(x),
        sp.Integral(sp.exp(-(x.subs(t, u) ** 2)), (u, 0, t)),
        sp.Sum(sp.exp(-n * x**2), (n, 1, 2)),
        sp.Piecewise((sp.besselj(0, t), t < 1), (sp.exp(-(x**2)), True)),
    ],
    ids=str,
)
def test_the_step_that_holds_a_feature_is_hardly_wider(feature):
    times, _ = narrow_features(2 + feature, t, 6)
    k = np.searchsorted(times, CENTRE)
    assert times[k] - times[k - 1] < 10 * WIDTH


def test_a_gentle_ramp_has_none():
    assert len(narrow_features(2 + sp.tanh(t - 3) + sp.sin(5 * t), t, 6)[0]) == 0
