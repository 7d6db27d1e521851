"""Recording the arithmetic that a NumPy function does, as a list of instructions.

The function is run once on stand-ins for its arguments, which note each operation in place of doing it. That
turns emitted Python, the very code that users import, into plain data: it can be pickled, combined with other
programs, differentiated, and compiled by `machine_code`.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

_HIGHEST_UNROLLED_POWER = 64
# NumPy's functions that are recorded under another name. A condition is the number 1 or 0, and emitted code makes
# its error function from the standard library's.
_SYNONYMS = {
    "bitwise_and": "multiply",
    "logical_and": "multiply",
    "bitwise_or": "maximum",
    "logical_or": "maximum",
    "erf (vectorized)": "erf",
}


class Instruction(NamedTuple):
    """One operation on the results of earlier instructions. `number` is a constant, or an input's position."""

    operation: str
    operands: tuple[int, ...] = ()
    number: float = 0


class _Recorder:
    """The instructions so far. One that repeats an earlier one is not noted again."""

    def __init__(self) -> None:
        self.places: dict[Instruction, int] = {}

    def note(self, instruction: Instruction) -> "_StandIn":
        return _StandIn(self, self.places.setdefault(instruction, len(self.places)))

    def place_of(self, value: Any) -> int:
        if isinstance(value, _StandIn):
            return value.place
        return self.note(Instruction("constant", (), float(value))).place

    def apply(self, operation: str, operands: Sequence[Any]) -> "_StandIn":
        return self.note(Instruction(operation, tuple(map(self.place_of, operands))))


class _StandIn(NDArrayOperatorsMixin):
    """A value that is not known yet: the result of the instruction at `place`."""

    def __init__(self, recorder: _Recorder, place: int) -> None:
        self.recorder, self.place = recorder, place

    def __bool__(self) -> bool:
        raise TypeError("A traced function cannot branch on its arguments.")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if ufunc is np.positive:  # which at most converts to doubles
            return self
        if ufunc in (np.invert, np.logical_not):
            return 1 - self
        operation = _SYNONYMS.get(ufunc.__name__, ufunc.__name__)
        if method != "__call__" or options or operation not in OPERATIONS:
            return NotImplemented
        first, last = operands[0], operands[-1]
        if ufunc is np.power and not isinstance(last, _StandIn):
            return self._raised_to(last)
        if ufunc is np.multiply and _equals(first, 1):
            return last
        if ufunc is np.multiply and _equals(last, 1):
            return first
        return self.recorder.apply(operation, operands)

    def __array_function__(self, function: Any, types: Any, operands: Sequence[Any], options: Any) -> Any:
        if function is not np.where or len(operands) != 3:
            return NotImplemented
        condition, if_true, if_false = operands
        if not isinstance(condition, _StandIn):
            return if_true if condition else if_false
        return self.recorder.apply("where", operands)

    def _raised_to(self, exponent: float) -> Any:
        """Whole powers become products, which are far quicker than a call of `pow`."""
        if exponent == 0.5:
            return np.sqrt(self)
        if exponent != round(exponent) or not 0 < abs(exponent) <= _HIGHEST_UNROLLED_POWER:
            return self.recorder.apply("power", (self, exponent))
        if exponent < 0:
            return 1 / self**-exponent
        if exponent == 1:
            return self
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half


def _equals(value: Any, number: float) -> bool:
    return not isinstance(value, _StandIn) and bool(value == number)


def fused_multiply_add(a: Any, b: Any, c: Any) -> Any:
    """Return a·b + c. Compiled code rounds it only once."""
    for operand in (a, b, c):
        if isinstance(operand, _StandIn):
            return operand.recorder.apply("fma", (a, b, c))
    return a * b + c


def erf(x: Any) -> Any:
    """Return the error function, which NumPy lacks, of a number, an array or a traced value."""
    from scipy import special  # which is slow to load, and seldom needed

    return special.erf(x)


class _Operation(NamedTuple):
    """How to compute an operation, and how to get its partial derivatives from its result and its operands."""

    compute: Callable[..., Any]
    partials: Callable[..., tuple[Any, ...]]


OPERATIONS = {
    "add": _Operation(np.add, lambda y, a, b: (1, 1)),
    "subtract": _Operation(np.subtract, lambda y, a, b: (1, -1)),
    "multiply": _Operation(np.multiply, lambda y, a, b: (b, a)),
    "divide": _Operation(np.divide, lambda y, a, b: (1 / b, -y / b)),
    "negative": _Operation(np.negative, lambda y, a: (-1,)),
    "fma": _Operation(fused_multiply_add, lambda y, a, b, c: (b, a, 1)),
    "power": _Operation(np.power, lambda y, a, b: (b * np.power(a, b - 1), y * np.log(a))),
    "sqrt": _Operation(np.sqrt, lambda y, a: (0.5 / y,)),
    "absolute": _Operation(np.absolute, lambda y, a: (2.0 * (a > 0) - 1,)),
    "maximum": _Operation(np.maximum, lambda y, a, b: (1.0 * (a > b), 1.0 - (a > b))),
    "minimum": _Operation(np.minimum, lambda y, a, b: (1.0 * (a < b), 1.0 - (a < b))),
    "greater": _Operation(lambda a, b: 1.0 * (a > b), lambda y, a, b: (0, 0)),
    "less": _Operation(lambda a, b: 1.0 * (a < b), lambda y, a, b: (0, 0)),
    "greater_equal": _Operation(lambda a, b: 1.0 * (a >= b), lambda y, a, b: (0, 0)),
    "less_equal": _Operation(lambda a, b: 1.0 * (a <= b), lambda y, a, b: (0, 0)),
    "where": _Operation(np.where, lambda y, c, a, b: (0, np.where(c, 1.0, 0.0), np.where(c, 0.0, 1.0))),
    "sign": _Operation(np.sign, lambda y, a: (0,)),
    "remainder": _Operation(np.remainder, lambda y, a, b: (1, np.rint((y - a) / b))),
    "erf": _Operation(erf, lambda y, a: (2 / math.sqrt(math.pi) * np.exp(-(a * a)),)),
    "rint": _Operation(np.rint, lambda y, a: (0,)),
    "floor": _Operation(np.floor, lambda y, a: (0,)),
    "exp": _Operation(np.exp, lambda y, a: (y,)),
    "log": _Operation(np.log, lambda y, a: (1 / a,)),
    "sin": _Operation(np.sin, lambda y, a: (np.cos(a),)),
    "cos": _Operation(np.cos, lambda y, a: (-np.sin(a),)),
    "tan": _Operation(np.tan, lambda y, a: (1 + y * y,)),
    "sinh": _Operation(np.sinh, lambda y, a: (np.cosh(a),)),
    "cosh": _Operation(np.cosh, lambda y, a: (np.sinh(a),)),
    "tanh": _Operation(np.tanh, lambda y, a: (1 - y * y,)),
    "arcsin": _Operation(np.arcsin, lambda y, a: (1 / np.sqrt(1 - a * a),)),
    "arccos": _Operation(np.arccos, lambda y, a: (-1 / np.sqrt(1 - a * a),)),
    "arctan": _Operation(np.arctan, lambda y, a: (1 / (1 + a * a),)),
    "arcsinh": _Operation(np.arcsinh, lambda y, a: (1 / np.sqrt(a * a + 1),)),
    "arccosh": _Operation(np.arccosh, lambda y, a: (1 / np.sqrt(a * a - 1),)),
    "arctanh": _Operation(np.arctanh, lambda y, a: (1 / (1 - a * a),)),
    "arctan2": _Operation(np.arctan2, lambda y, a, b: (b / (a * a + b * b), -a / (a * a + b * b))),
}


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """A straight-line program. `outputs` are the places of the instructions whose results it returns."""

    input_count: int
    instructions: tuple[Instruction, ...]
    outputs: tuple[int, ...]

    @cached_property
    def digest(self) -> bytes:
        """A fingerprint of the program, so that equal programs share their machine code."""
        plain = (self.input_count, list(map(tuple, self.instructions)), self.outputs)
        return hashlib.sha256(repr(plain).encode()).digest()

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trace) and other.digest == self.digest

    def all_results(self, inputs: Sequence[Any], **replacements: Callable[..., Any]) -> list[Any]:
        """Run the program and return the result of every instruction. Operations can be replaced by name."""
        results: list[Any] = []
        with np.errstate(all="ignore"):
            for operation, operands, number in self.instructions:
                if operation == "input":
                    results.append(inputs[int(number)])
                elif operation == "constant":
                    results.append(number)
                else:
                    compute = replacements.get(operation) or OPERATIONS[operation].compute
                    results.append(compute(*[results[place] for place in operands]))
        return results

    def __call__(self, *inputs: Any, **replacements: Callable[..., Any]) -> list[Any]:
        """Run the program on numbers or arrays, or within another trace. Outside its domain it gives NaN."""
        results = self.all_results(inputs, **replacements)
        return [results[place] for place in self.outputs]

    def depends_on(self, positions: Sequence[int]) -> list[bool]:
        """Say for each instruction whether its result depends on any of the inputs at these positions."""
        depends: list[bool] = []
        for operation, operands, number in self.instructions:
            is_source = operation == "input" and number in positions
            depends.append(is_source or any(depends[place] for place in operands))
        return depends


def trace(function: Callable[..., Sequence[Any]], input_count: int) -> Trace:
    """Record `function`, which takes `input_count` numbers and returns a sequence of them."""
    recorder = _Recorder()
    results = function(*[recorder.note(Instruction("input", (), k)) for k in range(input_count)])
    outputs = [recorder.place_of(result) for result in results]
    return _without_unused(input_count, list(recorder.places), outputs)


def _without_unused(input_count: int, instructions: list[Instruction], outputs: list[int]) -> Trace:
    needed = set(outputs)
    for place in reversed(range(len(instructions))):
        if place in needed:
            needed.update(instructions[place].operands)
    new_places = {old: new for new, old in enumerate(sorted(needed))}
    kept = tuple(
        Instruction(operation, tuple(new_places[place] for place in operands), number)
        for operation, operands, number in map(instructions.__getitem__, new_places)
    )
    return Trace(input_count, kept, tuple(new_places[place] for place in outputs))


@lru_cache(maxsize=256)
def rearranged(program: Trace, input_count: int, inputs: tuple[int, ...], outputs: tuple[int, ...]) -> Trace:
    """Return a program that gives only some of the `outputs`, and whose k-th old input is its `inputs[k]`-th."""

    def function(*values: Any) -> list[Any]:
        results = program(*[values[position] for position in inputs])
        return [results[position] for position in outputs]

    return trace(function, input_count)


@lru_cache(maxsize=64)
def hoisted(program: Trace, varying: int) -> tuple[Trace, Trace]:
    """Split off the work that does not depend on the first `varying` inputs.

    The first program takes the other inputs. The second takes the varying ones, and then the first one's results.
    """
    varies = program.depends_on(range(varying))
    used = {
        place
        for each, moves in zip(program.instructions, varies, strict=True)
        if moves
        for place in each.operands
    }
    fixed = sorted(place for place in used | set(program.outputs) if not varies[place])
    instructions = list(program.instructions)
    before = _without_unused(program.input_count, instructions, fixed)
    for position, place in enumerate(fixed, varying):
        instructions[place] = Instruction("input", (), position)
    others = program.input_count - varying
    return (
        rearranged(before, others, (*[0] * varying, *range(others)), tuple(range(len(fixed)))),
        _without_unused(varying + len(fixed), instructions, list(program.outputs)),
    )


@lru_cache(maxsize=64)
def with_derivatives(program: Trace, positions: tuple[int, ...]) -> Trace:
    """Return a program that gives the outputs, and then their derivatives by each of the inputs at `positions`."""

    def function(*inputs: Any) -> list[Any]:
        results = program.all_results(inputs)
        rows = [results, *(_slopes(program, results, position) for position in positions)]
        return [row[place] for row in rows for place in program.outputs]

    return trace(function, program.input_count)


def _slopes(program: Trace, results: list[Any], position: int) -> list[Any]:
    """Apply the chain rule to every instruction in turn, for the derivative by one input."""
    slopes: list[Any] = []
    for (operation, operands, number), result in zip(program.instructions, results, strict=True):
        terms: list[Any] = [1.0] if operation == "input" and number == position else []
        moves = any(not _equals(slopes[place], 0) for place in operands)
        if moves and operation == "where":  # the piece that is not chosen may have no slope, and 0·NaN is NaN
            terms.append(np.where(results[operands[0]], slopes[operands[1]], slopes[operands[2]]))
        elif moves:
            with np.errstate(all="ignore"):  # an unused partial derivative need not exist
                partials = OPERATIONS[operation].partials(result, *[results[place] for place in operands])
            for partial, place in zip(partials, operands, strict=True):
                if not _equals(slopes[place], 0) and not _equals(partial, 0):
                    terms.append(partial * slopes[place])
        slopes.append(sum(terms[1:], terms[0]) if terms else 0.0)
    return slopes
