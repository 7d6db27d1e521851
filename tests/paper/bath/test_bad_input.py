"""What the simulator refuses, and what it warns of."""

import math
import tracemalloc

import pytest

import ffsym
from ffsym import InfeasibleError, InputError

PAIR = ffsym.OscillatorPair(omega_b=1.0, gamma=0.02)
STATE, WARM = ffsym.Fock(3, 1), ffsym.Thermal(occupation=5)
CHAIN = {"size": 100, "gamma": 0.1, "temperature": 10.0}


def unassisted(speed=0.1, start=-0.5):
    return ffsym.design("ua", PAIR, ffsym.SmoothRamp(start, 0.5, speed=speed, rounding=0.1))


def bath(**changes):
    return ffsym.PhononBath(**CHAIN | changes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ffsym.OscillatorPair(omega_b=math.nan, gamma=0.1), "omega_b must be a finite number"),
        (lambda: ffsym.OscillatorPair(omega_b=0, gamma=0.1), "omega_b must be greater than 0"),
        (lambda: ffsym.OscillatorPair(omega_b=1, gamma=math.inf), "gamma must be a finite number"),
        (lambda: ffsym.OscillatorPair(omega_b=1, gamma="0.1"), "gamma must be a real number"),
        (lambda: ffsym.OscillatorPair(omega_b=1, gamma=0).speed(10), "give the speed itself"),
        (lambda: ffsym.Fock(), r"as in Fock\(3, 1\)"),
        (lambda: ffsym.Fock(-1, 0), "quanta must be from 0"),
        (lambda: ffsym.Fock(1.5, 0), "quanta must be a whole number"),
        (lambda: ffsym.Coherent(1, math.nan), "one finite amplitude for each mode"),
        (lambda: ffsym.Thermal(), "either occupation or temperature"),
        (lambda: ffsym.Thermal(occupation=1, temperature=1), "not both"),
        (lambda: ffsym.Thermal(occupation=(1, -1)), "occupation must be 0 or more"),
        (lambda: ffsym.Thermal(temperature=-1), "temperature must be 0 or more"),
        (lambda: bath(gamma=0.5), "gamma = 0.5 makes a long chain unstable.*below 0.5"),
        (lambda: bath(gamma=math.nan), "gamma must be a finite number"),
        (lambda: bath(temperature=-1), "temperature must be 0 or more"),
        (lambda: bath(size=0), "size must be from 1 to 1,000,000,000"),
        (lambda: bath(size=10**12), "size must be from 1 to 1,000,000,000"),
        (lambda: bath(size=10.5), "size must be a whole number"),
        (lambda: bath(statistics="boson"), "Did you mean 'bose'"),
    ],
)
def test_bad_values(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("state", "options", "message"),
    [
        ((3, 1), {}, "state must be an ffsym.Fock, Thermal, Coherent or Gaussian"),
        (ffsym.Fock(3), {}, "describes 1 mode, but the system has 2"),
        (STATE, {"tol": math.nan}, "tol must be a finite number"),
        (STATE, {"tol": 1e-20}, "tol must be from 1e-15 to 1e-2"),
        (STATE, {"max_steps": 0}, "max_steps must be greater than 0"),
        (STATE, {"times": [2, 1]}, "in increasing order"),
        (STATE, {"times": []}, "one or more times"),
        (STATE, {"times": [0, 13]}, "from 0 to the duration, 12"),
        (STATE, {"times": [math.nan]}, "times must be finite"),
        (STATE, {"bath": bath()}, "describes 2 modes, but the system has 1"),
        (WARM, {"bath": 100}, "bath must be of type ffsym.PhononBath"),
        (WARM, {"bath": bath(), "heat": False, "times": [1]}, "times needs heat=True"),
    ],
)
def test_bad_arguments(state, options, message):
    with pytest.raises(InputError, match=message):
        ffsym.simulate(unassisted(), state, **options)


def test_a_name_is_not_a_protocol():
    with pytest.raises(InputError, match=r"protocol must come from ffsym\.design"):
        ffsym.simulate("cd", STATE)


def test_results_that_were_not_kept_say_how_to_get_them():
    with pytest.raises(InputError, match="pass times="):
        _ = ffsym.simulate(unassisted(), STATE).trajectory
    with pytest.raises(InputError, match="heat=True"):
        _ = ffsym.simulate(unassisted(), WARM, bath=bath(), heat=False).heat


@pytest.mark.parametrize(("state", "options"), [(STATE, {}), (WARM, {"bath": bath()})])
def test_a_run_of_hours_is_refused(state, options):
    with pytest.raises(InfeasibleError, match=r"could take hours.*allow it with max_steps="):
        ffsym.simulate(unassisted(1e-12), state, **options)


@pytest.mark.parametrize(("state", "options"), [(STATE, {}), (WARM, {"bath": bath()})])
def test_the_max_steps_in_the_message_allows_the_run(state, options):
    with pytest.raises(InfeasibleError) as refusal:
        ffsym.simulate(unassisted(0.01), state, max_steps=5, **options)
    offered = float(str(refusal.value).split("with max_steps=")[1].split()[0])
    assert ffsym.simulate(unassisted(0.01), state, max_steps=offered, **options).error_estimate < 1e-10


def test_too_many_modes_are_refused_before_memory_is_taken():
    protocol = unassisted(1e-8)
    tracemalloc.start()
    try:
        with pytest.raises(InfeasibleError, match=r"the limit is 3,000.*heat=False"):
            ffsym.simulate(protocol, WARM, bath=bath(size=10**9))
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def test_a_soft_chain_can_make_s_unstable_where_the_pair_is_not():
    """The threshold is γ²/√(1 − 4γ_BB²) − 1, from the static response of an endless chain."""
    with pytest.raises(InfeasibleError, match=r"unstable at lambda = -0\.999\. Stay above -0\.99799"):
        ffsym.simulate(unassisted(start=-0.999), WARM, bath=bath(gamma=0.49))


def test_a_tol_beyond_double_precision_warns_and_reports_what_was_reached():
    with pytest.warns(ffsym.AccuracyWarning, match="more than tol") as caught:
        run = ffsym.simulate(unassisted(1e-3), STATE, tol=1e-15)
    assert 1e-15 < run.error_estimate < 1e-11
    assert caught[0].filename == __file__


def test_classical_statistics_warn_in_the_cold():
    with pytest.warns(ffsym.ValidityWarning, match='Use statistics="bose"'):
        ffsym.simulate(unassisted(), WARM, bath=bath(temperature=1.0))


def test_an_echo_warns_and_the_size_that_is_offered_ends_it():
    protocol = unassisted(0.003)
    with pytest.warns(ffsym.ValidityWarning, match="The chain echoes") as caught:
        short = ffsym.simulate(protocol, WARM, bath=bath(size=10))
    offered = int(str(caught[0].message).split("size >= ")[1].split()[0])
    enough, endless = (ffsym.simulate(protocol, WARM, bath=bath(size=size)) for size in (offered, 10**6))
    assert abs(enough.heat - endless.heat) < 1e-4 < abs(short.heat - endless.heat) / 100
