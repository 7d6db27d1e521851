"""An exact protocol that moves a model's knobs alone."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy as sp

from ffsym._validate import Array
from ffsym.algebra import williamson
from ffsym.dynamics.drive import PythonSampler
from ffsym.dynamics.observables import Modes
from ffsym.emit.optimise import optimised
from ffsym.emit.program import Program
from ffsym.errors import InfeasibleError, InputError
from ffsym.models.machine import Machine
from ffsym.models.protocol import ModelProtocol, largest_amplitude
from ffsym.protocols import shooting
from ffsym.protocols.shooting import Problem
from ffsym.protocols.spline import Knob

EXACT = 1e-10  # the largest transition amplitude that counts as none
MOST_MODES = 8
_ROOMS = (2.5, 8.0, 40.0)  # how far a knob may go, in natural changes, if its limits allow
_RESTARTS = 2


@dataclass(frozen=True)
class _Designer:
    machine: Machine

    @cached_property
    def names(self) -> list[str]:
        """The knobs, with the driven parameter first if it is one."""
        model = self.machine.model
        return sorted(model.knobs, key=lambda name: name != model.driven)

    @cached_property
    def _program(self) -> Program:
        """The coefficients of H, then their derivatives by each knob. Outside their domain they are NaN."""
        coefficients = [term.coefficient for term in self.machine.derivation.bare.values()]
        slopes = [c.diff(sp.Symbol(name)) for name in self.names for c in coefficients]
        inputs = self.machine.hamiltonian_module.routines[0].program.inputs
        return optimised(Program(inputs, (), (*coefficients, *slopes)))

    def forms(self, knobs: Array, times: Array) -> tuple[Array, Array]:
        machine, model = self.machine, self.machine.model
        values = dict(zip(self.names, knobs, strict=True))
        if model.driven not in values:
            values[model.driven] = model.ramp(times)
        with np.errstate(all="ignore"):
            results = self._program.evaluate([np.asarray(value) for value in machine.arguments(values)])
            rows = np.reshape(np.broadcast_arrays(times, *results)[1:], (len(self.names) + 1, -1, len(times)))
            forms = np.tensordot(rows, machine.with_constant_mode(machine.bare_terms, machine.reach), (1, 0))
        return forms[0], forms[1:]

    def _effect(self, index: int, end: int, changes: Array) -> Array:
        """How much changes of one knob, at one end of the ramp, change the flow; infinite outside its domain."""
        model = self.machine.model
        knobs = np.array([[model._bare(name)[end]] * (len(changes) + 1) for name in self.names])
        knobs[index, 1:] += changes
        forms, _ = self.forms(knobs, np.full(len(changes) + 1, end * model.ramp.duration))
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.abs(forms[1:] - forms[0]).sum(axis=2).max(axis=1), nan=np.inf)

    def _span(self, index: int, end: int, sign: int, effect: float) -> float:
        """How far one knob can go one way before it has this effect. Short steps see a pole on the way."""
        changes = 2.0 ** np.arange(-200, 200)
        beyond = self._effect(index, end, sign * changes) > effect
        bare = max(map(abs, self.machine.model._bare(self.names[index])))
        # If it never has the effect, it saturates or is an angle.
        far = changes[np.argmax(beyond)] if beyond.any() else max(2 * np.pi, 2 * bare)
        changes = np.linspace(0, far, 513)[1:]
        beyond = self._effect(index, end, sign * changes) > effect
        return float(changes[max(int(np.argmax(beyond)) - 1, 0)] if beyond.any() else far)

    def knob(self, index: int, room: float) -> Knob:
        """A natural change of a knob turns the state by about half a turn within the ramp's duration."""
        model, name = self.machine.model, self.names[index]
        (first, last), rate = model._bare(name), np.pi / model.ramp.duration
        rate *= max(1, rate / model._path.frequency)  # to hurry an oscillator takes a force ∝ 1/T²
        ends = list(enumerate((first, last)))
        low, high = (
            pick(value + sign * self._span(index, end, sign, room * rate) for end, value in ends)
            for pick, sign in ((min, -1), (max, 1))
        )
        lowest, highest = model.limits.get(name, (-math.inf, math.inf))
        low, high = max(low, lowest), min(high, highest)
        natural = max(min(self._span(index, end, sign, rate) for sign in (-1, 1)) for end in (0, 1))
        scale = min(max(natural, (high - low - abs(last - first)) / (8 * room)), high - low)
        return Knob(first, last, scale, low, high, model.max_slew.get(name, math.inf))

    def problem(self, room: float) -> Problem:
        machine, ramp = self.machine, self.machine.model.ramp
        knobs = tuple(self.knob(index, room) for index in range(len(self.names)))
        frequency = machine.model._path.frequency
        corners = np.array([[k.low, k.high, k.first, k.last] for k in knobs])
        extremes, _ = self.forms(corners, ramp.duration * np.array([0.0, 1.0, 0.0, 1.0]))
        fastest = np.abs(np.linalg.eigvals(williamson.flow(np.nan_to_num(extremes)))).max()
        if machine.model.driven not in self.names:
            fastest = max(fastest, 30 / np.diff(ramp._joints).min())
        sizes, lowering, centre = machine.ends
        before, after = (
            Modes(sizes[k], lowering[k], None if centre is None else centre[k] / machine.reach)
            for k in (0, 1)
        )
        basis = shooting.basis_for(ramp.duration, frequency)
        needed = math.ceil(1.5 * len(sizes[0]) * (2 * len(sizes[0]) + 2) / len(knobs))
        basis = replace(basis, intervals=max(basis.intervals, needed))
        return Problem(knobs, self.forms, before, after, basis, max(frequency, fastest))

    @cached_property
    def _even_turn(self) -> tuple[Array, Array]:
        """Values of the driven parameter, and the share of the modes' whole turn that is done at each."""
        machine, ramp = self.machine, self.machine.model.ramp
        values = np.union1d(np.linspace(ramp.start, ramp.stop, 129), machine.model._path.marks)
        values = values[(values - ramp.start) * (ramp.stop - values) >= 0]
        values = values if ramp.start < ramp.stop else values[::-1]
        rows = machine.modes({machine.model.driven: values}).lowering
        overlaps = np.abs(1j * rows[1:] @ williamson.flow(rows[:-1].conj().mT))
        turn = np.linalg.norm(overlaps - np.eye(rows.shape[1]), axis=(1, 2)) + 1e-3 / len(values)
        return values, np.append(0, np.cumsum(turn)) / turn.sum()

    def guesses(self, problem: Problem) -> list[Array]:
        """An eased ramp, or one that slows where the modes turn; alone, or with a pulse in the other knobs."""
        u = problem.basis.fractions
        ease = u - np.sin(2 * np.pi * u) / (2 * np.pi)
        shapes = [np.array([knob.first + (knob.last - knob.first) * ease for knob in problem.knobs])]
        swept = self.names[0] == self.machine.model.driven
        if swept:
            values, shares = self._even_turn
            shapes.append(np.vstack([np.interp(ease, shares, values), shapes[0][1:]]))
        pulse = np.outer([math.copysign(k.scale, k.first) for k in problem.knobs], np.sin(np.pi * u) ** 2)
        pulse[0] *= not swept
        heights = (0, 0.5, 1, -1) if pulse.any() else (0,)
        return [shape + height * pulse for shape in shapes for height in heights]

    def attempts(self) -> Iterator[tuple[Problem, Array]]:
        """Where to start: gentle pulses first, then with more room; each time, disturbed guesses last."""
        for room in _ROOMS:
            problem = self.problem(room)
            guesses = shooting.starts(problem, self.guesses(problem))[:2]
            for seed in range(_RESTARTS if guesses else 0):
                guesses += shooting.starts(problem, [shooting.wiggled(problem, guesses[0], seed + int(room))])
            yield from ((problem, guess) for guess in guesses)

    def protocol(self, problem: Problem, free: Array) -> ModelProtocol:
        model, spline = self.machine.model, problem.basis.spline(problem.knobs, free)
        names, sampler, edges = tuple(self.names), PythonSampler(spline), problem.basis.edges
        if model.driven not in names:
            names, sampler = (model.driven, *names), PythonSampler(lambda t: [model.ramp(t), *spline(t)])
            edges = np.union1d(edges, model.ramp._landmarks[1:-1])
        return ModelProtocol("exact", model.ramp, names, self.machine, sampler, edges, problem.frequency)


def build(machine: Machine) -> ModelProtocol:
    model, designer = machine.model, _Designer(machine)
    if not model.knobs:
        raise InputError(
            f'"exact" needs to know what it may move: give the model knobs = ["{model.driven}", …], or use "cd".'
        )
    if (modes := len(model.hamiltonian.coordinates)) > MOST_MODES:
        raise InfeasibleError(f'"exact" handles {MOST_MODES} modes at most, and this model has {modes}.')
    best = math.inf
    for problem, guess in designer.attempts():
        free, residual = shooting.solve(problem, guess)
        if residual < EXACT:
            protocol = designer.protocol(problem, free)
            if (residual := largest_amplitude(protocol)) < EXACT:
                return protocol
        best = min(best, residual)
    reason = f"the best pulse that was found leaves transition amplitudes of {best:.1g}"
    cures = ["a longer ramp", "another knob", *["wider limits"] * bool(model.limits or model.max_slew)]
    raise InfeasibleError(
        f"Moving {' and '.join(model.knobs)} alone cannot be made exact in a duration of {model.ramp.duration:.4g}: "
        f"{reason if best < math.inf else 'no pulse keeps within the limits'}. Try {', or '.join(cures)}."
    )
