"""Routes for H = ½ pᵀM⁻¹p + ½ xᵀKx. Its 𝒜 has only terms xᵢpⱼ, and the frames trade these for a change of K."""

from dataclasses import replace

import sympy as sp

from ffsym.algebra.field import is_zero
from ffsym.algebra.linear import solved
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts import frames, normal_form
from ffsym.algebra.shortcuts.ledger import Ledger, renamed
from ffsym.algebra.shortcuts.parts import blocks
from ffsym.algebra.shortcuts.route import Frame, Route, counter_diabatic
from ffsym.algebra.solve import Step
from ffsym.errors import InfeasibleError


def sheared(method: str, start: Quadratic) -> Route:
    """Remove every xᵢpⱼ by one shear. The caller knows that their matrix has the symmetry which that takes."""
    if not any(blocks(start).mixed):
        return Route.through(method, start)
    terms = [x * p for x in start.coordinates for p in start.momenta]
    step = frames.shear(start)
    left = frames.with_coefficients(step.hamiltonian, dict.fromkeys(terms, sp.S.Zero))
    present = tuple(term for term in terms if start.coefficient(term) != 0)
    return Route.through(method, start, [Frame.of(replace(step, removes=present, hamiltonian=left), start)])


def by_one_shear(h: Quadratic, term: Quadratic, ledger: Ledger) -> Route:
    """Handle one mode, or any number whose normal modes keep their directions. `term` is λ̇𝒜."""
    shift = solved(blocks(h).kinetic, blocks(term).mixed.T)
    if not all(map(is_zero, shift - shift.T)):
        raise InfeasibleError("The normal modes turn, so one shear is not enough.")
    method = "one mode, by a shear" if h.space.modes == 1 else "modes that keep their directions, by a shear"
    return sheared(method, counter_diabatic(h, term, ledger))


def by_four_frames(h: Quadratic, term: Quadratic, ledger: Ledger) -> Route:
    """Handle two modes with a coupling of positions. All frames after the first act on the first mode, S."""
    (X, other), (P, _) = h.coordinates, h.momenta
    start = counter_diabatic(h, term, ledger)
    step = frames.shear(start)
    after = step.hamiltonian
    shift = ledger.readable((after - h).coefficient(other**2 / 2) * h.coefficient(h.momenta[1] ** 2 / 2))
    z2 = ledger.define("z2", shift, "the shift in the squared frequency of the second mode")
    meanings = {
        -X * other: (
            "A",
            "part of the first mode's position in the mixture Y that couples to the second mode",
        ),
        -P * other: ("B", "part of the first mode's momentum in Y"),
        X**2 / 2: ("w", "stiffness of the first mode after the shear"),
    }
    names = {
        each: ledger.define(stem, ledger.readable(after.coefficient(each)), description)
        for each, (stem, description) in meanings.items()
    }
    second_stiffness = h.coefficient(other**2 / 2) + z2 / h.coefficient(h.momenta[1] ** 2 / 2)
    after = ledger.timed(frames.with_coefficients(after, names | {other**2 / 2: second_stiffness}))
    chain = [Frame.of(replace(step, hamiltonian=after), start), *_straighten(after, ledger)]
    A, B, w = names.values()
    stiffness, coupling = _finite_form(h, A, B, w, ledger)
    target = {X**2 / 2: stiffness, X * other: coupling, other**2 / 2: second_stiffness}
    method = "two modes with a coupling of positions, by four frames"
    return Route((method,), start, tuple(chain), frames.with_coefficients(ledger.timed(h), target))


def _with_name(step: Step, ledger: Ledger, description: str) -> Step:
    """Enter the one parameter of a step in the ledger."""
    ((symbol, value),) = step.solution.items()
    names = {symbol: ledger.define(symbol.name.rstrip("#"), ledger.readable(value), description)}
    generator, left = (
        ledger.timed(each).map_coefficients(lambda entry: renamed(entry, names))
        for each in (step.generator, step.hamiltonian)
    )
    return Step(generator, step.removes, {}, left)


def _straighten(h: Quadratic, ledger: Ledger) -> list[Frame]:
    """Remove the coupling to P, then the change of mass that this causes, and then the dilation that is left."""
    (X, other), (P, _) = h.coordinates, h.momenta
    kinetic = h.coefficient(P**2 / 2)
    second = frames.shift_position(h, other, P, sp.Symbol("mu#"))
    second = _with_name(second, ledger, "the shift of the position by the momentum")
    value = ledger.readable(second.hamiltonian.coefficient(P**2 / 2) / kinetic)
    ratio = ledger.define("rho", value, "the factor that this shift puts on the kinetic energy")
    left = ledger.timed(frames.with_coefficients(second.hamiltonian, {P**2 / 2: ratio * kinetic}))
    third = frames.restore_mass(left, X, P, ratio)
    fourth = frames.remove_dilation(third.hamiltonian, X, P, sp.Symbol("xi#"))
    fourth = _with_name(fourth, ledger, "the shift of the momentum by the position")
    return [
        Frame.of(replace(second, hamiltonian=left), h),
        Frame.of(third, left, "restores the coefficient of"),
        Frame.of(fourth, third.hamiltonian),
    ]


def _finite_form(
    h: Quadratic, A: sp.Symbol, B: sp.Symbol, w: sp.Symbol, ledger: Ledger
) -> tuple[sp.Expr, sp.Expr]:
    """Return the stiffness of S and the coupling that the frames leave, by way of `normal_form`."""
    (X, other), (P, _) = h.coordinates, h.momenta
    kinetic, bare = h.coefficient(P**2 / 2), h.coefficient(X * other)
    mixtures = [ledger.timed(h).like(A * X + B * P)]
    for order, name in enumerate(("velocity", "acceleration"), 1):
        rate = normal_form.heisenberg_rate(mixtures[-1], kinetic * P**2 / 2 + w * X**2 / 2)
        along_x, along_p = (
            ledger.define(
                f"{stem}{order}", ledger.readable(rate.coefficient(z)), f"part of {what} in Y's {name}"
            )
            for stem, z, what in (("A", X, "the position"), ("B", P, "the momentum"))
        )
        mixtures.append(ledger.timed(h).like(along_x * X + along_p * P))
    y, velocity, acceleration = mixtures
    wronskian = ledger.define("W", y.bracket(velocity).expr, "the Wronskian of Y, which must stay positive")
    damping, restoring = normal_form.equation_of_motion(y, velocity, acceleration, wronskian)
    half_rate = ledger.define("h", damping, "half the logarithmic rate of the Wronskian")
    growth = half_rate - ledger.clock.derivative(kinetic) / (2 * kinetic)
    square = normal_form.squared_frequency(half_rate, restoring, growth, ledger.clock)
    square = ledger.define("Lambda", square, "squared frequency of the first mode after the last frame")
    # The root is that of a ratio which is 1 at rest, so that the coupling keeps its sign.
    gain = ledger.define(
        "r", sp.sqrt(wronskian / (kinetic * bare**2)), "the factor by which the coupling grows"
    )
    return square / kinetic, bare * gain
