import re
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

import ffsym
from ffsym import Fock, InfeasibleError, InputError, OscillatorPair, SmoothRamp, ValidityWarning
from ffsym.errors import collected_warnings
from ffsym_generated import controls, ramps


@pytest.mark.parametrize("name", ["ua", "cd", "rw", "ff", "fe", "fe-smooth"])
def test_controls_are_bare_at_and_beyond_the_ends(paper_pair, paper_ramp, name):
    drive = {"floquet_frequency": 480} if name.startswith("fe") else {}
    protocol = ffsym.design(name, paper_pair, paper_ramp(10), **drive)
    times = [-5, 0, protocol.duration, 1e9]
    assert protocol.omega_s2(times) == pytest.approx([2.97, 2.97, 15.03, 15.03], rel=1e-12)
    assert protocol.coupling(times) == pytest.approx([0.02] * 4, rel=1e-12)
    assert protocol.omega_b2(times) == pytest.approx([9] * 4, rel=1e-12)
    assert np.shape(protocol.coupling(1.0)) == ()
    assert protocol.coupling(np.ones((2, 3))).shape == (2, 3)


@pytest.mark.parametrize("name", ["fe", "fe_smooth"])
@pytest.mark.parametrize("frequency", [480, 1e9])
def test_compiled_drive_is_the_emitted_one_under_numpy(paper_pair, paper_ramp, name, frequency):
    protocol = ffsym.design(name.replace("_", "-"), paper_pair, paper_ramp(10), floquet_frequency=frequency)
    times = np.linspace(20, 100, 1001)
    expected = getattr(controls, name)(
        times, ramps.smooth(times, -0.67, 0.67, 0.012, 0.1), 0.02, 3, frequency
    )[1]
    assert protocol.coupling(times) == pytest.approx(expected, abs=1e-11 * expected.max())


@pytest.mark.parametrize(("rounding", "highest"), [(0.05, 172), (0.1, 243), (0.3, 418), (0.5, 538)])
def test_ff_exists_up_to_the_known_speed(paper_pair, paper_ramp, rounding, highest):
    ffsym.design("ff", paper_pair, paper_ramp(highest - 1, rounding=rounding))
    with pytest.raises(InfeasibleError, match="1/M falls to"):
        ffsym.design("ff", paper_pair, paper_ramp(highest + 1, rounding=rounding))


def test_the_remedies_in_the_message_work(paper_pair, paper_ramp):
    with pytest.raises(InfeasibleError) as caught:
        ffsym.design("fe", paper_pair, paper_ramp(500), floquet_frequency=480)
    remedies = re.findall(r"(rounding|speed) [<>]= ([\d.]*\d)", str(caught.value))
    assert len(remedies) == 2
    for name, value in remedies:
        protocol = ffsym.design("ff", paper_pair, replace(paper_ramp(500), **{name: float(value)}))
        assert np.isfinite(protocol.omega_s2(np.linspace(0, protocol.duration, 5000))).all()


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="this platform has no extended precision")
def test_ff_stays_exact_on_a_very_narrow_resonance():
    protocol = ffsym.design(
        "ff", OscillatorPair(omega_b=1, gamma=2e-4), SmoothRamp(-0.67, 0.67, speed=0.1, rounding=0.2)
    )
    assert ffsym.simulate(protocol, Fock(3, 1), tol=1e-9).infidelity < 1e-18


@pytest.mark.parametrize(
    ("gamma", "start", "message"),
    [(0.6, -0.67, "unstable at start = -0.67.*start > -0.64"), (0, -0.5, "gamma = 0")],
)
def test_pairs_without_an_adiabatic_state(gamma, start, message):
    with pytest.raises(InfeasibleError, match=message):
        ffsym.design(
            "cd", OscillatorPair(omega_b=1, gamma=gamma), SmoothRamp(start, 0.5, speed=1, rounding=0.1)
        )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("exakt", {}, "Did you mean 'exact'"),
        ("fe", {}, "needs floquet_frequency"),
        ("rw", {"floquet_frequency": 10}, "has no fast drive"),
        ("fe", {"floquet_frequency": -1}, "floquet_frequency must be greater than 0"),
        ("rw", {"shortest": True}, "shortest is for"),
        ("exact", {"limits": 0.2}, "ffsym.Limits"),
    ],
)
def test_bad_arguments(paper_pair, paper_ramp, name, options, message):
    with pytest.raises(InputError, match=message):
        ffsym.design(name, paper_pair, paper_ramp(10), **options)


def test_rw_warns_where_it_is_worse_than_nothing(paper_pair, paper_ramp):
    with pytest.warns(ValidityWarning, match="RW-FF is out of its range") as caught:
        ffsym.design("rw", paper_pair, paper_ramp(100))
    assert caught[0].filename == __file__


def test_slow_floquet_drive_warns(paper_pair, paper_ramp):
    with pytest.warns(ValidityWarning, match="not the fastest scale"):
        ffsym.design("fe", paper_pair, paper_ramp(10), floquet_frequency=6)


def test_clipping_warns_where_it_matters():
    pair, ramp = OscillatorPair(omega_b=1, gamma=0.2), SmoothRamp(-0.67, 0.67, speed=0.1, rounding=0.3)
    with pytest.warns(ValidityWarning, match="Clipping it leaves"):
        ffsym.design("fe", pair, ramp, floquet_frequency=500)


def test_a_closed_form_that_breaks_the_limits_is_refused(paper_pair, paper_ramp):
    # At resonance RW-FF's coupling is √(γ² + (λ̇/2ωγ)²) = 0.102.
    with pytest.raises(InfeasibleError, match=r"coupling reaches 0\.102"):
        ffsym.design("rw", paper_pair, paper_ramp(10), limits=ffsym.Limits(max_coupling=0.1))


def test_rw_is_judged_by_its_result_on_a_bump(paper_pair):
    t = sp.Symbol("t")
    rise, fall = sp.exp(-1 / t), sp.exp(-1 / (10 - t))
    ramp = ffsym.ExpressionRamp(rise / (rise + fall) - 0.5, duration=10)
    with pytest.warns(ValidityWarning, match=r"RW-FF is not accurate.*infidelity of 1\.4e\+02"):
        ffsym.design("rw", paper_pair, ramp)


def test_rw_warns_if_and_only_if_its_result_is_poor():
    random, warned = np.random.default_rng(1), []
    for _ in range(300):
        gamma, low, high, share, slowness = np.exp(
            random.uniform(*np.log([[0.002, 0.01, 0.01, 0.003, 1], [0.2, 0.9, 10, 1, 100]]))
        )
        pair = OscillatorPair(omega_b=2, gamma=gamma)
        ramp = SmoothRamp(-low, high, speed=gamma / slowness, rounding=share * min(low, high))
        with collected_warnings() as messages:
            protocol = ffsym.design("rw", pair, ramp)
        run = ffsym.simulate(protocol, Fock(3, 1), tol=1e-6)
        warned.append(bool(messages))
        assert warned[-1] == (run.infidelity > 0.01 or np.abs(run.occupations - [3, 1]).max() > 0.1), ramp
    assert 50 < sum(warned) < 250


def test_a_floquet_drive_that_is_the_fastest_scale_is_still_judged_by_its_result():
    pair, ramp = (
        OscillatorPair(omega_b=1, gamma=0.0072),
        SmoothRamp(0.39, -0.15, speed=0.04536, rounding=0.105),
    )
    with pytest.warns(ValidityWarning, match="FE-FF is not accurate"):
        protocol = ffsym.design("fe-smooth", pair, ramp, floquet_frequency=23)
    assert ffsym.simulate(protocol, Fock(3, 1)).infidelity > 0.1
