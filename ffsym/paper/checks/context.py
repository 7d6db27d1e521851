"""What every check of the paper works from: the formulas, the code emitted from them, and the parameters."""

import inspect
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import resources
from types import ModuleType
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ffsym._validate import Array
from ffsym.algebra.clock import dot
from ffsym.algebra.formulas import Formulas
from ffsym.control.emitted import INSTALLED, EmittedCode
from ffsym.control.ramps import DERIVATIVES, Ramp, SmoothRamp
from ffsym.dynamics.drive import Drive, flow_of
from ffsym.dynamics.integrate import integrate
from ffsym.dynamics.run import Run, run_protocol
from ffsym.dynamics.states import Fock
from ffsym.emit import python
from ffsym.emit.program import straight_line
from ffsym.numerics.callbacks import Callback
from ffsym.numerics.curves import Curves
from ffsym.numerics.stepping import STEP_PHASE
from ffsym.paper.compiled import CompiledPair
from ffsym.paper.emission.package import BUILDERS
from ffsym.paper.emission.pair_routines import as_derived, for_speed
from ffsym.paper.pair import OscillatorPair
from ffsym.paper.protocol import PairProtocol
from ffsym.paper.theory.symbols import Omega, gamma, lam, omega_b, operator, t

PAPER_PAIR = OscillatorPair(omega_b=3.0, gamma=0.02)
PAPER_STATE = Fock(3, 1)
_DYNAMICS = ("ramps", "controls")
_INPUTS = (t, *(dot(lam, k) for k in range(6)), gamma, omega_b, Omega)


def paper_ramp(s: float, pair: OscillatorPair = PAPER_PAIR, rounding: float = 0.1) -> SmoothRamp:
    return SmoothRamp(-0.67, 0.67, speed=pair.speed(s), rounding=rounding)


def bare(pair: OscillatorPair, ramp: SmoothRamp) -> PairProtocol:
    """The unassisted protocol, as the ramp and the steps along which a formula is simulated."""
    return CompiledPair.of(pair, ramp).unchecked("ua")


@cache
def reference() -> dict[str, Any]:
    """Values that were computed apart from ffsym."""
    return dict(
        json.loads(resources.files("ffsym.paper.checks").joinpath("reference.json").read_text("utf-8"))
    )


def real(number: sp.Expr) -> float:
    value = complex(number)
    if value.imag:
        raise ValueError(f"A formula that must be real has the value {value:.3g}.")
    return value.real


def worst_relative(values: ArrayLike, expected: ArrayLike) -> float:
    return float(np.max(np.abs(np.asarray(values) / np.asarray(expected) - 1)))


@dataclass(frozen=True, eq=False)
class Context:
    formulas: Formulas
    pair: OscillatorPair = PAPER_PAIR
    ramp: SmoothRamp = field(default_factory=lambda: paper_ramp(10))
    state: Fock = PAPER_STATE
    floquet_frequency: float = 480.0
    finite: bool = False  # evaluate M⁻¹ and Λ′ in their finite forms, to reach the ramp's ends

    def __getitem__(self, name: str) -> sp.Expr:
        return self.formulas[name].expr

    def written_out(self, name: str, *keep: str) -> sp.Expr:
        return self.formulas.expand(self[name], keep=keep)

    def _emitted(self, *names: str) -> dict[str, ModuleType]:
        """Those of the modules, emitted from these formulas, that are not the installed ones byte for byte."""
        texts = {name: python.source(BUILDERS[name](self.formulas)) for name in names}
        return {
            name: python.load(name, text)
            for name, text in texts.items()
            if text != inspect.getsource(INSTALLED[name])
        }

    @cached_property
    def dynamics(self) -> EmittedCode:
        """The emitted ramps and controls. Where they are the installed ones, those run."""
        replaced = self._emitted(*_DYNAMICS)
        return EmittedCode(replaced) if replaced else INSTALLED

    @cached_property
    def code(self) -> EmittedCode:
        """All the code that is emitted from these formulas."""
        others = self._emitted(*(name for name in BUILDERS if name not in _DYNAMICS))
        return EmittedCode({**self.dynamics.replaced, **others})

    def protocol(
        self, name: str, pair: OscillatorPair, ramp: Ramp, drive: float | None = None
    ) -> PairProtocol:
        return CompiledPair.of(pair, ramp, self.dynamics).unchecked(name, drive)

    def run(self, protocol: PairProtocol, state: Fock = PAPER_STATE, tol: float = 1e-10) -> Run:
        return run_protocol(protocol, state, tol, quiet=True)

    def derivatives(self, ramp: Ramp, times: Array) -> Array:
        """Return λ and its derivatives, from the code that is emitted for these formulas."""
        return ramp.curves(DERIVATIVES, self.dynamics)(times.ravel()).reshape(-1, *times.shape)

    def value(self, expr: sp.Expr, **values: float) -> float:
        """A formula at one point."""
        written = self.formulas.expand(expr)
        return real(written.xreplace({s: sp.Float(values[s.name]) for s in written.free_symbols}))

    def numeric(self, expressions: Sequence[sp.Expr], protocol: PairProtocol) -> Callable[[Array], Array]:
        """Any expressions in the formulas as they stand, as functions of time along a protocol's ramp."""
        definitions = (for_speed if self.finite else as_derived)(self.formulas)
        program = straight_line(expressions, _INPUTS, definitions.values, definitions.clock)
        pair, ramp = protocol.pair, protocol.ramp
        constants = (pair.gamma, pair.omega_b, protocol.floquet_frequency or 0.0)

        def values(times: Array) -> Array:
            with np.errstate(all="ignore"):  # the integrator refuses what is not finite
                results = program.evaluate([times, *ramp.derivatives(times), *constants])
            return np.array(np.broadcast_arrays(times, *results)[1:])

        return values

    def matrices(self, expr: sp.Expr, protocol: PairProtocol) -> tuple[Array, Callable[[Array], Array]]:
        """An operator as Σ c_k(t) G_k, in units where ω_B = 1: the G_k, and the function c."""
        entries = {key: value for key, value in operator(expr).matrix.todok().items() if key[0] <= key[1]}
        scale = protocol.pair.omega_b ** np.array([-0.5, -0.5, 0.5, 0.5])
        terms = np.zeros((len(entries), 4, 4))
        for term, (i, j) in zip(terms, entries, strict=True):
            term[i, j] = term[j, i] = scale[i] * scale[j]
        return terms, self.numeric(list(entries.values()), protocol)

    def propagator(self, hamiltonian: sp.Expr, protocol: PairProtocol, edges: Array | None = None) -> Array:
        """The propagator of a Hamiltonian that is given as a formula, over a protocol's ramp or part of it."""
        terms, knobs = self.matrices(hamiltonian, protocol)
        frequency = protocol.schedule.drive.frequency
        flow = flow_of(np.array([np.zeros((4, 4)), *terms]))
        edges = protocol.schedule.edges if edges is None else edges
        drive = Drive(flow, Curves.of(Callback(knobs, len(terms))), edges, frequency, STEP_PHASE / frequency)
        return integrate(drive, 1e-11, quiet=True, max_steps=1e6).propagator

    def infidelity(self, hamiltonian: sp.Expr, protocol: PairProtocol) -> float:
        """𝒲 of a Hamiltonian that is given as a formula, over a protocol's ramp."""
        return protocol.schedule.infidelity(self.state, self.propagator(hamiltonian, protocol))
