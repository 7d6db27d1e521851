"""The outcome of some protocols against each error."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from ffsym._validate import Array
from ffsym.errors import InputError
from ffsym.plotting import lines, style

_DECADES = 12  # of the infidelity, below its largest value


def against_errors(
    scans: Sequence[tuple[str, str | None, Mapping[str, tuple[Array, Array]]]], axes: Sequence[Axes] | None
) -> list[Axes]:
    """Each scan has a protocol's name, the operator whose mean it gives or None for 𝒲, and its course by error."""
    kinds = list(dict.fromkeys(kind for *_, courses in scans for kind in courses))
    if len(operators := {operator for _, operator, _ in scans}) > 1:
        raise InputError(
            "These assessments have different outcomes, so they cannot share a plot. Give each one expect."
        )
    if axes is None:
        size = (1 + 2.4 * len(kinds), 2.8)
        axes = pyplot.subplots(1, len(kinds), sharey=True, squeeze=False, figsize=size, layout="constrained")[
            1
        ][0]
    if len(axes := list(axes)) != len(kinds):
        raise InputError(f"There are {len(kinds)} errors to draw, and {len(axes)} axes.")
    (operator,), everything = operators, np.concatenate([y for *_, each in scans for _, y in each.values()])
    for kind, ax in zip(kinds, axes, strict=True):
        is_share = not kind.startswith("offsets.")
        for name, _, courses in scans:
            sizes, outcomes = courses.get(kind, (np.empty(0), np.empty(0)))
            lines.line(ax, sizes * (100 if is_share else 1), outcomes, style.plain(name))
        ax.set_xlabel(
            f"{kind} (%)" if is_share else f"offset of {style.plain(kind.removeprefix('offsets.'))}"
        )
        if operator is None and everything.max() > 0:
            ax.set_yscale("log")
            ax.set_ylim(max(everything.min() / 3, everything.max() / 10**_DECADES), 3 * everything.max())
    axes[0].set_ylabel(r"infidelity $\mathcal{W}$" if operator is None else style.plain(f"<{operator}>"))
    axes[-1].legend()
    return axes
