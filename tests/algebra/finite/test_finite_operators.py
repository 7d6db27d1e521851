"""Reading, writing and commuting operators of levels, spins and fermions, against dense matrices."""

import pickle

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from sympy.physics.quantum import Bra, Dagger, Ket
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp
from sympy.physics.quantum.pauli import SigmaMinus, SigmaPlus, SigmaX, SigmaY, SigmaZ

import ffsym
from ffsym import InputError, Quadratic
from ffsym.algebra.operands import as_operator

g, d, phi = sp.symbols("g d phi")
c, e = map(FermionOp, "ce")
SYSTEMS = [("levels", 5), ("spins", 1), ("spins", 4), ("fermions", 1), ("fermions", 3), ("fermions", 6)]


def qubit():
    return Quadratic.from_spins("d*s_z + g*s_x", spins=["s"])


@pytest.mark.parametrize(("kind", "count"), SYSTEMS)
def test_an_operator_is_written_as_it_was_read(dense, kind, count):
    system = dense(kind, count)
    expr = g * system.random(0, 6) + system.random(1, 6)
    operator, expected = system.read(expr), system.matrix(expr, g=0.7)
    assert_allclose(system.matrix(operator, g=0.7), expected, atol=1e-13)
    by_products = sp.Add(*(value * product for product, value in operator.terms.items()))
    by_terms = sp.Add(*(term.coefficient * term.operator for term in operator.hermitian_terms()))
    for each in (by_products, by_terms):
        assert_allclose(system.matrix(each, g=0.7), expected, atol=1e-13)
    constant = np.eye(system.size) * np.trace(expected) / system.size if kind == "fermions" else 0
    assert_allclose(system.from_matrix(operator.subs({g: 0.7}).matrix) + constant, expected, atol=1e-13)
    assert system.read(str(operator.expr)) == operator == pickle.loads(pickle.dumps(operator))
    assert operator != operator + 1
    assert "#" not in repr(operator) + operator.latex()


@pytest.mark.parametrize(("kind", "count"), SYSTEMS)
def test_commutators(dense, kind, count):
    system = dense(kind, count)
    first, second = system.random(2, 7), system.random(3, 7)
    a, b = map(system.matrix, (first, second))
    assert_allclose(system.matrix(system.read(first).commutator(second)), a @ b - b @ a, atol=1e-12)


def test_sympys_own_operators():
    spin = as_operator("H", g * sp.exp(sp.I * phi) * SigmaPlus() + g * sp.exp(-sp.I * phi) * SigmaMinus())
    assert spin.terms == {SigmaX(): g * sp.cos(phi), SigmaY(): -g * sp.sin(phi)}
    pair = as_operator("H", SigmaZ(1) + g * SigmaX(2))
    assert pair.matrix == sp.Matrix([[1, g, 0, 0], [g, 1, 0, 0], [0, 0, -1, g], [0, 0, g, -1]])
    paired = as_operator("H", g * (c * e + Dagger(e) * Dagger(c)))
    assert paired.coefficient(c * e) == g == -paired.coefficient(e * c)
    up = Ket("e") * Bra("g")
    levels = Quadratic.from_levels(sp.I * g * up - sp.I * g * Dagger(up), levels=["g", "e"])
    assert levels.matrix == sp.Matrix([[0, -sp.I * g], [sp.I * g, 0]])


def test_qutips_operators():
    qutip = pytest.importorskip("qutip")
    a = qutip.destroy(3)
    found = as_operator("H", [a.dag() * a, [a + a.dag(), g]])
    assert found.matrix == sp.Matrix([[0, g, 0], [g, 1, sp.sqrt(2) * g], [0, sp.sqrt(2) * g, 2]])
    spins = as_operator("H", [[qutip.tensor(qutip.sigmay(), qutip.sigmaz()), g]])
    assert str(spins.expr) == "g*s1_y*s2_z"


def test_latex():
    assert qubit()._repr_latex_() == r"$\displaystyle g\, \sigma_{x} + d\, \sigma_{z}$"
    assert Quadratic.from_levels("d*|e><e|", levels=["g", "e"]).latex() == r"d\, |e\rangle\langle e|"
    assert as_operator("H", d * Dagger(c) * c).latex() == r"d\, c^{\dagger} c"


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: as_operator("H", Dagger(c) * c * SigmaZ()), "cannot be mixed"),
        (lambda: Quadratic.from_ladder(Dagger(c) * c, modes=[c, BosonOp("a")]), "cannot be mixed"),
        (
            lambda: Quadratic.from_ladder(c * e + Dagger(c * e), modes=[BosonOp("c"), BosonOp("e")]),
            "fermions",
        ),
        (lambda: qubit() + as_operator("H", Dagger(c) * c), "cannot be mixed"),
        (lambda: as_operator("H", sp.Matrix([[0, g], [0, 0]])), r"not Hermitian: the term g\*\|0><1\| lacks"),
        (lambda: as_operator("H", c * e + Dagger(c) * Dagger(e)), "not Hermitian"),
        (lambda: Quadratic.from_spins("s_x*s_y", spins=["s"]), "not Hermitian.*not real"),
        (lambda: as_operator("H", c + Dagger(c)), "odd number"),
        (lambda: as_operator("H", Dagger(c) * c * Dagger(e) * e), "quartic"),
        (lambda: as_operator("H", g * sp.eye(65)), "2 to 64 levels"),
        (lambda: Quadratic.from_spins("a_z", spins=list("abcdefg")), "1 to 6 spins"),
        (lambda: Quadratic.from_fermions(0, fermions=[f"c{k}" for k in range(201)]), "1 to 200 fermions"),
        (lambda: qubit().subs({g: sp.I}), "not Hermitian: the value I is not real"),
        (lambda: qubit().subs({g: sp.Symbol("s_z")}), "holds an operator"),
        (lambda: qubit() * sp.Symbol("s_z"), "real parameter or number only"),
        (lambda: qubit().canonical_expr, "for bosons"),
        (lambda: qubit().ladder_expr(), "for bosons"),
        (lambda: qubit().coordinates, "for bosons"),
        (lambda: qubit().linear, "for bosons"),
        (lambda: ffsym.normal_modes(qubit()), "numeric_normal_modes"),
    ],
)
def test_each_fault_is_named(attempt, words):
    with pytest.raises(InputError, match=words) as caught:
        attempt()
    assert "#" not in str(caught.value)


def test_a_fermion_that_is_given_as_a_mode_is_not_taken_for_a_boson():
    found = Quadratic.from_ladder(d * c * Dagger(c), modes=[c])
    assert found.expr == d - d * Dagger(c) * c
    assert found.coefficient(c * Dagger(c)) == d
