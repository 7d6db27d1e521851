"""Finding a model's fast-forward protocols, and saying what stands in the way where there is none."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations, islice

import numpy as np
import sympy as sp

from ffsym.algebra.clock import split_order
from ffsym.algebra.numeric import evaluated
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shapes import is_smooth_in
from ffsym.algebra.shortcuts.parts import blocks
from ffsym.algebra.shortcuts.search import APPROXIMATE, Attempt, Instant, Search
from ffsym.errors import InfeasibleError
from ffsym.models.derivation import Derivation
from ffsym.models.shortcuts.playing import Player
from ffsym.models.shortcuts.shortcut import ModelValues, Shortcut, listing, terms_in
from ffsym.numerics import williamson

_BUILDS_ON = {"fe": "ff", "fe-smooth": "fe"}
_GOLDEN = (3 - math.sqrt(5)) / 2  # no model singles out this share of its ramp
_SLOW = 1e-6  # the speed of the ramp at the instant where routes are tested, over its own
_JET = 34
_MOST_LEVELS = 16
_MOST_EXTRA_KNOBS, _MOST_SUGGESTIONS = 3, 24

Equalities = tuple[tuple[sp.Symbol, sp.Expr], ...]


class NoClosedForm(InfeasibleError):
    """A model has no formulas for a protocol. Finding out why takes time, so the message is made on demand."""

    def __init__(self, finder: "Finder", name: str, values: ModelValues) -> None:
        super().__init__(f'There is no closed form for "{name}".')
        self._case = finder, name, values

    def explained(self) -> InfeasibleError:
        finder, name, values = self._case
        search = "optimal" if finder.derivation.baths else "exact"
        return InfeasibleError(
            f'No closed form was found for "{name}": {finder.obstacle(name, values)} The protocol "{search}" is the '
            "numeric way."
        )


@dataclass(frozen=True, eq=False)
class Finder:
    """Derives the protocols of one Hamiltonian with one set of knobs, and keeps them for other values of the constants.

    A protocol is sought for general values first. Failing that, it may use that some constants are equal, or 0.
    `players` keeps the code of each protocol, so that it is emitted once for all the points of a sweep.
    """

    derivation: Derivation
    knobs: tuple[str, ...]
    players: dict[Shortcut, Player] = field(default_factory=dict)
    _searches: dict[Equalities, Search] = field(default_factory=dict)
    _found: dict[tuple[str, Equalities], list[Shortcut]] = field(default_factory=dict)
    _failed: set[tuple[str, Equalities, tuple[float, ...]]] = field(default_factory=set)

    def find(self, name: str, values: ModelValues) -> Shortcut:
        if self._unsuited():
            raise NoClosedForm(self, name, values)
        if shortcut := self._under((), name, values):
            return shortcut
        special = list(self.derivation.constants)
        if not (shortcut := self._under(_coincidences(special, values), name, values)):
            raise NoClosedForm(self, name, values)
        for constant in self.derivation.constants:  # leave general each one that can be
            fewer = [other for other in special if other != constant]
            if found := self._under(_coincidences(fewer, values), name, values):
                special, shortcut = fewer, found
        return shortcut

    def _unsuited(self) -> str:
        """Say why no derivation can even begin, or return an empty text."""
        derivation = self.derivation
        space = derivation.hamiltonian.space
        if not space.representation.is_bosonic and space.modes > _MOST_LEVELS:
            return f"frames are sought for {_MOST_LEVELS} levels or {_MOST_LEVELS // 2} fermions at most."
        matrices = (derivation.followed.form, *derivation.followed_baths)
        if not all(is_smooth_in(matrix, derivation.driven) for matrix in matrices):
            return (
                f"{'H or a bath' if derivation.baths else 'H'} has a kink or a jump in {derivation.driven}, and the "
                "frames need its derivatives. If the ramp stays on one side of it, write H as it is on that side."
            )
        moving = {symbol.name for symbol in (derivation.driven, *derivation.pulses)}
        for name in derivation.user_names:
            quantity, order = split_order(name)
            if order and (quantity in moving or name in moving):
                return f"the name {name} is needed for a time derivative. Rename it."
        return ""

    def _search(self, equalities: Equalities) -> Search:
        if equalities not in self._searches:
            derivation = self.derivation
            self._searches[equalities] = Search(
                derivation.hamiltonian,
                derivation.driven,
                derivation.pulses,
                tuple(map(sp.Symbol, self.knobs)),
                dict(equalities),
                derivation.time,
                derivation.drive,
                derivation.written_baths if derivation.baths else None,
            )
        return self._searches[equalities]

    def instant(self, values: ModelValues, equalities: Mapping[sp.Symbol, sp.Expr] | None = None) -> Instant:
        """Choose a slow moment of the ramp. Given `equalities`, nudge the constants so that no others hold."""
        (low, high), rate = values.span, sp.Float(_SLOW / values.duration)
        jet = [
            low + _GOLDEN * (high - low),
            *((high - low) * rate**k * (1 + k * _GOLDEN % 1) for k in range(1, _JET)),
        ]
        constants = {symbol: values.constants[symbol.name] for symbol in self.derivation.constants}
        if equalities is not None:
            for k, (symbol, value) in enumerate(constants.items(), 1):
                constants[symbol] = (value or 1e-40) * (1 + 1e-6 * (k * k * _GOLDEN % 1))
            constants |= {symbol: constants.get(value, 0.0) for symbol, value in equalities.items()}
        timing = {self.derivation.time: _GOLDEN * values.duration, self.derivation.drive: 1 / values.duration}
        return Instant(constants | timing, jet)

    def _under(self, equalities: Equalities, name: str, values: ModelValues) -> Shortcut | None:
        """Return a protocol that needs no more than these equalities, and whose branches suit these values."""
        known = self._found.setdefault((name, equalities), [])
        for shortcut in known:
            if self._comes_to_rest(shortcut, values):
                return shortcut
        case = (name, equalities, tuple(np.sign([*values.span, *values.constants.values()]).tolist()))
        if case in self._failed:
            return None
        search = self._search(equalities)
        for attempt in search.attempts(name, self.instant(values, search.equalities)):
            if not attempt.left_over:
                shortcut = Shortcut.of(
                    name, search, attempt, self.derivation, self._earlier(name, attempt, values)
                )
                if self._comes_to_rest(shortcut, values):
                    known.append(shortcut)
                    return shortcut
        self._failed.add(case)
        return None

    def _earlier(self, name: str, attempt: Attempt, values: ModelValues) -> Shortcut | None:
        """Find the protocol whose formulas this one shares. If "ff-ground" keeps every level, it is "ff"."""
        keeps_all = name == "ff-ground" and not attempt.route.invariants and not attempt.route.numeric
        if not keeps_all and name not in _BUILDS_ON:
            return None
        try:
            return self.find(_BUILDS_ON.get(name, "ff"), values)
        except NoClosedForm:
            return None

    def _comes_to_rest(self, shortcut: Shortcut, values: ModelValues) -> bool:
        """Whether each knob's formula exists at these very values, and gives the bare knob where the ramp rests."""
        instant = self.instant(values)
        at_rest = shortcut.sample(instant.jet[:1], instant.values)
        return all(
            at_rest.are_equal(shortcut.formulas[name].expr, knob) for knob, name in shortcut.knobs.items()
        )

    def obstacle(self, name: str, values: ModelValues) -> str:
        """Say which terms are left over, and which further knobs would supply them."""
        if reason := self._unsuited():
            return reason
        for equalities in dict.fromkeys([(), _coincidences(self.derivation.constants, values)]):
            search = self._search(equalities)
            instant = self.instant(values, search.equalities)
            if attempts := list(search.attempts(name, instant)):
                return self._missed(
                    search, name, instant, min(attempts, key=lambda each: len(each.left_over))
                )
        if (
            name not in ("ff", "ff-ground")
            and not self.derivation.hamiltonian.space.representation.is_bosonic
        ):
            return "it is for bosons."
        if name in APPROXIMATE:
            return "it is for two modes with a coupling of positions and no linear term, which no symmetry splits."
        if name == "ff-robust":
            return f"it is for a model in which {self.derivation.driven} enters linear terms only."
        return self._without_route(name, values)

    def _missed(self, search: Search, name: str, instant: Instant, best: Attempt) -> str:
        if not best.left_over:
            return "its formulas divide by 0 at these values of the parameters."
        if best.unsolvable is not None:
            return (
                f"{best.unsolvable} cannot be solved for its knob, on the branch where the ramp is. Give that "
                "expression a name of its own, and make that the knob."
            )
        size = search.bare.form.rows
        entries = {
            place: sp.Float(sp.re(value), 15) if value.is_finite else 1
            for place, value in best.left_over.items()
        }
        form = sp.SparseMatrix(size, size, entries | {(j, i): value for (i, j), value in entries.items()})
        terms = terms_in(Quadratic.from_form(search.bare.space, form.applyfunc(_as_rational)))
        who = f"the knobs ({listing(self.knobs)}) cannot" if self.knobs else "the model has no knobs to"
        text = f"after the frames, {who} give {terms} the coefficient that is needed."
        for extra in islice(self._further_knobs(), _MOST_SUGGESTIONS):
            if any(not each.left_over for each in search.attempts(name, instant, extra)):
                return f"{text} Adding {listing([knob.name for knob in extra])} to the knobs would supply it."
        return (
            f"{text} No parameter of H would supply it: give that term one of its own, and make that a knob."
        )

    def _further_knobs(self) -> Iterator[Sequence[sp.Symbol]]:
        """Yield sets of parameters that could be knobs too, the smallest first. Masses come last."""
        hamiltonian, pulses = self.derivation.hamiltonian, self.derivation.pulses.values()
        free = [
            symbol
            for symbol in hamiltonian.parameters
            if symbol.name not in self.knobs and not any(pulse.has(symbol) for pulse in pulses)
        ]
        free.sort(
            key=lambda symbol: (symbol != self.derivation.driven, blocks(hamiltonian).kinetic.has(symbol))
        )
        for size in range(1, _MOST_EXTRA_KNOBS + 1):
            yield from combinations(free, size)

    def _without_route(self, name: str, values: ModelValues) -> str:
        """Name the terms of the numeric 𝒜, for a model on which no frames are known."""
        derivation, instant = self.derivation, self.instant(values)
        if derivation.driven not in derivation.followed.parameters:
            return f"{derivation.driven} moves only the baths, and they are not those of uncoupled Brownian particles."
        followed, at = derivation.followed, {**instant.values, derivation.driven: instant.jet[0]}
        at = {symbol: float(at[symbol]) for symbol in followed.parameters}
        try:
            form = williamson.gauge_form(
                *(evaluated(h.form, at) for h in (followed, followed.diff(derivation.driven)))
            )
        except InfeasibleError as error:
            return f"it has no gauge potential to start from: {str(error).rstrip('.')}."
        lengths = np.sqrt(np.abs(np.diag(evaluated(followed.form, at))))
        if not followed.space.representation.is_bosonic:
            lengths[:] = 1  # amplitudes have no units
        with np.errstate(all="ignore"):
            sizes = np.nan_to_num(np.abs(form) / lengths / lengths[:, None], posinf=1.0)
        sizes[-1] = sizes[:, -1] = np.where(form[-1] != 0, sizes[:-1, :-1].max(), 0)
        rounded = sp.Matrix(np.where(sizes > 1e-9 * sizes[:-1, :-1].max(), form, 0)).applyfunc(_as_rational)
        terms = terms_in(Quadratic.from_form(followed.space, rounded))
        text = (
            f"the counter-diabatic drive has the terms {terms}, and no frames are known that remove them from this "
            "model. A knob on each of them would supply them."
        )
        is_mechanical = (
            followed.space.representation.is_bosonic
            and not followed.space.ladder
            and not any(blocks(followed).mixed)
        )
        return (
            f'{text} To keep the ground state alone, try "ff-ground".'
            if is_mechanical and name == "ff"
            else text
        )


def _coincidences(constants: Sequence[sp.Symbol], values: ModelValues) -> Equalities:
    """List each of some constants that is 0, or that equals an earlier one, with that value."""
    first_with: dict[float, sp.Expr] = {0.0: sp.S.Zero}
    pairs = [(each, first_with.setdefault(values.constants[each.name], each)) for each in constants]
    return tuple((constant, value) for constant, value in pairs if constant != value)


def _as_rational(value: sp.Expr) -> sp.Expr:
    """Round to a few digits, so that terms which cancel but for rounding do so exactly."""
    return sp.Rational(f"{float(value):.6g}")


finder_of = lru_cache(maxsize=64)(Finder)
