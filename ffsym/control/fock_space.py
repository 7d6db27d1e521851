"""A protocol for QuTiP. Bosons are put in a truncated Fock space."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ffsym._validate import Array, whole
from ffsym.control.finite_space import as_qobj, operator_at
from ffsym.dynamics.baths import Bath
from ffsym.dynamics.schedule import Schedule
from ffsym.dynamics.system import System
from ffsym.errors import InfeasibleError, InputError
from ffsym.numerics.propagation import Flow
from ffsym.numerics.search import fine_grid

_MOST_STATES = 10**7
_STEPS_IN_A_FEATURE = 4
_FAINTEST_PEAK = 1e-7  # of a coefficient's largest value
_DEPTHS = (0.5, 0.1, 0.02)  # shares of a peak's height; the small ones show a spike on top of a broad pulse


def _operators(qutip: Any, flow: Flow, modes: int, cutoff: int, length: float) -> dict[int, Any]:
    """Build ½ zᵀGz for the constant part, under the key −1, and for each coefficient."""
    # One more level makes x² and p² right in the last that is kept.
    quadratures = (qutip.position(cutoff + 1), qutip.momentum(cutoff + 1))
    half, found = flow.size // 2, dict[int, Any]()
    for (row, column, knob), weight in zip(flow.pattern.T, flow.weights, strict=True):
        factors = [qutip.qeye(cutoff + 1)] * modes
        for index in ((row + half) % flow.size, column):
            kind, mode = divmod(index, half)
            if mode < modes:
                factors[mode] = factors[mode] * quadratures[kind]
            else:  # a further mode stands for the constant in linear terms
                weight = weight * length
        term = qutip.tensor([qutip.Qobj(f.full()[:cutoff, :cutoff]).to("csr") for f in factors])
        found[int(knob)] = found.get(int(knob), 0) + term * (weight / 2 if row < half else -weight / 2)
    return found


@dataclass
class _Coefficients:
    """The coefficients of a schedule at one time after another. QuTiP asks for each in turn, so the last are kept."""

    schedule: Schedule
    last: tuple[float, Array] = field(default=(np.nan, np.empty(0)))

    def __call__(self, index: int, t: float) -> float:
        time, values = self.last
        if time != t:
            within = min(max(t, 0.0), self.schedule.duration)
            values = self.schedule.drive.coefficients(np.array([within]))[:, 0]
            self.last = t, values
        return float(values[index])


@dataclass(frozen=True)
class _Bound:
    function: Callable[..., complex]
    arguments: tuple[Any, ...]

    def at(self, t: float) -> complex:
        return self.function(*self.arguments, t)


def _in_time(function: Callable[..., complex], *arguments: Any) -> Callable[[float], complex]:
    """Fix all arguments but the time. `mesolve` cannot take a `partial`, and a closure cannot be pickled."""
    return _Bound(function, arguments).at


def hamiltonian(schedule: Schedule, cutoff: int | None) -> Any:
    try:
        import qutip
    except ImportError:
        raise ImportError('to_qutip needs QuTiP: install ffsym with the extra "qutip".') from None
    system = schedule.system
    if system.representation.is_bosonic:
        if (cutoff := whole("cutoff", cutoff, 2, 2000)) ** system.mode_count > _MOST_STATES:
            raise InputError(f"cutoff = {cutoff} gives more than {_MOST_STATES:,} states; use a lower one.")
        operators = _operators(qutip, schedule.drive.flow, system.mode_count, cutoff, schedule.length)
    elif cutoff is not None:
        raise InputError(
            f"cutoff is for bosons, and this model has {system.representation.kind}. Leave it out."
        )
    else:
        forms, _ = system.split(schedule.knobs)
        operators = {k: as_qobj(qutip, system.representation, form) for k, form in enumerate(forms, -1)}
    coefficients = _Coefficients(schedule)
    return qutip.QobjEvo(
        [term if k < 0 else [term, _in_time(coefficients, k)] for k, term in operators.items()]
    )


class MasterEquation(NamedTuple):
    """The arguments of `qutip.mesolve` that a model with loss gives."""

    hamiltonian: Any
    c_ops: list[Any]


def _collapse_factors(schedule: Schedule, bath: Bath, is_gain: bool, times: Array) -> tuple[Array, Any]:
    """Return √(κ(n + 1)) and the weights of L, or √(κn) and their conjugates. Both have a first axis for the times."""
    system, times = schedule.system, np.clip(times, 0, schedule.duration)
    assert system.baths is not None
    assert bath.operator is not None
    values = {**system.settings, **dict(zip(schedule.knobs, schedule.curves(times), strict=True))}
    values |= {} if system.clock is None else {system.clock: times}
    coefficients = system.baths.coefficients(*system.inputs(values))
    strength = np.maximum(coefficients[bath.rate] * (coefficients[bath.warmth] + (not is_gain)), 0)
    weights = bath.operator(values) + 0 * times[:, None]
    return np.sqrt(strength) + 0 * times, weights.conj() if is_gain else weights


def _collapse_weight(schedule: Schedule, bath: Bath, is_gain: bool, term: int | None, t: float) -> complex:
    """Return the coefficient of one term of a Lindblad operator or, for None, of the whole of L or L†."""
    (root,), (weights,) = _collapse_factors(schedule, bath, is_gain, np.array([t]))
    return complex(root if term is None else root * weights[term])


def _term_of_loss(qutip: Any, system: System, cutoff: int | None, place: int) -> Any:
    """Build the operator that a bath has at one of its `places`."""
    if not system.representation.is_bosonic:
        return operator_at(qutip, system.representation, place)
    kind, mode = divmod(place, system.mode_count)
    factors = [qutip.qeye(cutoff)] * system.mode_count
    if kind < 2:
        factors[mode] = system.lengths[place] * (qutip.position, qutip.momentum)[kind](cutoff)
    return qutip.tensor(factors).to("csr")


def collapse_operators(schedule: Schedule, cutoff: int | None) -> list[Any]:
    """Build the Lindblad operators of each bath, in the space of `hamiltonian`. One that is always 0 is left out."""
    import qutip

    system, times, found = schedule.system, fine_grid(schedule.edges, 8), []
    for bath in system.baths.each if system.baths is not None else ():
        if bath.operator is None:
            raise InfeasibleError(
                f"QuTiP needs Lindblad operators, and {bath.name} has none. Use a Loss in its place."
            )
        own = [_term_of_loss(qutip, system, cutoff, place) for place in bath.places]
        for is_gain, terms in ((False, own), (True, [term.dag() for term in own])):
            roots, weights = _collapse_factors(schedule, bath, is_gain, times)
            if not (roots[:, None] * weights).any():
                continue
            coefficient = partial(_in_time, _collapse_weight, schedule, bath, is_gain)
            operator = sum(weight * term for weight, term in zip(weights[0], terms, strict=True))
            if (weights != weights[0]).any():
                found.append(qutip.QobjEvo([[term, coefficient(k)] for k, term in enumerate(terms)]))
            elif (roots != roots[0]).any():
                found.append(qutip.QobjEvo([[operator, coefficient(None)]]))
            else:
                found.append(roots[0] * operator)
    return found


def _narrowest_peak(times: Array, values: Array) -> float:
    """Find the least width of any peak, at half its height. A width nearer the top is scaled as a parabola's is."""
    from scipy.signal import find_peaks, peak_widths

    peaks, found = find_peaks(values, prominence=_FAINTEST_PEAK * np.abs(values).max())
    bases, narrowest = (found["prominences"], found["left_bases"], found["right_bases"]), np.inf
    for depth in _DEPTHS if len(peaks) else ():
        left, right = np.interp(peak_widths(values, peaks, depth, bases)[2:], np.arange(len(times)), times)
        narrowest = min(narrowest, (right - left).min() * np.sqrt(0.5 / depth))
    return float(narrowest)


def max_step(schedule: Schedule) -> float:
    """Return a step with which an adaptive solver lands several times on each pulse of a schedule.

    Such a solver notices a change that lasts, however sudden. What it can miss is a coefficient that leaves and
    comes back between two steps, so the peaks and the dips set the step.
    """
    if schedule.averaged is not None:
        return min(max_step(schedule.averaged), np.pi / (schedule.carrier * _STEPS_IN_A_FEATURE))
    points = int(np.clip(10**6 // len(schedule.edges), 4, 200))
    times = fine_grid(schedule.edges, points)
    widths = [
        _narrowest_peak(times, sign * row) for row in schedule.drive.coefficients(times) for sign in (1, -1)
    ]
    return min([schedule.duration / 4, *widths]) / _STEPS_IN_A_FEATURE
