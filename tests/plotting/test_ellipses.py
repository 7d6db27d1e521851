"""The ellipses are those of the covariances, and fill the axes whatever the units."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from ffsym import InputError
from ffsym.plotting.ellipses import ellipses


def drawn(times, means, covariances):
    ax = ellipses(times, means, covariances, ("$x$", "$p$"), Figure(layout="constrained").subplots())
    ax.figure.draw_without_rendering()
    return ax, {line.get_label(): line.get_xydata() for line in ax.lines if line.get_label()[0] != "_"}


@pytest.mark.parametrize("units", [(1, 1), (1e-9, 1e-25)])
@pytest.mark.parametrize("squeezing", [0, 4])
def test_each_ellipse_is_one_sigma_from_its_mean(units, squeezing):
    times = np.linspace(0, 6, 61)
    turns = np.array([[np.cos(times), np.sin(times)], [-np.sin(times), np.cos(times)]]).transpose(2, 0, 1)
    roots = np.array(units)[:, None] * turns * np.exp([squeezing, -squeezing])
    means = turns @ [3, 0] * units
    ax, lines = drawn(times, means, roots @ roots.mT)
    assert np.array_equal(lines.pop("mean"), means)
    assert list(lines) == [f"$t$ = {time}" for time in range(7)]
    for outline, mean, root in zip(lines.values(), means[::10], roots[::10], strict=True):
        circle = np.linalg.solve(root, (outline - mean).T)
        np.testing.assert_allclose(np.hypot(*circle), 1, rtol=1e-7)
        np.testing.assert_allclose(np.ptp(circle, axis=1), 2, rtol=1e-3)
    assert (ax.dataLim.size > 0.5 * ax.viewLim.size).all()
    assert (ax.get_aspect() == 1) == (units == (1, 1))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$x$", "$p$")


def test_a_mean_at_rest_has_no_path_and_close_times_are_told_apart():
    _, lines = drawn([1000, 1000.5], [[0, 0], [1e-16, 0]], [np.eye(2)] * 2)
    assert list(lines) == ["$t$ = 1000", "$t$ = 1000.5"]


@pytest.mark.parametrize(
    ("covariances", "message"),
    [([np.eye(4)], "shapes"), ([[[1, 2], [2, 1]]], "not positive"), ([-np.eye(2)], "not positive")],
)
def test_what_is_not_the_state_of_one_mode_is_refused(covariances, message):
    with pytest.raises(InputError, match=message):
        drawn([0], [[0, 0]], covariances)
