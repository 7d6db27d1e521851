"""What the last three of `frames` do together, in a form that stays finite where each of them does not.

The other mode couples to a mixture Y = AX + BP of the variables of S. Under S's own Hamiltonian Y obeys

    Ÿ = 2hẎ − qY,

where 2h is the logarithmic rate of the Wronskian W = {Y, Ẏ}. So Y/√(mW) is the position of an oscillator of mass m,
and it is the X that the frames leave.
"""

import sympy as sp

from ffsym.algebra.clock import Clock
from ffsym.algebra.field import tidy
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.solve import solve_for


def heisenberg_rate(operator: Quadratic, hamiltonian: sp.Expr) -> Quadratic:
    """The total time derivative of an operator in the Heisenberg picture."""
    return operator.time_derivative() + operator.bracket(hamiltonian)


def equation_of_motion(
    y: Quadratic, velocity: Quadratic, acceleration: Quadratic, wronskian: sp.Symbol
) -> tuple[sp.Expr, sp.Expr]:
    """Find h and q, each as a fraction over the symbol `wronskian`."""
    h, q = sp.Dummy("h"), sp.Dummy("q")
    equation, written_out = acceleration - 2 * h * velocity + q * y, y.bracket(velocity).expr
    # A bracket with Y removes q from the equation of motion, and a bracket with Ẏ removes h.
    damping, stiffness = (
        tidy(solve_for(unknown, equation.bracket(other).expr) * written_out) / wronskian
        for unknown, other in ((h, y), (q, velocity))
    )
    return damping, stiffness


def squared_frequency(h: sp.Expr, q: sp.Expr, growth: sp.Expr, clock: Clock) -> sp.Expr:
    """Put Y = exp(∫growth)·u, and read off what multiplies u in its equation of motion."""
    t, h_now, q_now = sp.Dummy("t"), sp.Dummy("h"), sp.Dummy("q")
    u, rate = sp.Function("u")(t), sp.Function("growth")(t)
    envelope = sp.exp(sp.Integral(rate, t))
    y = envelope * u
    motion = sp.expand((y.diff(t, 2) - 2 * h_now * y.diff(t) + q_now * y) / envelope)
    of_u = motion.xreplace({u.diff(t, 2): 0, u.diff(t): 0, u: 1})
    return of_u.xreplace({rate.diff(t): clock.derivative(growth), rate: growth, h_now: h, q_now: q})
