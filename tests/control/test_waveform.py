import pickle

import numpy as np
import pytest
from scipy.linalg import expm

import ffsym
from ffsym import Fock, InfeasibleError, InputError, Waveform


@pytest.fixture(scope="module")
def pulse(paper_pair, paper_ramp):
    return ffsym.design("exact", paper_pair, paper_ramp(200))


def test_sampling_costs_what_the_order_of_the_interpolation_says(pulse):
    def cost(rate, kind):
        return ffsym.simulate(pulse.sample(rate).protocol(interpolation=kind), Fock(3, 1)).infidelity

    assert cost(50, "linear") / cost(100, "linear") == pytest.approx(2**4, rel=0.1)
    assert cost(100, "pchip") < cost(100, "linear") / 100


def test_a_rate_that_aliases_the_drive_is_refused(paper_pair, paper_ramp):
    protocol = ffsym.design("fe", paper_pair, paper_ramp(10), floquet_frequency=480)
    with pytest.raises(InfeasibleError, match=r"would alias.*rate above 15[23]"):  # Ω/π = 152.8
        protocol.sample(150)
    with pytest.raises(InputError, match="more than 10,000,000 samples"):
        protocol.sample(1e9)


@pytest.mark.parametrize("kind", ["pchip", "linear", "hold"])
def test_a_step_does_not_overshoot(kind):
    waveform = Waveform([0, 1, 2, 2.1, 3, 4], {"omega_s2": [4, 4, 4, 0.1, 0.1, 0.1]})
    square = waveform.protocol(omega_b=1, gamma=0.01, interpolation=kind).controls(np.linspace(0, 4, 4001))
    assert 0.1 - 1e-15 <= square["omega_s2"].min() < square["omega_s2"].max() <= 4


@pytest.mark.parametrize("times", [None, [0, 100], [10, 50, 90]])
def test_a_narrow_pulse_is_not_stepped_over(times):
    waveform = Waveform([0, 37, 37.01, 100], {"omega_s2": [2, 2, 2, 2], "coupling": [0, 50, 0, 0]})
    run = ffsym.simulate(waveform.protocol(omega_b=1, interpolation="hold"), Fock(0, 0), times=times)

    def flow(coupling, time):
        return expm(time * np.array([[0, 0, 1, 0], [0, 0, 0, 1], [-2, coupling, 0, 0], [coupling, -1, 0, 0]]))

    assert run.propagator == pytest.approx(flow(0, 62.99) @ flow(50, 0.01) @ flow(0, 37), abs=1e-10)


def test_uneven_samples_agree_with_scipy(scipy_propagator):
    random = np.random.default_rng(1)
    times = np.cumsum(random.uniform(0.01, 1, 12))
    knobs = {"omega_s2": random.uniform(2, 6, 12), "coupling": random.uniform(0, 0.2, 12)}
    protocol = Waveform(times, knobs).protocol(omega_b=2)
    expected = scipy_propagator(protocol, 2, times - times[0])
    assert ffsym.simulate(protocol, Fock(0, 0)).propagator == pytest.approx(expected, abs=1e-9)


def test_a_waveform_on_a_bath_agrees_with_its_protocol(pulse):
    bath, state = ffsym.PhononBath(size=30, gamma=0.05, temperature=50), ffsym.Thermal(temperature=100)
    played = ffsym.simulate(pulse.sample(200).protocol(), state, bath=bath, tol=1e-8)
    assert played.heat == pytest.approx(ffsym.simulate(pulse, state, bath=bath).heat, rel=1e-5)


def test_assessment_of_rw_has_the_closed_form_peaks(paper_pair, paper_ramp):
    found = ffsym.design("rw", paper_pair, paper_ramp(10)).assess(Fock(3, 1))
    assert found.highest["coupling"] == pytest.approx(np.hypot(0.02, 0.1), rel=1e-9)
    assert found.lowest["coupling"] == pytest.approx(0.02)
    assert found.infidelity == pytest.approx(1.43871e-5, rel=1e-4)
    assert ffsym.design("ua", paper_pair, paper_ramp(10)).assess(Fock(3, 1)).slew[
        "omega_s2"
    ] == pytest.approx(0.108)


def test_sensitivities_agree_with_waveforms_that_are_miscalibrated_by_hand(pulse):
    times = np.linspace(0, pulse.duration, 1000)
    square, coupling = pulse.omega_s2(times), pulse.coupling(times)

    def infidelity(times, square, coupling):
        protocol = Waveform(times, {"omega_s2": square, "coupling": coupling}).protocol(omega_b=3)
        return ffsym.simulate(protocol, Fock(3, 1)).infidelity

    by_hand = {
        "gain": lambda e: infidelity(times, 9 + (1 + e) * (square - 9), (1 + e) * coupling),
        "detuning": lambda e: infidelity(times, square + e * 9 * 1.34, coupling),
        "timing": lambda e: infidelity((1 + e) * times, square, coupling),
    }
    expected = {kind: max(f(0.01), f(-0.01)) for kind, f in by_hand.items()}
    assert dict(pulse.assess(Fock(3, 1)).sensitivity) == pytest.approx(expected, rel=1e-3)


def test_bandwidth_of_a_tone_is_its_frequency():
    times = np.linspace(0, 10, 2001)
    tone = Waveform(times, {"omega_s2": 4 + 0.1 * np.sin(2 * np.pi * 3 * times)}).protocol(
        omega_b=1, gamma=0.01
    )
    assert tone.assess(Fock(0, 0)).bandwidth == pytest.approx(3)


@pytest.mark.parametrize(
    ("times", "knobs", "options", "message"),
    [
        ([0, 0], {"omega_s2": [2, 2]}, {}, "each later than the last"),
        ([0, 1], {"omega_s2": [2, np.nan]}, {}, "omega_s2 must be finite"),
        ([0, 1], {"omega_s2": [2]}, {}, "has 1 samples"),
        ([0, 1], {"omega_s2": [2, 2]}, {}, "give omega_b"),
        ([0, 1], {"omega_s2": [2, 2]}, {"omega_b": 1}, "as gamma"),
        ([0, 1], {"coupling": [0, 0]}, {"omega_b": 1}, "A column omega_s2, omega_s or lambda is needed"),
        ([0, 1], {"omega_s": [2, 2], "lambda": [1, 1]}, {"omega_b": 1}, "both set omega_s2"),
    ],
)
def test_bad_waveforms(times, knobs, options, message):
    with pytest.raises(InputError, match=message):
        Waveform(times, knobs).protocol(**options)


def test_protocols_and_waveforms_can_be_sent_to_other_processes(pulse, paper_pair, paper_ramp):
    for protocol in (pulse, ffsym.design("fe", paper_pair, paper_ramp(10), floquet_frequency=480)):
        assert pickle.loads(pickle.dumps(protocol)).coupling(2.0) == protocol.coupling(2.0)
    waveform = pulse.sample(20)
    assert (pickle.loads(pickle.dumps(waveform)).controls["coupling"] == waveform.controls["coupling"]).all()
