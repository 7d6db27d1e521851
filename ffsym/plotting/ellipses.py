"""The phase space of one mode: the one-sigma ellipse of its state at a few times."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from ffsym._validate import Array, finite_array
from ffsym.errors import InputError
from ffsym.plotting import lines, style

_MOST_ELLIPSES = 7
_ANGLES = np.linspace(0, 2 * np.pi, 241)
_PALEST = 0.85  # of the colour map, whose yellow end is faint on white
_AT_REST = 1e-3  # a mean that moves by less than this part of the spread has no path to show
_ALIKE = 10  # axes whose ranges are within this factor are drawn to one scale
_ROUNDING = 1e-9  # by which the correlation of a strongly squeezed state may exceed 1


def ellipses(
    times: ArrayLike,
    means: ArrayLike,
    covariances: ArrayLike,
    labels: tuple[str, str],
    ax: Axes | None = None,
) -> Axes:
    """Draw the one-sigma ellipse of one mode at up to seven evenly spread times, and the path of its mean.

    For T times, `means` has the shape (T, 2) and `covariances` the shape (T, 2, 2). `labels` names the two
    axes. They share one scale if their ranges are alike, so that a round state looks round. Otherwise each has
    its own, as x and p in SI units need.
    """
    times, means, covariances = _checked(times, means, covariances)
    ax, shown = lines.axes(ax), _evenly_spread(times)
    spreads = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    if (np.ptp(means, axis=0) > _AT_REST * spreads.max(axis=0)).any():
        ax.plot(*means.T, color=style.GREY, linewidth=0.6, label="mean", zorder=1.5)
    colours = colormaps["viridis"](np.linspace(0, _PALEST, len(shown)))
    for k, colour, label in zip(shown, colours, _time_labels(times[shown]), strict=True):
        outline = means[k] + _outline(covariances[k])
        ax.fill(*outline.T, color=colour, alpha=0.08, linewidth=0)
        # The dot shows an ellipse that is far smaller than the path.
        ax.plot(*means[k], color=colour, marker="o", markersize=3, linestyle="none")
        ax.plot(*outline.T, color=colour, label=label)
    width, height = ax.dataLim.size
    if height / _ALIKE <= width <= height * _ALIKE:
        ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel=labels[0], ylabel=labels[1])
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _checked(times: ArrayLike, means: ArrayLike, covariances: ArrayLike) -> tuple[Array, Array, Array]:
    times, means = finite_array("times", times), finite_array("means", means)
    covariances = finite_array("covariances", covariances)
    count = times.size
    if not count or (times.shape, means.shape, covariances.shape) != ((count,), (count, 2), (count, 2, 2)):
        raise InputError(
            "For one mode at T ≥ 1 times, times, means and covariances must have the shapes (T,), (T, 2) and "
            f"(T, 2, 2), not {times.shape}, {means.shape} and {covariances.shape}."
        )
    variances = covariances.diagonal(axis1=1, axis2=2)
    largest = (1 + _ROUNDING) * np.sqrt(np.abs(variances)).prod(axis=1)
    wrong = (variances <= 0).any(axis=1) | (np.abs(covariances[:, 0, 1]) > largest)
    if wrong.any():
        raise InputError(f"The covariance at the time {times[wrong][0]:g} is not positive definite.")
    return times, means, covariances


def _evenly_spread(times: Array) -> NDArray[np.intp]:
    """Choose the indices of the times to draw, in the order of time. The first and the last are among them."""
    if len(times) <= _MOST_ELLIPSES:
        return np.argsort(times)
    wanted = np.linspace(times.min(), times.max(), _MOST_ELLIPSES)
    nearest = np.unique([np.abs(times - time).argmin() for time in wanted])
    return nearest[np.argsort(times[nearest])]


def _time_labels(times: Array) -> list[str]:
    """Write the times with three digits, or with as many as tell them apart."""
    for digits in range(3, 18):
        labels = [f"$t$ = {time:.{digits}g}" for time in times]
        if len(set(labels)) == len(set(times)):
            break
    return labels


def _outline(covariance: Array) -> Array:
    """Trace the points z with zᵀV⁻¹z = 1, from the spreads and their correlation, which has no unit."""
    spreads = np.sqrt(covariance.diagonal())
    lag = np.arccos(np.clip(covariance[0, 1] / spreads[0] / spreads[1], -1, 1))
    return spreads * np.column_stack([np.cos(_ANGLES), np.cos(_ANGLES - lag)])
