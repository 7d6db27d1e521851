"""The LaTeX is in the paper's notation, and any name or text survives it."""

import pytest
import sympy as sp

import ffsym
from ffsym.algebra.typesetting.lettering import escape_text, name_latex, prose
from ffsym.algebra.typesetting.notation import Notation
from ffsym.paper.theory.symbols import P, X, p_B, x_B

S = sp.Symbol


@pytest.mark.parametrize(
    ("expr", "wanted"),
    [
        (S("gamma"), r"\gamma_{SB}"),
        (S("lambda_dot"), r"\dot{\lambda}"),
        (S("lambda_ddot"), r"\ddot{\lambda}"),
        (S("b1_dot"), r"\dot{b}_{1}"),
        (S("Lambda_bar_dot"), r"\dot{\bar{\Lambda}}"),
        (S("lambda_dot") ** 2, r"\dot{\lambda}^{2}"),
        (S("z2_dot"), r"\partial_t(z^{2})"),
        (S("z_dot") ** 2, r"\dot{z}_{+}^{2}"),
        (S("z2_dot") ** 2, r"\left(\partial_t(z^{2})\right)^{2}"),
        (S("inverse_mass") ** 2, r"\left(M^{-1}\right)^{2}"),
        (S("K_prime") ** 2, r"\left(K'\right)^{2}"),
        (S("rounding") ** 2, r"\left(\delta\lambda\right)^{2}"),
        (P * X, r"\frac{1}{2}\, (X P + P X)"),
        (p_B * X - P * x_B, r"X p_{B} - x_{B} P"),
    ],
    ids=str,
)
def test_the_notation_of_the_paper(expr, wanted):
    assert ffsym.formulas().notation.latex(expr) == wanted


def test_the_square_of_a_derivative_differs_from_the_derivative_of_a_square():
    write = ffsym.formulas().notation.latex
    lookalikes = [S("z") ** 2, S("z2"), S("z_dot") ** 2, S("z2_dot"), S("z2") ** 2, S("z_ddot")]
    assert len(set(map(write, lookalikes))) == len(lookalikes)


def test_a_sum_stays_out_of_a_fraction():
    k, n = sp.symbols("k N")
    assert Notation().latex(2 * sp.Sum(k, (k, 1, n)) / (n + 1)) == r"\frac{2}{1 + N} \sum_{k=1}^{N} k"


def test_names_that_would_look_alike_are_told_apart():
    names = ["k1", "k_1", "omega", "ω", "Omega", "Ω", "x", "x_", "_x", "a_dag", "a_dag_dag", "ﬁ", "fi"]
    notation = Notation().telling_apart(names)
    assert len({notation.symbol(name) for name in names}) == len(names)
    assert notation.symbol("ω") == r"\omega"


def test_two_words_are_not_read_as_one():
    assert Notation().latex(S("mass") * S("spring")) == r"\textrm{mass} \, \textrm{spring}"


@pytest.mark.parametrize("name", ["input", "end", "def", "write18", "par"])
def test_a_name_is_never_a_command(name):
    assert f"\\{name[:3]}" not in name_latex(name)


def test_text_is_escaped():
    assert escape_text(r"\input{a} 5% & $x_1$") == r"\textbackslash{}input\{a\} 5\% \& \$x\_1\$"
    assert escape_text("é--中") == r"\'{e}-{}-[U+4E2D]"
    assert prose("λ̇ times x_B") == r"$\dot{\lambda}$ times x\textsubscript{B}"


def test_formulas_and_hamiltonians_show_as_mathematics_in_a_notebook():
    x, p, m = sp.symbols("x p m")
    hamiltonian = ffsym.Quadratic(p**2 / (2 * m) + x * p, coordinates=[x], momenta=[p])
    assert hamiltonian._repr_latex_() == r"$\displaystyle \frac{1}{2 m}\, p^{2} + \frac{1}{2}\, (x p + p x)$"
    mu = r"$\displaystyle \mu = \frac{b_{2} - b_{3}}{\gamma_{SB} \omega_{B}^{2}}$"
    assert ffsym.derive("mu")._repr_latex_() == mu
    assert ffsym.derive("H_CD")._repr_latex_().startswith(r"$\displaystyle \begin{aligned}H_{CD} &=")
