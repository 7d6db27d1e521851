"""Averages over fast motion: the rotating-wave approximation, and the expansion of a periodic drive."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from ffsym._validate import whole
from ffsym.algebra import unitary
from ffsym.algebra.field import exact, is_zero, tidy
from ffsym.algebra.hermitian import map_entries
from ffsym.algebra.ladder import per_mode
from ffsym.algebra.monomials import shortened
from ffsym.algebra.operands import as_operator
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.representations.finite import Finite
from ffsym.algebra.representations.letters import qutip_terms
from ffsym.algebra.representations.spins import Spins
from ffsym.errors import InputError

_HIGHEST_ORDER = 6
_FINEST_HARMONIC = 8  # sin(Ωt/2) may appear, as long as its powers leave whole harmonics
_PHASOR = sp.Dummy("turn")  # stands for exp(iΩt)


def _mass_times_frequency(hamiltonian: Quadratic, frequencies: Any, masses: Any) -> list[sp.Expr]:
    """Find the mω that defines each mode's quanta, from the arguments or from the ladder operators."""
    space, n = hamiltonian.space, hamiltonian.space.modes
    if space.ladder:
        if frequencies is not None or masses is not None:
            raise InputError(
                "Ladder operators already say what the quanta are: leave out frequencies and masses."
            )
        return [mode.frequency for mode in space.ladder]
    if frequencies is None:
        raise InputError("frequencies is needed, to say which oscillator's quanta are conserved.")
    if masses is None:
        for k, p in enumerate(space.momenta):
            inverse_mass = hamiltonian.form[n + k, n + k]
            if inverse_mass not in (0, 1):
                term = shortened(inverse_mass * p**2 / 2)
                raise InputError(f"masses is needed, since the Hamiltonian has the term {term}.")
    masses = per_mode(1 if masses is None else masses, n, "masses")
    return [m * w for m, w in zip(masses, per_mode(frequencies, n), strict=True)]


def rotating_wave(
    hamiltonian: Any, *, frequencies: Any = None, masses: Any = None, quanta: Any = None, drive: Any = None
) -> Quadratic:
    """Keep the terms that conserve the total number of quanta.

    By default each boson, each fermion and each spin with σ_z = 1 counts as one quantum. Levels need `quanta`, and so
    do spins and fermions whose own energies say otherwise, such as −ωσ_z/2 under a drive.

    Parameters
    ----------
    hamiltonian
        Anything that `gauge_potential` takes.
    frequencies, masses
        The ω and m that define the quanta of bosons, a = √(mω/2)(x + ip/mω): one for all modes or one for each.
        Masses of 1 need not be given. A model that is written in ladder operators takes neither.
    quanta
        What each level, spin, fermion or mode counts for: [0, 1, 2] for a transmon, and [0, 1, 0] for a Λ system.
        Except for bosons, it may also be the operator that is conserved.
    drive
        The frequency Ω of a drive that supplies quanta. A term is then kept if it is constant in the frame
        exp(−iΩtN), where N is their number, and the result is in the original frame. With 0, every
        coefficient counts as slow.

    Examples
    --------
    >>> x, y, p, q = sp.symbols("x y p q")
    >>> rotating_wave(Quadratic(2 * x * y, coordinates=[x, y], momenta=[p, q]), frequencies=1).expr
    p*q + x*y
    >>> qubit = Quadratic.from_spins("2*g*cos(w*t)*s_x", spins=["s"])
    >>> rotating_wave(qubit, drive=sp.Symbol("w")).terms
    {s_x: g*cos(t*w), s_y: g*sin(t*w)}
    """
    hamiltonian = as_operator("hamiltonian", hamiltonian)
    if hamiltonian.space.representation.is_bosonic:
        scales = _mass_times_frequency(hamiltonian, frequencies, masses)
        counts = _counts(quanta, len(scales), "modes")
        if drive is None or drive == 0:
            return _conserving_bosons(hamiltonian, scales, counts)
        diagonal = [count * w**sign for sign in (1, -1) for count, w in zip(counts, scales, strict=True)]
        number = hamiltonian.with_form(sp.diag(*diagonal, 0))
    else:
        if frequencies is not None or masses is not None:
            hamiltonian.require_bosons("frequencies" if masses is None else "masses")
        number = _number_operator(hamiltonian, quanta, drive)
        if drive is None or drive == 0:
            kept = Quadratic.from_form(
                hamiltonian.space, unitary.conserving_part(hamiltonian.form, number.form)
            )
            if drive is None:
                _require_no_drive(hamiltonian - kept)
            return kept
    fast = _Drive(hamiltonian, drive, "drive")
    turn = number * (fast.frequency * fast.t)
    return period_average(hamiltonian.transformed(-turn), fast.frequency).transformed(turn)


def _lists_numbers(quanta: Any) -> bool:
    if isinstance(quanta, np.ndarray):
        return quanta.ndim == 1
    return isinstance(quanta, list | tuple | range) and qutip_terms(quanta) is None


def _counts(quanta: Any, size: int, things: str) -> list[sp.Expr]:
    """Check the number of quanta that each of some things counts for. By default it is 1."""
    if quanta is None:
        return [sp.S.One] * size
    if not _lists_numbers(quanta) or len(quanta) != size or not all(exact(each).is_real for each in quanta):
        raise InputError(
            f"quanta must list one real number for each of the {size} {things}, not {quanta!r:.80}."
        )
    return list(map(exact, quanta))


def _number_operator(hamiltonian: Quadratic, quanta: Any, drive: Any) -> Quadratic:
    """Make the operator that counts the quanta of levels, spins or fermions."""
    representation = hamiltonian.space.representation
    assert isinstance(representation, Finite)
    if quanta is None and representation.kind == "levels":
        raise InputError(
            "quanta is needed, to say how many quanta each level holds: for example [0, 1, 2] for a transmon, or "
            "[0, 1, 0] for a Λ system."
        )
    if quanta is None:
        _require_one_quantum_each(hamiltonian, drive)
    if quanta is None or _lists_numbers(quanta):
        counts = _counts(quanta, len(representation.names), representation.kind)
        return hamiltonian.like(sp.Add(*(c * representation.occupation(k) for k, c in enumerate(counts))))
    number = hamiltonian.like(quanta)
    if not number.map_coefficients(hamiltonian.space.clock.derivative).is_zero:
        raise InputError(f"quanta must be constant in time, but it is {shortened(number.expr)}.")
    if not number.form[:-1, :-1].values() or isinstance(quanta, int | float):
        raise InputError(f"quanta must be an operator or a list of numbers, not {quanta!r:.80}.")
    return number


def _require_one_quantum_each(hamiltonian: Quadratic, drive: Any) -> None:
    """Refuse the default quanta of spins or fermions if their own energies contradict it.

    The sign of an energy is judged as if every parameter were positive.
    """
    representation, clock = hamiltonian.space.representation, hamiltonian.space.clock
    assert isinstance(representation, Finite)
    static = hamiltonian.map_coefficients(
        lambda entry: entry.as_independent(*filter(clock.is_time, entry.free_symbols), as_Add=True)[0]
    )
    words, energies = representation.words_of(static.space, static.form), []
    for place, name in enumerate(representation.names):
        own = representation.read(static.space, representation.occupation(place))
        energies.append(sp.Add(*(words.get(word, 0) for word in own if word)))
        is_tilted = any(
            len(word) == 1 and word[0][0] == place for word in words if isinstance(representation, Spins)
        )
        if energies[-1] == 0 and is_tilted:
            raise InputError(
                f"The static field on {name} is not along z, so its quanta are not those of σ_z. Give the operator "
                f'that is conserved, as in quanta="{name}_x/2".'
            )
    signs = [_sign_for_positive_parameters(each) for each in (*energies, exact(drive or 0))]
    if {1, -1} <= set(signs):
        counts = [-1 if sign == -(signs[-1] or 1) else 1 for sign in signs[:-1]]
        raise InputError(
            f"The energies of the {representation.kind} and of any drive seem to differ in sign, so the terms that "
            f"keep their total number may not be the resonant ones. Say what each counts for: quanta={counts} if "
            "every parameter is positive."
        )


def _sign_for_positive_parameters(expr: sp.Expr) -> int:
    """Return 1 or −1, or 0 if the sign is in doubt."""
    value = expr.xreplace({symbol: sp.Dummy(positive=True) for symbol in expr.free_symbols})
    return 1 if value.is_positive else -1 if value.is_negative else 0


def _require_no_drive(dropped: Quadratic) -> None:
    """Refuse to drop a term that oscillates, since it may be the very drive that is resonant."""
    waves = {wave for entry in dropped.form.values() for wave in entry.atoms(sp.sin, sp.cos)}
    for wave in sorted(waves, key=sp.default_sort_key):
        if any(map(dropped.space.clock.is_time, wave.free_symbols)):
            raise InputError(
                f"A term that changes the number of quanta oscillates with {shortened(wave)}, so it may be resonant. "
                "Give the frequency of the drive as drive=..., or drive=0 if its coefficient is slow."
            )


def _conserving_bosons(hamiltonian: Quadratic, scales: list[sp.Expr], counts: list[sp.Expr]) -> Quadratic:
    """Keep a†b where two modes count alike, ab where their counts cancel, and a where a mode counts for nothing."""
    n, form = len(scales), hamiltonian.form
    # A quarter turn of every mode flips the sign of aa and a†a†, and leaves a†a.
    turn = sp.SparseMatrix(2 * n + 1, 2 * n + 1, {})
    for i, w in enumerate(scales):
        turn[i, n + i], turn[n + i, i] = 1 / w, -w
    turned = turn.T * form * turn
    weights, kept = [*counts, *counts, sp.S.Zero], {}
    for i, j in {*form.todok(), *turned.todok()}:
        if is_zero(weights[i] - weights[j]):
            kept[i, j] = (form[i, j] + turned[i, j]) / 2
        if is_zero(weights[i] + weights[j]):
            kept[i, j] = kept.get((i, j), 0) + (form[i, j] - turned[i, j]) / 2
    return hamiltonian.with_form(sp.SparseMatrix(*form.shape, kept))


class _Drive:
    """The frequency Ω of a drive and the time t, in the symbols of the Hamiltonian that is driven."""

    def __init__(self, hamiltonian: Any, frequency: Any, name: str = "frequency") -> None:
        hamiltonian = as_operator("hamiltonian", hamiltonian)
        clock = hamiltonian.space.clock
        times = [symbol for symbol in hamiltonian.parameters if clock.is_time(symbol)]
        self.hamiltonian, self.holds_time = hamiltonian, bool(times)
        self.t = times[0] if times else clock.time or sp.Symbol("t")
        frequency = exact(frequency)
        self.frequency = frequency.xreplace({s: hamiltonian.resolve(s) for s in frequency.free_symbols})
        self.symbols = self.frequency.free_symbols
        if self.frequency == 0 or self.frequency.has(self.t) or any(map(clock.varies, self.symbols)):
            raise InputError(f"{name} must be constant in time and not 0, but it is {self.frequency}.")

    def in_phasors(self) -> Quadratic:
        """Write the Hamiltonian as a Laurent polynomial in exp(iΩt)."""
        form = map_entries(self.hamiltonian.form, self._coefficient_in_phasors)
        return Quadratic.from_form(self.hamiltonian.space, form)

    def in_time(self, entry: sp.Expr) -> sp.Expr:
        """Write a Laurent polynomial in exp(iΩt) with sines and cosines again."""
        phase = self.frequency * self.t
        return sp.Add(
            *(c * (sp.cos(k * phase) + sp.I * sp.sin(k * phase)) for k, c in _harmonics(entry).items())
        )

    def _coefficient_in_phasors(self, entry: sp.Expr) -> sp.Expr:
        converted = tidy(entry.replace(lambda part: part.func in (sp.sin, sp.cos), self._wave_in_phasors))
        # The fast time may not be left inside a function, an exponent, a root or a denominator.
        enclosed = list(converted.atoms(sp.Function))
        for power in converted.atoms(sp.Pow):
            enclosed.append(power.exp)
            if not (power.exp.is_Integer and (power.exp > 0 or power.base == _PHASOR)):
                enclosed.append(power.base)
        if any(map(self._is_fast, enclosed)):
            raise InputError(
                f"The coefficient {shortened(entry)} is not a finite Fourier series in {self.frequency * self.t}."
            )
        return converted

    def _wave_in_phasors(self, wave: sp.Expr) -> sp.Expr:
        """Apply Euler's formula to a sine or a cosine, if it oscillates at a multiple of Ω."""
        if not self.holds_time and wave.free_symbols & self.symbols:
            raise InputError(
                f"{wave} does not hold the time, {self.t}. Name another with Quadratic(..., time=...)."
            )
        rate = sp.expand(wave.args[0]).coeff(self.t)
        harmonic = sp.cancel(rate / self.frequency)
        if harmonic == 0 or not harmonic.is_number:
            return wave  # it varies slowly, or the caller refuses it
        if not (harmonic.is_Rational and harmonic.q <= _FINEST_HARMONIC):
            raise InputError(f"{wave} is not periodic at the frequency {self.frequency}.")
        offset = sp.expand(wave.args[0] - rate * self.t)
        up, down = (_PHASOR ** (k * harmonic) * (sp.cos(offset) + k * sp.I * sp.sin(offset)) for k in (1, -1))
        return (up + down) / 2 if wave.func is sp.cos else (up - down) / (2 * sp.I)

    def _is_fast(self, part: sp.Expr) -> bool:
        return bool(part.has(_PHASOR) or (part.has(self.t) and part.free_symbols & self.symbols))


def _harmonics(entry: sp.Expr) -> dict[int, sp.Expr]:
    """Find the coefficient of each power of exp(iΩt)."""
    found: dict[int, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    slow, fast = entry.as_independent(_PHASOR, as_Add=False)
    for term in sp.Add.make_args(sp.expand(fast)):
        coefficient, power = term.as_coeff_exponent(_PHASOR)
        found[int(power)] += slow * coefficient
    return found


def _mean(entry: sp.Expr) -> sp.Expr:
    return _harmonics(entry)[0]


def _antiderivative(entry: sp.Expr) -> sp.Expr:
    """The integral over the phase of the oscillating part, with mean zero."""
    return sp.Add(*(c * _PHASOR**k / (sp.I * k) for k, c in _harmonics(entry).items() if k))


def period_average(hamiltonian: Any, frequency: Any) -> Quadratic:
    """The mean over one period of a drive at `frequency`, with everything slower held fixed.

    >>> x, p, t, W = sp.symbols("x p t Omega")
    >>> period_average(Quadratic(sp.cos(W * t) ** 2 * x**2, coordinates=[x], momenta=[p]), W).expr
    x**2/2
    """
    return _Drive(hamiltonian, frequency).in_phasors().map_coefficients(_mean)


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


def high_frequency_expansion(hamiltonian: Any, frequency: Any, *, order: int = 2) -> FloquetExpansion:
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
    drive = _Drive(hamiltonian, frequency)
    expansion = _VanVleck(drive.in_phasors(), drive.frequency)
    for m in range(order + 1):
        expansion.add_order(m)
    kick = sum(expansion.kicks[: order + 1], expansion.zero)
    return FloquetExpansion(expansion.effective, kick.map_coefficients(drive.in_time))


class _VanVleck:
    """Finds the kick K, order by order in 1/Ω, for which exp(iK)(H − i∂ₜ)exp(−iK) does not oscillate."""

    def __init__(self, hamiltonian: Quadratic, frequency: sp.Expr) -> None:
        self.hamiltonian, self.frequency, self.zero = hamiltonian, frequency, hamiltonian * 0
        self.kicks = [self.zero]  # kicks[m] is of order 1/Ω^m
        self.effective = self.zero

    def add_order(self, m: int) -> None:
        """Expand the transformed Hamiltonian at order m. Its mean stays, and the next kick cancels the rest."""
        total = self.zero
        for depth in range(m + 1):
            total += self._nested(depth, m, self._hamiltonian_at) / sp.factorial(depth)
            total -= self._nested(depth, m, self._kick_rate_at) / sp.factorial(depth + 1)
        self.effective += total.map_coefficients(_mean)
        self.kicks.append(total.map_coefficients(_antiderivative) / self.frequency)

    def _hamiltonian_at(self, m: int) -> Quadratic:
        return self.hamiltonian if m == 0 else self.zero

    def _kick_rate_at(self, m: int) -> Quadratic:
        """Order m of dK/dt, from the kicks that are known so far."""
        rate = self.kicks[m].time_derivative()
        if m + 1 < len(self.kicks):
            rate += self.kicks[m + 1].map_coefficients(
                lambda c: sp.I * self.frequency * _PHASOR * c.diff(_PHASOR)
            )
        return rate

    def _nested(self, depth: int, m: int, series: Callable[[int], Quadratic]) -> Quadratic:
        """Order m of (i ad K)^depth acting on a series, which is given as a function of the order."""
        if depth == 0:
            return series(m)
        terms = (self._nested(depth - 1, m - k, series).bracket(self.kicks[k]) for k in range(1, m + 1))
        return sum(terms, self.zero)
