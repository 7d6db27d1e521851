"""Routes for two modes with a coupling of positions that leave the second mode alone, and so are approximate."""

from dataclasses import dataclass, replace

import sympy as sp

from ffsym.algebra.averaging import period_average
from ffsym.algebra.clock import Clock
from ffsym.algebra.field import is_zero, tidy
from ffsym.algebra.linear import separated, solved
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts import frames
from ffsym.algebra.shortcuts.ledger import Ledger
from ffsym.algebra.shortcuts.parts import blocks
from ffsym.algebra.shortcuts.rotating import by_turning_a_phase
from ffsym.algebra.shortcuts.route import Route
from ffsym.algebra.solve import solve_for


@dataclass(frozen=True)
class RotatingWave:
    """Writes a Hamiltonian in ladder operators, and keeps the terms that conserve quanta.

    Mode k has the operators of an oscillator with the inverse mass `kinetic[k]`, at the common `frequency`.
    """

    kinetic: tuple[sp.Expr, ...]
    frequency: sp.Expr

    def __call__(self, h: Quadratic) -> Quadratic:
        values = (*self.kinetic, self.frequency)
        positive = {value: sp.Dummy(positive=True) for value in values}
        widths = [sp.sqrt(positive[each] / positive[self.frequency]) for each in self.kinetic]
        scales = sp.Matrix([*widths, *(1 / width for width in widths), 0])
        factors = (scales * scales.T).xreplace({dummy: value for value, dummy in positive.items()})
        form, poisson = sp.SparseMatrix(factors).multiply_elementwise(h.form), h.space.poisson
        return h.with_form((form + poisson.T * form * poisson) / 2)


def by_the_rotating_wave(h: Quadratic, ledger: Ledger, second_share: sp.Expr) -> Route:
    """Take the exact route of the terms that conserve quanta, and play a Hamiltonian that has those terms.

    A model in ladder operators keeps its own. Otherwise both modes get those of the second one's frequency.
    """
    stiffness, kinetic, _ = blocks(h)
    x, p = h.coordinates, h.momenta
    if all(is_zero(stiffness[k, k] - kinetic[k, k]) for k in range(2)):
        approximation = RotatingWave((sp.S.One, sp.S.One), sp.S.One)
        movable = [x[0] ** 2 + p[0] ** 2, x[1] ** 2 + p[1] ** 2, x[0] * x[1]]
    else:
        frequency = sp.powdenest(sp.sqrt(tidy(stiffness[1, 1] * kinetic[1, 1])), force=True)
        approximation = RotatingWave(tuple(kinetic.diagonal()), frequency)
        movable = [x[0] ** 2, x[1] ** 2, x[0] * x[1]]
    conserving = approximation(h)
    route = by_turning_a_phase(conserving, ledger, second_share)
    effects = sp.Matrix.hstack(*(approximation(h.like(term)).form.vec() for term in movable))
    changes = solved(effects, (route.target - conserving).form.vec())
    target = ledger.timed(h) + sp.Add(*(change * term for change, term in zip(changes, movable, strict=True)))
    method = "two modes in the rotating-wave approximation, by a turn"
    return replace(route, methods=(method,), target=target, approximation=approximation)


def fast_drive(amplitude: sp.Expr, frequency: sp.Symbol, clock: Clock) -> sp.Expr:
    """Return d/dt(amplitude · sin Ωt). Only what varies under `clock` is differentiated."""
    return clock.derivative(amplitude * sp.sin(frequency * clock.time))


@dataclass(frozen=True)
class DriveAverage:
    """Goes to the frame in which the term `coupling` has no fast drive, and averages over a period."""

    coupling: sp.Expr
    frequency: sp.Symbol

    def __call__(self, h: Quadratic) -> Quadratic:
        size, time = sp.Dummy("kick"), h.space.clock.time
        phase = self.frequency * time
        if not h.form.has(phase):
            return h
        rotated = h.in_frame(size * sp.sin(phase) * self.coupling)
        no_drive = solve_for(size, separated(rotated.coefficient(self.coupling), [time])[sp.cos(phase)])
        without = rotated.map_coefficients(lambda entry: entry.xreplace({size: no_drive}))
        return period_average(without, self.frequency)


def soft_root(square: sp.Expr, softening: sp.Expr) -> sp.Expr:
    """Re √(z² + iε): equal to z where z² ≫ ε, nearly 0 where z² ≪ −ε, and analytic between."""
    return sp.sqrt((square + sp.sqrt(square**2 + softening**2)) / 2)


def _softening(h: Quadratic, ledger: Ledger) -> sp.Symbol:
    """Choose an ε that is small beside z² in the tails of a resonance and, like z², vanishes at rest."""
    stiffness, kinetic, _ = blocks(h)
    first, second = (stiffness[k, k] * kinetic[k, k] for k in range(2))
    coupling = stiffness[0, 1] ** 2 * kinetic[0, 0] * kinetic[1, 1] / second**2
    detuning_rate, coupling_rate = map(ledger.clock.derivative, (first / second, coupling))
    value = tidy(coupling * detuning_rate**2) + tidy(coupling_rate**2 / 4)
    return ledger.define("epsilon", value, "the width over which the smooth drive rounds the clip of z²")


def by_a_fast_drive(
    exact: Route, h: Quadratic, frequency: sp.Symbol, ledger: Ledger, *, smooth: bool
) -> Route:
    """Let a fast drive of the coupling supply the stiffness of the second mode that the `exact` route asks for.

    A drive can only stiffen. So the shift z² of the squared frequency is clipped at 0, sharply or smoothly.
    """
    (X, other), kinetic = h.coordinates, blocks(h).kinetic
    z2 = tidy((exact.target - h).coefficient(other**2 / 2) * kinetic[1, 1])
    if smooth:
        z = ledger.define("zeta", soft_root(z2, _softening(h, ledger)), "the root of z², without a kink at 0")
    else:
        z = ledger.define("z", sp.sqrt(sp.Max(z2, 0)), "the root of z², clipped at 0 where z² is negative")
    shortfall = ledger.timed(h).like((z2 - z**2) * other**2 / (2 * kinetic[1, 1]))
    average, unknown = DriveAverage(X * other, frequency), sp.Dummy("amplitude", positive=True)
    frozen = Clock(ledger.clock.time)
    gained = average(ledger.timed(h) + fast_drive(unknown, frequency, frozen) * X * other) - h
    wanted = exact.target - shortfall
    square = tidy((wanted - h).coefficient(other**2) / gained.coefficient(other**2) * unknown**2)
    amplitude = z * sp.sqrt(tidy(square / z**2))
    slow = wanted - gained.map_coefficients(lambda entry: entry.subs(unknown**2, square))
    drive = fast_drive(amplitude, frequency, ledger.clock if smooth else frozen)
    coupling = sp.Add(slow.coefficient(X * other), drive)
    target = frames.with_coefficients(ledger.timed(slow), {X * other: coupling})
    methods = tuple(f"{method}, and a fast drive of the coupling" for method in exact.methods)
    return replace(exact, methods=methods, target=target, approximation=average, shortfall=shortfall)
