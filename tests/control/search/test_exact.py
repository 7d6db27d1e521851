import numpy as np
import pytest
import sympy as sp

import ffsym
from ffsym import Fock, InfeasibleError, InputError, Limits
from ffsym.control.search import exact


def mode_basis(lam, gamma=0.02, omega_b=3.0):
    """From (x, p) to the normal modes' quadratures, in which a free mode only rotates."""
    squares, vectors = np.linalg.eigh(omega_b**2 * np.array([[1 + lam, -gamma], [-gamma, 1]]))
    return np.kron(np.eye(2), vectors.T) * np.concatenate([squares**0.25, squares**-0.25])[:, None]


def dense(protocol):
    times = np.linspace(0, protocol.duration, 20001)
    return times, protocol.omega_s2(times), protocol.coupling(times)


@pytest.mark.parametrize(
    ("s", "start", "stop"),
    [
        (1, -0.67, 0.67),
        (10, 0.67, -0.67),
        (100, -0.67, 0.67),
        (500, 0.67, -0.67),
        (30, -0.2, 1.5),
        (500, 0.9, -0.3),
    ],
)
def test_exact_with_a_small_coupling(paper_pair, paper_ramp, s, start, stop):
    ramp = paper_ramp(s, start, stop)
    protocol = ffsym.design("exact", paper_pair, ramp)
    assert protocol.duration == ramp.duration
    assert ffsym.simulate(protocol, Fock(3, 1)).infidelity < 1e-16
    _, square, coupling = dense(protocol)
    assert np.abs(coupling).max() < 1
    assert square.min() > 0
    near = 1e-7 * protocol.duration  # a slope at an end would show as a change of this order
    for time, lam in ((near, start), (protocol.duration - near, stop)):
        assert protocol.omega_s2(time) == pytest.approx(9 * (1 + lam), abs=1e-9)
        assert protocol.coupling(time) == pytest.approx(0.02, abs=1e-9)


def test_scipy_finds_each_mode_carried_onto_its_partner(paper_pair, paper_ramp, scipy_propagator):
    protocol = ffsym.design("exact", paper_pair, paper_ramp(500))
    moved = mode_basis(0.67) @ scipy_propagator(protocol, 3.0) @ np.linalg.inv(mode_basis(-0.67))
    assert np.abs(moved[::2, 1::2]).max() < 1e-9
    for rotation in (moved[::2, ::2], moved[1::2, 1::2]):
        assert rotation @ rotation.T == pytest.approx(np.eye(2), abs=1e-9)


def test_design_is_deterministic_and_free_of_units(paper_pair, paper_ramp):
    first, again = (dense(ffsym.design("exact", paper_pair, paper_ramp(200)))[2] for _ in range(2))
    assert (first == again).all()
    pair = ffsym.OscillatorPair(omega_b=2 * np.pi * 5e6, gamma=0.02)
    scaled = ffsym.design("exact", pair, ffsym.SmoothRamp(-0.67, 0.67, speed=pair.speed(200), rounding=0.1))
    assert dense(scaled)[2] == pytest.approx(first, abs=1e-6)


def test_gradient_agrees_with_finite_differences(paper_pair, paper_ramp):
    _, problem, free = next(exact.attempts(paper_pair.model(paper_ramp(300)).compiled.planner({})))
    direction = np.random.default_rng(0).normal(size=free.shape)
    ahead, behind = (problem.evaluate(free + h * direction)[0] for h in (1e-6, -1e-6))
    slope = np.tensordot(problem.evaluate(free)[1](), direction, 2)
    assert slope == pytest.approx((ahead - behind) / 2e-6, abs=1e-8)


def test_all_limits_hold_together(paper_pair, paper_ramp):
    limits = Limits(max_coupling=0.15, omega_s2_range=(2.5, 15.5), max_slew=0.4)
    protocol = ffsym.design("exact", paper_pair, paper_ramp(100), limits=limits)
    times, square, coupling = dense(protocol)
    assert np.abs(coupling).max() <= 0.15
    assert 2.5 <= square.min() < square.max() <= 15.5
    assert np.abs(np.diff([square / 9, coupling]) / np.diff(times)).max() <= 0.4
    assert ffsym.simulate(protocol, Fock(3, 1)).infidelity < 1e-16


def test_shortest_comes_near_the_speed_limit(paper_pair, paper_ramp):
    protocol = ffsym.design(
        "exact", paper_pair, paper_ramp(10), limits=Limits(max_coupling=0.2), shortest=True
    )
    assert 0.9 < protocol.duration / (np.pi / 0.6) < 1.5
    assert np.abs(dense(protocol)[2]).max() <= 0.2
    assert ffsym.simulate(protocol, Fock(3, 1)).infidelity < 1e-16


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        (Limits(max_coupling=0.1), "a swap at max_coupling takes about 10.5"),
        (Limits(max_coupling=0.01), "coupling.*leaves out the bare value at the start"),
        (Limits(omega_s2_range=(4, 20)), "leaves out the bare value at the start"),
        (Limits(max_slew=0.01), "max_slew is too low"),
    ],
)
def test_no_poor_pulse_is_returned(paper_pair, paper_ramp, limits, message):
    with pytest.raises(InfeasibleError, match=message):
        ffsym.design("exact", paper_pair, paper_ramp(500), limits=limits)


@pytest.mark.parametrize(
    "bad", [{"max_coupling": 0}, {"max_slew": np.nan}, {"omega_s2_range": (2, 1)}, {"omega_s2_range": 3}]
)
def test_bad_limits(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        Limits(**bad)


@pytest.mark.parametrize("shortest", [False, True])
@pytest.mark.parametrize("is_pair", [False, True])
def test_a_closed_ramp_needs_no_pulse_and_is_told_so(trap, paper_pair, is_pair, shortest):
    ramp = ffsym.ExpressionRamp(1 + sp.sin(sp.pi * sp.Symbol("t") / 3) ** 2, duration=3)
    model = (
        paper_pair.model(ramp)
        if is_pair
        else ffsym.Model(trap.hamiltonian, driven="w", knobs=["w"], ramp=ramp)
    )
    with pytest.warns(ffsym.ValidityWarning, match="Doing nothing already is exact") as caught:
        protocol = model.design("exact", shortest=shortest)
    assert len(caught) == 1
    for values in protocol.controls(np.linspace(0, protocol.duration, 50)).values():
        assert values == pytest.approx(values[0], rel=1e-12)


@pytest.mark.parametrize("shortest", [False, True])
@pytest.mark.parametrize("detuning", [0, 1])
def test_a_pulse_that_ends_where_it_starts_is_told_that_nothing_is_left_of_it(detuning, shortest):
    """With the coupling off at both ends, the bare modes are the normal modes, and g = 0 keeps their quanta."""
    a, b, a_dag, b_dag, g, t = sp.symbols("a b a_dag b_dag g t")
    exchange = g * (a_dag * b + b_dag * a) + detuning * (a_dag * a + 2 * b_dag * b)
    hamiltonian = ffsym.Quadratic.from_ladder(exchange, modes=[(a, a_dag), (b, b_dag)])
    model = ffsym.Model(hamiltonian, pulses={g: sp.pi * sp.sin(sp.pi * t) ** 2}, duration=1, knobs=[g])
    with pytest.warns(
        ffsym.ValidityWarning, match='pulse in g .*Doing nothing already is exact.*"ua"'
    ) as caught:
        protocol = model.design("exact", shortest=shortest)
    assert len(caught) == 1
    assert protocol.controls(np.linspace(0, 1, 50))["g"] == pytest.approx(0, abs=1e-9)
