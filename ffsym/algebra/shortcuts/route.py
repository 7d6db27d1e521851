"""A route: a Hamiltonian that makes no transitions, and the frames that lead from it to one that a lab may have."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp

from ffsym.algebra.clock import Clock, dot
from ffsym.algebra.damping import MomentFlow
from ffsym.algebra.field import tidy
from ffsym.algebra.gauge import gauge_potential
from ffsym.algebra.hermitian import map_entries
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts.ledger import Ledger, renamed
from ffsym.algebra.solve import Step


class Frame(NamedTuple):
    """U = exp(i·generator), the terms that it acts on, and the Hamiltonian after it. `verb` says what it does."""

    generator: Quadratic
    terms: Quadratic
    hamiltonian: Quadratic
    verb: str = "removes"

    @staticmethod
    def of(step: Step, before: Quadratic, verb: str = "removes") -> "Frame":
        """Record a step whose generator has no unknown left in it."""
        terms = sp.Add(*(sp.Dummy() * term for term in step.removes))
        return Frame(step.generator, before.like(terms), step.hamiltonian, verb)


class NumericGround(NamedTuple):
    """The symbols for what "ff-ground" adds to the stiffness K, where that is found numerically from K and 1/m."""

    corrections: sp.Matrix
    stiffness: sp.Matrix
    inverse_masses: tuple[sp.Expr, ...]


class Path(NamedTuple):
    """The moments that some variables have along the way, in a model with baths.

    The `mean` leaves out what a force that never changes, `still_force`, adds to it. If the `covariance` is None, it
    stays as it was, since the drift and the diffusion do.
    """

    places: tuple[int, ...]
    mean: sp.Matrix
    covariance: sp.Matrix | None
    still_force: sp.Matrix

    @property
    def entries(self) -> list[sp.Expr]:
        return [*self.mean, *(() if self.covariance is None else self.covariance)]

    def renamed(self, names: Mapping[sp.Symbol, sp.Symbol]) -> "Path":
        mean, covariance = (
            None if each is None else each.applyfunc(lambda entry: renamed(entry, names))
            for each in (self.mean, self.covariance)
        )
        return self._replace(mean=mean, covariance=covariance)

    def equations(self, flow: MomentFlow, clock: Clock) -> tuple[sp.Matrix, sp.Matrix]:
        """Return [[V̇, ż], [żᵀ, 0]] over all variables: by differentiating the path, and as `flow` demands it."""
        size, places = flow.diffusion.rows, list(self.places)
        drift, spread = flow.drift.extract(places, places), sp.eye(size + 1)[:, places]
        velocity = drift * self.mean + flow.drift.extract(places, [size]) - self.still_force
        halves = [
            spread * each * sp.eye(size + 1)[-1, :]
            for each in (self.mean.applyfunc(clock.derivative), velocity)
        ]
        if self.covariance is not None:
            demanded = drift * self.covariance + flow.diffusion.extract(places, places) / 2
            halves[0] += spread * self.covariance.applyfunc(clock.derivative) * spread.T / 2
            halves[1] += spread * demanded * spread.T
        return halves[0] + halves[0].T, halves[1] + halves[1].T


@dataclass(frozen=True)
class Route:
    """Each frame is the identity where the ramp rests, so that `target` ends where `start` does.

    Attributes
    ----------
    methods
        In words, how each part of the model is handled.
    target
        What the knobs must supply. It equals the Hamiltonian after the last frame, but may be written in other terms.
    invariants
        For each part of which only the ground state is kept, the number of quanta that `start` conserves.
    approximation, shortfall
        If the route is not exact: the map from a Hamiltonian to the one that it is taken for, and the terms by which
        the image of `target` falls short of the last frame's Hamiltonian.
    paths
        If the route takes the baths into account: how `target` carries their steady state. It then has no frames.
    """

    methods: tuple[str, ...]
    start: Quadratic
    frames: tuple[Frame, ...]
    target: Quadratic
    invariants: tuple[Quadratic, ...] = ()
    numeric: tuple[NumericGround, ...] = ()
    approximation: Callable[[Quadratic], Quadratic] | None = None
    shortfall: Quadratic | None = None
    paths: tuple[Path, ...] = ()

    @staticmethod
    def through(method: str, start: Quadratic, frames: Sequence[Frame] = ()) -> "Route":
        """Make the route whose target is the Hamiltonian after its last frame."""
        return Route((method,), start, tuple(frames), frames[-1].hamiltonian if frames else start)

    def mapped(
        self, observable: Callable[[Quadratic], Quadratic], hamiltonian: Callable[[Quadratic], Quadratic]
    ) -> "Route":
        """Change the variables. If the change depends on time, a Hamiltonian gains a term that an observable lacks."""
        frames = tuple(
            Frame(observable(f.generator), observable(f.terms), hamiltonian(f.hamiltonian), f.verb)
            for f in self.frames
        )
        return replace(
            self,
            start=hamiltonian(self.start),
            frames=frames,
            target=hamiltonian(self.target),
            invariants=tuple(map(observable, self.invariants)),
            shortfall=None if self.shortfall is None else observable(self.shortfall),
        )


def side_by_side(routes: Sequence[Route]) -> Route:
    """Join the routes of parts that commute, and are written in the same variables. Their frames come in turn."""
    if len(routes) == 1:
        return routes[0]
    states, frames = [route.start for route in routes], []
    start = _total(states)
    for k, route in enumerate(routes):
        for frame in route.frames:
            states[k] = frame.hamiltonian
            frames.append(frame._replace(hamiltonian=_total(states)))
    return Route(
        tuple(method for route in routes for method in route.methods),
        start,
        tuple(frames),
        _total([route.target for route in routes]),
        tuple(each for route in routes for each in route.invariants),
        tuple(each for route in routes for each in route.numeric),
    )


def _total(operators: Sequence[Quadratic]) -> Quadratic:
    first, *others = operators
    return Quadratic.from_form(first.space, sum((each.form for each in others), first.form))


def counter_term(hamiltonian: Quadratic, ledger: Ledger) -> Quadratic:
    """Return λ̇𝒜, with its coefficients written out."""
    if not hamiltonian.form.has(ledger.driven):
        return hamiltonian.with_form(0 * hamiltonian.form)
    potential = gauge_potential(hamiltonian, ledger.driven)
    return Quadratic.from_form(hamiltonian.space, potential.form * dot(ledger.driven))


def with_names(operator: Quadratic, ledger: Ledger, stem: str, description: str) -> Quadratic:
    """Give each long coefficient of an operator a name. Its negative, which a form of levels holds too, shares it."""
    names: dict[sp.Expr, sp.Expr] = {}

    def named(entry: sp.Expr) -> sp.Expr:
        if (opposite := tidy(-entry)) in names:
            return -names[opposite]
        return names.setdefault(tidy(entry), ledger.named(stem, entry, description))

    return ledger.timed(Quadratic.from_form(operator.space, map_entries(operator.form, named)))


def counter_diabatic(hamiltonian: Quadratic, term: Quadratic, ledger: Ledger) -> Quadratic:
    """Add the `term` λ̇𝒜 to H, with names for its long coefficients."""
    return with_names(term, ledger, "beta", "a coefficient of the counter-diabatic term") + hamiltonian
