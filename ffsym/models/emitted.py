"""The routines and the files that are emitted for a model."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp

from ffsym.algebra.formulas import Formulas
from ffsym.emit.program import straight_line
from ffsym.emit.routine import Argument, Definitions, Module, Routine
from ffsym.models.conditioning import conditioned
from ffsym.models.derivation import NO_CLOCK, Derivation
from ffsym.models.scaling import within_range


def _driven(derivation: Derivation) -> Argument:
    about = "The time." if derivation.is_timed else f"The driven parameter, {derivation.driven}."
    return Argument.of(derivation.driven, about)


def _arguments(symbols: Iterable[sp.Symbol]) -> Iterable[Argument]:
    """Every routine takes all of the parameters, sorted by name, so that one list of values serves them all."""
    return (Argument.of(symbol, f"The parameter {symbol}.") for symbol in symbols)


def hamiltonian(derivation: Derivation) -> Module:
    """Build the module that computes the coefficients of H₀."""
    values = {name: term.coefficient for name, term in derivation.bare.items()}
    routine = Definitions(values, NO_CLOCK).routine(
        "coefficients",
        "The coefficient of each term of the Hamiltonian, but for its constant.",
        [_driven(derivation), *_arguments(derivation.settings[1:])],
        [(name.name, f"The coefficient of {term.text}.", name) for name, term in derivation.bare.items()],
    )
    return Module("hamiltonian", "The Hamiltonian H₀ of the model.", (routine,))


def pulses(derivation: Derivation) -> Module:
    """Build the module that computes the parameters which follow formulas."""
    routine = Definitions(derivation.pulses, NO_CLOCK).routine(
        "values",
        "The parameters of the Hamiltonian that follow a formula.",
        [_driven(derivation), *_arguments(derivation.constants)],
        [(name.name, f"The parameter {name}.", name) for name in derivation.pulses],
    )
    return Module("pulses", "The pulses of the model.", (routine,))


def gauge(
    derivation: Derivation,
    formulas: Formulas,
    sizes: Sequence[float],
    weak: Sequence[sp.Symbol],
    *,
    is_approximate: bool,
) -> Module:
    """Build the module that computes the coefficients of 𝒜, in forms that keep their digits and do not overflow.

    `sizes` are typical values of the arguments, and `weak` lists the parameters that do little, weakest first.
    """
    scalars = (formulas[name.name] for name in (*derivation.denominators, *derivation.gauge))
    values = {formula.symbol: conditioned(formula.expr, weak) for formula in scalars}
    routine = Definitions(values, NO_CLOCK).routine(
        "coefficients",
        "The coefficient of each term of 𝒜.",
        [_driven(derivation), *_arguments(derivation.constants)],
        [(name.name, f"The coefficient of {term.text}.", name) for name, term in derivation.gauge.items()],
    )
    routine = replace(routine, program=within_range(routine.program, sizes))
    kind = "approximate gauge potential" if is_approximate else "gauge potential"
    return Module("gauge", f"The {kind} 𝒜 of the model, for {derivation.driven}.", (routine,))


def controls(derivation: Derivation, formulas: Formulas, gauge: Routine, *, is_approximate: bool) -> Module:
    """Build the module of the controls. It runs the program of `gauge`, and multiplies each result by the speed."""
    with_rate: tuple[sp.Symbol, ...] = (derivation.driven, derivation.rate)
    doc = f"{derivation.driven} and its time derivative, as ramps.smooth returns them."
    values = dict(zip(derivation.gauge, gauge.program.results, strict=True))
    results = [formulas[b.name].expr.xreplace(values) for b in derivation.controls]
    inputs = (*with_rate, *gauge.program.inputs[1:])
    if is_approximate:
        about = "The approximate counter-diabatic controls: add each of them, times its term, to H₀."
        summary = "The controls that suppress transitions along a ramp of the model, but not all of them."
    else:
        about = "The counter-diabatic controls: H₀ plus each of them times its term is transitionless."
        summary = "The controls that make a ramp of the model transitionless."
    routine = Routine(
        "cd",
        about,
        (Argument(derivation.unused("d").name, doc, with_rate), *_arguments(derivation.constants)),
        tuple((b.name, f"It multiplies {derivation.gauge[a].text}.") for b, a in derivation.controls.items()),
        (),
        straight_line(results, inputs, dict(gauge.program.statements), NO_CLOCK),
    )
    return Module("controls", summary, (routine,))
