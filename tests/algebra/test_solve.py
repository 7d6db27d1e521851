"""Solving for a frame, and normal modes in closed form."""

import pytest
import sympy as sp

from ffsym import InfeasibleError, InputError, Quadratic, normal_modes, remove_terms, solve_for

x, y, z, p, q, r, t, k, g, w, u = sp.symbols("x y z p q r t k g w u")
a, a_dag = sp.symbols("a a_dag")
PAIR = Quadratic((p**2 + q**2 + w * x**2 + u * y**2) / 2 - g * x * y, coordinates=[x, y], momenta=[p, q])


def test_the_mixing_angle_of_a_pair():
    step = remove_terms(PAIR, k * (x * q - y * p), terms=[x * y], unknowns=[k])
    assert sp.simplify(sp.tan(2 * step.solution[k]) - 2 * g / (w - u)) == 0
    squares = [step.hamiltonian.coefficient(each**2 / 2).subs({w: 1, u: 4, g: 2}) for each in (x, y)]
    assert sorted(float(each) for each in squares) == pytest.approx([0, 5])


def test_the_bogoliubov_transformation_is_a_constant_frame():
    h = Quadratic.from_ladder(w * a_dag * a + g * (a**2 + a_dag**2) / 2, modes=[(a, a_dag)])
    left = remove_terms(h, sp.I * k * (a**2 - a_dag**2) / 2, terms=[a**2], unknowns=[k]).hamiltonian
    assert left.subs({w: 5, g: 3}).expr == 4 * a_dag * a - sp.S.Half


def test_a_moving_trap_feels_its_acceleration():
    """In the frame of the trap, the force is −ü; moving the centre once more takes that away."""
    h = Quadratic((p**2 + w**2 * (x - u) ** 2) / 2, coordinates=[x], momenta=[p], varying=[u])
    comoving = h.in_frame(-u * p)
    step = remove_terms(comoving, k * x, terms=[p], unknowns=[k])
    assert step.solution == {k: sp.Symbol("u_dot")}
    assert step.hamiltonian.coefficient(x) == sp.Symbol("u_ddot")


def test_a_differential_equation_is_not_solved_as_an_algebraic_one():
    h = Quadratic(p**2 / 2 + t * x**2, coordinates=[x], momenta=[p])
    with pytest.raises(InfeasibleError, match="differential equation for k"):
        remove_terms(h, k * x**2, terms=[x**2], unknowns=[k])


def test_what_cannot_be_solved_is_named():
    with pytest.raises(InfeasibleError, match="does not depend on k"):
        solve_for(k, g + 1)
    with pytest.raises(InfeasibleError, match="no real solution"):
        solve_for(k, k**2 + 1)
    with pytest.raises(InputError, match="one unknown for each term"):
        remove_terms(PAIR, k * x, terms=[x, y], unknowns=[k])
    with pytest.raises(InputError, match=r"ffsym\.Quadratic"):
        remove_terms(x**2, k * x, terms=[x], unknowns=[k])


def test_normal_modes_of_a_pair():
    found = normal_modes(PAIR)
    assert [each.subs({w: 2, u: 5, g: 2}) for each in found.squared_frequencies] == [1, 6]
    low, high = found.energies
    assert low + high == PAIR
    assert low.bracket(high).is_zero


def test_degenerate_modes_are_repeated_even_under_a_root():
    h = Quadratic((p**2 + q**2 + sp.sqrt(k) * (x**2 + y**2)) / 2, coordinates=[x, y], momenta=[p, q])
    assert normal_modes(h).squared_frequencies == (sp.sqrt(k), sp.sqrt(k))


def test_a_cubic_spectrum_is_left_to_numbers():
    h = Quadratic(
        p**2 + q**2 + r**2 + w * x**2 + g * (x + z) * y + z**2, coordinates=[x, y, z], momenta=[p, q, r]
    )
    with pytest.raises(InfeasibleError, match="numeric_normal_modes"):
        normal_modes(h)
