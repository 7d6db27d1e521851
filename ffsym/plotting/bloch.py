"""A path on the Bloch sphere. It is projected here, so that it can be drawn on ordinary axes beside other plots."""

import numpy as np
from matplotlib.axes import Axes

from ffsym._validate import Array
from ffsym.plotting import lines, style

_AZIMUTH, _ELEVATION = np.radians(30), np.radians(18)
_TOWARDS = np.array(
    [np.cos(_ELEVATION) * np.cos(_AZIMUTH), np.cos(_ELEVATION) * np.sin(_AZIMUTH), np.sin(_ELEVATION)]
)
_RIGHT = np.array([-np.sin(_AZIMUTH), np.cos(_AZIMUTH), 0])
_VIEW = np.array([_RIGHT, np.cross(_TOWARDS, _RIGHT), _TOWARDS])  # to the right, upwards, and out of the page
_ANGLES = np.linspace(0, 2 * np.pi, 241)
_BEHIND = 0.35  # the opacity of what lies on the far side


def _curve(ax: Axes, points: Array, colour: str, width: float) -> None:
    """Draw a curve, and let the part of it that is behind the centre be faint."""
    across, upwards, depth = _VIEW @ points.T
    ax.plot(across, upwards, color=colour, linewidth=width, alpha=_BEHIND)
    ax.plot(across, np.where(depth >= 0, upwards, np.nan), color=colour, linewidth=width)


def _frame(ax: Axes, poles: tuple[str, str]) -> None:
    circle = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES), 0 * _ANGLES])
    ax.plot(*circle.T[:2], color=style.GREY, linewidth=0.8)
    for order in ([0, 1, 2], [0, 2, 1], [2, 0, 1]):
        _curve(ax, circle[:, order], style.GREY, 0.4)
    north, south = (f"$|${style.plain(name)}$\\rangle$" for name in poles)
    for end, text, reach in (
        ([1, 0, 0], "x", 1.25),
        ([0, 1, 0], "y", 1.27),
        ([0, 0, 1], north, 1.17),
        ([0, 0, -1], south, 1.19),
    ):
        tip = _VIEW[:2] @ end
        ax.plot(*np.outer(tip, [0, 1]), color=style.GREY, linewidth=0.6)
        ax.text(reach * tip[0], reach * tip[1], text, ha="center", va="center")
    ax.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), aspect="equal", gid="bloch")
    ax.set_axis_off()


def sphere(vectors: Array, poles: tuple[str, str], ax: Axes | None = None) -> Axes:
    """Draw a path from an open circle to a filled one. A second path on the same axes gets the next colour."""
    ax = lines.axes(ax)
    if ax.get_gid() != "bloch":
        _frame(ax, poles)
    count = sum(line.get_gid() == "end" for line in ax.lines)
    colour = style.series("", count).color
    _curve(ax, vectors, colour, 1.5)
    first, last = (_VIEW[:2] @ vectors[end] for end in (0, -1))
    ax.plot(*first, marker="o", color=colour, markerfacecolor="white", zorder=3)
    ax.plot(*last, marker="o", color=colour, gid="end", zorder=3)
    return ax
