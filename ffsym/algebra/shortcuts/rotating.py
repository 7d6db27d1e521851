"""Routes for modes in a rotating frame. There 𝒜 is a coupling of the wrong phase, or one between the wrong modes."""

from itertools import permutations

import sympy as sp

from ffsym.algebra.clock import dot
from ffsym.algebra.field import is_zero, tidy
from ffsym.algebra.gauge import gauge_potential
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts.ledger import Ledger, renamed
from ffsym.algebra.shortcuts.parts import blocks
from ffsym.algebra.shortcuts.route import Frame, Route, counter_term
from ffsym.algebra.solve import solve_for
from ffsym.errors import InfeasibleError


def quanta(h: Quadratic, mode: int) -> Quadratic:
    """Return the number operator of a mode, but for a constant."""
    return h.like((h.coordinates[mode] ** 2 + h.momenta[mode] ** 2) / 2)


def _overlap(first: Quadratic, second: Quadratic) -> sp.Expr:
    return tidy(sp.Add(*first.form.multiply_elementwise(second.form).values()))


def _share(operator: Quadratic, direction: Quadratic) -> sp.Expr:
    """Return the multiple of `direction` that an operator holds."""
    return tidy(_overlap(operator, direction) / _overlap(direction, direction))


def conserved_sign(h: Quadratic) -> int:
    """Return 1 if two modes keep the sum of their quanta, and −1 if they keep the difference."""
    for sign in (1, -1):
        if (quanta(h, 0) + sign * quanta(h, 1)).bracket(h).is_zero:
            return sign
    raise InfeasibleError("These two modes keep neither the sum nor the difference of their quanta.")


def by_turning_a_phase(h: Quadratic, ledger: Ledger, second_share: sp.Expr) -> Route:
    """Turn the phase between two modes until the coupling and λ̇𝒜 add up to a coupling of the bare phase.

    The rate of that turn is a change of detuning, of which the second mode takes `second_share`.
    """
    first = quanta(h, 0)
    conserved = first + conserved_sign(h) * quanta(h, 1)
    across, term = first.bracket(h), counter_term(h, ledger)
    if across.is_zero or not (term - across * (share := _share(term, across))).is_zero:
        raise InfeasibleError("The phase of the coupling is not constant.")
    if share == 0:
        return Route.through("two modes in a rotating frame that do not turn", ledger.timed(h))
    kappa = ledger.define("kappa", share, "the counter-diabatic coupling over the bare one")
    start, unknown = ledger.timed(h) + across * kappa, sp.Symbol("theta#")
    turned = start.varying(unknown).in_frame(first * unknown)
    value = solve_for(unknown, _overlap(turned, across))
    theta = ledger.define("theta", value, "the angle by which the phase of the coupling is turned")
    left = ledger.timed(turned).map_coefficients(
        lambda entry: renamed(entry.xreplace({unknown: value}), {unknown: theta})
    )
    # A turn of both modes by what is conserved changes nothing but their detunings.
    generator = ledger.timed(first - conserved * second_share) * theta
    left -= conserved * (second_share * dot(theta))
    return Route.through(
        "two modes or levels in a rotating frame, by a turn", start, [Frame(generator, across, left)]
    )


def _ends_and_middle(h: Quadratic) -> tuple[int, int, int]:
    """Find an order a, b, c in which the modes have one frequency, and only neighbours have a (real) coupling."""
    hopping, kinetic, mixed = blocks(h)
    if not any(mixed) and all(map(is_zero, hopping - kinetic)):
        for a, b, c in permutations(range(3)):
            if all(
                map(is_zero, (hopping[a, c], hopping[a, a] - hopping[b, b], hopping[c, c] - hopping[b, b]))
            ):
                return a, b, c
    raise InfeasibleError("These three modes have no dark mode that real couplings can carry.")


def by_dressing_the_dark_mode(h: Quadratic, ledger: Ledger) -> Route:
    """Tilt the dark mode of three towards the middle one, so that no coupling between the outer two is needed.

    With the couplings Ω sin θ and Ω cos θ, 𝒜 couples the outer modes. Any multiple of the bare coupling may be added
    to H + λ̇𝒜, since it changes only phases. That multiple and the tilt μ are solved for.
    """
    a, b, c = _ends_and_middle(h)
    x, p = h.coordinates, h.momenta
    size, theta, mu, gain = sp.symbols("size# theta# mu# gain#")
    first, second = (x[k] * x[b] + p[k] * p[b] for k in (a, c))
    along = (
        ledger.timed(h).varying(size, theta, mu, gain).like(sp.sin(theta) * first + sp.cos(theta) * second)
    )
    outer = along.like(gauge_potential(along, theta))
    start, generator = along * (gain * size) + outer * dot(theta), along.diff(theta) * mu
    tilted = start.in_frame(generator)
    gain_value = solve_for(gain, _share(tilted, along) - size)
    condition = _share(tilted, outer).xreplace({gain: gain_value})
    # Written with μ in place of θ̇, the terms that the tilt removes cancel at sight.
    in_mu = {dot(theta): solve_for(dot(theta), condition)}
    start, tilted = (each.subs({gain: tidy(gain_value.xreplace(in_mu))}) for each in (start, tilted))
    tilted = tilted.map_coefficients(lambda entry: entry.xreplace(in_mu))

    hopping = blocks(h).stiffness
    values = _in_polar_form(hopping[a, b], hopping[c, b], ledger)
    in_model = dict(zip((size, sp.sin(theta), sp.cos(theta), dot(theta)), values, strict=True))
    tilt = solve_for(mu, condition).xreplace(in_model)
    names = {
        mu: ledger.define("mu", tilt, "the angle by which the dark mode is tilted towards the middle one")
    }

    def for_the_model(operator: Quadratic) -> Quadratic:
        return ledger.timed(operator).map_coefficients(lambda entry: renamed(entry.xreplace(in_model), names))

    route = Route.through("the dark mode of three, by a tilt", start, [Frame(generator, outer, tilted)])
    rest = ledger.timed(h) - for_the_model(along * size)
    return route.mapped(for_the_model, lambda operator: for_the_model(operator) + rest)


def _in_polar_form(first: sp.Expr, second: sp.Expr, ledger: Ledger) -> tuple[sp.Expr, ...]:
    """Return Ω, sin θ, cos θ and θ̇ for the couplings Ω sin θ and Ω cos θ. Either sign of Ω will do."""
    square = tidy(first**2 + second**2)
    size = sp.powdenest(sp.sqrt(square), force=True)
    rate = (ledger.clock.derivative(first) * second - first * ledger.clock.derivative(second)) / square
    if any(power.exp == sp.S.Half for power in size.atoms(sp.Pow)):
        size = ledger.define("Omega", size, "the size of the two couplings together")
    rate = ledger.named("nu", rate, "the rate at which the dark mode turns")
    return size, tidy(first / size), tidy(second / size), rate
