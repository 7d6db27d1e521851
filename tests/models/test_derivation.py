"""The gauge potential that is put together from the shown formulas is judged by those formulas."""

import pytest
import sympy as sp

from ffsym import Quadratic
from ffsym.algebra.gauge import gauge_residual
from ffsym.models.derivation import Derivation

x, p, s, a, a_dag = sp.symbols("x p s a a_dag")


@pytest.mark.parametrize(
    ("hamiltonian", "wanted"),
    [
        (Quadratic(p**2 / 2 + s**2 * x**2 / 2, coordinates=[x], momenta=[p]), -x * p / (2 * s)),
        (Quadratic.from_ladder(a_dag * a - s * (a + a_dag), modes=[(a, a_dag)]), sp.I * (a_dag - a)),
    ],
    ids=["dilation", "displacement"],
)
def test_a_wrong_formula_spoils_the_proof(hamiltonian, wanted):
    derivation = Derivation(hamiltonian, s)
    formulas = derivation.formulas
    assert derivation.reassembled(formulas) == hamiltonian.like(wanted)
    assert gauge_residual(hamiltonian, s, derivation.reassembled(formulas)).is_zero
    for name in ("a1", "gauge_potential"):
        wrong = formulas.changed(**{name: 2 * formulas[name].expr})
        assert not gauge_residual(hamiltonian, s, derivation.reassembled(wrong)).is_zero
