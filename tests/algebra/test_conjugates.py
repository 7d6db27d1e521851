"""`Dagger` and `conjugate` may stand on plain symbols, since parameters are real."""

import pytest
import sympy as sp
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp

from ffsym import InputError, Quadratic

g, phi, x, p = sp.symbols("g phi x p")
a, b = BosonOp("a"), BosonOp("b")
c, c_dag, d, d_dag = sp.symbols("c c_dag d d_dag")
COUPLINGS = [
    (g, g),
    (sp.I * g, -sp.I * g),
    (sp.sqrt(g), sp.sqrt(g)),
    (g**phi, g**phi),
    (sp.log(g) / phi, sp.log(g) / phi),
    (g * sp.exp(sp.I * phi), g * sp.exp(-sp.I * phi)),
    (sp.sqrt(g + 1) * (g + sp.I) ** 2, sp.sqrt(g + 1) * (g - sp.I) ** 2),
]


@pytest.mark.parametrize(("coupling", "conjugated"), COUPLINGS, ids=str)
def test_the_dagger_of_a_term_in_boson_operators(coupling, conjugated):
    hop = coupling * Dagger(a) * b
    found = Quadratic.from_ladder(hop + Dagger(hop), modes=[a, b])
    assert found == Quadratic.from_ladder(hop + conjugated * Dagger(b) * a, modes=[a, b])


@pytest.mark.parametrize("adjoint", [Dagger, sp.conjugate])
@pytest.mark.parametrize(("coupling", "conjugated"), COUPLINGS, ids=str)
def test_the_conjugate_of_a_ladder_symbol_is_its_partner(adjoint, coupling, conjugated):
    hop, modes = coupling * c_dag * d, [(c, c_dag), (d, d_dag)]
    found = Quadratic.from_ladder(hop + adjoint(hop), modes=modes)
    assert found == Quadratic.from_ladder(hop + conjugated * d_dag * c, modes=modes)


def test_coordinates_and_momenta_are_their_own_conjugates():
    lowering = g * x + sp.I * p
    found = Quadratic(Dagger(lowering) * lowering, coordinates=[x], momenta=[p])
    assert found.expr == g**2 * x**2 + p**2
    assert found.coefficient(Dagger(x**2)) == g**2
    assert (found * sp.conjugate(phi)).coefficient(p**2) == phi
    assert found.subs({g: sp.conjugate(phi)}).coefficient(x**2) == phi**2


@pytest.mark.parametrize("assumption", ["complex", "imaginary"])
def test_a_symbol_that_is_declared_complex_is_refused(assumption):
    hop = sp.Symbol("g", **{assumption: True}) * Dagger(a) * b
    with pytest.raises(InputError, match=r"must be real|Every parameter is real"):
        Quadratic.from_ladder(hop + Dagger(hop), modes=[a, b])


def test_the_conjugate_of_a_boson_operator_is_refused():
    with pytest.raises(InputError, match="write it with Dagger"):
        Quadratic.from_ladder(sp.conjugate(a) * a, modes=[a])
