"""Routes that take a damped model from one steady state to another. In place of frames they have a path of moments.

A force is handled as without loss, with the drift A in place of the flow matrix.

For a Brownian particle, no Hamiltonian changes det V, so the rate of det V does not hold the stiffness:

    d(det V)/dt = 2 tr A · det V + D_pp V_xx.

Let det V follow its value in equilibrium. This equation then gives V_xx, that for V_xx gives V_xp, and that for V_xp
the stiffness. The mean follows the centre in the same way, which gives the force.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import sympy as sp

from ffsym.algebra import damping
from ffsym.algebra.damping import MomentFlow
from ffsym.algebra.field import tidy
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts import force
from ffsym.algebra.shortcuts.ledger import Ledger
from ffsym.algebra.shortcuts.route import Path, Route
from ffsym.algebra.solve import solve_for
from ffsym.errors import InfeasibleError


def methods(
    name: str, h: Quadratic, baths: MomentFlow, forces: Sequence[sp.Matrix], ledger: Ledger
) -> Iterator[Callable[[], Route]]:
    """Yield what may work for "ff" or "ff-robust". `forces` are those that the knobs have."""
    if name not in ("ff", "ff-robust"):
        return
    if not any(each.has(ledger.driven) for each in (h.matrix, *baths)):
        if name == "ff" and forces:
            yield partial(force.by_other_forces, h, forces, ledger, baths)
        yield partial(force.by_the_force_itself, h, ledger, baths, robust=name == "ff-robust")
    elif name == "ff":
        yield partial(of_brownian_particles, h, baths, ledger)


def of_brownian_particles(h: Quadratic, baths: MomentFlow, ledger: Ledger) -> Route:
    """Find the stiffness and the force of each mode that the ramp acts on. Each must be an uncoupled particle."""
    flow, n = damping.total([damping.under_hamiltonian(h), baths]), h.space.modes
    form, paths = sp.SparseMatrix(h.form), []
    for x, p in ((mode, n + mode) for mode in range(n)):
        if not any(matrix.extract([x, p], list(range(matrix.cols))).has(ledger.driven) for matrix in flow):
            continue
        own = _alone(flow, x, p)
        path, stiffness, push = _of_one_particle(own, h.variables[x].name if n > 1 else "", ledger)
        form[x, x] += tidy(stiffness + own.drift[1, 0])
        form[x, -1] = form[-1, x] = form[x, -1] - tidy(push - own.drift[1, 2])
        paths.append(path._replace(places=(x, p)))
    target = ledger.timed(Quadratic.from_form(h.space, form))
    method = "a Brownian particle, whose det V follows its value in equilibrium"
    return Route((method,), target, (), target, paths=tuple(paths))


def _alone(flow: MomentFlow, x: int, p: int) -> MomentFlow:
    """Return the flow of one mode, if nothing couples to it and its noise acts on the momentum alone."""
    size = flow.diffusion.rows
    places = [place for matrix in flow for place in matrix.todok() if place[1] < size]
    if any((row in (x, p)) != (column in (x, p)) for row, column in places):
        raise InfeasibleError("The particle is coupled to others.")
    own = MomentFlow(flow.drift.extract([x, p], [x, p, size]), flow.diffusion.extract([x, p], [x, p]))
    if list(own.diffusion.todok()) != [(1, 1)] or own.drift[0, 1] == 0:
        raise InfeasibleError("The bath is no friction.")
    return own


def _of_one_particle(flow: MomentFlow, label: str, ledger: Ledger) -> tuple[Path, sp.Expr, sp.Expr]:
    """Return the path, and the stiffness and the force that lead along it. `label` tells the particle from others."""
    xx, xp, pp, x, p, stiffness, push = sp.symbols("xx xp pp x p stiffness push", cls=sp.Dummy)
    covariance, drift = sp.Matrix([[xx, xp], [xp, pp]]), sp.Matrix(flow.drift)
    drift[1, 0], drift[1, 2] = -stiffness, push
    half, velocity = drift[:, :2] * covariance, drift * sp.Matrix([x, p, 1])
    rates = half + half.T + flow.diffusion
    centre, at_rest = damping.steady_moments(flow)
    known: dict[sp.Symbol, sp.Expr] = {}

    def solved(unknown: sp.Symbol, rate: sp.Expr, of: sp.Expr) -> sp.Expr:
        """Solve for the unknown that gives a quantity, which is known already, its rate."""
        return ledger.readable(solve_for(unknown, tidy(rate.xreplace(known)) - ledger.clock.derivative(of)))

    def named(stem: str, value: sp.Expr, about: str) -> sp.Symbol:
        return ledger.define("_".join(filter(None, [stem, label])), value, about)

    area = named("det", tidy(at_rest.det()), "the determinant of the covariance in equilibrium")
    of_area = (covariance.adjugate() * rates).trace().subs(pp, (area + xp**2) / xx)
    known[xx] = named("V_xx", solved(xx, of_area, area), "the variance of the position along the way")
    known[xp] = named("V_xp", solved(xp, rates[0, 0], known[xx]), "its covariance with the momentum")
    known[pp] = named("V_pp", (area + known[xp] ** 2) / known[xx], "the variance of the momentum")
    known[stiffness] = named("K", solved(stiffness, rates[0, 1], known[xp]), "the stiffness that this takes")
    known[x] = ledger.named("centre", centre[0], "the mean position in equilibrium")
    known[p] = solved(p, velocity[0], known[x])
    path = Path((), sp.Matrix([known[x], known[p]]), covariance.xreplace(known), sp.zeros(2, 1))
    return path, known[stiffness], solved(push, velocity[1], known[p])
