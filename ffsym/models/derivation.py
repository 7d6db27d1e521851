"""What is derived for a model, under names that are none of the user's."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count

import sympy as sp

from ffsym.algebra.clock import Clock, split_order
from ffsym.algebra.damping import MomentFlow, total
from ffsym.algebra.formulas import Formula, Formulas
from ffsym.algebra.gauge import GaugePotential, Singularity, gauge_potential
from ffsym.algebra.hermitian import map_entries
from ffsym.algebra.moment_variables import MomentVariables, moment_variables
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.space import Term
from ffsym.algebra.typesetting.lettering import name_latex
from ffsym.algebra.typesetting.notation import Notation
from ffsym.errors import InfeasibleError
from ffsym.models.losses import Dissipator

NO_CLOCK = Clock(sp.Dummy("time"))  # under it, no name of the user's is read as time or as a derivative
_LONG = 30  # names and numbers in a denominator, beyond which the coefficients refer to it by name
# The letters for each numbered series of names, in the order in which they are tried.
_SERIES = {"h": ("h", "c", "eta"), "a": ("a", "A", "alpha"), "b": ("b", "B", "beta"), "D": ("D", "Q", "Xi")}


@dataclass(frozen=True, eq=False)
class Derivation:
    """H = Σ hₖ·(term k), 𝒜 = Σ aₖ·(term k) with denominators Dₖ, and the controls bₖ = λ̇aₖ.

    Only what concerns 𝒜 needs the closed form, so a model that has none can still be simulated.
    `pulses` has the formulas that some parameters of H follow. If the model `is_timed`, `driven` is the time.
    The `baths` need ħ, which is 1 or a symbol.
    """

    hamiltonian: Quadratic
    driven: sp.Symbol
    pulses: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    is_timed: bool = False
    baths: tuple[Dissipator, ...] = ()
    hbar: sp.Expr = sp.S.One

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols of H as it is written, and of the baths, sorted by name."""
        return tuple(
            sorted(set(self.hamiltonian.parameters).union(*(b.symbols for b in self.baths)), key=str)
        )

    @cached_property
    def bath_definitions(self) -> dict[sp.Symbol, sp.Expr]:
        return {name: value for bath in self.baths for name, value in bath.definitions.items()}

    @cached_property
    def variables(self) -> MomentVariables:
        """The variables in which the drift and the diffusion are written."""
        return moment_variables(self.hamiltonian)

    @cached_property
    def flow(self) -> MomentFlow:
        """The drift and the diffusion under H and all of the baths."""
        return total([self.variables.under_hamiltonian(), *(bath.flow for bath in self.baths)])

    @cached_property
    def written_baths(self) -> MomentFlow:
        """What all of the baths add to them, in the parameters alone."""
        nothing = self.variables.flow_from({}, {})
        return total([nothing, *(bath.flow for bath in self.baths)]).replaced(self.bath_definitions)

    @cached_property
    def followed_baths(self) -> MomentFlow:
        """The same, with the pulses put in."""
        return self.written_baths.replaced(dict(self.pulses))

    @cached_property
    def settings(self) -> tuple[sp.Symbol, ...]:
        """The driven parameter, and then the other parameters."""
        return self.driven, *(symbol for symbol in self.parameters if symbol != self.driven)

    @cached_property
    def constants(self) -> tuple[sp.Symbol, ...]:
        """The parameters, and the symbols of the pulses, that do not move, sorted by name."""
        symbols = set(self.parameters).union(*(expr.free_symbols for expr in self.pulses.values()))
        return tuple(sorted(symbols - {self.driven, *self.pulses}, key=lambda symbol: symbol.name))

    @cached_property
    def followed(self) -> Quadratic:
        """H with the pulses put in."""
        if not self.pulses:
            return self.hamiltonian
        form = map_entries(self.hamiltonian.form, lambda entry: entry.xreplace(self.pulses))
        return (
            Quadratic.from_form(self.hamiltonian.space, form)
            if self.is_timed
            else self.hamiltonian.with_form(form)
        )

    @cached_property
    def user_names(self) -> list[str]:
        space, symbols = self.hamiltonian.space, (*self.settings, *self.constants, *self.bath_definitions)
        return [*(symbol.name for symbol in symbols), *space.representation.operator_names(space)]

    def _are_free(self, names: list[str]) -> bool:
        """Whether the names differ from all of the user's, as text and in print."""
        taken = {name_latex(each) for name in self.user_names for each in (name, split_order(name)[0])}
        return taken.isdisjoint(map(name_latex, names))

    def unused(self, name: str) -> sp.Symbol:
        """Add underscores to `name` until it differs from the user's names. A derivative may look like its base."""
        while name in self.user_names or (split_order(name)[1] == 0 and not self._are_free([name])):
            name += "_"
        return sp.Symbol(name)

    def series(self, letter: str, length: int) -> list[sp.Symbol]:
        """Number `length` symbols with `letter`, or with another letter if the user has one of those names."""
        stems = (stem * k for k in count(1) for stem in _SERIES[letter])
        options = ([f"{stem}{k}" for k in range(1, max(length, 9) + 1)] for stem in stems)
        return [sp.Symbol(name) for name in next(filter(self._are_free, options))[:length]]

    def is_free(self, name: str) -> bool:
        """Whether a further formula may have this name: it is neither the user's nor one that is given out here."""
        stems = "|".join(self.series(letter, 1)[0].name[:-1] for letter in _SERIES)
        reserved = [self.unused(each).name for each in ("H0", "H_CD", "d")] + [
            self.time.name,
            self.drive.name,
        ]
        return (
            self.unused(name).name == name
            and name not in reserved
            and not re.fullmatch(rf"({stems})\d+", name)
        )

    @cached_property
    def time(self) -> sp.Symbol:
        """The time, in the formulas of a fast drive."""
        return self.unused("t")

    @cached_property
    def drive(self) -> sp.Symbol:
        """The frequency of a fast drive."""
        return self.unused("floquet_frequency")

    @cached_property
    def clock(self) -> Clock:
        """The clock of formulas that take time derivatives of the driven parameter."""
        return Clock(self.time).including(self.driven)

    @cached_property
    def rate(self) -> sp.Symbol:
        """The time derivative of the driven parameter."""
        return self.unused(f"{self.driven.name}_dot")

    @cached_property
    def bare(self) -> dict[sp.Symbol, Term]:
        """The terms of H, less its constant, by the names of their coefficients."""
        hamiltonian = self.hamiltonian
        if self.is_timed:  # under a clock, functions of time are left as they were written
            hamiltonian = Quadratic.from_form(
                replace(hamiltonian.space, clock=Clock(self.driven)), hamiltonian.form
            )
        terms = [term for term in hamiltonian.hermitian_terms() if term.operator != 1]
        if not terms:  # H is 0, as for a cavity in its own frame, but code needs a coefficient
            terms = [Term(sp.S.Zero, sp.S.Zero, "nothing, as H is 0")]
        return dict(zip(self.series("h", len(terms)), terms, strict=True))

    @cached_property
    def potential(self) -> GaugePotential:
        if self.baths and self.driven not in self.followed.parameters:
            raise InfeasibleError(f"{self.driven} moves only the baths, so it has no gauge potential.")
        return gauge_potential(self.followed, self.driven)

    @cached_property
    def gauge(self) -> dict[sp.Symbol, Term]:
        """The terms of 𝒜, by the names of their coefficients."""
        terms = self.potential.hermitian_terms()
        return dict(zip(self.series("a", len(terms)), terms, strict=True))

    @cached_property
    def denominators(self) -> dict[sp.Symbol, Singularity]:
        """The factors of the denominators of 𝒜, by their names."""
        singularities = self.potential.singularities
        return dict(zip(self.series("D", len(singularities)), singularities, strict=True))

    @cached_property
    def controls(self) -> dict[sp.Symbol, sp.Symbol]:
        """The aₖ of each bₖ. A constant in 𝒜 changes only a phase, and has no control."""
        names = [a for a, term in self.gauge.items() if term.operator != 1]
        return dict(zip(self.series("b", len(names)), names, strict=True))

    def given_formulas(self) -> Iterator[Formula]:
        """Yield H₀ and the pulses, which the user gave."""
        yield Formula(self.unused("H0").name, self.hamiltonian.expr, "the Hamiltonian", "Hamiltonian")
        for name, expr in self.pulses.items():
            yield Formula(name.name, expr, f"the value of {name} at each {self.driven}", "Hamiltonian")

    def _formulas(self) -> Iterator[Formula]:
        h0, whole, topic = self.unused("H0"), self.unused("gauge_potential"), "Gauge potential"
        yield from self.given_formulas()
        if self.is_timed:
            return
        long = {}  # the name of each denominator that is too long to repeat
        for name, singularity in self.denominators.items():
            yield Formula(name.name, singularity.expr, f"where this vanishes, {singularity.cause}", topic)
            if sum(part.is_Atom for part in sp.preorder_traversal(singularity.expr)) > _LONG:
                long[singularity.expr] = name
        for name, term in self.gauge.items():
            yield Formula(
                name.name, term.coefficient.xreplace(long), f"coefficient of {term.text} in 𝒜", topic
            )
        total = sp.Add(*(name * term.operator for name, term in self.gauge.items()))
        yield Formula(whole.name, total, f"the gauge potential 𝒜 for {self.driven}", topic)
        topic = "Counter-diabatic drive"
        for b, a in self.controls.items():
            yield Formula(b.name, self.rate * a, f"control that multiplies {self.gauge[a].text}", topic)
        drive = sp.Add(*(b * self.gauge[a].operator for b, a in self.controls.items()))
        yield Formula(self.unused("H_CD").name, h0 + drive, "the transitionless Hamiltonian", topic)

    @cached_property
    def notation(self) -> Notation:
        own = self.hamiltonian.notation
        is_omega_free = self.unused("Omega").name == "Omega"
        names = {
            **own.names,
            self.unused("gauge_potential").name: r"\mathcal{A}",
            self.unused("H_CD").name: r"H_{\mathrm{CD}}",
            self.drive.name: r"\Omega" if is_omega_free else r"\Omega_{\mathrm{F}}",
            self.rate.name: Notation({"q": name_latex(self.driven.name)}, frozenset("q")).symbol("q_dot"),
        }
        return Notation(names, coordinates=own.coordinates, momenta=own.momenta, ladder=own.ladder)

    @cached_property
    def formulas(self) -> Formulas:
        """H₀, 𝒜 and the counter-diabatic drive, as they are shown and emitted."""
        return Formulas(self._formulas(), NO_CLOCK, self.notation)

    def reassembled(self, formulas: Formulas) -> Quadratic:
        """Put 𝒜 together again from the formulas that are shown, so that a proof about it is one about them.

        The coefficients go in as they stand. Factoring them again would take long, and prove nothing more.
        """
        whole = formulas[self.unused("gauge_potential").name].expr
        outline = self.hamiltonian.like(whole)
        values = {symbol: formulas.expand(symbol) for symbol in outline.parameters}
        return Quadratic.from_form(
            outline.space, map_entries(outline.form, lambda entry: entry.xreplace(values))
        )
