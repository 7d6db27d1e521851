"""The modes that a run starts in and is measured in, when gaps may close on the way.

If every gap stays open, the k-th lowest mode becomes the k-th lowest. Otherwise:

- Modes that H never couples form separate sectors. A mode keeps its rank within its sector, so it keeps its
  identity where it crosses a mode of another.
- If couplings come and go, the same rule holds from each moment to the next, so two modes also cross freely
  before or after a pulse that couples them.
- A degenerate level is spanned by the bare modes, if they are its eigenmodes.
- Any other degenerate level has no preferred basis. It is listed as `ambiguous`, and a result counts only if it is
  the same in another basis.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.observables import Complex, Modes
from ffsym.dynamics.system import System, Values
from ffsym.errors import UndefinedError
from ffsym.numerics import williamson
from ffsym.numerics.step import Indices

SAME_LEVEL = 10 * williamson.SAME  # modes closer than this, relative to the highest frequency, form one level
_UNCOUPLED = 1e-13  # the largest coupling, relative to H, that counts as none
ROUNDING = 1e-15  # an entry of H this small, relative to its size on the way, counts as 0
_SPLIT = 1e-7  # modes this far apart, relative to the highest frequency, are not mixed by rounding
_MANY_MODES = 32
_WITHIN = 1e-9  # how much of a bare mode may lie outside a level


class Labelled(NamedTuple):
    """A stack of modes, and for some of its entries the sets of modes that have no preferred basis."""

    modes: Modes
    ambiguous: tuple[tuple[int, Indices], ...] = ()


class _Path(NamedTuple):
    """The modes at increasing times, each in the order of the modes of the start that they continue."""

    times: Array
    rows: Complex


def overlaps(rows: Complex, others: Complex) -> Complex:
    """Return [b, a†] for each lowering operator b in `rows` and a in `others`."""
    return 1j * rows @ williamson.flow(others.conj().mT)


def _degenerate(frequencies: Array) -> list[Indices]:
    """List the degenerate levels among increasing frequencies."""
    cuts = np.flatnonzero(np.diff(frequencies) > SAME_LEVEL * np.abs(frequencies).max()) + 1
    return [level for level in np.split(np.arange(len(frequencies)), cuts) if len(level) > 1]


def _bare_within(rows: Complex, bare: Complex) -> Complex | None:
    """Return the bare modes that span the same level as `rows`, if there are such."""
    with np.errstate(invalid="ignore"):  # a coordinate that is not confined has no bare mode
        outside = np.abs(bare - overlaps(bare, rows) @ rows).max(axis=1)
        inside = outside <= _WITHIN * np.abs(bare).max(axis=1)
    return bare[inside] if inside.sum() == len(rows) else None


def _couplings(rows: Complex, forms: Array) -> tuple[Complex, Complex]:
    """Return the coefficients of a†a and of aa in each form."""
    columns = 1j * williamson.flow(rows.conj().T)
    pushed = forms[:, :-1, :-1] @ columns.real + 1j * (forms[:, :-1, :-1] @ columns.imag)
    return columns.conj().T @ pushed, columns.T @ pushed


def _sectors(rows: Complex, forms: Array) -> Indices:
    """Number the sets of modes that the forms couple, directly or through others."""
    if len(rows) > _MANY_MODES:  # a coupling that any of the forms has shows in these two sums as well
        forms = np.tensordot(np.cos(np.outer([1, np.e], np.arange(len(forms)))), forms, 1)
    exchange, pairing = _couplings(rows, forms)
    strength = np.maximum(np.abs(exchange), np.abs(pairing)).max(axis=0)
    linked = (strength > _UNCOUPLED * strength.max()) | np.eye(len(rows), dtype=bool)
    sectors = np.arange(len(rows))
    while ((merged := np.where(linked, sectors, len(rows)).min(axis=1)) != sectors).any():
        sectors = merged
    return np.unique(sectors, return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Bases:
    """The modes of one run.

    `first` holds the settings at the start, and `passed` samples of those on the way; None if no gap closes.
    `times` are those of the samples. They need not be given if the system has a clock.
    """

    system: System
    first: Values
    passed: Values | None
    times: Array | None = None

    @cached_property
    def _forms(self) -> Array:
        assert self.passed is not None
        forms = self.system.hamiltonian(self.passed)
        return forms.reshape(-1, *forms.shape[-2:])

    @cached_property
    def _blend(self) -> Array:
        """A sum of the forms on the way, whose weights have no special relation to each other."""
        return np.tensordot(np.cos(np.arange(len(self._forms))), self._forms, 1)

    @cached_property
    def _scale(self) -> float:
        """The size of H on the way, beside which an entry at an end, such as sin²π, may be mere rounding."""
        return float(np.abs(self._forms[:, :-1, :-1]).max(axis=(1, 2)).mean())

    def _modes(self, values: Values) -> Modes:
        if self.passed is None:
            return self.system.modes(values)
        force = float(np.abs(self._forms[:, -1, :-1]).max(axis=1).mean())
        return self.system.modes(values, ROUNDING * self._scale, ROUNDING * force)

    @cached_property
    def bare(self) -> Modes:
        """The bare modes at the start."""
        return self.system.bare_modes(self.first)

    @cached_property
    def start(self) -> Labelled:
        """The modes at the start, lowest first. It raises if there are none."""
        modes, ambiguous = self._modes(self.first), []
        if self.passed is None:
            return Labelled(modes)
        (rows,), (bare,) = modes.lowering, self.system.bare_modes(self.first).lowering
        for level in _degenerate(modes.frequencies[0]):
            if (own := _bare_within(rows[level], bare)) is not None:
                rows[level] = own
                continue
            # Where the ramp splits the level, this finds the modes that a symmetry keeps apart.
            (blend,), _ = _couplings(rows[level], self._blend[None])
            rows[level] = np.linalg.eigh(blend)[1].conj().T @ rows[level]
            ambiguous.append((0, level))
        return Labelled(modes, tuple(ambiguous))

    @property
    def starts_in_degenerate_bare_modes(self) -> bool:
        """If so, the normal modes turn at once into others when a coupling comes on."""
        if self.passed is None or self.start.ambiguous:
            return False
        return bool(_degenerate(self.start.modes.frequencies[0]))

    @cached_property
    def sectors(self) -> Indices:
        """The sector of each mode of the start."""
        return _sectors(self.start.modes.lowering[0], self._forms)

    def _times_of(self, values: Values, given: Array | None) -> Array | None:
        return values.get(self.system.clock or "") if given is None else given

    @cached_property
    def _passed_times(self) -> Array | None:
        return None if self.passed is None else self._times_of(self.passed, self.times)

    def _needs_a_path(self, times: Array) -> bool:
        """Whether coupled modes can change their rank: they start in one level, or a coupling is off for a while."""
        if self.start.ambiguous or len(set(self.sectors)) == len(self.sectors):
            return False
        inner = np.abs(self._forms[(times > 0) & (times < times.max()), :-1, :-1]) > _UNCOUPLED * self._scale
        return bool(_degenerate(self.start.modes.frequencies[0]) or (inner != inner[:1]).any())

    def _sectors_between(self, rows: Complex, early: float, late: float, *more: Array) -> Indices:
        """Number the sets of modes that H couples between two times, or that one of `more` forms couples."""
        assert self._passed_times is not None
        between = self._forms[(early <= self._passed_times) & (self._passed_times <= late)]
        return _sectors(rows, np.array([*between, *more]))

    @cached_property
    def _path(self) -> _Path | None:
        """Follow the modes through the samples with no degenerate level; None if that is needless or impossible."""
        if self.passed is None or (sampled := self._passed_times) is None:
            return None
        try:
            if not self._needs_a_path(sampled):
                return None
            frequencies, lowering, _ = self._modes(self.passed)
        except UndefinedError:
            return None
        is_split = np.diff(frequencies).min(axis=1) > _SPLIT * np.abs(frequencies).max(axis=1)
        (usable,) = np.nonzero(is_split & (sampled > 0))
        usable = usable[np.unique(sampled[usable], return_index=True)[1]]
        times, rows = (
            np.append(0, sampled[usable]),
            np.concatenate([self.start.modes.lowering, lowering[usable]]),
        )
        likest = np.abs(overlaps(rows[:-1], rows[1:])).argmax(axis=2)
        may_cross = (likest != np.arange(self.system.mode_count)).any(axis=1)
        order = np.arange(self.system.mode_count)
        for k in range(len(usable)):
            if k == 0 or may_cross[k]:
                order = self._continued(_Path(times[: k + 1], rows[: k + 1]), times[k + 1], rows[k + 1], [])
            rows[k + 1] = rows[k + 1, order]
        return _Path(times, rows)

    def _continued(
        self, path: _Path, time: float, rows: Complex, levels: list[Indices], *more: Array
    ) -> Indices:
        """Say which of `rows`, at this time, continues each mode from the last point of the path that is not later."""
        k = np.searchsorted(path.times, time, side="right") - 1
        before, form = path.rows[k], self._forms[np.argmax(self._passed_times == path.times[k])]
        frequencies = _couplings(before, form[None])[0][0].diagonal().real
        ranks = np.argsort(frequencies) if k else np.arange(len(before))
        sectors = self._sectors_between(before[ranks], path.times[k], time, *more)
        order = np.empty(len(rows), np.intp)
        order[ranks] = _order_by_sector(rows, levels, before[ranks], sectors)
        for level in [] if k else _degenerate(self.start.modes.frequencies[0]):  # these had no rank yet
            order[level] = order[level][_nearest(rows[order[level]], before[level])]
        return order

    def at(self, values: Values, times: Array | None = None) -> Labelled:
        """Return the modes at each entry of the values, in the order of the modes of the start that they continue."""
        modes = self._modes(values)
        if self.passed is None:
            return Labelled(modes)
        bare, times = self.system.bare_modes(values).lowering, self._times_of(values, times)
        try:
            first, sectors = self.start.modes.lowering[0], self.sectors
        except UndefinedError:  # there is nothing to continue, so the lowest comes first
            first, sectors = np.nan_to_num(bare[0]), np.zeros(self.system.mode_count, np.intp)
        forms = self.system.hamiltonian(values).reshape(-1, *self._forms.shape[1:])
        ambiguous = []
        for k, (frequencies, rows) in enumerate(zip(modes.frequencies, modes.lowering, strict=True)):
            levels = _degenerate(frequencies)
            if times is None or self._path is None:
                order = _order_by_sector(rows, levels, first, sectors)
            else:
                order = self._continued(self._path, times[k], rows, levels, forms[k])
            frequencies[:], rows[:] = frequencies[order], rows[order]
            for level in (np.flatnonzero(np.isin(order, each)) for each in levels):
                is_apart = len(set(sectors[level])) == len(level) and not self._were_ambiguous(level)
                if is_apart and times is not None and self._is_on_the_way(times[k]):
                    continue  # they merely cross here, and stay what they are on either side
                if (own := _bare_within(rows[level], bare[k])) is not None:
                    rows[level] = own[_nearest(own, first[level])]
                elif not is_apart:
                    ambiguous.append((k, level))
        return Labelled(modes, tuple(ambiguous))

    def _is_on_the_way(self, time: float) -> bool:
        return self._passed_times is not None and 0 < time < self._passed_times.max()

    def _were_ambiguous(self, level: Indices) -> bool:
        """Whether some of these modes began in a level with no preferred basis, so that their sectors are arbitrary."""
        return any(np.isin(level, first).sum() > 1 for _, first in self.start.ambiguous)


def _order_by_sector(rows: Complex, levels: list[Indices], first: Complex, sectors: Indices) -> Indices:
    """Say which of `rows` continues each of the `first` modes. Degenerate rows are turned to lie in one sector each."""
    if not sectors.any():
        return np.arange(len(rows))

    def sector_number(some: Complex) -> Complex:
        kept, made = overlaps(some, first), overlaps(some, first.conj())
        return (kept * sectors) @ kept.conj().T - (made * sectors) @ made.conj().T

    for level in levels:
        rows[level] = np.linalg.eigh(sector_number(rows[level]))[1].conj().T @ rows[level]
    order = np.empty(len(rows), np.intp)
    order[np.argsort(sectors, kind="stable")] = np.argsort(
        np.rint(sector_number(rows).diagonal().real), kind="stable"
    )
    return order


def _nearest(bare: Complex, first: Complex) -> Indices:
    """Match bare modes to the first modes that are most like them. Ties go by the order of declaration."""
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(
        np.abs(overlaps(first, bare)) ** 2 + 1e-6 * np.eye(len(bare)), maximize=True
    )[1]


def turned(labelled: Labelled) -> Labelled:
    """Choose another basis in each ambiguous level, which has no special relation to the first."""
    rows, random = labelled.modes.lowering.copy(), np.random.default_rng(0)
    for k, level in labelled.ambiguous:
        real, imaginary = random.normal(size=(2, len(level), len(level)))
        rows[k, level] = np.linalg.qr(real + 1j * imaginary)[0] @ rows[k, level]
    return labelled._replace(modes=labelled.modes._replace(lowering=rows))


def carried(final: Labelled, start: Modes, linear: Array) -> Modes:
    """Let each level that was degenerate at the start too have the basis that the evolution carries into it."""
    rows, (first,), (frequencies,) = final.modes.lowering.copy(), start.lowering, start.frequencies
    for k, level in final.ambiguous:
        if np.ptp(frequencies[level]) <= SAME_LEVEL * np.abs(frequencies).max():
            left, _, right = np.linalg.svd(overlaps(rows[k, level] @ linear[k], first[level]))
            rows[k, level] = (left @ right).conj().T @ rows[k, level]
    return final.modes._replace(lowering=rows)
