"""Routes for a Hamiltonian in which λ enters linear terms only, with any number of modes.

With the flow matrix F = JG and the force f·φ(λ), the centre of a state obeys ż = Fz + Jfφ. Add the forces vₖ∂ₜᵏφ, with
v₀ = f. The centre can then follow z = Σ rₖ∂ₜᵏφ, where r₀φ is the minimum of H, if

    rₖ₋₁ = F rₖ + J vₖ,        and so        Σ Fᵏ J vₖ = 0.

That last condition fixes the vₖ, and the frame is the displacement by z − r₀φ. If only the force f itself can be
played, then vₖ = χₖf, where χ is the minimal polynomial of F on Jf. No eigenvalue is needed. With baths, F is the
whole drift, and r₀φ the mean in the steady state.
"""

from collections.abc import Collection, Mapping, Sequence

import sympy as sp

from ffsym.algebra import matrices
from ffsym.algebra.clock import dot
from ffsym.algebra.damping import MomentFlow
from ffsym.algebra.field import Field, Polynomial, is_zero, tidy
from ffsym.algebra.linear import row_reduced, separated, solved
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.shortcuts.centre import translation
from ffsym.algebra.shortcuts.ledger import Ledger
from ffsym.algebra.shortcuts.parts import linear_operator
from ffsym.algebra.shortcuts.route import Frame, Path, Route
from ffsym.errors import InfeasibleError

_MOST_TERMS = 50_000  # in one entry, on the way to χ


def directions(column: sp.Matrix, symbols: Collection[sp.Symbol]) -> list[tuple[sp.Expr, sp.Matrix]]:
    """Write the part of a column that depends on `symbols` as functions of them, times columns that do not."""
    entries = [separated(entry, symbols) for entry in column]
    found: list[tuple[sp.Expr, sp.Matrix]] = []
    for function in sorted(set().union(*entries) - {sp.S.One}, key=sp.default_sort_key):
        vector = sp.Matrix([tidy(entry.get(function, sp.S.Zero)) for entry in entries])
        for k, (earlier, other) in enumerate(found):
            reduced, pivots = row_reduced(other.row_join(vector))
            if pivots == [0]:
                found[k] = (earlier + reduced[0, 1] * function, other)
                break
        else:
            if any(vector):
                found.append((function, vector))
    return found


def available_forces(
    lab: Quadratic, part: Quadratic, rest: Mapping[sp.Symbol, sp.Expr], driven: sp.Symbol
) -> list[sp.Matrix]:
    """List the fixed forces on a `part` of the model that some knob gives, without changing a quadratic term.

    `lab` is the whole H with an unknown for each knob, and `rest` has their bare values.
    """
    pushing = [unknown for unknown in rest if not lab.matrix.has(unknown)]
    columns = [column.xreplace(rest) for _, column in directions(part.linear, pushing)]
    return [column for column in columns if not column.has(driven)]


def _watch(polynomials: Sequence[Polynomial]) -> None:
    if max(map(len, polynomials), default=0) > _MOST_TERMS:
        raise InfeasibleError("The closed form would be too large. Put numbers in for some parameters.")


def minimal_polynomial(flow: sp.Matrix, vector: sp.Matrix, *, is_damped: bool = False) -> list[sp.Expr]:
    """Find the χ of least degree with χ(flow)·vector = 0 and χ(0) = 1, and return its coefficients, constant first.

    Without damping the eigenvalues pair up as ±k, so χ is sought as a polynomial in the square of the flow.
    """
    field = Field([*flow.values(), *vector.values()])
    (numerators, scale), (column, _) = (matrices.over_one_denominator(field, each) for each in (flow, vector))
    base, power = (numerators, 1) if is_damped else (matrices.multiply(numerators, numerators), 2)
    characteristic = matrices.characteristic(field, base, flow.rows, lambda found: _watch(list(found)), power)
    factors = [piece for piece, count in matrices.factor(field, characteristic) for _ in range(count)]

    def product(pieces: Sequence[list[Polynomial]]) -> list[Polynomial]:
        total = [field.one]
        for piece in pieces:
            total = matrices.times(field, total, piece)
        return total

    def annihilates(polynomial: list[Polynomial]) -> bool:
        value: matrices.Matrix = {}
        for coefficient in reversed(polynomial):
            value = matrices.combine([(1, matrices.multiply(base, value)), (coefficient, column)])
        return not any(map(field.reduce, value.values()))

    for k in reversed(range(len(factors))):
        if annihilates(product(others := factors[:k] + factors[k + 1 :])):
            factors = others
    in_powers = product(factors)
    if field.reduce(in_powers[0]).is_zero():
        raise InfeasibleError("The force reaches a mode of frequency 0, which has no centre.")
    coefficients = [sp.S.Zero] * (power * (len(in_powers) - 1) + 1)
    for k, coefficient in enumerate(in_powers):
        fraction = field.lowest_terms(coefficient * scale ** (power * k), in_powers[0])
        coefficients[power * k] = field.factored(*fraction)
    return coefficients


def _flow(h: Quadratic, baths: MomentFlow | None) -> tuple[sp.Matrix, sp.Matrix]:
    """Return J and F."""
    poisson = sp.Matrix(h.space.poisson[:-1, :-1])
    flow = poisson * sp.Matrix(h.matrix)
    return poisson, flow if baths is None else flow + baths.drift[:, :-1]


def by_the_force_itself(
    h: Quadratic, ledger: Ledger, baths: MomentFlow | None = None, *, robust: bool
) -> Route:
    """Play χ(∂ₜ)φ in place of φ. With χ², each mode's response has a double zero, so its frequency may be off."""
    poisson, flow = _flow(h, baths)
    added = []
    for function, force in directions(h.linear, [ledger.driven]):
        chi = [
            ledger.named(f"chi{k}", value, f"what multiplies derivative {k} in the minimal polynomial χ")
            for k, value in enumerate(minimal_polynomial(flow, poisson * force, is_damped=baths is not None))
        ]
        if robust:
            s = sp.Dummy("s")
            squared = sp.Poly(sp.expand(sp.Add(*(value * s**k for k, value in enumerate(chi))) ** 2), s)
            chi = squared.all_coeffs()[::-1]
        added.append((function, [value * force for value in chi]))
    method = "a force, by the minimal polynomial χ of the motion that it reaches"
    return _displaced(h, added, ledger, f"{method}, squared" if robust else method, baths)


def by_other_forces(
    h: Quadratic, available: Sequence[sp.Matrix], ledger: Ledger, baths: MomentFlow | None = None
) -> Route:
    """Meet the condition with vₖ among the `available` forces, and with as few derivatives as possible."""
    poisson, flow = _flow(h, baths)
    forces, given = directions(h.linear, [ledger.driven]), sp.Matrix.hstack(*available)
    if len(row_reduced(sp.Matrix.hstack(given, *(force for _, force in forces)))[1]) == 1:
        raise InfeasibleError("No other force is available.")
    columns, power = sp.zeros(flow.rows, 0), poisson * given
    for _ in range(flow.rows):
        power = (flow * power).applyfunc(tidy)
        columns = columns.row_join(power)
        if all(_is_in_span(poisson * force, columns) for _, force in forces):
            break
    added = []
    for function, force in forces:
        weights = solved(columns, -poisson * force).reshape(columns.cols // given.cols, given.cols)
        weights = weights.applyfunc(lambda value: ledger.named("chi", value, "the weight of an added force"))
        added.append((function, [force, *(given * weights[k, :].T for k in range(weights.rows))]))
    return _displaced(h, added, ledger, "a force, by the other forces that the knobs have", baths)


def _is_in_span(vector: sp.Matrix, columns: sp.Matrix) -> bool:
    return columns.cols not in row_reduced(columns.row_join(vector))[1]


def _displaced(
    h: Quadratic,
    added: Sequence[tuple[sp.Expr, Sequence[sp.Matrix]]],
    ledger: Ledger,
    method: str,
    baths: MomentFlow | None,
) -> Route:
    """Build the route that adds the forces vₖ∂ₜᵏφ. `added` has each φ with its vₖ."""
    poisson, flow = _flow(h, baths)
    centre, velocity, displacement, extra = (sp.zeros(flow.rows, 1) for _ in range(4))
    still = sp.Matrix(h.linear)
    for function, forces in added:
        phi, forces = _name_of(function, forces, ledger)
        still -= forces[0] * phi.xreplace(ledger.definitions)
        path = sp.zeros(flow.rows, 1)
        for k in reversed(range(1, len(forces))):
            extra += forces[k] * dot(phi, k)
            displacement += path * dot(phi, k)
            path = (flow * path + poisson * forces[k]).applyfunc(
                lambda entry: ledger.named(
                    "r", entry, "how far a derivative of the force displaces a variable"
                )
            )
        centre, velocity = centre + path * phi, velocity + path * dot(phi)
    h = ledger.timed(h)
    target = Quadratic.from_form(h.space, h.form + linear_operator(h, extra).form)
    if baths is not None:
        still = (poisson * still + baths.drift[:, -1]).applyfunc(tidy)
        followed = Path(tuple(range(flow.rows)), centre + displacement, None, still)
        return Route((method,), target, (), target, paths=(followed,))
    carrying = translation(h, velocity)
    start = Quadratic.from_form(h.space, h.form + carrying.form)
    return Route.through(method, start, [Frame(translation(h, displacement), carrying, target)])


def _name_of(
    function: sp.Expr, forces: Sequence[sp.Matrix], ledger: Ledger
) -> tuple[sp.Symbol, list[sp.Matrix]]:
    """Find a symbol for φ. If a pulse moves in proportion to it, take that, and scale the forces to match."""
    if function == ledger.driven:
        return function, list(forces)
    for symbol, pulse in ledger.given.items():
        slope = pulse.diff(ledger.driven)
        if not is_zero(slope) and not (ratio := tidy(function.diff(ledger.driven) / slope)).has(
            ledger.driven
        ):
            return symbol, [ratio * force for force in forces]
    return ledger.define("phi", function, "the function of the driven parameter in the force"), list(forces)
