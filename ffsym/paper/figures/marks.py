"""What the figures draw alike: simulated points, curves of formulas, and where a protocol does not exist."""

import itertools
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ffsym.paper.figures import looks
from ffsym.paper.figures.figure import Data
from ffsym.plotting import style

_ROUNDING_FLOOR = 1e-20  # 𝒲 is the square of an error, and the integrator's is below 1e-10


def points(ax: Axes, data: Data, x: str, y: str, look: style.Look, *, joined: bool = True) -> None:
    """Simulated values. A marker is hollow where ffsym warned that the run is outside its range of validity."""
    xs, ys, warned = data[x], data[y], data.has("status", "warning")
    shared: dict[str, Any] = {"color": look.color, "marker": look.marker}
    ax.plot(xs, ys, **shared, ls="-" if joined else "", lw=0.7, markevery=list(~warned), label=look.label)
    ax.plot(
        xs[warned], ys[warned], **shared, ls="", markerfacecolor="white", label="_hollow" * bool(warned.any())
    )


def guide(ax: Axes, x: Any, y: Any, label: str = "", **more: Any) -> None:
    """The curve of a formula."""
    usual: dict[str, Any] = {"color": style.GREY, "ls": "--", "lw": 0.9, "zorder": 1.5}
    ax.plot(x, y, **(usual | more), label=label)


def protocols(ax: Axes, data: Data, y: str) -> None:
    """`y` against speed for each protocol, with the speeds shaded at which one does not exist."""
    for name in data.distinct("protocol"):
        points(ax, data.where(protocol=name), "s", y, looks.PROTOCOLS[name])
    ax.set(xscale="log", xlabel=looks.SPEED)
    gaps(ax, {looks.PROTOCOLS[name].label: data.where(protocol=name) for name in data.distinct("protocol")})


def gaps(ax: Axes, series: dict[str, Data]) -> None:
    """Shade the speeds at which a series is infeasible, from half way to the nearest speed at which it is not."""
    spans = defaultdict(list)
    for label, data in series.items():
        s = data["s"]
        bounds = np.concatenate([s[:1] / 1.25, np.sqrt(s[1:] * s[:-1]), s[-1:] * 1.25])
        for missing, run in itertools.groupby(range(len(s)), data.has("status", "infeasible").__getitem__):
            if missing:
                at = list(run)
                spans[bounds[at[0]], bounds[at[-1] + 1]].append(label)
    for (left, right), labels in spans.items():
        text = f"{', '.join(labels)} {'does' if len(labels) == 1 else 'do'} not exist"
        ax.axvspan(left, right, color="0.9", lw=0, zorder=0, label=text)
    speeds = np.concatenate([data["s"] for data in series.values()])
    ax.set_xlim(speeds.min() / 1.25, speeds.max() * 1.25)


def infidelity_axis(ax: Axes) -> None:
    ax.set(yscale="log", ylabel=style.INFIDELITY)
    low, high = ax.get_ylim()
    if low < _ROUNDING_FLOOR:
        ax.axhline(_ROUNDING_FLOOR, color=style.GREY, ls=":", lw=0.7, label="numerical accuracy")
    ax.set_ylim(low, high)


def legend(ax: Axes, *, above: int = 0, **options: Any) -> None:
    """The legend of `ax`: inside it, or above the whole figure in that many columns."""
    handles, labels = ax.get_legend_handles_labels()
    if any(line.get_label() == "_hollow" for line in ax.lines):
        handles.append(Line2D([], [], color=style.GREY, marker="o", ls="", markerfacecolor="white"))
        labels.append("with a warning")
    if above:
        ax.figure.legend(handles, labels, loc="outside upper center", ncols=above, columnspacing=1.0)
    else:
        ax.legend(handles, labels, **options)
