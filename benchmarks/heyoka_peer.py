"""The pair and models under heyoka, set up for its best speed.

Each analytic stretch of the ramp has its own compiled integrator, so that the stretch at constant speed pays
for no smoothstep. The controls are ffsym's optimised expressions. The speed is a runtime parameter.
"""

import math
from functools import cache, partial
from itertools import accumulate, pairwise
from operator import mul
from types import SimpleNamespace
from typing import Any

import heyoka as hy
import numpy as np
import sympy as sp

import ffsym
from ffsym._validate import Array
from ffsym.algebra.smoothstep import u
from ffsym.control.emitted import INSTALLED
from ffsym.emit.optimise import optimised
from ffsym.emit.program import Program
from ffsym.emit.ramp_routines import without_cancellation
from ffsym.numerics import williamson
from ffsym.paper.emission import pair_routines as routines
from ffsym.paper.feasibility import kinks

_SPEED = hy.par[0]


@cache
def _program(name: str) -> Program:
    return next(r.program for r in routines.controls(ffsym.formulas()).routines if r.name == name)


@cache
def _smoothstep() -> Program:
    names, rest = ["_integral", "", "_1", "_2", "_3", "_4"], sp.Symbol("rest")
    results = [without_cancellation(ffsym.derive(f"smoothstep{name}").expr, rest) for name in names]
    return optimised(Program((u, rest), (), tuple(results)))


def jet(ramp: ffsym.SmoothRamp, stretch: int) -> list[Any]:
    """λ and its derivatives, for a rising ramp: 0 while it speeds up, 1 at top speed, 2 while it slows."""
    if stretch == 1:
        return [ramp.start - ramp.rounding + _SPEED * hy.time, _SPEED, *[0.0] * 4]
    rate, side = _SPEED / (2 * ramp.rounding), 1 - stretch
    x = rate * hy.time if side > 0 else (ramp.stop - ramp.start) / (2 * ramp.rounding) + 1 - rate * hy.time
    area, *steps = _smoothstep().evaluate([x, 1 - x])
    rates = accumulate([side * rate] * 4, mul, initial=_SPEED)
    lam = (ramp.start if side > 0 else ramp.stop) + 2 * ramp.rounding * side * area
    return [lam, *map(mul, rates, steps)]


def _system(protocol: ffsym.Protocol, stretch: int, driven: bool, columns: int) -> list[tuple[Any, Any]]:
    """Hamilton's equations for some columns of the propagator, in units where ω_B = 1."""

    def lifted(function: Any, plain: Any) -> Any:
        return lambda x: function(x) if isinstance(x, hy.expression) else float(plain(x))

    library = SimpleNamespace(**{f: lifted(getattr(hy, f), getattr(np, f)) for f in ("sqrt", "sin", "cos")})
    library.Max = lambda *parts: max(parts, key=lambda x: isinstance(x, hy.expression)) if driven else 0.0
    omega, rates_of_lambda = protocol.pair.omega_b, jet(protocol.ramp, stretch)  # type: ignore[arg-type]
    if protocol.floquet_frequency is None:
        inputs = [*rates_of_lambda[:3], protocol.pair.gamma, omega]
    else:
        inputs = [hy.time, *rates_of_lambda, protocol.pair.gamma, omega, protocol.floquet_frequency]
    square, coupling = _program(protocol.name).evaluate(inputs, library)[:2]
    stiffness, link = square / omega, omega * coupling
    z = np.array([[hy.expression(f"z{i}{j}") for j in range(columns)] for i in range(4)])
    rates = [
        [omega * p for p in z[2]],
        [omega * p for p in z[3]],
        [link * b - stiffness * x for x, b in zip(z[0], z[1], strict=True)],
        [link * x - omega * b for x, b in zip(z[0], z[1], strict=True)],
    ]
    return list(zip(z.ravel(), np.ravel(rates), strict=True))


def _stretches(protocol: ffsym.Protocol) -> list[tuple[float, int, bool]]:
    """For each stretch: its end, its part of the ramp, and whether the Floquet drive is on."""
    pair, ramp, joints = protocol.pair, protocol.ramp, np.array(protocol.ramp.joints)
    if protocol.floquet_frequency is None:
        return [(end, k, False) for k, end in enumerate(joints[1:])]
    # A Taylor method cannot start or end where √z² has a branch point; the drive is negligible this near.
    rise, near = joints[1], 1e-9 * joints[1]
    cuts = np.sort(
        [*joints, 1e-4 * rise, *(k + d for k in kinks(pair, ramp, INSTALLED) for d in (-near, near))]
    )
    found = []
    for start, end in pairwise(cuts):
        z2 = INSTALLED["controls"].margins(ramp.derivatives([start, end]), pair.gamma, pair.omega_b)[1]
        found.append((end, int(np.searchsorted(joints, (start + end) / 2)) - 1, bool(z2.min() > 0)))
    return found


class Single:
    """One run. Its columns are one system of equations or, with `lanes`, a batch with one column in each lane.

    Each of the `stretches` is an end, and a function from the number of columns to their equations.
    """

    def __init__(
        self, stretches: list[tuple[float, Any]], size: int, speed: float, tol: float, *, lanes: bool
    ) -> None:
        self.start, self.lanes, self.stretches = np.eye(size) if lanes else np.eye(size).ravel(), lanes, []
        for end, equations in stretches:
            make = hy.taylor_adaptive_batch if lanes else hy.taylor_adaptive
            integrator = make(equations(1 if lanes else size), self.start, tol=tol)
            integrator.pars[:] = speed
            self.stretches.append((integrator, float(end)))

    def __call__(self) -> Array:
        state, time = self.start, 0.0
        for integrator, end in self.stretches:
            integrator.state[:] = state
            if self.lanes:
                integrator.set_time(time)
            else:
                integrator.time = time
            integrator.propagate_until(end)
            state, time = integrator.state, end
        return state.reshape(math.isqrt(state.size), -1).copy()


def of_the_pair(protocol: ffsym.Protocol, tol: float, *, lanes: bool) -> Single:
    stretches = [
        (end, partial(_system, protocol, stretch, driven)) for end, stretch, driven in _stretches(protocol)
    ]
    return Single(stretches, 4, protocol.ramp.speed, tol, lanes=lanes)  # type: ignore[attr-defined]


def of_a_model(protocol: ffsym.ModelProtocol, tol: float, *, lanes: bool) -> Single:
    """A model without linear terms, in its own units. heyoka gets the programs that ffsym emits for it."""
    model, system = protocol.model, protocol.schedule.system
    modules, parameters = model.compiled.modules, list(model.parameters.values())
    forms = [*system.terms, *(system.controls[name] for name in protocol.knobs[1:])]
    flows = williamson.flow(np.array(forms)[:, :-1, :-1])

    def equations(stretch: int, columns: int) -> list[tuple[Any, Any]]:
        value, rate, *_ = jet(model.ramp, stretch)
        coefficients = modules["hamiltonian"].routines[0].program.evaluate([value, *parameters])
        if protocol.name == "cd":
            coefficients = [
                *coefficients,
                *modules["controls"].routines[0].program.evaluate([value, rate, *parameters]),
            ]
        entries: dict[tuple[int, int], Any] = {}
        for k, i, j in zip(*np.nonzero(flows), strict=True):
            entries[i, j] = entries.get((i, j), 0.0) + float(flows[k, i, j]) * coefficients[k]
        z = [[hy.expression(f"z{i}_{c}") for c in range(columns)] for i in range(flows.shape[1])]
        return [
            (variable, hy.sum([entry * z[j][c] for (row, j), entry in entries.items() if row == i]))
            for i, variables in enumerate(z)
            for c, variable in enumerate(variables)
        ]

    stretches = [(end, partial(equations, k)) for k, end in enumerate(model.ramp.joints[1:])]
    return Single(stretches, flows.shape[1], model.ramp.speed, tol, lanes=lanes)


class Batch:
    """Runs at many speeds, one in each lane."""

    def __init__(self, protocol: ffsym.Protocol, tol: float, width: int) -> None:
        self.distances = np.array(protocol.ramp.joints[1:]) * protocol.ramp.speed  # type: ignore[attr-defined]
        self.start = np.repeat(np.eye(4).reshape(16, 1), width, axis=1)
        systems = [_system(protocol, stretch, False, 4) for stretch in range(3)]
        self.integrators = [hy.taylor_adaptive_batch(system, self.start, tol=tol) for system in systems]

    def __call__(self, speeds: Array) -> Array:
        width = self.start.shape[1]
        results = np.empty((len(speeds) // width, 16, width))
        for result, some in zip(results, speeds.reshape(-1, width), strict=True):
            state, time = self.start, 0 * some
            for integrator, end in zip(self.integrators, self.distances[:, None] / some, strict=True):
                integrator.state[:], integrator.pars[0] = state, some
                integrator.set_time(time)
                integrator.propagate_until(end)
                state, time = integrator.state, end
            result[:] = state
        return results.swapaxes(1, 2).reshape(-1, 4, 4)
