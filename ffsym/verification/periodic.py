"""A periodic drive: its fundamental frequency, and the high-frequency expansion held against a simulation.

At fixed amplitudes, the propagator of one period is an entire function of the period T. An expansion through
1/Ω² predicts it through T³, so simulation and prediction differ by c₄T⁴ + c₅T⁵ + …. The check simulates a
range of short periods, and fits the difference with a series that begins at T³. Its c₃ is the error of the
expansion's last term, free of the terms that the expansion leaves out. An error at a lower order swamps c₃ too.
The whole propagator is compared, since a term can be wrong in a way that hardly moves the Floquet exponents.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.polynomial import chebyshev
from scipy.linalg import expm

from ffsym._validate import Array
from ffsym.algebra.averaging import FloquetExpansion, high_frequency_expansion
from ffsym.algebra.clock import Clock
from ffsym.algebra.field import exact
from ffsym.algebra.hermitian import map_entries
from ffsym.algebra.numeric import evaluated, values_for
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.space import rectangular
from ffsym.dynamics.floquet import exponents
from ffsym.emit.program import Program
from ffsym.errors import InfeasibleError, InputError, collected_warnings
from ffsym.numerics.williamson import Complex, flow, hopping, natural_units

TOLERANCE = 0.01  # for the error of the expansion's last term, relative to that term
# Beyond these the expansion takes too long for a check. Waves are counted over all coefficients.
MOST_MODES, MOST_HARMONICS, MOST_WAVES = 8, 16, 48

_ORDER = 2
_NOTICED = 0.05  # the note says so if an error of this part of the last term could pass
_SIMULATION_ERROR = 1e-11  # ten times what is expected of a monodromy
_LONGEST = 2.0  # the longest period that is simulated, in radians of the fastest motion
_PERIODS, _POWERS = 16, 11  # how many periods are simulated, and how many powers of T are fitted to them
_HIGHEST_MULTIPLE = 1000  # frequencies count as commensurate if they are multiples of one, up to this
_SAME = (
    1e-13  # the relative rounding of a ratio of frequencies, or of a coefficient for each of its harmonics
)
_MOST_SHOWN = 4
_PHASE, _TIME, _FREQUENCY = sp.Dummy("phase"), sp.Symbol("t"), sp.Symbol("Omega")
_PHASES = 2 * np.pi * (np.arange(1, 1025) * (math.sqrt(5) - 1) / 2 % 1)  # even, yet in step with no harmonic


class _Periodic(NamedTuple):
    """The matrix of H over (z, 1), in numbers and a phase. The phase runs at `frequency` / `repeats`."""

    form: sp.SparseMatrix
    frequency: float
    repeats: int


def common_frequency(
    hamiltonian: Quadratic, time: sp.Symbol, values: Mapping[str, float], others: Sequence[sp.Expr] = ()
) -> float | None:
    """Find the fundamental angular frequency of H at these values, or None if H is constant or not periodic.

    H counts as periodic if time enters only through sines, cosines and complex exponentials of linear
    functions of time, whose frequencies are multiples, up to the thousandth, of one frequency. The `others`, such as
    the rates of baths, must repeat too.

    >>> x, p, t, w = sp.symbols("x p t w")
    >>> H = Quadratic(p**2 + sp.cos(w * t) ** 2 * x**2, coordinates=[x], momenta=[p])
    >>> common_frequency(H, t, {"w": 1.5})
    3.0
    """
    drive = _as_periodic(hamiltonian, time, values, others)
    return drive.frequency if drive else None


def _as_periodic(
    hamiltonian: Quadratic, time: sp.Symbol, values: Mapping[str, float], others: Sequence[sp.Expr] = ()
) -> _Periodic | None:
    """Put the values in, and write each wave in one common phase. Return None if that cannot be done."""
    if time.name in (symbol.name for symbol in hamiltonian.parameters):
        time = hamiltonian.resolve(time)
    elif not sp.Tuple(*others).has(time):
        return None
    given = {s: values[s.name] for s in hamiltonian.parameters if s != time and s.name in values}
    numbers = {s: exact(value) for s, value in values_for(hamiltonian, given, but=time).items()}
    numbers |= {s: exact(values[s.name]) for s in sp.Tuple(*others).free_symbols - {time}}
    phases: dict[float, sp.Dummy] = {}  # by their frequencies

    def in_own_phase(wave: sp.Expr) -> sp.Expr:
        rate = wave.args[0].diff(time)
        if rate == 0 or not (rate.is_number and rate.is_real):
            return wave
        phase = phases.setdefault(abs(float(rate)), sp.Dummy())
        return wave.func(sp.sign(rate) * phase + wave.args[0].subs(time, 0))

    def in_phases(entry: sp.Expr) -> sp.Expr:
        entry = rectangular(entry, Clock()).xreplace(numbers)
        return entry.replace(lambda part: part.func in (sp.sin, sp.cos), in_own_phase)

    form = map_entries(hamiltonian.form, in_phases)
    further = sp.Tuple(*map(in_phases, others))
    if not phases or form.has(time) or further.has(time) or not (multiples := _whole_multiples(list(phases))):
        return None
    common = {phase: k * _PHASE for phase, k in zip(phases.values(), multiples, strict=True)}
    form = map_entries(form, lambda entry: exact(entry.xreplace(common).evalf(17)))
    entries = {*form.values(), *(exact(entry.xreplace(common).evalf(17)) for entry in further)}
    repeats = math.gcd(*map(_repeats, entries))
    return _Periodic(form, min(phases) * repeats / min(multiples), repeats) if repeats else None


def _whole_multiples(frequencies: list[float]) -> list[int] | None:
    """Write the frequencies as whole multiples of the highest frequency that divides them all, if one does."""
    ratios = [frequency / max(frequencies) for frequency in frequencies]
    fractions = [Fraction(ratio).limit_denominator(_HIGHEST_MULTIPLE) for ratio in ratios]
    highest = math.lcm(*(fraction.denominator for fraction in fractions))
    close = all(math.isclose(a, b, rel_tol=_SAME) for a, b in zip(ratios, fractions, strict=True))
    return (
        [int(fraction * highest) for fraction in fractions]
        if close and highest <= _HIGHEST_MULTIPLE
        else None
    )


def _degree(expr: sp.Expr) -> int:
    """Bound the highest harmonic of a finite Fourier series, and how often any other function repeats."""
    if not expr.has(_PHASE):
        return 0
    if expr.func in (sp.sin, sp.cos) and (multiple := expr.args[0].diff(_PHASE)).is_Integer:
        return abs(int(multiple))
    degrees = [_degree(part) for part in expr.args]
    if expr.is_Add:
        return max(degrees)
    if expr.is_Pow and expr.exp.is_Integer:
        return degrees[0] * abs(int(expr.exp))
    return sum(degrees) if expr.is_Mul else 2 * sum(degrees)


def _sampled(entry: sp.Expr, phases: Array) -> Array:
    """Evaluate a coefficient at each of the phases."""
    with np.errstate(all="ignore"):
        (values,) = Program((_PHASE,), (), (entry,)).evaluate([phases])
    if not np.isfinite(values).all():
        raise InfeasibleError("A coefficient of the Hamiltonian is not real and finite all through a period.")
    return np.broadcast_to(values, phases.shape)


def _repeats(entry: sp.Expr) -> int:
    """Count how often a coefficient repeats in one turn of the phase: twice for cos², and 0 for a constant."""
    varying = entry.as_independent(_PHASE, as_Add=True)[1]
    if not (degree := _degree(varying)):
        return 0
    values = _sampled(varying, _PHASES)
    rounding = _SAME * degree * np.abs(values).max()
    if np.ptp(values) <= rounding:
        return 0
    for count in range(degree, 1, -1):
        if np.abs(_sampled(varying, _PHASES + 2 * np.pi / count) - values).max() <= rounding:
            return count
    return 1


def expansion_error(
    hamiltonian: Quadratic,
    time: sp.Symbol,
    values: Mapping[str, float],
    monodromy_at: Callable[[float], Array],
) -> tuple[float, str] | str:
    """Hold `high_frequency_expansion` against simulated periods of the same drive at other frequencies.

    `monodromy_at(factor)` must return the 2n × 2n propagator of H(factor·t) from t = 0 over one fundamental
    period, in the variables of `hamiltonian.form`. The factors may be far above or below 1. For levels, spins and
    fermions that is [[Re u, −Im u], [Im u, Re u]], where u solves Schrödinger's equation for the matrix h of the form.

    Returns the error of the term in 1/Ω² relative to that term, which passes if it is at most `TOLERANCE`, and
    a note with the exponents at the model's own frequency. If the check does not apply, returns the reason.
    """
    drive = _as_periodic(hamiltonian, time, values)
    if drive is None:
        return "the Hamiltonian is not periodic in time"
    quadratic_part = sp.SparseMatrix(sp.diag(drive.form[:-1, :-1], 0))
    if reason := _why_not(quadratic_part, drive.repeats, kind := hamiltonian.space.representation.kind):
        return reason
    form = map_entries(
        quadratic_part, lambda entry: entry.xreplace({_PHASE: _FREQUENCY * _TIME / drive.repeats})
    )
    on_a_clock = Quadratic.from_form(replace(hamiltonian.space, clock=Clock(_TIME), ladder=None), form)
    try:
        expansion = high_frequency_expansion(on_a_clock, _FREQUENCY, order=_ORDER)
    except InputError:
        return "the drive is not a finite Fourier series"
    units, fastest = _scales(quadratic_part)
    fractions, weights = _extrapolation()
    periods = fractions * _LONGEST / fastest
    simulated = np.array([monodromy_at(float(2 * np.pi / period / drive.frequency)) for period in periods])
    simulated = simulated * units / units[:, None]
    predicted = np.array([_predicted(expansion, period, units) for period in periods])
    error = np.abs(np.tensordot(weights, simulated - predicted, axes=1)).max()
    noise = _SIMULATION_ERROR * np.abs(weights) @ np.abs(simulated).max(axis=(1, 2))
    last_term = _last_term(expansion, _LONGEST / fastest, units)
    if kind == "bosons":
        note = _compared_exponents(expansion, drive.frequency, units, monodromy_at)
    else:
        note = _compared_quasienergies(expansion, drive, kind, monodromy_at)
    if 0 < _NOTICED * last_term < noise:
        note += f"; the drive is too weak for the simulation to test the term in 1/Ω² to {_NOTICED:.0%}"
    return float(error / max(last_term, noise / TOLERANCE)), note


def _why_not(form: sp.SparseMatrix, repeats: int, kind: str) -> str | None:
    """Say why the quadratic part of a periodic Hamiltonian is not worth expanding, or too costly to expand."""
    modes, harmonics = form.rows // 2, max(map(_degree, form.values()), default=0) // repeats
    if not form.has(_PHASE):
        if kind != "bosons":
            return "only a constant is driven, and it changes nothing but the phase"
        return "only linear terms are driven, and they do not change the Floquet exponents"
    if modes > MOST_MODES:
        things, rows = {"bosons": ("modes", 1), "fermions": ("fermions", 2)}.get(kind, ("states", 1))
        count, limit = modes // rows, MOST_MODES // rows
        return f"the model is too large to expand, with {count} {things} where the limit is {limit}"
    if harmonics > MOST_HARMONICS:
        return f"the drive is too large to expand, with {harmonics} harmonics where the limit is {MOST_HARMONICS}"
    # The lower half of the form of levels, spins or fermions repeats the upper half.
    rows = form.rows if kind == "bosons" else modes
    waves = sum(
        len(entry.atoms(sp.sin, sp.cos))
        for (i, j), entry in form.todok().items()
        if i < rows and i <= j % rows
    )
    if waves > MOST_WAVES:
        return f"the drive is too large to expand, with {waves} waves where the limit is {MOST_WAVES}"
    return None


def _scales(form: sp.SparseMatrix) -> tuple[Array, float]:
    """Find natural units for the variables, and a bound on the rate of any motion in those units."""
    samples = {entry: _sampled(entry, _PHASES) for entry in set(form.values())}
    matrices = np.zeros((len(_PHASES), form.rows - 1, form.rows - 1))
    for (i, j), entry in form.todok().items():
        matrices[:, i, j] = samples[entry]
    units = natural_units(matrices)
    return units, float(np.abs(np.linalg.eigvalsh(matrices * units * units[:, None])).max())


def _extrapolation() -> tuple[Array, Array]:
    """Choose periods, as fractions u of the longest, and the weights that give c₃ in a fit of c₃u³ + c₄u⁴ + …."""
    nodes = chebyshev.chebpts1(_PERIODS + 1)[1:]  # the shortest period would hold little but noise
    fractions = (nodes + 1) / 2
    basis = fractions[:, None] ** (_ORDER + 1) * chebyshev.chebvander(nodes, _POWERS - 1)
    return fractions, chebyshev.chebvander(-1.0, _POWERS - 1)[0] @ np.linalg.pinv(basis)


def _generator(form: sp.Matrix, frequency: float, units: Array) -> Array:
    """Evaluate the matrix JG of the motion under a part of the expansion, at t = 0 and in natural units."""
    matrix = evaluated(form, {_FREQUENCY: frequency, _TIME: 0.0})[:-1, :-1]
    return flow(matrix * units * units[:, None])


def _predicted(expansion: FloquetExpansion, period: float, units: Array) -> Array:
    """Compute the monodromy exp(−iK) · exp(−iH_eff·T) · exp(iK) that the expansion stands for."""
    effective, kick = (
        _generator(part.form, 2 * np.pi / period, units) for part in (expansion.effective, expansion.kick)
    )
    return expm(kick) @ expm(effective * period) @ expm(-kick)


def _last_term(expansion: FloquetExpansion, period: float, units: Array) -> float:
    """Measure what the effective Hamiltonian's term in 1/Ω² adds to the monodromy of this period."""
    term = map_entries(
        expansion.effective.form,
        lambda entry: sp.expand(entry).coeff(_FREQUENCY, -_ORDER) / _FREQUENCY**_ORDER,
    )
    return float(np.abs(_generator(term, 2 * np.pi / period, units)).max() * period)


def _compared_exponents(
    expansion: FloquetExpansion, frequency: float, units: Array, monodromy_at: Callable[[float], Array]
) -> str:
    """Write the simulated and the expanded exponents at the model's own frequency side by side."""
    effective = _generator(expansion.effective.form, frequency, units)
    # Over a whole period a poor expansion could overflow, so a short step is taken and its result is folded.
    step = 1 / (float(np.linalg.norm(effective, 2)) or frequency)
    unfolded = exponents(expm(effective * step), step)
    folded = np.abs(unfolded.imag - frequency * np.round(unfolded.imag / frequency))
    expanded = _listed((unfolded.real + 1j * folded)[np.lexsort((unfolded.real, folded))])
    try:
        with collected_warnings() as doubts:
            simulated = _listed(exponents(monodromy_at(1.0), 2 * np.pi / frequency))
    except (InputError, InfeasibleError) as fault:
        return f"at Ω = {frequency:.6g} the expanded exponents are {expanded}, and simulation fails: {fault}"
    note = f"at Ω = {frequency:.6g} the exponents are {simulated} simulated, and {expanded} expanded"
    if (np.abs(unfolded).max() * 2 * np.pi / frequency) ** 2 < _SIMULATION_ERROR:
        doubts.append("so little happens in one period that the simulated ones have few digits")
    return "; ".join([note, *(doubt.rstrip(".") for doubt in doubts)])


def _compared_quasienergies(
    expansion: FloquetExpansion, drive: _Periodic, kind: str, monodromy_at: Callable[[float], Array]
) -> str:
    """Write the simulated and the expanded quasienergies side by side, each between −Ω/2 and Ω/2.

    Unlike the exponents of bosons they keep their signs. Those of fermions come in pairs ±ε, of which one is shown.
    """
    frequency = drive.frequency
    constant = float(_sampled(drive.form[-1, -1], np.linspace(0, 2 * np.pi, 1024, endpoint=False)).mean()) / 2

    def listed(energies: Array) -> str:
        shifted = energies if kind == "fermions" else energies + constant
        folded = np.sort(shifted - frequency * np.round(shifted / frequency))
        shown = np.sort(np.abs(folded))[::2] if kind == "fermions" else folded
        return _listed(np.where(np.abs(shown) < _SIMULATION_ERROR * frequency, 0, shown).astype(complex))

    effective = evaluated(expansion.effective.form, {_FREQUENCY: frequency, _TIME: 0.0})[:-1, :-1]
    expanded = listed(np.linalg.eigvalsh(hopping(effective)))
    try:
        with collected_warnings() as doubts:
            monodromy = monodromy_at(1.0)
    except (InputError, InfeasibleError) as fault:
        return (
            f"at Ω = {frequency:.6g} the expanded quasienergies are {expanded}, and simulation fails: {fault}"
        )
    simulated = listed(-np.angle(np.linalg.eigvals(hopping(monodromy))) * frequency / (2 * np.pi))
    note = f"at Ω = {frequency:.6g} the quasienergies are {simulated} simulated, and {expanded} expanded"
    return "; ".join([note, *(doubt.rstrip(".") for doubt in doubts)])


def _listed(found: Complex) -> str:
    def written(exponent: complex) -> str:
        growth, turning = f"{exponent.real:.6g}", f"{exponent.imag:.6g}i"
        if exponent.real and exponent.imag:
            return f"{growth} + {turning}"
        return turning if exponent.imag else growth

    return ", ".join(map(written, found[:_MOST_SHOWN])) + (", …" if len(found) > _MOST_SHOWN else "")
