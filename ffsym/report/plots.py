"""The `plot` methods of protocols, runs and cycles. Each draws on one pair of axes, and returns them."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ffsym._validate import Array
from ffsym.dynamics.open_run import BathRun
from ffsym.dynamics.run import Run, System
from ffsym.errors import InputError, collected_warnings
from ffsym.protocols.controlled import Controlled
from ffsym.report import style
from ffsym.simulation import simulate

if TYPE_CHECKING:
    from ffsym.engine import Cycle

_POINTS = 1500  # more than a plot has pixels across
_PHASES = 24  # in one period of a fast drive
_FEW_LINES, _LEGEND_ROWS = 3, 12
# The label of each knob of the pair, and the power of ω_B that is its unit.
_PAIR_KNOBS = {
    "omega_s2": (r"$\tilde\omega_S^2/\omega_B^2$", 2),
    "omega_b2": (r"$\tilde\omega_B^2/\omega_B^2$", 2),
    "coupling": (r"$\tilde\gamma_{SB}$", 0),
    **{f"b{k}": (rf"$b_{k}/\omega_B$", 1) for k in (1, 2, 3, 4)},
}


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, or None for a new one; not a {type(ax).__name__}.")
    return ax


def _line(ax: Axes, x: Array, y: Array, label: str) -> None:
    """Draw in the next colour and dash, so that a second plot on the same axes differs from the first."""
    k = len(ax.lines)
    ax.plot(x, y, label=label, color=style.series(label, k).color, ls=style.DASHES[k % len(style.DASHES)])


def _legend(ax: Axes) -> None:
    """A few entries find room among the lines. More stand beside the axes, in two columns at most."""
    handles = ax.get_legend_handles_labels()[0]
    if len(handles) <= _FEW_LINES:
        ax.legend(loc="best")
        return
    named = handles[: 2 * _LEGEND_ROWS]
    title = f"the first {len(named)} of {len(handles)}" if len(named) < len(handles) else None
    columns = math.ceil(len(named) / _LEGEND_ROWS)
    ax.legend(handles=named, title=title, ncols=columns, loc="upper left", bbox_to_anchor=(1, 1))


def telling_times(protocol: System, points: int = _POINTS) -> Array:
    """Even times, and as many again that crowd where the integrator's steps do, as at a narrow resonance."""
    edges = protocol._drive.edges
    crowded = np.interp(np.linspace(0, len(edges) - 1, points), np.arange(len(edges)), edges)
    return np.union1d(np.linspace(0, protocol.duration, points), np.clip(crowded, 0, protocol.duration))


def control_times(protocol: Controlled) -> Array:
    """Times that miss no peak: every joint, and a whole period of any fast drive around each of the others."""
    times, carrier = telling_times(protocol), protocol._drive.carrier
    if carrier:
        times = np.add.outer(times, np.linspace(-np.pi, np.pi, _PHASES, endpoint=False) / carrier)
    return np.union1d(np.clip(times, 0, protocol.duration), protocol._edges)


def _outline(times: Array, values: Array) -> NDArray[np.intp]:
    """The indices of the first, the last, and the lowest and highest value in each sliver of time."""
    if len(times) <= 4 * _POINTS:
        return np.arange(len(times))
    cuts = np.unique(np.searchsorted(times, np.linspace(times[0], times[-1], 2 * _POINTS, endpoint=False)))
    slivers = zip(cuts, np.split(values, cuts[1:]), strict=True)
    return np.unique(
        [0, len(times) - 1, *(k + at for k, part in slivers for at in (part.argmin(), part.argmax()))]
    )


def plot_protocol(protocol: Controlled, ax: Axes | None = None) -> Axes:
    """Every knob against time, those of the pair in units of ω_B. A power of ten brings each near the first."""
    ax, times = _axes(ax), control_times(protocol)
    of_pair, first = set(protocol.knobs) <= _PAIR_KNOBS.keys() and bool(protocol._units), None
    for name, values in protocol.controls(times).items():
        label, power = _PAIR_KNOBS[name] if of_pair else (style.plain(name), 0)
        values = values / protocol._unit**power
        peak = float(np.abs(values).max())
        first = first or peak
        if peak and (decades := int(math.log10(first / peak))):
            values, label = values * 10.0**decades, rf"{label} $\times\,10^{{{decades}}}$"
        shown = _outline(times, values)
        _line(ax, times[shown], values[shown], label)
        if len(shown) < len(times) and name != protocol.knobs[0]:  # a band would hide the other lines
            ax.lines[-1].set(linestyle="-", linewidth=0.8, zorder=1.9)
    ax.set(xlabel="time", ylabel="control", title=style.plain(protocol.name))
    _legend(ax)
    return ax


def _again(run: Run | BathRun, points: int, **options: Any) -> Any:
    """The trajectory of a run that kept none. The run has given its warnings, and has been allowed its steps."""
    with collected_warnings():
        times = telling_times(run.protocol, points)
        return simulate(run.protocol, run.state, times=times, tol=1e-7, max_steps=1e18, **options).trajectory


def plot_run(run: Run, ax: Axes | None = None) -> Axes:
    """The occupation of each normal mode of the bare Hamiltonian, against time."""
    ax = _axes(ax)
    trajectory = _again(run, 400) if run._times is None else run.trajectory
    count = trajectory.occupations.shape[1]
    labels = ["lower mode", "upper mode"] if count == 2 else [f"mode {k + 1}" for k in range(count)]
    for label, values in zip(labels, trajectory.occupations.T, strict=True):
        _line(ax, trajectory.times, values, label)
    ax.update_datalim([(0, 0), (0, 1.05 * trajectory.occupations.max())])  # or rounding would fill the axes
    ax.autoscale_view()
    ax.set(xlabel="time", ylabel=r"occupation $\langle n\rangle$")
    _legend(ax)
    return ax


def plot_bath_run(run: BathRun, ax: Axes | None = None) -> Axes:
    """The occupation of S against time, beside what it would be at the bath's temperature."""
    ax, bath = _axes(ax), run.bath
    trajectory = run._trajectory or _again(run, 100, bath=bath)
    thermal = bath._action(trajectory.system_frequency, bath.temperature) - bath._zero_point
    _line(ax, trajectory.times, trajectory.system_occupation, "S")
    _line(ax, trajectory.times, thermal, "at the bath's temperature")
    ax.set(xlabel="time", ylabel=r"occupation $\langle n_S\rangle$")
    ax.legend()
    return ax


def plot_cycle(cycle: "Cycle", ax: Axes | None = None) -> Axes:
    """The closed path in the plane of ω_S and ⟨n_S⟩, with a dot where the cold stroke starts."""
    ax = _axes(ax)
    _line(ax, cycle.path[:, 0], cycle.path[:, 1], style.plain(cycle.protocol))
    ax.lines[-1].set(marker="o", markevery=[0])
    ax.set(xlabel=r"frequency $\omega_S$", ylabel=r"occupation $\langle n_S\rangle$")
    ax.legend()
    return ax
