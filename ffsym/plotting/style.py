"""What all plots share: colours that colour-blind readers can tell apart, and the names of things."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib

# The palette of Okabe and Ito, without its yellow, which is faint on white.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#000000",
)
GREY = "#666666"
DASHES = ("-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

COLUMN, PAGE = 3.4, 7.0  # inches, in a two-column journal
INFIDELITY = r"infidelity $\mathcal{W}$"


class Look(NamedTuple):
    """How one series is drawn. Its marker tells it apart in grey too."""

    label: str
    color: str
    marker: str


_JOURNAL: dict[Any, Any] = {
    "font.family": "STIXGeneral",  # ships with Matplotlib, so the figures look the same everywhere
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 1.8,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.7,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "ffsym",  # or the names within a file would be random
}


@contextmanager
def journal() -> Iterator[None]:
    """The settings for a finished figure, whatever the user's own are."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_JOURNAL)
        yield


def series(label: str, index: int) -> Look:
    return Look(label, COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)])


def plain(text: str) -> str:
    """A user's text as a label, which Matplotlib neither reads as mathematics nor leaves out of a legend."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")
