"""Several functions of time, as a chain of stages that the integrator runs without returning to Python.

Each stage is a C function (`machine_code` gives its signature) that reads the rows of the stage before it. A ramp,
the controls that follow from it, and the Hamiltonian's coefficients that follow from those are three stages, so
each is compiled once and serves every chain that it is part of. A chain is plain data, and can be pickled.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ffsym._validate import Array
from ffsym.numerics.callbacks import Callback, passing_on_errors
from ffsym.numerics.jit import jit, kernel
from ffsym.numerics.lanes import WIDTH, allocate, call_stage
from ffsym.numerics.machine_code import LONG_PROGRAM, MachineCode, compiled
from ffsym.numerics.piecewise import PiecewisePolynomial
from ffsym.numerics.tracing import Trace, hoisted

T = TypeVar("T")
_CODE, _DATA, _STRIDE, _READS, _WRITES = range(5)  # the columns of `Sampler.stages`
_BLOCK = 256  # times that are evaluated together; their rows stay in the processor's cache
_BYTES = 8  # in a double


@dataclass(frozen=True, eq=False)
class Program:
    """A traced program of the time, of the rows before it and of `parameters`.

    A parameter may be an array, with one value for each run of a batch.
    """

    trace: Trace
    parameters: Sequence[ArrayLike] = ()

    @property
    def output_count(self) -> int:
        return len(self.trace.outputs)

    def machine_code(self) -> tuple[MachineCode, Array]:
        trace, parameters = self.trace, self.parameters
        varying = trace.input_count - len(parameters)
        if parameters and len(trace.instructions) > LONG_PROGRAM:
            constants, trace = hoisted(trace, varying)
            parameters = constants(*[np.asarray(each, float) for each in parameters])
        return compiled(trace, varying - 1), side_by_side(parameters)


def side_by_side(values: Sequence[ArrayLike]) -> Array:
    """Stack numbers, or arrays of one shape and numbers, along a new last axis."""
    if all(isinstance(value, float) for value in values):
        return np.array(values, float)
    return np.stack(np.broadcast_arrays(*values), axis=-1).astype(float, copy=False)


Stage = Program | PiecewisePolynomial | Callback


class Sampler(NamedTuple):
    """A chain as compiled code sees it. All stages write to one buffer of `rows`; the last of them are the results."""

    stages: NDArray[np.intp]
    rows: int
    count_of_results: int


@dataclass(frozen=True, eq=False)
class Curves:
    """`count` functions of time. Each stage comes with the first row that it reads."""

    stages: tuple[tuple[Stage, int], ...] = ()
    count: int = 0

    @staticmethod
    def of(stage: Stage) -> "Curves":
        """Make the curves of a stage that depends on the time alone."""
        return Curves().then(stage)

    def then(self, stage: Stage) -> "Curves":
        """Feed these curves to a further stage, and return its results."""
        rows = sum(each.output_count for each, _ in self.stages)
        return Curves((*self.stages, (stage, rows - self.count)), stage.output_count)

    def beside(self, stage: Stage) -> "Curves":
        """Return these curves, followed by those of a stage that depends on the time alone."""
        return Curves(self.then(stage).stages, self.count + stage.output_count)

    @cached_property
    def calls_back(self) -> bool:
        return any(isinstance(stage, Callback) for stage, _ in self.stages)

    @cached_property
    def _linked(self) -> tuple[Sampler, list[Any]]:
        """The sampler, and the code and data at whose addresses it points, which must be kept alive."""
        table, kept, rows = [], [], 0
        for stage, reads in self.stages:
            code, data = stage.machine_code()
            kept.append((code, data))
            stride = data.strides[0] if data.ndim > 1 and len(data) > 1 else 0
            table.append((code.address, data.__array_interface__["data"][0], stride, reads, rows))
            rows += stage.output_count
        return Sampler(np.array(table, np.intp), rows, self.count), kept

    def __reduce__(self) -> tuple[Any, ...]:
        return Curves, (self.stages, self.count)

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call a compiled function whose first argument is the `Sampler` of these curves."""
        if not self.calls_back:
            return function(self._linked[0], *arguments)
        with passing_on_errors():
            return function(self._linked[0], *arguments)

    def __call__(self, times: Array, runs: NDArray[np.intp] | None = None) -> Array:
        """Return one row for each curve, at a flat array of times. In a batch, `runs` gives the run of each time."""
        if len(self.stages) == 1 and isinstance(stage := self.stages[0][0], Callback):
            return stage(times)
        block = 64 * _BLOCK if self.calls_back else _BLOCK
        times = np.require(times, float, ["C", "W"])
        return self.run(_evaluate, times, np.empty(0, np.intp) if runs is None else runs, block)


@kernel
def sample(sampler: Sampler, run: int, times: Array, count: int, rows: Array) -> None:
    """Fill `rows` for the first `count` times, a multiple of 8, with the parameters of one run of a batch."""
    start, length = np.intp(rows.ctypes.data), count * _BYTES
    for k in range(len(sampler.stages)):
        stage = sampler.stages[k]
        reads, writes = start + stage[_READS] * length, start + stage[_WRITES] * length
        data = stage[_DATA] + run * stage[_STRIDE]
        call_stage(stage[_CODE], np.intp(times.ctypes.data), reads, count, data, writes)


@jit
def _evaluate(sampler: Sampler, times: Array, runs: NDArray[np.intp], block: int) -> Array:
    values = np.empty((sampler.count_of_results, len(times)))
    vectors = min(block, len(times)) // WIDTH + 1
    padded, rows = allocate(vectors), allocate(vectors * sampler.rows)
    first = 0
    while first < len(times):
        run, size = (runs[first] if len(runs) else 0), min(block, len(times) - first)
        if len(runs):
            same = 1
            while same < size and runs[first + same] == run:
                same += 1
            size = same
        count = (size + WIDTH - 1) // WIDTH * WIDTH
        for k in range(count):
            padded[k] = times[first + min(k, size - 1)]
        sample(sampler, run, padded, count, rows)
        for row in range(len(values)):
            source, target = rows[(sampler.rows - len(values) + row) * count :], values[row, first:]
            for k in range(size):
                target[k] = source[k]
        first += size
    return values
