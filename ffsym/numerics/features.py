"""The times that an integrator's steps must not cross, so that it misses nothing in a traced function of time.

There are two searches, and each cuts stretches of time until bounds on the program's values settle them.

The first finds each switch, where a comparison, a floor or a remainder changes its branch, down to two neighbouring
doubles. The second cuts the time between the switches until no argument of a non-linear operation moves far, by
the measure of that operation. A pulse then fills a good part of each step that it reaches into, and the integrator,
which samples a step at 16 times, sees it and refines the step by itself.

A value is not looked at while it has no effect: in a piece that is not chosen, or beside a factor that is 0.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import Array, positive
from ffsym.errors import InputError
from ffsym.numerics.intervals import BRANCHES, Interval, enclosures, may_jump, possible_choices
from ffsym.numerics.tracing import Trace, trace

Mask = NDArray[np.bool_]
_FINEST = 2.0**-40  # of the run; in a shorter step, the rounding of the time moves the samples too far
_NEGLIGIBLE = 2.0**-70  # of the run; a switch before this is one at the start
_MOST_STRETCHES = 2**18
_MOST_BOUNDS = 4_000_000  # stretches times instructions, in one round of a search
_BLOCK = 4096  # stretches that are bounded together
_REGIONS = 256  # of the run; when there is too much to do, the most crowded of them are given up
_MOST_DOUBTS = 3  # of each kind
_WIDEST_PHASE = 4 * math.pi
_CARRIER_STRETCHES = 1024  # are enough for a steady oscillation, which shows in any sample
_HIGH_DEGREE = 64  # a polynomial beyond this can be as sharp as an exponential
_ROUNDING = 64 * float(np.finfo(float).eps)

# Every other switch is written in those of `BRANCHES`, and every comparison is one with 0.
_PLAIN_FORMS: dict[str, Callable[..., Any]] = {
    "greater": lambda a, b: 1.0 * (a - b > 0),
    "less": lambda a, b: 1.0 * (b - a > 0),
    "greater_equal": lambda a, b: 1.0 * (a - b >= 0),
    "less_equal": lambda a, b: 1.0 * (b - a >= 0),
    "maximum": lambda a, b: np.where(a - b > 0, a, b),
    "minimum": lambda a, b: np.where(b - a > 0, a, b),
    "absolute": lambda a: np.where(a > 0, a, -a),
    "sign": lambda a: np.where(a > 0, 1.0, np.where(a >= 0, 0.0, -1.0)),
    "rint": lambda a: np.floor(a + 0.5),
    "fma": lambda a, b, c: a * b + c,
}
_STAIRS = ("greater", "greater_equal", "floor")
_ARITHMETIC = ("add", "subtract", "negative", "multiply", "divide")
_EXPONENTIALS = ("exp", "sinh", "cosh", "tanh", "erf")


class Features(NamedTuple):
    """What an integrator must know about some functions of time.

    Attributes
    ----------
    times
        Every time that a step must not cross, sorted, from 0 to the duration.
    jumps
        Those of the times within the run at which one of the functions jumps.
    doubts
        A clause for each place where something may have been missed. If there is none, nothing was.
    """

    times: Array
    jumps: Array
    doubts: list[str]


class _Outline(NamedTuple):
    """A program in its plain form, and what can be said of each of its instructions without any number.

    `degrees` are those of polynomials in the time and in the results of other functions. `affine` results are
    straight lines in the time. `sharp` lists the places of the operations that can make a narrow feature, and
    `switches` of those that can jump. `with_slopes` is the argument of `enclosures`.
    """

    program: Trace
    degrees: list[int]
    affine: list[bool]
    sharp: list[int]
    switches: list[int]
    with_slopes: list[bool]


def _degree(operation: str, degrees: list[int]) -> int:
    """Return the degree of a result that depends on the time, from those of its operands."""
    if operation == "multiply":
        return sum(degrees)
    if operation == "where":
        return max(*degrees[1:], 1)
    return max(degrees) if operation in _ARITHMETIC else 1


def _needing_slopes(program: Trace, varies: list[bool], watched: list[int]) -> list[bool]:
    """Mark the results that the watched operations rest on and that meet the time twice, and their operands."""
    feeds, marked = [False] * len(varies), [False] * len(varies)
    for place, (operation, operands, _) in reversed(list(enumerate(program.instructions))):
        moving = {each for each in operands if varies[each]}
        marked[place] |= feeds[place] and len(moving) > 1 and operation != "where"
        for each in moving:
            feeds[each] |= feeds[place] or place in watched
            marked[each] |= marked[place]
    return marked


@lru_cache(maxsize=64)
def _outline(original: Trace) -> _Outline:
    program = trace(lambda *inputs: original(*inputs, **_PLAIN_FORMS), original.input_count)
    varies = program.depends_on([0])
    degrees: list[int] = []
    affine: list[bool] = []
    sharp, switches = [], []
    for place, (operation, operands, _) in enumerate(program.instructions):
        degrees.append(_degree(operation, [degrees[each] for each in operands]) if varies[place] else 0)
        linear = operation in _ARITHMETIC and not (operation == "divide" and varies[operands[1]])
        straight = linear and degrees[place] == 1 and all(affine[each] for each in operands)
        affine.append(straight or operation == "input" or not varies[place])
        if not varies[place]:
            continue
        if operation in BRANCHES:
            switches.append(place)
        plain = linear or operation in (*_STAIRS, "remainder", "where", "input")
        if not plain or (operation == "multiply" and degrees[place] > _HIGH_DEGREE):
            sharp.append(place)
    with_slopes = _needing_slopes(program, varies, [*sharp, *switches])
    return _Outline(program, degrees, affine, sharp, switches, with_slopes)


def _sums_of_exponentials(program: Trace, fixed: Sequence[Interval | None]) -> list[bool]:
    """Mark the results that are built from exponentials and positive constants with no subtraction.

    Such a value has no zero nearby, so its reciprocal is no sharper than the exponentials in it.
    """
    marked: list[bool] = []
    for (operation, operands, _), constant in zip(program.instructions, fixed, strict=True):
        combines = operation in ("add", "multiply", "divide") and all(marked[each] for each in operands)
        marked.append(combines or operation in ("exp", "cosh") if constant is None else constant.low > 0)
    return marked


def _exponent_moves_far(exponent: Interval) -> Any:
    """Far from 0 an exponent may move further: a peak there is still wide enough to show in the samples."""
    return exponent.width > 8 + exponent.least_size


def _nears_zero(value: Interval) -> Any:
    return value.width > 7 * value.least_size


def _cut(stretches: Interval, pieces: int) -> Interval:
    """Cut each stretch into pieces that hold equally many doubles, so that 63 halvings reach any one of them."""
    low, high = (each.view(np.int64)[:, None] for each in (stretches.low, stretches.high))
    step = -((low - high) // pieces)  # rounded up
    edges = (low + np.minimum(step * np.arange(pieces + 1), high - low)).view(float)
    cut = Interval(edges[:, :-1].ravel(), edges[:, 1:].ravel())
    return _some(cut, cut.varies)


def _some(stretches: Interval, which: Any) -> Interval:
    return Interval(stretches.low[which], stretches.high[which])


def _blocks(stretches: Interval) -> Iterator[Interval]:
    for first in range(0, len(stretches.low), _BLOCK):
        yield _some(stretches, slice(first, first + _BLOCK))


def _rows(values: Sequence[Any], times: Array) -> Array:
    """Stack values at the times, some of which may be constants."""
    return np.array(np.broadcast_arrays(times, *values))[1:]


def _merged(switches: Array) -> Array:
    """Move a switch to a neighbouring double that is a switch too, if that one is rounder. No step fits between."""
    merged, odd = switches, switches.view(np.int64) % 2 == 1
    for neighbours in (np.nextafter(switches, 0), np.nextafter(switches, np.inf)):
        merged = np.where(odd & np.isin(neighbours, switches), neighbours, merged)
    return merged


class _Search:
    """The two searches, for one program with its parameters. `doubts` collects what they could not settle."""

    def __init__(self, program: Trace, parameters: Sequence[float], duration: float) -> None:
        self.outline, self.duration = _outline(program), duration
        self.program, self.parameters = self.outline.program, [np.float64(each) for each in parameters]
        self.at_ends = self.results_at(np.array([0.0, duration]))
        self.fixed = [
            None if degree else Interval.of(value)
            for value, degree in zip(self.at_ends, self.outline.degrees, strict=True)
        ]
        self.exponential = _sums_of_exponentials(self.program, self.fixed)
        self.most = min(_MOST_STRETCHES, max(_MOST_BOUNDS // max(len(self.fixed), 1), _BLOCK))
        self.doubts: list[str] = []

    def results_at(self, times: Array) -> list[Any]:
        return self.program.all_results([times, *self.parameters])

    def outputs_at(self, times: Array) -> Array:
        """Return a row for each output."""
        return _rows(self.program(times, *self.parameters), times)

    def bounded(self, stretches: Interval, *, to_rounding: bool) -> tuple[list[Interval], list[Any]]:
        """Bound each result over each stretch, and say for each whether it can have an effect on an output there.

        With `to_rounding`, the operands of any result that is constant in doubles have no effect.
        """
        results = enclosures(self.program, self.fixed, stretches, self.outline.with_slopes)
        matters: list[Any] = [place in self.program.outputs for place in range(len(results))]
        for place in reversed(range(len(results))):
            if self.fixed[place] is not None:
                continue
            operation, operands, _ = self.program.instructions[place]
            passed_on = matters[place]
            if to_rounding or operation in _STAIRS:
                passed_on = passed_on & (results[place].low != results[place].high)
            gates: Sequence[Any] = [True] * len(operands)
            if operation == "where":
                gates = [True, *possible_choices(results[operands[0]])]
            elif operation == "multiply":
                a, b = (results[each].is_zero for each in operands)
                gates = [a | ~b, b | ~a]
            for each, gate in zip(operands, gates, strict=True):
                matters[each] = matters[each] | (passed_on & gate)
        return results, matters

    def within_budget(self, stretches: Interval, found: list[Array], fault: str) -> Interval:
        """If the stretches and the times found are too many, give up the regions of the run that hold the most."""
        if len(stretches.low) + sum(map(len, found)) <= self.most:
            return stretches
        size = self.duration / _REGIONS
        regions = np.minimum(stretches.low / size, _REGIONS - 1).astype(int)
        counts = np.bincount(regions)
        crowded = counts[regions] > self.most // (4 * _REGIONS)
        if crowded.any():
            start, end = stretches.low[crowded].min(), stretches.high[crowded].max()
            self.doubts.append(f"between t = {start:.6g} and t = {end:.6g} {fault}")
        return _some(stretches, ~crowded)

    def switches(self) -> Array:
        """Find the time of every switch within the run."""
        pending, found = Interval(np.zeros(1), np.full(1, self.duration)), [np.empty(0)]
        # Where terms cancel, rounding can flip a condition many times over. Halving follows only one of the flips.
        most_pieces = 2 if any(self.outline.with_slopes) else 256
        while self.outline.switches and len(pending.low):
            pending = _cut(pending, min(max(1024 // len(pending.low), 2), most_pieces))
            unsettled = np.concatenate([self.may_switch(block, found) for block in _blocks(pending)])
            pending = _some(pending, unsettled & (pending.high > _NEGLIGIBLE * self.duration))
            pending = self.within_budget(pending, found, "there are too many jumps or kinks to find them all")
        times = np.unique(np.concatenate(found))
        return times[(times > _NEGLIGIBLE * self.duration) & (times < self.duration)]

    def may_switch(self, stretches: Interval, found: list[Array]) -> Mask:
        """Say which stretches must be cut further. Add the switches between neighbouring doubles to `found`."""
        results, matters = self.bounded(stretches, to_rounding=False)
        shortest = np.nextafter(stretches.low, np.inf) == stretches.high
        ends = np.array([stretches.low[shortest], stretches.high[shortest]])
        at_ends = self.results_at(ends) if ends.size else []
        unsettled = np.zeros(len(shortest), bool)
        for place in self.outline.switches:
            operation, operands, _ = self.program.instructions[place]
            possible = matters[place] & may_jump(operation, [results[each] for each in operands])
            unsettled |= possible
            if ends.size:
                arguments = [at_ends[each] for each in operands]
                before, after = BRANCHES[operation](*arguments)
                # Of the two doubles, take the one that is nearer to the threshold: 0.3 itself for t > 0.3.
                misses = arguments[0] % 1 if operation == "floor" else arguments[0]
                early, late = np.abs(at_ends[place] if operation == "remainder" else misses) + 0 * ends
                switched = possible[shortest] & (before != after)
                found.append(np.where(early < late, *ends)[switched])
        return unsettled & ~shortest

    def moves_far(self, place: int, results: list[Interval]) -> tuple[Any, Any]:
        """Say whether an operation's argument moves too far: as such, and for its distance from a singular point."""
        operation, operands, _ = self.program.instructions[place]
        a, b = results[operands[0]], results[operands[-1]]
        if operation in _EXPONENTIALS:
            return _exponent_moves_far(a), False
        if operation in ("sin", "cos"):
            whole_run = np.ptp(self.at_ends[operands[0]]) if self.outline.affine[operands[0]] else 0.0
            return a.width > max(_WIDEST_PHASE, whole_run / _CARRIER_STRETCHES), False
        if operation in ("arctan", "arcsinh"):
            return a.width > 4 * (1 + a.least_size), False
        if operation == "multiply":
            size = np.abs(results[place])
            return _exponent_moves_far(np.log(size + 1e-300)) & (size.high > 1e-30), False
        if operation == "power":
            exponent = b * np.log(np.abs(a) + 1e-300)
            steep = b.varies | (np.abs(b.low) > _HIGH_DEGREE)
            return steep & _exponent_moves_far(exponent) & (a.least_size > 0), _nears_zero(a)
        if operation == "tan":
            return False, _nears_zero(np.cos(a))
        if operation == "arctan2":
            return False, a.width + b.width > 7 * (a.least_size + b.least_size)
        if operation in ("divide", "sqrt", "log"):
            return False, not self.exponential[operands[-1]] and _nears_zero(b)
        return False, _nears_zero(1 - np.abs(a))  # the other inverse functions are singular at ±1

    def unresolved(self, stretches: Interval) -> Mask:
        """Return the two findings of `moves_far` for each stretch, over all of the operations that matter."""
        results, matters = self.bounded(stretches, to_rounding=True)
        findings = np.zeros((2, len(stretches.low)), bool)
        for place in self.outline.sharp:
            active = matters[place] & results[place].varies
            for row, finding in zip(findings, self.moves_far(place, results), strict=True):
                row |= active & finding
        return findings

    def cuts(self, switches: Array) -> Array:
        """Find the further times that keep a smooth feature from being stepped over."""
        edges = np.concatenate([[_NEGLIGIBLE * self.duration], switches, [self.duration]])
        pending = Interval(
            np.nextafter(edges[:-1], np.inf), np.nextafter(edges[1:], 0)
        )  # clear of each switch
        pending, found = _some(pending, pending.varies), [np.empty(0)]
        too_fast, singular = [np.empty(0)], [np.empty(0)]
        while self.outline.sharp and len(pending.low):
            fast, near_zero = np.hstack([self.unresolved(block) for block in _blocks(pending)])
            finest = pending.width < 1.5 * _FINEST * self.duration
            too_fast.append(pending.low[finest & fast])
            singular.append(pending.low[finest & near_zero & ~fast])
            pending = _some(pending, (fast | near_zero) & ~finest)
            pending = self.within_budget(
                pending, found, "there are too many narrow features to find them all"
            )
            middles = pending.low + pending.width / 2
            found.append(middles)
            pending = Interval(np.append(pending.low, middles), np.append(middles, pending.high))
        self.doubt(
            np.concatenate(too_fast), "a function changes too quickly to be followed in double precision"
        )
        self.doubt(
            self.peaks_among(np.concatenate(singular)),
            "a function has a pole, or a peak too narrow to follow",
        )
        return np.concatenate(found)

    def peaks_among(self, starts: Array) -> Array:
        """Keep those of the finest stretches towards which an output grows. At a root or at sin(t)/t, none does."""
        if not len(starts):
            return starts
        offsets = _FINEST * self.duration * np.array([[0.3], [0.7], [-1000.0], [1000.0]])
        sizes = np.abs(self.outputs_at(np.clip(starts + offsets, 0, self.duration)))
        sizes = np.nan_to_num(sizes, nan=0.0, posinf=0.0)
        return starts[(sizes[:, :2].max(axis=1) > 2 * sizes[:, 2:].max(axis=1)).any(axis=0)]

    def doubt(self, times: Array, fault: str) -> None:
        """Note a fault at the first few places among these times."""
        times = np.sort(np.where(times < _FINEST * self.duration, 0.0, times))
        places = times[np.diff(times, prepend=-np.inf) > 1e-5 * self.duration]
        if len(places):
            listed = ", ".join(f"{time:.6g}" for time in places[:_MOST_DOUBTS])
            more = f" and {len(places) - _MOST_DOUBTS} later times" if len(places) > _MOST_DOUBTS else ""
            self.doubts.append(f"near t = {listed}{more} {fault}")

    def drift(self, times: Array, later: Array) -> Array:
        """Return how far each output moves from `times` to `later`, if no comparison or floor switches."""
        results = self.results_at(times)
        held = zip(self.program.instructions, results, strict=True)
        stairs = iter([result for instruction, result in held if instruction.operation in _STAIRS])
        moved = self.program(later, *self.parameters, **dict.fromkeys(_STAIRS, lambda *_: next(stairs)))
        changes = [value - results[place] for value, place in zip(moved, self.program.outputs, strict=True)]
        return np.abs(_rows(changes, times))

    def are_jumps(self, switches: Array, times: Array) -> Mask:
        """Say at which switches an output changes by more, in one bit of the time, than its pieces do in many."""
        if not len(switches):
            return np.zeros(0, bool)
        sizes = np.abs(self.outputs_at(times[:-1] + np.array([[0.21], [0.5], [0.83]]) * np.diff(times)))
        rounding = _ROUNDING * np.nan_to_num(sizes, nan=0.0, posinf=0.0).max(axis=(1, 2), keepdims=True)
        before = np.array([np.nextafter(switches, 0), switches])  # a switch lies on either side of its time
        after, reach = np.nextafter(before, np.inf), 16 * np.spacing(switches)
        across = np.abs(self.outputs_at(after) - self.outputs_at(before))
        beside = np.fmax(self.drift(before, before - reach), self.drift(after, after + reach))
        return (across > np.fmax(beside, 0.0) + rounding).any(axis=(0, 1))


def landmarks(program: Trace, parameters: Sequence[float], duration: float) -> Features:
    """Find the jumps, the kinks and the narrow features of some functions of time, from 0 to `duration`.

    The inputs of `program` are the time and then the `parameters`, and its outputs are the functions.

    >>> pulse = trace(lambda t, start: [np.where(t > start, np.abs(t - 2), 0.0)], 2)
    >>> landmarks(pulse, [0.3], 5.0)
    Features(times=array([0. , 0.3, 2. , 5. ]), jumps=array([0.3]), doubts=[])
    """
    duration = positive("duration", duration)
    if len(parameters) != program.input_count - 1:
        raise InputError(f"The program takes {program.input_count - 1} parameters, not {len(parameters)}.")
    with np.errstate(all="ignore"):
        search = _Search(program, parameters, duration)
        switches = search.switches()
        merged = _merged(switches)
        times = np.unique(np.concatenate([[0.0, duration], merged, search.cuts(switches)]))
        return Features(times, np.unique(merged[search.are_jumps(switches, times)]), search.doubts)
