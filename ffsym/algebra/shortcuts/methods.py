"""Which routes suit a part of a model, and in which order they are tried."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import sympy as sp

from ffsym.algebra.field import is_zero, slope, tidy
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts import approximate, force, ground, positions, rotating
from ffsym.algebra.shortcuts.centre import about_the_centre
from ffsym.algebra.shortcuts.ledger import Ledger
from ffsym.algebra.shortcuts.parts import Part, blocks, quadratic_part
from ffsym.algebra.shortcuts.route import Route, counter_diabatic, counter_term
from ffsym.errors import InfeasibleError

_MOST_SHEARED = 5  # modes, beyond which the gauge potential of modes that keep their directions is not sought

Method = Callable[
    [], Route | None
]  # derives a route in the model's variables, or finds that it does not apply


class Lab(NamedTuple):
    """H with an unknown for each knob, the bare value of each unknown, and the frequency of a fast drive."""

    hamiltonian: Quadratic
    rest: Mapping[sp.Symbol, sp.Expr]
    drive: sp.Symbol


@dataclass(frozen=True, eq=False)
class Methods:
    """The methods of one part. Each derives its route on the first call, whichever protocol makes it."""

    part: Part
    lab: Lab
    ledger: Ledger
    _made: dict[tuple[Any, ...], Method] = field(default_factory=dict)

    def of(self, part: Part) -> "Methods":
        return Methods(part, self.lab, self.ledger)

    def exact(self, name: str) -> Iterator[Method]:
        """Yield what may work for "ff", "ff-robust" or "ff-ground", the simplest first."""
        h, driven, modes = self.part.hamiltonian, self.ledger.driven, self.part.modes
        if not h.form.has(driven):
            yield self._once(self._unchanged)
        elif not h.matrix.has(driven):
            if name != "ff-robust":
                yield self._once(self._by_other_forces)
            yield self._once(self._by_the_force_itself, name == "ff-robust")
        elif name != "ff-robust" and (kind := self.part.whole.space.representation.kind) != "bosons":
            if kind != "fermions" and modes == 2:  # only these frames keep the norm of a state
                yield from (method for each in self._about_each_axis for method in each.turns())
            if kind != "fermions" and modes == 3:
                yield self._once(self._by_dressing)
        elif name != "ff-robust":
            stiffness, kinetic, _ = blocks(h)
            if name == "ff-ground" and modes > 1 and not all(map(is_zero, stiffness - kinetic)):
                yield self._once(self._for_the_ground_state)
            yield self._once(self._by_one_shear)
            if modes == 2:
                yield from self.turns()
                yield from (each.four_frames for each in self._either_way)
            if modes == 3:
                yield self._once(self._by_dressing)

    def approximate(self, name: str) -> Iterator[Method]:
        """Yield what may work for "rw", "fe" or "fe-smooth"."""
        is_bosonic = self.part.whole.space.representation.is_bosonic
        if (
            is_bosonic
            and self.part.modes == 2
            and self._couples_positions
            and not any(self.part.hamiltonian.linear)
        ):
            for each in self._either_way:
                yield from (
                    each.rotating_wave() if name == "rw" else [each.fast_drive(smooth=name == "fe-smooth")]
                )

    @property
    def direct(self) -> Method:
        """The counter-diabatic term itself, for knobs that have it."""
        return self._once(self._directly)

    @property
    def four_frames(self) -> Method:
        return self._once(self._by_four_frames)

    def turns(self) -> list[Method]:
        return [self._once(self._by_turning, share) for share in self._shares()]

    def rotating_wave(self) -> list[Method]:
        return [self._once(self._by_the_rotating_wave, share) for share in (sp.S.Zero, sp.S.Half)]

    def fast_drive(self, *, smooth: bool) -> Method:
        return self._once(self._by_a_fast_drive, smooth)

    def has_knob_on(self, entries: Callable[[Quadratic], Sequence[sp.Expr]]) -> bool:
        """Whether a knob acts on some entries of the part's form."""
        return bool(sp.Tuple(*entries(self._lab)).has(*self.lab.rest))

    def _once(self, derive: Callable[..., Route], *arguments: Any) -> Method:
        if (key := (derive, *arguments)) not in self._made:
            self._made[key] = cache(partial(self._in_the_model, derive, *arguments))
        return self._made[key]

    def _in_the_model(self, derive: Callable[..., Route], *arguments: Any) -> Route | None:
        try:
            route = derive(*arguments)
        except InfeasibleError:
            return None
        if route.approximation is not None:
            route = replace(route, approximation=partial(self._within_part, route.approximation))
        return route.mapped(self.part.embedded, self.part.embedded)

    def _within_part(self, function: Callable[[Quadratic], Quadratic], operator: Quadratic) -> Quadratic:
        return self.part.embedded(function(self.part.restricted(operator)))

    @cached_property
    def _lab(self) -> Quadratic:
        return self.part.restricted(self.lab.hamiltonian)

    @cached_property
    def _couples_positions(self) -> bool:
        stiffness, kinetic, _ = blocks(self.part.hamiltonian)
        return bool(kinetic[0, 1] == 0 and stiffness[0, 1] != 0)

    @cached_property
    def _either_way(self) -> list["Methods"]:
        """The two modes in both orders. If only one of their own frequencies moves, that mode comes first."""
        stiffness, kinetic, _ = blocks(self.part.hamiltonian)
        first, second = (tidy(stiffness[k, k] * kinetic[k, k]).has(self.ledger.driven) for k in range(2))
        both = [self, self.of(self.part.of_modes([1, 0]))]
        return both[::-1] if second and not first else both

    @cached_property
    def _about_each_axis(self) -> list["Methods"]:
        """Two levels with each Pauli matrix as the detuning. A turn divides by the coupling, so a fixed one is best."""

        def coupling_moves(methods: Methods) -> bool:
            stiffness, _, mixed = blocks(methods.part.hamiltonian)
            return bool(sp.Tuple(stiffness[0, 1], mixed[0, 1]).has(self.ledger.driven))

        return sorted([self, *map(self.of, self.part.along_other_axes())], key=coupling_moves)

    @cached_property
    def _counter_term(self) -> Quadratic:
        return counter_term(quadratic_part(self.part.hamiltonian), self.ledger)

    def _shares(self) -> list[sp.Expr]:
        """List how a change of detuning may be shared between two modes: evenly, or as some knob shares it."""
        try:
            sign = rotating.conserved_sign(quadratic_part(self.part.hamiltonian))
        except InfeasibleError:
            return []
        shares = [sp.S.Half]
        for unknown in self.lab.rest:
            first, second = (slope(entry, unknown) for entry in blocks(self._lab).kinetic.diagonal())
            if not is_zero(first - sign * second):
                shares.append(tidy(second / (second - sign * first)))
        return [share for share in dict.fromkeys(shares) if not share.has(self.ledger.driven, *self.lab.rest)]

    def _centred(self, derive: Callable[[Quadratic], Route]) -> Route:
        """Derive a route for the quadratic terms, and then see to any linear ones."""
        h = self.ledger.timed(self.part.hamiltonian)
        route = derive(quadratic_part(h))
        return about_the_centre(route, h, self.ledger) if any(h.linear) else route

    def _unchanged(self) -> Route:
        return replace(Route.through("", self.part.hamiltonian), methods=())

    def _directly(self) -> Route:
        h = self.part.hamiltonian
        start = counter_diabatic(h, counter_term(h, self.ledger), self.ledger)
        return Route.through("the counter-diabatic term itself, which the knobs have", start)

    def _by_the_force_itself(self, robust: bool) -> Route:
        return force.by_the_force_itself(self.part.hamiltonian, self.ledger, robust=robust)

    def _by_other_forces(self) -> Route:
        available = force.available_forces(self.lab.hamiltonian, self._lab, self.lab.rest, self.ledger.driven)
        if not available:
            raise InfeasibleError("No knob is a force.")
        return force.by_other_forces(self.part.hamiltonian, available, self.ledger)

    def _by_one_shear(self) -> Route:
        if self.part.modes > 2:  # 𝒜 may be long, so look first whether the modes turn
            stiffness, kinetic, _ = blocks(self.part.hamiltonian)
            square = kinetic * stiffness
            change = square.applyfunc(lambda entry: slope(entry, self.ledger.driven))
            if self.part.modes > _MOST_SHEARED or not all(map(is_zero, square * change - change * square)):
                raise InfeasibleError("The normal modes turn, so one shear is not enough.")
        return self._centred(lambda h: positions.by_one_shear(h, self._counter_term, self.ledger))

    def _by_four_frames(self) -> Route:
        if not self._couples_positions:
            raise InfeasibleError("The coupling is not one of positions.")
        return self._centred(lambda h: positions.by_four_frames(h, self._counter_term, self.ledger))

    def _by_turning(self, share: sp.Expr) -> Route:
        return self._centred(lambda h: rotating.by_turning_a_phase(h, self.ledger, share))

    def _by_dressing(self) -> Route:
        return self._centred(lambda h: rotating.by_dressing_the_dark_mode(h, self.ledger))

    def _for_the_ground_state(self) -> Route:
        derive = ground.of_two_modes if self.part.modes == 2 else ground.of_many_modes
        return self._centred(lambda h: derive(h, self.ledger))

    def _by_the_rotating_wave(self, share: sp.Expr) -> Route:
        return approximate.by_the_rotating_wave(self.ledger.timed(self.part.hamiltonian), self.ledger, share)

    def _by_a_fast_drive(self, smooth: bool) -> Route:
        if (exact := self.four_frames()) is None:
            raise InfeasibleError("There is no exact route for the drive to follow.")
        exact = exact.mapped(self.part.restricted, self.part.restricted)
        h = self.ledger.timed(self.part.hamiltonian)
        return approximate.by_a_fast_drive(exact, h, self.lab.drive, self.ledger, smooth=smooth)
