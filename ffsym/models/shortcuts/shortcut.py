"""One fast-forward protocol of a model, as formulas with their final names."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

import sympy as sp

from ffsym.algebra.formulas import Formula, Formulas
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts.ledger import Ledger, derivatives_in, renamed, stem_of
from ffsym.algebra.shortcuts.route import Route
from ffsym.algebra.shortcuts.sample import Sample
from ffsym.algebra.shortcuts.search import Attempt, Search
from ffsym.control.protocol import KEEPS
from ffsym.models.derivation import Derivation

# What each protocol adds to the names of its own intermediates.
_TAGS = {"ff": "", "ff-robust": "_r", "ff-ground": "_g", "rw": "_rw", "fe": "_fe", "fe-smooth": "_s"}
_NUMBERED = ("S", "H")


class ModelValues(NamedTuple):
    """The numbers of one model: its constants by name, and the span and the duration of its ramp."""

    constants: Mapping[str, float]
    span: tuple[float, float]
    duration: float


def listing(words: Sequence[str], most: int = 6) -> str:
    """Join words with commas and "and", and count those beyond the first few."""
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def terms_in(operator: Quadratic) -> str:
    terms = operator.space.representation.single_terms(operator.space, operator.form)
    return listing([term.text for term in terms if term.operator != 1])


@dataclass(frozen=True, eq=False)
class Shortcut:
    """The frames of a protocol and the formulas for its knobs.

    Attributes
    ----------
    route
        How it was derived. Its operators have provisional names in them, for which `names` has the final ones.
    formulas
        The model's pulses, and all that the protocol rests on.
    start, frames
        The names of the Hamiltonian that makes no transitions, and of each generator and the Hamiltonian after it.
    knobs
        The name of each knob's formula.
    conditions
        For the formula of a knob, what must be positive for that knob to give its term the coefficient that is needed.
    """

    name: str
    search: Search
    route: Route
    names: Mapping[sp.Symbol, sp.Symbol]
    formulas: Formulas
    start: str
    frames: tuple[tuple[str, str], ...]
    knobs: Mapping[sp.Symbol, str]
    conditions: Mapping[str, tuple[sp.Expr, ...]]

    @staticmethod
    def of(
        name: str, search: Search, attempt: Attempt, derivation: Derivation, earlier: "Shortcut | None"
    ) -> "Shortcut":
        """Name the formulas of a solved route. Those that an `earlier` protocol has too keep their names."""
        ledger, route = search.ledger, attempt.route
        is_ground = route.invariants or route.numeric
        about = "keeps the ground state" if is_ground else "makes no transitions"
        about = "carries the steady state" if route.paths else about
        start = ledger.define("H_T", route.start.expr, f"a Hamiltonian that {about}")
        frames = [
            (
                ledger.define(
                    "S", frame.generator.expr, f"the frame exp(iS) {frame.verb} {terms_in(frame.terms)}"
                ),
                ledger.define("H", frame.hamiltonian.expr, "the Hamiltonian in that frame"),
            )
            for frame in route.frames
        ]
        moments = [entry for path in route.paths for entry in path.entries]
        steps = ledger.behind(
            [*moments, start, *(each for pair in frames for each in pair), *attempt.knobs.values()]
        )
        names = _final_names(steps, derivation, _TAGS[name], earlier.names if earlier else {})
        knobs = {knob: derivation.unused(f"{name.replace('-', '_')}_{knob}").name for knob in attempt.knobs}
        conditions = f", if {_equalities(search)}" if search.equalities else ""
        own = [replace(each, name=names[each.symbol].name) for each in steps if each.expr != each.symbol]
        own += [
            Formula(
                knobs[knob],
                _beside_its_pulse(knob, value, ledger),
                f'{knob} under "{name}", which keeps {_kept(name, search, route)}{conditions}',
            )
            for knob, value in attempt.knobs.items()
        ]
        own = [replace(each, expr=renamed(each.expr, names), topic=_topic(name)) for each in own]
        pulses = [Formula(pulse.name, expr, "") for pulse, expr in derivation.pulses.items()]
        numeric = [names[each.symbol] for each in steps if each.expr == each.symbol]
        clock = derivation.clock.including(*numeric)
        return Shortcut(
            name,
            search,
            route,
            names,
            Formulas([*pulses, *own], clock, derivation.notation),
            names[start].name,
            tuple((names[generator].name, names[after].name) for generator, after in frames),
            knobs,
            {
                knobs[knob]: tuple(renamed(each, names) for each in positive)
                for knob, positive in attempt.conditions.items()
            },
        )

    def changed_to(self, others: Formulas) -> "Shortcut":
        """Take the right-hand sides of another collection, to show that a check can fail."""
        changes = {name: others[name].expr for name in self.formulas if name in others}
        return replace(self, formulas=self.formulas.changed(**changes))

    @property
    def topic(self) -> str:
        return _topic(self.name)

    @cached_property
    def moves_forces_only(self) -> bool:
        return not self.search.bare.form[:-1, :-1].has(self.search.driven)

    @property
    def is_numeric(self) -> bool:
        return bool(self.route.numeric)

    @cached_property
    def definitions(self) -> dict[sp.Symbol, sp.Expr]:
        return {formula.symbol: formula.expr for formula in self.formulas.values()}

    @cached_property
    def derivatives(self) -> int:
        """How many derivatives of λ the knobs take. All of them must vanish at both ends."""
        taken = derivatives_in(map(sp.Symbol, self.knobs.values()), self.definitions, self.search.driven)
        return max(taken, 2 if self.is_numeric else 0)

    @cached_property
    def behind_knobs(self) -> list[Formula]:
        """The formulas of the knobs, and all that they rest on."""
        knobs = [self.formulas[name] for name in self.knobs.values()]
        needed = {part.name for formula in knobs for part in (formula, *formula.where)}
        return [formula for formula in self.formulas.values() if formula.name in needed]

    def named_from(self, stem: str) -> list[sp.Symbol]:
        """List the final names of the quantities that asked for this one."""
        return [final for provisional, final in self.names.items() if stem_of(provisional) == stem]

    def sample(self, jet: Sequence[float], values: Mapping[sp.Symbol, float]) -> Sample:
        return Sample(self.definitions, self.formulas.clock, self.search.driven, jet, values)

    @property
    def summary(self) -> str:
        """Say how the protocol was derived, what it keeps, and what it needs."""
        methods = "; ".join(self.route.methods) or "the ramp alone makes no transitions"
        sentences = [
            f'"{self.name}" keeps {_kept(self.name, self.search, self.route)}.',
            f"Method: {methods}.",
        ]
        if self.derivatives:
            sentences.append(
                f"The first {self.derivatives} derivatives of {self.search.driven} must vanish at both ends."
            )
        if self.search.equalities:
            sentences.append(f"It holds only if {_equalities(self.search)}.")
        return " ".join(sentences)


def _beside_its_pulse(knob: sp.Symbol, value: sp.Expr, ledger: Ledger) -> sp.Expr:
    """Write the formula of a knob that has a pulse as that pulse plus a correction, unless that is longer."""
    if knob not in ledger.given or value.has(knob):
        return value
    return min(knob + ledger.readable(value - ledger.given[knob]), value, key=sp.count_ops)


def _kept(name: str, search: Search, route: Route) -> str:
    if route.paths:
        return "the steady state"
    return KEEPS[name] if search.baths is None else f"{KEEPS[name]}, but for the loss"


def _topic(name: str) -> str:
    return f"The protocol {name}"


def _equalities(search: Search) -> str:
    return listing([f"{name} = {value}" for name, value in search.equalities.items()], most=20)


def _final_names(
    formulas: Iterable[Formula], derivation: Derivation, tag: str, inherited: Mapping[sp.Symbol, sp.Symbol]
) -> dict[sp.Symbol, sp.Symbol]:
    """Name each formula by its stem, with a number if others share it, and a suffix if the model has that name."""
    new = [formula.symbol for formula in formulas if formula.symbol not in inherited]
    sharing, numbers = Counter(map(stem_of, new)), Counter[str]()
    names = dict(inherited)
    wanted = {}
    for symbol in new:
        stem = stem_of(symbol)
        numbers[stem] += 1
        separator = "_" if stem[-1].isdigit() else ""
        wanted[symbol] = (
            f"{stem}{separator}{numbers[stem]}" if sharing[stem] > 1 or stem in _NUMBERED else stem
        )
    for symbol, name in wanted.items():
        options = (name + tag + "_f" * k for k in count())
        names[symbol] = next(
            sp.Symbol(each)
            for each in options
            if derivation.is_free(each) and sp.Symbol(each) not in names.values()
        )
    return names
