"""The modes that a run starts in and is measured in, when gaps may close on the way.

If every gap stays open, the k-th lowest mode becomes the k-th lowest. Otherwise:

- Modes that H never couples form separate sectors. A mode keeps its rank within its sector, so it keeps its
  identity where it crosses a mode of another.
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
_WITHIN = 1e-9  # how much of a bare mode may lie outside a level


class Labelled(NamedTuple):
    """A stack of modes, and for some of its entries the sets of modes that have no preferred basis."""

    modes: Modes
    ambiguous: tuple[tuple[int, Indices], ...] = ()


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
    pushed = forms[:, :-1, :-1] @ columns
    return columns.conj().T @ pushed, columns.T @ pushed


def _sectors(rows: Complex, forms: Array) -> Indices:
    """Number the sets of modes that the forms couple, directly or through others."""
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
    """

    system: System
    first: Values
    passed: Values | None

    @cached_property
    def _forms(self) -> Array:
        assert self.passed is not None
        forms = self.system.hamiltonian(self.passed)
        return forms.reshape(-1, *forms.shape[-2:])

    @cached_property
    def _scale(self) -> float:
        """The size of H on the way, beside which an entry at an end, such as sin²π, may be mere rounding."""
        return float(np.abs(self._forms[:, :-1, :-1]).max(axis=(1, 2)).mean())

    def _modes(self, values: Values) -> Modes:
        return self.system.modes(values, 0.0 if self.passed is None else ROUNDING * self._scale)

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
            blend = np.tensordot(
                np.cos(np.arange(len(self._forms))), _couplings(rows[level], self._forms)[0], 1
            )
            rows[level] = np.linalg.eigh(blend)[1].conj().T @ rows[level]
            ambiguous.append((0, level))
        return Labelled(modes, tuple(ambiguous))

    @cached_property
    def sectors(self) -> Indices:
        """The sector of each mode of the start."""
        return _sectors(self.start.modes.lowering[0], self._forms)

    def at(self, values: Values) -> Labelled:
        """Return the modes at each entry of the values, in the order of the modes of the start that they continue."""
        modes = self._modes(values)
        if self.passed is None:
            return Labelled(modes)
        bare = self.system.bare_modes(values).lowering
        try:
            first, sectors = self.start.modes.lowering[0], self.sectors
        except UndefinedError:  # there is nothing to continue, so the lowest comes first
            first, sectors = np.nan_to_num(bare[0]), np.zeros(self.system.mode_count, np.intp)
        ambiguous = []
        for k, (frequencies, rows) in enumerate(zip(modes.frequencies, modes.lowering, strict=True)):
            levels = _degenerate(frequencies)
            order = _order_by_sector(rows, levels, first, sectors)
            frequencies[:], rows[:] = frequencies[order], rows[order]
            for level in (np.flatnonzero(np.isin(order, each)) for each in levels):
                if (own := _bare_within(rows[level], bare[k])) is not None:
                    rows[level] = own[_nearest(own, first[level])]
                elif len(set(sectors[level])) < len(level) or self._were_ambiguous(level):
                    ambiguous.append((k, level))
        return Labelled(modes, tuple(ambiguous))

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
