"""Lines against time, and closed paths. Each function draws on one pair of axes, and returns them."""

import math
import re
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ffsym._validate import Array
from ffsym.errors import InputError
from ffsym.plotting import style

_POINTS = 1500  # more than a plot has pixels across
_FEW_LINES, _LEGEND_ROWS = 3, 12


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, or None for a new one; not a {type(ax).__name__}.")
    return ax


def line(ax: Axes, x: Array, y: Array, label: str) -> None:
    """Draw in the next colour and dash, so that a second plot on the same axes differs from the first."""
    k = len(ax.lines)
    ax.plot(x, y, label=label, color=style.series(label, k).color, ls=style.DASHES[k % len(style.DASHES)])


def _legend(ax: Axes) -> None:
    """A few entries find room among the lines. More stand beside the axes, in two columns at most."""
    handles = ax.get_legend_handles_labels()[0]
    if not handles:
        return
    if len(handles) <= _FEW_LINES:
        ax.legend(loc="best")
        return
    named = handles[: 2 * _LEGEND_ROWS]
    title = f"the first {len(named)} of {len(handles)}" if len(named) < len(handles) else None
    columns = math.ceil(len(named) / _LEGEND_ROWS)
    ax.legend(handles=named, title=title, ncols=columns, loc="upper left", bbox_to_anchor=(1, 1))


def _outline(times: Array, values: Array) -> NDArray[np.intp]:
    """Return the indices of the first, the last, and the lowest and highest value in each sliver of time."""
    if len(times) <= 4 * _POINTS:
        return np.arange(len(times))
    cuts = np.unique(np.searchsorted(times, np.linspace(times[0], times[-1], 2 * _POINTS, endpoint=False)))
    slivers = zip(cuts, np.split(values, cuts[1:]), strict=True)
    return np.unique(
        [0, len(times) - 1, *(k + at for k, part in slivers for at in (part.argmin(), part.argmax()))]
    )


def controls(title: str, times: Array, knobs: Mapping[str, Array], ax: Axes | None = None) -> Axes:
    """Draw each knob, by its label, against time. A power of ten brings each near the size of the first."""
    ax, first = axes(ax), None
    for k, (label, values) in enumerate(knobs.items()):
        peak = float(np.abs(values).max())
        first = first or peak
        decades = int(math.log10(first / peak)) if peak else 0
        shown = _outline(times, values)
        factor = rf" $\times\,10^{{{decades}}}$" if decades else ""
        line(ax, times[shown], values[shown] * 10.0**decades, label + factor)
        if len(shown) < len(times) and k:  # a band would hide the other lines
            ax.lines[-1].set(linestyle="-", linewidth=0.8, zorder=1.9)
    ax.set(xlabel="time", ylabel="control", title=style.plain(title))
    _legend(ax)
    return ax


def occupations(times: Array, values: Array, ax: Axes | None = None) -> Axes:
    """Draw the occupation of each normal mode, which has a column of `values`, against time."""
    ax, count = axes(ax), values.shape[1]
    labels = ["lower mode", "upper mode"] if count == 2 else [f"mode {k + 1}" for k in range(count)]
    for label, column in zip(labels, values.T, strict=True):
        line(ax, times, column, label)
    ax.update_datalim([(0, 0), (0, 1.05 * values.max())])  # or rounding would fill the axes
    ax.autoscale_view()
    ax.set(xlabel="time", ylabel=r"occupation $\langle n\rangle$")
    _legend(ax)
    return ax


def expectations(times: Array, means: Mapping[str, NDArray], ax: Axes | None = None) -> Axes:
    """Draw the mean of each operator, by its text, against time. A complex one gets two lines.

    If all are projectors on levels, each is named by its level.
    """
    ax = axes(ax)
    levels = {text: found[1] for text in means if (found := re.fullmatch(r"\|(\w+)><\1\|", text))}
    are_populations = len(levels) == len(means)
    for text, values in means.items():
        mean = "<" + re.sub(r"(\w)_dag\b", r"\1†", text).replace("†*", "†") + ">"
        label = style.plain(levels[text] if are_populations else mean)
        if np.iscomplexobj(values):
            line(ax, times, values.real, f"Re {label}")
            line(ax, times, values.imag, f"Im {label}")
        else:
            line(ax, times, values, label)
    ax.update_datalim([(times[0], 0)])  # or rounding would fill the axes
    ax.autoscale_view()
    ax.set(xlabel="time", ylabel="population" if are_populations else "mean")
    _legend(ax)
    return ax
