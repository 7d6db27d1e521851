"""Finding a route whose target the knobs can supply."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, product
from typing import NamedTuple

import sympy as sp

from ffsym.algebra.damping import MomentFlow
from ffsym.algebra.hermitian import map_entries
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts import damped
from ffsym.algebra.shortcuts.force import available_forces
from ffsym.algebra.shortcuts.knobs import KnobSolver, Unsolvable
from ffsym.algebra.shortcuts.ledger import Ledger
from ffsym.algebra.shortcuts.methods import Lab, Method, Methods
from ffsym.algebra.shortcuts.parts import Part, blocks
from ffsym.algebra.shortcuts.quadratures import balanced, without_mixed_terms
from ffsym.algebra.shortcuts.route import Route, side_by_side
from ffsym.algebra.shortcuts.sample import Sample
from ffsym.errors import InfeasibleError

EXACT = ("ff", "ff-robust", "ff-ground")
APPROXIMATE = ("rw", "fe", "fe-smooth")
_MOST_ATTEMPTS = 48


class Attempt(NamedTuple):
    """A route, the knobs that come nearest to its target, and the entries of its form that they miss.

    A knob's formula is right only where its `conditions` are positive. If a knob could not be solved for,
    `unsolvable` is the function of it that stood in the way.
    """

    route: Route
    knobs: dict[sp.Symbol, sp.Expr]
    left_over: dict[tuple[int, int], sp.Expr]
    conditions: dict[sp.Symbol, tuple[sp.Expr, ...]]
    unsolvable: sp.Expr | None


class Instant(NamedTuple):
    """Where to test what cannot be settled at sight: the constants and the time, and λ with its derivatives."""

    values: Mapping[sp.Symbol, float]
    jet: Sequence[float]


@dataclass(frozen=True, eq=False)
class Search:
    """The routes of one model. Each is derived when it is first needed, and then kept.

    Attributes
    ----------
    written, pulses
        H as the user wrote it, and the formulas in λ that some of its parameters follow.
    knobs
        The parameters that may be moved.
    equalities
        Values to put in for constants, where the routes need hold only for these.
    time, drive
        The symbols for time, and for the frequency of a fast drive.
    baths
        What any baths add to the equations of the moments, as it is written.
    """

    written: Quadratic
    driven: sp.Symbol
    pulses: Mapping[sp.Symbol, sp.Expr]
    knobs: tuple[sp.Symbol, ...]
    equalities: Mapping[sp.Symbol, sp.Expr]
    time: sp.Symbol
    drive: sp.Symbol
    baths: MomentFlow | None = None

    @cached_property
    def ledger(self) -> Ledger:
        pulses = {name: expr.xreplace(self.equalities) for name, expr in self.pulses.items()}
        return Ledger(self.driven, self.time, pulses)

    def with_unknowns(self, unknowns: Mapping[sp.Symbol, sp.Expr]) -> Quadratic:
        """Return H with the pulses put in, and with something else in place of some parameters.

        Two levels lose their mean energy. That changes only the global phase, for which no knob is needed.
        """
        rules = {**self.equalities, **self.ledger.given, **unknowns}
        form = map_entries(self.written.form, lambda entry: entry.xreplace(rules))
        if self.written.space.representation.kind == "levels" and self.written.space.modes == 2:
            half = (form[0, 0] - form[1, 1]) / 2
            form = sp.SparseMatrix(5, 5, {**form.todok(), **{(k, k): (-1) ** k * half for k in range(4)}})
        return self.ledger.timed(Quadratic.from_form(self.written.space, form))

    @cached_property
    def bare(self) -> Quadratic:
        return self.with_unknowns({})

    def baths_with(self, unknowns: Mapping[sp.Symbol, sp.Expr]) -> MomentFlow:
        """Return the flow of the baths, with the same put in."""
        assert self.baths is not None
        return self.baths.replaced({**self.equalities, **self.ledger.given, **unknowns})

    def _lab(self, knobs: Sequence[sp.Symbol]) -> Lab:
        unknowns = {knob: sp.Symbol(f"{knob.name}#knob") for knob in knobs}
        bare = {**self.equalities, **self.ledger.given}
        rest = {unknown: bare.get(knob, knob) for knob, unknown in unknowns.items()}
        return Lab(self.with_unknowns(unknowns), rest, self.drive)

    @cached_property
    def _groups(self) -> list["_Group"]:
        lab = self._lab(self.knobs)
        return [_Group(Methods(part, lab, self.ledger)) for part in Part.of(self.bare).components()]

    def attempts(
        self, name: str, instant: Instant, more_knobs: Sequence[sp.Symbol] = ()
    ) -> Iterator[Attempt]:
        """Solve for the knobs along each route of a protocol. The preferred routes come first."""
        knobs, ledger = (*self.knobs, *more_knobs), self.ledger
        lab = self._lab(knobs)

        def sample(jet: Sequence[float]) -> Sample:
            return Sample(ledger.definitions, ledger.clock, self.driven, jet, instant.values)

        for route in chain(self._damped_routes(name), self._routes(name)):
            solver = KnobSolver(lab.hamiltonian, lab.rest, ledger, lambda: sample(instant.jet[:1]))
            knob_of, unsolvable = dict(zip(lab.rest, knobs, strict=True)), None
            try:
                solution = solver.solve(route.target)
            except InfeasibleError as fault:
                solution = dict(lab.rest)
                if isinstance(fault, Unsolvable):
                    unsolvable = fault.function.xreplace(knob_of)
            moved = [knob for unknown, knob in knob_of.items() if solution[unknown] != lab.rest[unknown]]
            if route.paths and self.baths is not None and any(each.has(*moved) for each in self.baths):
                continue  # these knobs would change the baths that the route was derived for
            yield Attempt(
                route,
                {knob: solution[unknown] for unknown, knob in knob_of.items()},
                solver.left_over(route.target, solution, sample(instant.jet)),
                {knob_of[unknown]: each for unknown, each in solver.conditions.items()},
                unsolvable,
            )

    @cached_property
    def _made(self) -> dict[str, list[Route]]:
        return {}

    def _damped_routes(self, name: str) -> list[Route]:
        """List the routes that take the baths into account. Only bosons have any."""
        if self.baths is not None and self.bare.space.representation.is_bosonic and name not in self._made:
            lab, self._made[name] = self._lab(self.knobs), []
            forces = available_forces(lab.hamiltonian, lab.hamiltonian, lab.rest, self.driven)
            for method in damped.methods(name, self.bare, self.baths_with({}), forces, self.ledger):
                with suppress(InfeasibleError):
                    self._made[name].append(method())
        return self._made.get(name, [])

    def _routes(self, name: str) -> Iterator[Route]:
        """Combine a method for each part, in every way."""
        if name in APPROXIMATE and len(self._groups) > 1:
            return
        for choice in islice(product(*(group.choices(name) for group in self._groups)), _MOST_ATTEMPTS):
            methods = list(chain(*choice))
            if all(method() for method in methods):
                yield side_by_side([route for method in methods if (route := method())])


@dataclass(frozen=True, eq=False)
class _Group:
    """Modes that are coupled to each other, and to no others."""

    whole: Methods

    @cached_property
    def _oriented(self) -> list[Methods]:
        """Each choice of what counts as a position under which a knob acts on one; or else the first choice."""

        def on_positions(lab: Quadratic) -> list[sp.Expr]:
            return [*blocks(lab).stiffness, *lab.linear[: lab.space.modes]]

        distinct: dict[sp.ImmutableMatrix, Methods] = {}
        whole, driven = self.whole.part, self.whole.ledger.driven
        for part in [*whole.orientations()] or without_mixed_terms(whole, driven).orientations():
            part = balanced(part, driven)
            distinct.setdefault(sp.ImmutableMatrix(part.hamiltonian.form), self.whole.of(part))
        found = list(distinct.values())
        if not found and not whole.whole.space.representation.is_bosonic:
            return [self.whole]  # a complex coupling of levels may be real along another axis
        return [each for each in found if each.has_knob_on(on_positions)] or found[:1]

    @cached_property
    def _splittings(self) -> list[list[Methods]]:
        """The ways to split the group into parts. A force alone is best handled in one piece."""
        if not self.whole.part.hamiltonian.matrix.has(self.whole.ledger.driven):
            return [[self.whole]]
        return list(map(_split, self._oriented))

    def choices(self, name: str) -> Iterator[tuple[Method, ...]]:
        """Yield the ways to handle the group, each as one method for each of its parts."""
        if name in APPROXIMATE:
            if all(len(parts) == 1 for parts in self._splittings):  # modes that never mix need none of them
                yield from ((method,) for each in self._oriented for method in each.approximate(name))
            return
        for parts in self._splittings:
            yield from islice(product(*(part.exact(name) for part in parts)), _MOST_ATTEMPTS)
        if name != "ff-robust" and self.whole.has_knob_on(lambda lab: [*blocks(lab).mixed]):
            yield (self.whole.direct,)


def _split(methods: Methods) -> list[Methods]:
    try:
        parts = methods.part.split_by_symmetry(methods.ledger.driven)
    except InfeasibleError:  # a mass is missing, or the search grew too large
        return [methods]
    is_unchanged = parts[0].basis == methods.part.basis
    return [methods] if is_unchanged else list(map(methods.of, parts))
