"""The routines for the pair of oscillators: its spectrum, its gauge potential and its controls."""

from collections.abc import Iterator

import sympy as sp

from ffsym.algebra.clock import dot
from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formulas
from ffsym.emit.routine import Argument, Definitions, Module, Output, Routine
from ffsym.models.shortcuts.code import soft_root_in_steps
from ffsym.paper.theory import floquet, frames
from ffsym.paper.theory.symbols import Omega, X, gamma, lam, lam_dot, omega_b, t

S = sp.Symbol
LAMBDA = Argument.of(lam, "The detuning λ = (ω_S² − ω_B²)/ω_B².")
GAMMA = Argument.of(gamma, "The bare coupling γ_SB.")
OMEGA_B = Argument.of(omega_b, "The angular frequency of B.")
TIME = Argument.of(t, "Time, which sets the phase of the drive.")
FLOQUET = Argument.of(S("floquet_frequency"), "The angular frequency Ω of the drive.")

STABLE = (1 + lam - gamma**2, "The pair is unstable: 1 + lambda must exceed gamma^2.")
GAPPED = (lam**2 + 4 * gamma**2, "The gap closes: gamma must not be 0 at lambda = 0.")
REAL_FREQUENCY = (omega_b, "omega_b must be greater than 0.")
POSITIVE_MASS = (frames.inverse_mass, "The control does not exist: 1/M <= 0, as the ramp stops too suddenly.")
REAL_DRIVE = (S("floquet_frequency"), "floquet_frequency must be greater than 0.")
_PAIR = [GAMMA, OMEGA_B]
_EXISTS = [STABLE, GAPPED, REAL_FREQUENCY]


def _derivatives(count: int) -> Argument:
    doc = f"λ and its time derivatives, as ramps.smooth returns them; the first {count} are used."
    return Argument("d", doc, tuple(dot(lam, order) for order in range(count)))


def as_derived(formulas: Formulas) -> Definitions:
    """Define each quantity by its formula, exactly as it stands."""
    return Definitions({formula.symbol: formula.expr for formula in formulas.values()}, formulas.clock)


def _shared_denominator(formulas: Formulas) -> dict[sp.Symbol, sp.Expr]:
    """Write b_k = weight · n_k with polynomials n_k, so that one quotient is differentiated and not four.

    The factor γ of b₂ and b₃ is kept apart, and cancels in A and B; the controls then exist at γ = 0 too.
    """
    weight, denominator = sp.symbols("weight denominator")
    per_speed = [tidy(formulas.expand(b) / lam_dot) for b in frames.b]
    common = sp.factor(sp.lcm([sp.denom(value) for value in per_speed]))
    values = {denominator: sp.collect(sp.expand(common), lam), weight: lam_dot / denominator}
    for k, value in enumerate(per_speed, 1):
        scale = gamma if k in (2, 3) else 1
        values[S(f"n{k}")] = sp.collect(sp.expand(tidy(value * common / scale)), lam)
        values[S(f"c{k}")] = weight * S(f"n{k}")
        values[S(f"b{k}")] = scale * S(f"c{k}")
    clock = formulas.clock.including(*values)
    for name in ("A", "B"):
        terms = sp.Add.make_args(clock.substitute(formulas[name].expr, {b: values[b] for b in frames.b}))
        values[S(name)] = sp.Add(*map(tidy, terms))
    return values


def _soft_root(formulas: Formulas) -> dict[sp.Symbol, sp.Expr]:
    helpers = sp.symbols("above size radius large small")
    return soft_root_in_steps(
        floquet.z_smooth, frames.z2, floquet.softening, helpers, formulas["z_smooth"].expr
    )


def for_speed(formulas: Formulas) -> Definitions:
    """Define the same quantities as `as_derived`, in forms that are finite at the ramp's ends and cheap to evaluate."""
    values = _shared_denominator(formulas) | _soft_root(formulas)
    values |= {frames.inverse_mass: S("inverse_mass_finite"), frames.Lambda_prime: S("Lambda_prime_finite")}
    clock = formulas.clock.including(*values)
    return Definitions({**as_derived(formulas).values, **values, Omega: S("floquet_frequency")}, clock)


def spectrum(formulas: Formulas) -> Module:
    build = as_derived(formulas).routine
    speed = Argument.of(S("speed"), "|λ̇| at the resonance.")
    routines = (
        build(
            "frequencies",
            "The angular frequencies of the two normal modes.",
            [LAMBDA, GAMMA, OMEGA_B],
            [("lower", "ω₋.", sp.sqrt(S("omega_minus2"))), ("upper", "ω₊.", sp.sqrt(S("omega_plus2")))],
            [STABLE, REAL_FREQUENCY],
        ),
        build(
            "landau_zener",
            "The probability that a quantum changes normal mode in an unassisted sweep through resonance.",
            [speed, GAMMA, OMEGA_B],
            [("probability", "From 0 to 1.", formulas["lz_probability"].expr.subs(lam_dot, S("speed")))],
            [(S("speed"), "speed must be greater than 0."), REAL_FREQUENCY],
        ),
    )
    return Module("spectrum", "The normal modes of the pair, and transitions between them.", routines)


def gauge(formulas: Formulas) -> Module:
    outputs = [(f"a{k}", f"The {formulas[f'a{k}'].description}.", S(f"a{k}")) for k in (1, 2, 3, 4)]
    routine = as_derived(formulas).routine(
        "coefficients", "The four coefficients of 𝒜.", [LAMBDA, GAMMA], outputs, [STABLE, GAPPED]
    )
    return Module("gauge", "The gauge potential 𝒜 of the pair: H₀ + λ̇𝒜 is transitionless.", (routine,))


def _two_knobs(omega_s2: sp.Expr, coupling: sp.Expr) -> list[Output]:
    return [
        ("omega_s2", "The squared frequency of S.", omega_s2),
        ("coupling", "The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B.", coupling),
    ]


def _from_gauge_potential(formulas: Formulas, definitions: Definitions) -> Iterator[Routine]:
    """Build the protocols that need no more than 𝒜: the ramp alone, the counter-diabatic drive, and RW-FF."""
    build = definitions.routine
    bare = _two_knobs(formulas["H0"].expr.diff(X, 2), gamma)
    terms = [(f"b{k}", f"λ̇ times the {formulas[f'a{k}'].description}.", S(f"b{k}")) for k in (1, 2, 3, 4)]
    arguments = [_derivatives(2), *_PAIR]
    yield build("ua", "The unassisted ramp.", arguments, bare, [STABLE, REAL_FREQUENCY])
    yield build("cd", "The exact counter-diabatic Hamiltonian H₀ + λ̇𝒜.", arguments, [*bare, *terms], _EXISTS)
    knobs = _two_knobs(S("rw_omega_s2"), S("rw_coupling"))
    yield build("rw", "RW-FF, which is accurate while λ̇ ≪ ω_B γ.", [_derivatives(3), *_PAIR], knobs, _EXISTS)


def _from_frames(definitions: Definitions) -> Iterator[Routine]:
    """Build the protocols that rest on the four changes of frame, H′_FF and FE-FF, and their margins."""
    build = definitions.routine
    frequency, coupling = _two_knobs(frames.Lambda_prime, frames.C_prime / omega_b**2)
    yield build(
        "ff",
        "H′_FF, which is exact but moves the frequency of B too.",
        [_derivatives(6), *_PAIR],
        [frequency, ("omega_b2", "The squared frequency of B.", frames.K_prime), coupling],
        [*_EXISTS, POSITIVE_MASS],
    )
    summaries = {
        "fe": "FE-FF, as in the paper. Where z² is negative it is clipped at 0: see `margins`.",
        "fe_smooth": "FE-FF with the clip of z² rounded, and the drive written as a total derivative.",
    }
    for name, summary in summaries.items():
        arguments = [TIME, _derivatives(6), *_PAIR, FLOQUET]
        knobs = _two_knobs(S(f"{name}_omega_s2"), S(f"{name}_coupling"))
        yield build(name, summary, arguments, knobs, [*_EXISTS, REAL_DRIVE, POSITIVE_MASS])
    yield build(
        "margins",
        "The two quantities whose signs limit H′_FF and FE-FF. Neither needs to be positive here.",
        [_derivatives(5), *_PAIR],
        [
            ("inverse_mass", "M⁻¹: both protocols exist only where it is positive.", frames.inverse_mass),
            ("z2", "z² = K′ − ω_B²: the Floquet drive supplies its positive part only.", frames.z2),
        ],
        _EXISTS,
    )


def controls(formulas: Formulas) -> Module:
    definitions = for_speed(formulas)
    routines = (*_from_gauge_potential(formulas, definitions), *_from_frames(definitions))
    return Module("controls", "The controls of each protocol, from λ and its time derivatives.", routines)
