"""What "cd" plays with terms or an order, and where the exact 𝒜 has no closed form, against dense matrices."""

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy.integrate import quad_vec, solve_ivp

import ffsym
from ffsym import InfeasibleError, InputError, Level, Model, Quadratic, SmoothRamp
from ffsym.algebra import kato_finite
from ffsym.models.counterdiabatic import operators

s, x, y, p, r, a, a_dag, b, b_dag = sp.symbols("s x y p r a a_dag b b_dag")
RAMP = SmoothRamp(-0.5, 1, duration=1)
SYSTEMS = [("levels", 4), ("spins", 2), ("fermions", 3)]


def best(hamiltonian, change, terms):
    """Return the combination of the terms that makes ∂H + i[𝒜, H] least."""
    columns = np.array([(1j * (term @ hamiltonian - hamiltonian @ term)).ravel() for term in terms]).T
    found = np.linalg.lstsq((columns.conj().T @ columns).real, -(columns.conj().T @ change.ravel()).real)[0]
    return np.tensordot(found, terms, 1)


def traceless(matrix):
    return matrix - np.trace(matrix) / len(matrix) * np.eye(len(matrix))


def qubit(hamiltonian, ramp=RAMP, **parameters):
    return Model(Quadratic.from_spins(hamiltonian, spins=["q"]), driven="s", ramp=ramp, parameters=parameters)


@pytest.mark.parametrize(("kind", "count"), SYSTEMS)
def test_a_random_system_gets_the_least_squares(dense, played, method, kind, count):
    system = dense(kind, count)
    still, change = system.random(1, 5), system.random(2, 3)
    model = Model(system.read(still + s * change), driven=s, ramp=RAMP)
    terms = [system.random(3, 3), system.random(4, 2) + s * system.random(5, 2)]
    for options in ({"terms": terms}, {"order": 2}):
        protocol = model.design("cd", **options)
        value, found, _ = played(protocol, 0.4)
        hamiltonian, brackets = system.matrix(still + s * change, s=value), [system.matrix(change)]
        for _ in range(3):
            brackets.append(hamiltonian @ brackets[-1] - brackets[-1] @ hamiltonian)
        allowed = [system.matrix(term, s=value) for term in options.get("terms", ())]
        expected = best(hamiltonian, brackets[0], allowed or [1j * each for each in brackets[1::2]])
        assert np.abs(expected).max() > 0.01
        assert protocol.record["cd_method"] == method
        assert_allclose(traceless(system.from_matrix(found)), traceless(expected), atol=1e-10)


def test_the_report_is_that_of_dense_matrices(dense, two_spins):
    system = dense("spins", 2)
    (ax, ay, az), (bx, by, bz) = ([system.operators[f"{name}_{k}"] for k in "xyz"] for name in system.names)

    def parts(g):
        """H, and Sels and Polkovnikov's 𝒜."""
        return -az @ bz + (az + bz) / 2 + g * (ax + bx), (ay + by) / (4 * (1.25 + g**2))

    def actions(g):
        hamiltonian, potential = parts(g)
        vectors, moved = (
            np.linalg.eigh(hamiltonian)[1],
            1j * (potential @ hamiltonian - hamiltonian @ potential),
        )
        elements = [vectors.conj().T @ each @ vectors for each in (ax + bx + moved, ax + bx)]
        return np.array([np.linalg.norm(each - np.diag(each.diagonal())) ** 2 for each in elements])

    def infidelity(strength):
        def rate(t, state):
            g, speed = two_spins.ramp.curves(1)(np.array([t]))[:, 0]
            hamiltonian, potential = parts(g)
            return -1j * (hamiltonian + strength * speed * potential) @ state

        first, last = (np.linalg.eigh(parts(g)[0])[1][:, 0].astype(complex) for g in (3, 0.2))
        return (
            1
            - abs(last.conj() @ solve_ivp(rate, (0, 1), first, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1])
            ** 2
        )

    protocol = two_spins.design(terms=["a_y + b_y"])
    remainder, record, (left, removable) = protocol.remainder(), protocol.record, quad_vec(actions, 0.2, 3)[0]
    assert (protocol.name, protocol.keeps, dict(protocol.terms)) == ("cd", None, {"u1": "a_y + b_y"})
    assert remainder.action == pytest.approx(left / removable, rel=1e-4)
    assert_allclose(
        [remainder.infidelity, remainder.unassisted_infidelity], [infidelity(1), infidelity(0)], 1e-8
    )
    assert record["cd_action_left"] == round(left / removable, 3)
    assert (record["cd_infidelity"], record["ua_infidelity"]) == (
        remainder.infidelity,
        remainder.unassisted_infidelity,
    )
    assert protocol.remainder(Level(3)).infidelity == pytest.approx(
        ffsym.simulate(protocol, Level(3)).infidelity
    )


def test_a_high_order_is_exact(two_spins, method):
    remainder = two_spins.design("cd", order=7).remainder()
    assert max(remainder.action, remainder.infidelity) < 1e-18
    assert remainder.unassisted_infidelity > 0.1


def test_a_narrow_crossing_is_not_stepped_over(method):
    """Nine levels are not surveyed for narrow gaps, so the drive must find its own peak."""
    idle = " + ".join(f"{k}*|{k}><{k}|" for k in range(2, 9))
    text = f"(s - 0.3)*(|0><0| - |1><1|) + 1e-5*(|0><1| + |1><0|) + {idle}"
    model = Model(Quadratic.from_levels(text, levels=range(9)), driven="s", ramp=RAMP)
    remainder = model.design("cd", terms=["I*(|0><1| - |1><0|)"]).remainder()
    assert remainder.infidelity < 1e-16
    assert remainder.unassisted_infidelity > 0.999


def test_it_needs_no_gap(played, method):
    model = qubit("s*(q_z + s*q_x)", SmoothRamp(-1, 1, duration=1))  # the levels cross at s = 0
    with pytest.raises(InfeasibleError, match="closes a gap"):
        model.design("cd")
    value, found, _ = played(model.design("cd", terms=["q_y", "2*q_y"]), 0.3)
    assert found[1, 0] == pytest.approx(0.5j / (1 + value**2), abs=1e-11)


def test_a_closed_form_that_is_zero_over_zero_gives_way():
    protocol = qubit("s*q_z + g*q_x", g=0).design("cd", terms=["q_y"])
    assert protocol.record["cd_method"] == "numeric"
    assert not protocol.controls(np.linspace(0, 1, 9))["u1"].any()


def test_a_long_ring_of_fermions_needs_no_survey_of_its_gaps():
    names = [f"c{k}" for k in range(52)]
    bonds = [(c, d, -1 if d == "c0" else 1) for c, d in zip(names, names[1:] + names[:1], strict=True)]
    text = " + ".join(f"2*s*{c}_dag*{c} - ({sign})*({c}_dag - {c})*({d}_dag + {d})" for c, d, sign in bonds)
    model = Model(
        Quadratic.from_fermions(text, fermions=names), driven="s", ramp=SmoothRamp(2, 0, duration=0.2)
    )
    with pytest.raises(InfeasibleError, match="terms or an order"):
        model.design("cd")
    protocol = model.design("cd", order=1)
    field, speed = model.ramp.curves(1)(np.array([0.1]))[:, 0]
    assert protocol.controls(0.1)["u1"] == pytest.approx(-speed / (4 * (1 + field**2)))
    assert protocol.remainder().infidelity < 0.7 * protocol.remainder().unassisted_infidelity


BOSONS = {
    "coordinates": (
        Quadratic(
            p**2 / 6 + r**2 / 2 + (2 + s) * (x - s) ** 2 + 3 * y**2 + x * y,
            coordinates=[x, y],
            momenta=[p, r],
        ),
        [x * p, y * p + x, p, r],
    ),
    "ladder": (
        Quadratic.from_ladder(
            (3 + s) * a_dag * a + 2 * b_dag * b + (a + a_dag) * (b + b_dag) / 4 + 9 * s * (a + a_dag),
            modes=[(a, a_dag), (b, b_dag)],
            frequencies=[3, 0.1],
        ),
        ["I*(a_dag*b - b_dag*a)", "I*(a - a_dag)"],
    ),
    "no minimum": (
        Quadratic.from_ladder(
            s * a_dag * a - b_dag * b + a_dag * b + b_dag * a, modes=[(a, a_dag), (b, b_dag)]
        ),
        ["I*(a_dag*b - b_dag*a) + a_dag*a"],
    ),
}


@pytest.mark.parametrize("name", BOSONS)
def test_bosons_play_the_potential_of_the_algebra(played, method, name):
    hamiltonian, terms = BOSONS[name]
    model = Model(hamiltonian, driven=s, ramp=RAMP, hbar=0.01 if name == "coordinates" else 1)
    for options in ({"terms": terms}, {"order": 1}):
        protocol, expected = model.design("cd", **options), ffsym.gauge_potential(hamiltonian, s, **options)
        value, matrix, linear = played(protocol, 0.4)
        assert protocol.record["cd_method"] == method
        assert_allclose(matrix, np.array(expected.matrix.subs(s, value), float), atol=1e-9)
        assert_allclose(linear, np.array(expected.linear.subs(s, value), float)[:, 0], atol=1e-9)


def test_the_share_of_bosons_counts_their_linear_part(method):
    trap = Quadratic(p**2 / 2 + (2 + s) * (x - s) ** 2 / 2, coordinates=[x], momenta=[p])
    model = Model(trap, driven=s, ramp=RAMP)
    whole, partly = (model.design("cd", terms=terms).remainder() for terms in ([x * p, p], [(x - s) * p]))

    def actions(value):
        """At T = ω, the squeezing leaves (∂ω/ω)²/2 of the variance over T², and the displacement ω."""
        return np.array([np.sqrt(2 + value), np.sqrt(2 + value) + 1 / (4 * (2 + value) ** 2)])

    left, removable = quad_vec(actions, -0.5, 1)[0]
    assert max(whole.action, whole.infidelity) < 1e-18
    assert partly.action == pytest.approx(left / removable, rel=1e-4)


@pytest.mark.parametrize(("kind", "count"), SYSTEMS)
def test_the_exact_potential_is_numerical_where_its_closed_form_is_too_large(
    dense, played, monkeypatch, kind, count
):
    monkeypatch.setattr(kato_finite, "_WORK_FOR_EACH_TERM", 0)
    system = dense(kind, count)
    still, change = system.random(1, 9), system.random(2, 3)
    model = Model(system.read(still + s * change), driven=s, ramp=RAMP)
    protocol = model.design("cd")
    value, found, _ = played(protocol, 0.4)
    expected = system.gauge_potential(system.matrix(still + s * change, s=value), system.matrix(change))
    assert (protocol.keeps, protocol.record["cd_method"]) == ("every level", "numeric")
    assert_allclose(system.from_matrix(found), expected, atol=1e-9)
    assert ffsym.simulate(protocol, Level(0)).infidelity < 1e-18
    assert ffsym.simulate(protocol.sample(2000).protocol(model), Level(0)).infidelity < 1e-12


@pytest.mark.parametrize("method", ["numeric"], indirect=True)
@pytest.mark.parametrize(("few_entries", "start"), [(10**6, "a_"), (0, "i(|0")])
def test_other_operators_than_sums_of_words_play_the_same_potential(
    two_spins, played, method, monkeypatch, few_entries, start
):
    """Where words would make too many controls, singular vectors stand in for them, or else single entries."""
    monkeypatch.setattr(operators, "_FEW_GROUPS", 1)
    monkeypatch.setattr(operators, "_FEW_ENTRIES", few_entries)
    protocol = two_spins.design("cd", order=3)
    value, found, _ = played(protocol, 0.4)
    expected = ffsym.numeric_gauge_potential(
        two_spins.hamiltonian, "g", values={"g": value, **two_spins.parameters}
    )
    assert protocol.terms["v1"].startswith(start)
    assert_allclose(found, expected.matrix, atol=1e-10)


def test_what_cannot_be_played_is_named(two_spins):
    with pytest.raises(InfeasibleError, match=r"Near s = 0\.25, the gauge potential diverges"):
        qubit("(s - 1/4)*q_z + (s - 1/4)^2*q_x + q_y*(s - 1/4)^3").design(
            "cd", terms=["(s - 1/4)*q_y + q_z", "q_z"]
        )
    inverted = Quadratic(p**2 / 2 + s * x**2 / 2, coordinates=[x], momenta=[p])
    for ask in (Model.design, Model.formulas):
        with pytest.raises(InfeasibleError, match=r"no minimum at s = -0\.49"):
            ask(Model(inverted, driven=s, ramp=RAMP), terms=[x * p])
    for options, message in [
        ({"terms": ["a_y*c_z"]}, "holds 'c_z', which is neither"),
        ({"terms": ["a_y", "3"]}, "Term 2 of terms is a number"),
        ({"terms": ["a_y +"]}, "Term 1 of terms"),
        ({"terms": []}, "at least one"),
        ({"terms": ["a_y"], "order": 1}, "not both"),
        ({"name": "ua", "order": 1}, 'are for "cd"'),
    ]:
        with pytest.raises(InputError, match=message):
            two_spins.design(**options)
    pulsed = Model(
        two_spins.hamiltonian, pulses={"g": sp.Symbol("t")}, duration=1, parameters=two_spins.parameters
    )
    with pytest.raises(InputError, match="need a driven parameter"):
        pulsed.design(order=1)
    with pytest.raises(InputError, match="model of your own"):
        ffsym.OscillatorPair(omega_b=3, gamma=0.02).model(RAMP).design(order=1)
