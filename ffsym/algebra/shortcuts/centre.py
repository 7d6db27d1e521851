"""Linear terms beside a quadratic part that moves: the frames act about the moving centre, and a kick follows."""

from dataclasses import replace

import sympy as sp

from ffsym.algebra.linear import solved
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts import frames
from ffsym.algebra.shortcuts.ledger import Ledger
from ffsym.algebra.shortcuts.parts import linear_operator
from ffsym.algebra.shortcuts.route import Frame, Route, with_names


def translation(like: Quadratic, velocity: sp.Matrix) -> Quadratic:
    """Return the linear operator under which every point of phase space has this velocity."""
    return linear_operator(like, -like.space.poisson[:-1, :-1] * velocity)


def about_the_centre(route: Route, h: Quadratic, ledger: Ledger) -> Route:
    """Extend a route for the quadratic part of `h` to all of it."""
    centre = solved(h.matrix, -h.linear)
    centre = centre.applyfunc(lambda entry: ledger.named("c", entry, "a coordinate of the centre"))
    shift = sp.eye(centre.rows + 1)
    shift[:-1, -1] = -centre

    def moved(operator: Quadratic) -> Quadratic:
        form = shift.T * operator.form * shift
        form[-1, -1] = 0
        return ledger.timed(operator).with_form(form)

    def carried(hamiltonian: Quadratic) -> Quadratic:
        return moved(hamiltonian) + translation(h, centre.applyfunc(ledger.clock.derivative))

    target = with_names(route.target, ledger, "K", "a coefficient of the quadratic part")
    whole = replace(route, target=target).mapped(moved, carried)
    if not centre.free_symbols or not ledger.varies(sp.Tuple(*centre)):
        return whole
    bare = sp.Add(*(h.coefficient(p) * p for p in h.momenta))
    step = frames.kick(whole.target - bare)
    after = step.hamiltonian + bare
    return replace(
        whole,
        methods=tuple(f"{method}, and a kick for the centre" for method in whole.methods),
        frames=(*whole.frames, Frame.of(replace(step, hamiltonian=after), whole.target)),
        target=after,
    )
