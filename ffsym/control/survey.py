"""What a ramp passes on its way: instabilities, gaps that close, and narrow resonances.

Every gap is sampled along the range of the driven parameter, and each dip in one is magnified until it either
levels off, which gives the width of a resonance, or reaches zero. All the runs of a batch are surveyed together.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import Array
from ffsym.control.ramps import Ramp
from ffsym.dynamics.bases import SAME_LEVEL, Bases
from ffsym.dynamics.batch import InfeasibleRuns
from ffsym.dynamics.system import System
from ffsym.dynamics.terms import Terms
from ffsym.errors import InfeasibleError, UndefinedError
from ffsym.numerics import williamson
from ffsym.numerics.jit import jit
from ffsym.numerics.search import bisect
from ffsym.numerics.step import Indices

_POINTS = 256
_LEVEL = 0.8  # a dip is resolved once it is this share of its higher neighbour
_NEEDS_NO_GAP = '. "cd" with terms or an order needs no gap'
_CROSSINGS = {
    "bosons": ("two modes have the same frequency", "couple those modes"),
    "levels": ("two levels have the same energy", f"couple those levels{_NEEDS_NO_GAP}"),
    "fermions": ("two quasiparticles have the same energy, or one has none,", f"couple them{_NEEDS_NO_GAP}"),
}


class Passage(NamedTuple):
    """What each run meets. NaN fills up the rows of the runs that meet less than others.

    Attributes
    ----------
    frequency
        The highest frequency.
    resonances
        Rows of the driven parameter at a narrow resonance, and its width.
    features
        Values of the driven parameter that no step may cross.
    keeps_order
        Whether every gap stays open.
    obstacle
        Why there is no adiabatic path, if there is none.
    """

    frequency: Array
    resonances: Array
    features: Array
    keeps_order: bool = True
    obstacle: str = ""

    def require_adiabatic(self) -> None:
        if self.obstacle:
            raise InfeasibleError(self.obstacle)

    def marks(self, ramp: Ramp) -> Array:
        """Return, for each run, values within the ramp's span that are spread out and close in on each resonance."""
        low, high = ramp.span
        places, widths = self.resonances[..., :1], self.resonances[..., 1:]
        narrowest = np.nanmin(widths, initial=high - low)
        offsets = widths * 3.0 ** np.arange(np.log((high - low) / narrowest) / np.log(3))
        near = np.concatenate([places + offsets, places - offsets], axis=-1).reshape(len(places), -1)
        near = np.where((low <= near) & (near <= high), near, (low + high) / 2)
        return np.column_stack([np.tile(np.linspace(low, high, 5)[1:-1], (len(near), 1)), near])

    def peaks(self, ramp: Ramp) -> Array:
        """Return, for each run, rows of the time at which the ramp passes a resonance and of how long that takes."""
        (low, high), widths = ramp.span, self.resonances[..., 1]
        centres = np.clip(
            self.resonances[..., 0], low + widths, high - widths
        )  # at its extremes a ramp has no speed
        places = np.column_stack([centres, self.features])
        widths = np.column_stack([widths, np.full(self.features.shape, np.inf)])
        runs, slots = np.nonzero(np.isfinite(places))
        if not len(runs):
            return np.empty((len(places), 0, 2))
        places, widths = places[runs, slots], widths[runs, slots]
        grid, curves = ramp.grid(100), ramp.curves(1)
        below = curves(grid)[0] < places[:, None]
        which, when = np.nonzero(below[:, :-1] != below[:, 1:])
        times = bisect(
            lambda t: (curves(t)[0] < places[which]) == below[which, when], grid[when], grid[when + 1]
        )
        with np.errstate(divide="ignore"):
            lengths = np.minimum(
                widths[which] / np.abs(curves(times)[1]),
                np.where(np.isinf(widths[which]), np.inf, ramp.duration),
            )
        return _by_run(len(self.features), runs[which], np.column_stack([times, lengths]))


class _NoAdiabaticPath(InfeasibleRuns):
    """The ramp passes an instability or closes a gap. The system can still be simulated along it."""


def _by_run(count: int, runs: Indices, rows: Array) -> Array:
    """Deal out rows to their runs, which come in increasing order, and fill up with NaN."""
    slots = np.arange(len(runs)) - np.searchsorted(runs, runs)
    table = np.full((count, slots.max(initial=-1) + 1, rows.shape[1]), np.nan)
    table[runs, slots] = rows
    return table


@jit
def _dips(gaps: Array, closed: float) -> Indices:
    """List the run, the kind of gap and the place on the grid wherever a gap is closed or has an unresolved dip."""
    found = []
    for run in range(gaps.shape[1]):
        for kind in range(len(gaps)):
            gap = gaps[kind, run]
            if kind and gap[0] < closed and gap.max() < closed:
                continue  # a symmetry keeps these two modes degenerate all the way
            for k in range(len(gap)):
                before, after = gap[max(k - 1, 0)], gap[min(k + 1, len(gap) - 1)]
                if gap[k] < closed or (gap[k] < _LEVEL * max(before, after) and gap[k] <= min(before, after)):
                    found.extend([run, kind, k])
    return np.array(found, np.intp).reshape(-1, 3)


class _Survey:
    """Methods take the run of each row of values, and raise `InfeasibleRuns` with the first fault that they meet.

    Frequencies and gaps have a first axis for the modes, and then the axes of the values.
    """

    def __init__(self, system: System, driven: str, ramp: Ramp) -> None:
        self.system, self.driven = system, driven
        self.low, self.high = ramp.span
        self.runs = np.arange(system.run_count)
        grid = np.linspace(self.low, self.high, _POINTS + 1)
        self.grid = grid[::-1] if ramp.start > ramp.stop else grid
        self.sizes = self.spectrum(self.runs, np.broadcast_to(self.grid, (len(self.runs), len(grid))))
        highest = np.abs(self.sizes).max(axis=0)
        self.highest, self.typical = highest.max(axis=1), np.partition(highest, _POINTS // 2)[:, _POINTS // 2]

    def shown(self, value: float) -> str:
        noise = 1e-9 * (self.high - self.low)
        return f"{self.driven} = {value if abs(value) > noise else 0:.6g}"

    def require_existing(self, runs: Indices, values: Array, results: Array) -> None:
        if (missing := ~np.isfinite(results)).any():
            message = f"A coefficient of the Hamiltonian is not real and finite at {self.shown(values[missing][0])}."
            raise InfeasibleRuns(message, runs[missing.any(axis=1)])

    def stability(self, runs: Indices, values: Array) -> tuple[Array, NDArray[np.bool]]:
        sizes, growth = self.system.of_runs(runs[:, None]).spectrum({self.driven: values})
        self.require_existing(runs, values, growth)
        return sizes, growth <= williamson.GROWING * sizes[-1]

    def spectrum(self, runs: Indices, values: Array) -> Array:
        """Return |ω| of each mode or, if only differences matter because quanta are conserved, ω."""
        if self.system.conserves_quanta:
            if len(runs) > 1 and values.size > self.system.probes(
                values.size
            ):  # too many forms to be held at once
                halves = (
                    self.spectrum(runs[each], values[each])
                    for each in np.array_split(np.arange(len(runs)), 2)
                )
                return np.concatenate(list(halves), axis=1)
            forms = self.system.of_runs(runs[:, None]).unchecked_hamiltonian({self.driven: values})
            self.require_existing(runs, values, np.abs(forms).max(axis=(-1, -2)))
            return np.moveaxis(np.linalg.eigvalsh(williamson.hopping(forms[..., :-1, :-1])), -1, 0)
        sizes, stable = self.stability(runs, values)
        if stable.all():
            return sizes
        (row, *_), (first, *_) = np.nonzero(~stable)
        if first == 0:
            message = (
                f"The model is unstable at {self.shown(values[row, 0])}. Change the ramp or the parameters."
            )
        else:
            good, bad = values[row, first - 1 : first + 1, None, None]
            edge = bisect(lambda x: self.stability(runs[row : row + 1], x)[1], good, bad).item()
            message = (
                f"The ramp passes an instability: the model is unstable beyond {self.shown(edge)}. Stop the ramp "
                "short of there, or change the parameters."
            )
        raise _NoAdiabaticPath(message, runs[~stable.all(axis=1)])

    def gaps(self, runs: Indices, sizes: Array) -> Array:
        """Return curves that vanish with the lowest frequency, with each gap, and where the highest diverges."""
        typical, gaps = self.typical[runs, None], np.empty((len(sizes) + 1, *sizes.shape[1:]))
        if self.system.conserves_quanta:
            lowest = np.abs(sizes).min(axis=0) if self.system.is_forced else typical
            highest = np.abs(sizes).max(axis=0)
        else:
            lowest, highest = sizes[0], sizes[-1]
        gaps[0], gaps[1:-1] = lowest / typical, np.diff(sizes, axis=0) / typical
        gaps[-1] = typical / np.maximum(highest, typical)
        return gaps

    def magnify(self, runs: Indices, kinds: Indices, left: Array, right: Array) -> Array:
        """Narrow down dips, each in one kind of gap. Return rows of their places and widths."""
        finest = 32 * np.spacing(max(abs(self.low), abs(self.high)))
        found, unresolved = np.empty((len(runs), 2)), np.arange(len(runs))
        while len(unresolved):
            values, rows = np.linspace(left, right, 9, axis=1), np.arange(len(unresolved))
            gap = self.gaps(runs[unresolved], self.spectrum(runs[unresolved], values))[
                kinds[unresolved], rows
            ]
            lowest = gap.argmin(axis=1)
            before, after = np.maximum(lowest - 1, 0), np.minimum(lowest + 1, 8)
            found[unresolved] = np.column_stack([values[rows, lowest], np.abs(right - left) / 8])
            closed = unresolved[(gap[rows, lowest] < SAME_LEVEL) | (np.abs(right - left) < finest)]
            if len(closed):
                fault = InfeasibleRuns if kinds[closed[0]] == self.system.mode_count else _NoAdiabaticPath
                raise fault(self.closing(kinds[closed[0]], found[closed[0], 0]), runs[closed])
            is_sharp = gap[rows, lowest] < _LEVEL * np.maximum(gap[rows, before], gap[rows, after])
            unresolved = unresolved[is_sharp]
            left = values[rows, before][is_sharp]
            right = values[rows, after][is_sharp]
        return found

    def closing(self, kind: int, value: float) -> str:
        if kind == self.system.mode_count:
            return f"A frequency diverges at {self.shown(value)}. Keep the ramp away from there."
        if kind == 0:
            cause, cure = "a mode's frequency vanishes", "confine that mode"
        else:
            cause, cure = _CROSSINGS[self.system.representation.kind]
        return (
            f"The ramp closes a gap at {self.shown(value)}: {cause} there, so a state has no one adiabatic "
            f"outcome. Keep the ramp away from there, or {cure}."
        )

    def resonances(self) -> Array:
        if not self.typical.all():
            raise _NoAdiabaticPath(self.closing(0, self.grid[0]), self.runs[self.typical == 0])
        runs, kinds, k = _dips(self.gaps(self.runs, self.sizes), SAME_LEVEL).T
        found = self.magnify(
            runs, kinds, self.grid[np.maximum(k - 1, 0)], self.grid[np.minimum(k + 1, _POINTS)]
        )
        return _by_run(len(self.runs), runs, found)


def _surveyed(system: System, driven: str, ramp: Ramp, features: Array) -> Passage:
    found = _Survey(system, driven, ramp)
    resonances = found.resonances()
    is_degenerate = (np.diff(found.sizes[..., 0], axis=0) < SAME_LEVEL * found.typical).any(axis=0)
    if len(is_degenerate) > 1 and is_degenerate.any():
        raise InfeasibleRuns("Degenerate modes must be followed run by run.", found.runs[is_degenerate])
    return Passage(found.highest, resonances, features, keeps_order=not is_degenerate.any())


def _sectors_of(system: System, driven: str, ramp: Ramp) -> list[System]:
    """Split the system into the parts that the ramp never couples, each in the modes that it has at the start."""
    bases = Bases(system, {driven: ramp.start}, {driven: np.linspace(*ramp.span, _POINTS + 1)})
    rows, n = bases.start.modes.lowering[0], system.mode_count
    change = np.eye(2 * n + 1)
    change[:-1, :-1] = np.linalg.inv(np.sqrt(2) * np.concatenate([rows.real, rows.imag]))
    terms, parts = change.T @ system.scaled(system.terms) @ change, []
    terms = (terms + terms.mT) / 2
    if system.conserves_quanta:  # rounding must not spoil that
        terms[:, :-1, :-1] = (
            terms[:, :-1, :-1] + williamson.flow(williamson.flow(terms[:, :-1, :-1]).mT)
        ) / 2
    for sector in np.unique(bases.sectors):
        (modes,) = np.nonzero(bases.sectors == sector)
        kept = [*modes, *(n + modes), 2 * n]
        parts.append(
            replace(
                system, forms=Terms.of(terms[:, kept][:, :, kept]), scales=np.ones((len(kept), len(kept)))
            )
        )
    return parts


def rough_passage(system: System, driven: str, ramp: Ramp, features: Array, obstacle: str = "") -> Passage:
    """Describe a run that need have no adiabatic path. Its frequency is the mean rate of the fastest motion."""
    edges = np.union1d(np.linspace(*ramp.span, system.probes(_POINTS) + 1), features[np.isfinite(features)])
    values = edges[:-1] + np.diff(edges) / np.e
    sizes, growth = system.spectrum({driven: values})
    if np.isnan(growth).any():
        system.hamiltonian({driven: values})  # it names the place
    frequency = max(np.average(np.maximum(sizes[-1], growth), weights=np.diff(edges)), 1 / ramp.duration)
    return Passage(np.array([frequency]), np.empty((1, 0, 2)), features, keeps_order=False, obstacle=obstacle)


def survey(system: System, driven: str, ramp: Ramp, features: Array) -> Passage:
    """Find what the ramp passes. Modes that are not coupled may cross; a batch leaves such runs out."""
    if system.probes(_POINTS) < _POINTS:
        obstacle = (
            f"{len(system.mode_names)} {system.representation.kind} are too many to follow every gap, as "
            'an exact protocol must. Use "ua", or "cd" with terms or an order.'
        )
        return rough_passage(system, driven, ramp, features, obstacle)
    try:
        return _surveyed(system, driven, ramp, features)
    except _NoAdiabaticPath as fault:
        if system.run_count > 1:
            raise
        rough = rough_passage(system, driven, ramp, features, str(fault))
    try:
        parts = _sectors_of(system, driven, ramp)
        if len(parts) == 1:
            return rough
        resonances = [_resonances_of(part, driven, ramp) for part in parts]
    except UndefinedError:
        return rough
    except _NoAdiabaticPath as fault:
        return rough._replace(obstacle=str(fault))
    return rough._replace(resonances=np.concatenate(resonances, axis=1), obstacle="")


def _resonances_of(part: System, driven: str, ramp: Ramp) -> Array:
    """A lone mode that conserves its quanta has no gap to close, even if its frequency is 0."""
    if part.mode_count == 1 and part.conserves_quanta and not part.is_forced:
        return np.empty((1, 0, 2))
    return _Survey(part, driven, ramp).resonances()
