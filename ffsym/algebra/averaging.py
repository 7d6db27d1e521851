"""Averages over fast motion: the rotating-wave approximation, and the expansion of a periodic drive."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ffsym._validate import instance, whole
from ffsym.algebra.field import exact, tidy
from ffsym.algebra.ladder import per_mode
from ffsym.algebra.quadratic import Quadratic, map_entries
from ffsym.algebra.space import shortened
from ffsym.errors import InputError

_HIGHEST_ORDER = 6
_FINEST_HARMONIC = 8  # sin(Ωt/2) may appear, as long as its powers leave whole harmonics
_TURN = sp.Dummy("turn")  # exp(iΩt)


def _scales(hamiltonian: Quadratic, frequencies: Any, masses: Any) -> list[sp.Expr]:
    """mω of each mode."""
    space, n = hamiltonian.space, hamiltonian.space.modes
    if space.ladder:
        if frequencies is not None or masses is not None:
            raise InputError(
                "Ladder operators already say what the quanta are: leave out frequencies and masses."
            )
        return [mode.frequency for mode in space.ladder]
    if frequencies is None:
        raise InputError("frequencies is needed, to say which oscillator's quanta are conserved.")
    for k, p in enumerate(space.momenta if masses is None else ()):
        if (inverse := hamiltonian.form[n + k, n + k]) not in (0, 1):
            raise InputError(
                f"masses is needed, since the Hamiltonian has the term {shortened(inverse * p**2 / 2)}."
            )
    masses = per_mode(1 if masses is None else masses, n, "masses")
    return [m * w for m, w in zip(masses, per_mode(frequencies, n), strict=True)]


def rotating_wave(hamiltonian: Quadratic, *, frequencies: Any = None, masses: Any = None) -> Quadratic:
    """Keep the terms that conserve the total number of quanta.

    Parameters
    ----------
    frequencies, masses
        The ω and m that define the quanta, a = √(mω/2)(x + ip/mω): one for all modes or one for each. Masses
        of 1 need not be given. A model that is written in ladder operators takes neither.

    Examples
    --------
    >>> x, y, p, q = sp.symbols("x y p q")
    >>> rotating_wave(Quadratic(2 * x * y, coordinates=[x, y], momenta=[p, q]), frequencies=1).expr
    p*q + x*y
    """
    space = instance("hamiltonian", hamiltonian, Quadratic).space
    # A quarter turn of every mode flips the sign of aa and a†a†, and leaves a†a.
    n = space.modes
    turn = sp.zeros(2 * n)
    for i, w in enumerate(_scales(hamiltonian, frequencies, masses)):
        turn[i, n + i], turn[n + i, i] = 1 / w, -w
    g = hamiltonian.matrix
    return hamiltonian.with_form(sp.diag((g + turn.T * g * turn) / 2, hamiltonian.form[-1, -1]))


def _in_turns(hamiltonian: Quadratic, frequency: Any) -> tuple[Quadratic, sp.Expr, sp.Symbol]:
    """The operator as a Laurent polynomial in exp(iΩt); and Ω and t in the operator's own symbols."""
    clock = instance("hamiltonian", hamiltonian, Quadratic).space.clock
    times = [symbol for symbol in hamiltonian.parameters if clock.is_time(symbol)]
    t = times[0] if times else clock.time or sp.Symbol("t")
    frequency = exact(frequency)
    frequency = frequency.xreplace({symbol: hamiltonian.resolve(symbol) for symbol in frequency.free_symbols})
    if frequency == 0 or frequency.has(t) or any(map(clock.varies, frequency.free_symbols)):
        raise InputError(f"frequency must be constant in time and not 0, but it is {frequency}.")

    def is_fast(part: sp.Expr) -> bool:
        return bool(part.has(_TURN) or (part.has(t) and part.free_symbols & frequency.free_symbols))

    def as_turns(wave: sp.Expr) -> sp.Expr:
        slope = sp.expand(wave.args[0]).coeff(t)
        harmonic = sp.cancel(slope / frequency)
        if not times and wave.free_symbols & frequency.free_symbols:
            raise InputError(
                f"{wave} does not hold the time, {t}. Name another with Quadratic(..., time=...)."
            )
        if harmonic == 0 or not harmonic.is_number:
            return wave  # it varies slowly, or is refused below
        if not (harmonic.is_Rational and harmonic.q <= _FINEST_HARMONIC):
            raise InputError(f"{wave} is not periodic at the frequency {frequency}.")
        offset = sp.expand(wave.args[0] - slope * t)
        up, down = (_TURN ** (k * harmonic) * (sp.cos(offset) + k * sp.I * sp.sin(offset)) for k in (1, -1))
        return (up + down) / 2 if wave.func is sp.cos else (up - down) / (2 * sp.I)

    def convert(entry: sp.Expr) -> sp.Expr:
        turned = tidy(entry.replace(lambda part: part.func in (sp.sin, sp.cos), as_turns))
        powers = turned.atoms(sp.Pow)
        hidden = [*turned.atoms(sp.Function), *(power.exp for power in powers)]
        hidden += [p.base for p in powers if not (p.exp.is_Integer and (p.exp > 0 or p.base == _TURN))]
        if any(map(is_fast, hidden)):
            raise InputError(
                f"The coefficient {shortened(entry)} is not a finite Fourier series in {frequency * t}."
            )
        return turned

    return Quadratic.from_form(hamiltonian.space, map_entries(hamiltonian.form, convert)), frequency, t


def _harmonics(entry: sp.Expr) -> dict[int, sp.Expr]:
    found: dict[int, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    slow, fast = entry.as_independent(_TURN, as_Add=False)
    for term in sp.Add.make_args(sp.expand(fast)):
        coefficient, power = term.as_coeff_exponent(_TURN)
        found[int(power)] += slow * coefficient
    return found


def _mean(entry: sp.Expr) -> sp.Expr:
    return _harmonics(entry)[0]


def _antiderivative(entry: sp.Expr) -> sp.Expr:
    """The integral over the phase of the oscillating part, with mean zero."""
    return sp.Add(*(c * _TURN**k / (sp.I * k) for k, c in _harmonics(entry).items() if k))


def period_average(hamiltonian: Quadratic, frequency: Any) -> Quadratic:
    """The mean over one period of a drive at `frequency`, with everything slower held fixed.

    >>> x, p, t, W = sp.symbols("x p t Omega")
    >>> period_average(Quadratic(sp.cos(W * t) ** 2 * x**2, coordinates=[x], momenta=[p]), W).expr
    x**2/2
    """
    return _in_turns(hamiltonian, frequency)[0].map_coefficients(_mean)


@dataclass(frozen=True)
class FloquetExpansion:
    """The propagator of a fast drive is exp(−iK(t)) · (evolution under `effective`) · exp(iK(t₀)).

    Attributes
    ----------
    effective
        The van Vleck Hamiltonian, which does not depend on the phase of the drive.
    kick
        K(t), whose mean over a period is zero.
    """

    effective: Quadratic
    kick: Quadratic


def high_frequency_expansion(hamiltonian: Quadratic, frequency: Any, *, order: int = 2) -> FloquetExpansion:
    """Expand a periodic drive in 1/Ω, through `order` in both the Hamiltonian and the kick.

    The drive is a finite Fourier series in Ωt, whose amplitudes may change slowly. Orders count the
    divisions by Ω that the expansion makes: amplitudes are taken as fixed while Ω grows.

    Examples
    --------
    The pseudopotential of a Paul trap:

    >>> x, p, t, k, W = sp.symbols("x p t k Omega")
    >>> H = Quadratic(p**2 / 2 + k * sp.cos(W * t) * x**2 / 2, coordinates=[x], momenta=[p])
    >>> high_frequency_expansion(H, W).effective.expr
    p**2/2 + k**2*x**2/(4*Omega**2)
    """
    order = whole("order", order, 0, _HIGHEST_ORDER)
    drive, frequency, t = _in_turns(hamiltonian, frequency)
    nothing, phase = drive * 0, frequency * t
    kicks, effective = [nothing], nothing  # kicks[m] is of order 1/Ω^m

    def rate(m: int) -> Quadratic:
        """Order m of dK/dt, from the kicks that are known so far."""
        fast = kicks[m + 1] if m + 1 < len(kicks) else nothing
        return kicks[m].time_derivative() + fast.map_coefficients(
            lambda e: sp.I * frequency * _TURN * e.diff(_TURN)
        )

    def nested(depth: int, m: int, shift: int) -> Quadratic:
        """Order m of (i ad K)^depth acting on H (shift 0) or on dK/dt (shift 1)."""
        if depth == 0:
            return rate(m) if shift else drive if m == 0 else nothing
        return sum((nested(depth - 1, m - k, shift).bracket(kicks[k]) for k in range(1, m + 1)), nothing)

    for m in range(order + 1):
        # exp(iK)(H − i∂ₜ)exp(−iK) at this order: its mean stays, and the next kick cancels the rest.
        rest = nothing
        for depth in range(m + 1):
            rest += nested(depth, m, 0) / sp.factorial(depth) - nested(depth, m, 1) / sp.factorial(depth + 1)
        effective += rest.map_coefficients(_mean)
        kicks.append(rest.map_coefficients(_antiderivative) / frequency)

    def in_time(entry: sp.Expr) -> sp.Expr:
        return sp.Add(
            *(c * (sp.cos(k * phase) + sp.I * sp.sin(k * phase)) for k, c in _harmonics(entry).items())
        )

    return FloquetExpansion(effective, sum(kicks[: order + 1], nothing).map_coefficients(in_time))
