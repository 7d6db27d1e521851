"""What a device plays, against SciPy's simulation of the same filter, and the fit against a dense solver."""

import dataclasses
import itertools
import pickle

import numpy as np
import pytest
from scipy import signal
from scipy.integrate import quad, solve_ivp
from scipy.optimize import lsq_linear

import ffsym
from ffsym import (
    Device,
    Fock,
    ImpulseResponse,
    InfeasibleError,
    InputError,
    LowPass,
    ValidityWarning,
    Waveform,
)
from ffsym.control.predistortion import fitted_samples, layout, played_schedule
from ffsym.errors import collected_warnings
from ffsym.models.file import read_model
from ffsym.numerics.curves import Curves

SWAP = """
modes = ["a", "b"]
hamiltonian = "g*(a_dag*b + b_dag*a) + d*a_dag*a + 2*b_dag*b"
duration = 1
[parameters]
d = 2
[pulses]
g = "pi*sin(pi*t)^2"
"""
SAMPLES = np.random.default_rng(0).uniform(-1, 1, 9)
RINGING = ImpulseResponse([0.13, 0.2, 0.37, 0.5, 0.91], [1, 4, -1, 0.5, 0.2])


@pytest.fixture(scope="module")
def swap():
    return read_model(SWAP)


def transfer_function(kind, order, cutoff):
    omega = 2 * np.pi * cutoff
    if kind == "rc":
        pole = omega / np.sqrt(2 ** (1 / order) - 1)
        return [pole**order], np.poly([-pole] * order)
    design = signal.butter if kind == "butterworth" else lambda *a, **k: signal.bessel(*a, norm="mag", **k)
    return design(order, omega, analog=True)


@pytest.mark.parametrize(
    ("kind", "order", "cutoff"),
    [("rc", 1, 0.7), ("rc", 6, 0.3), ("butterworth", 2, 1.0), ("butterworth", 10, 0.2), ("bessel", 4, 30.0)],
)
def test_a_low_pass_plays_what_scipy_simulates(kind, order, cutoff):
    system = transfer_function(kind, order, cutoff)
    assert abs(signal.freqs(*system, [2 * np.pi * cutoff])[1][0]) == pytest.approx(0.5**0.5)
    channel = Device(sample_rate=2, response=LowPass(cutoff, order=order, kind=kind)).channel("g", 9)
    ticks = np.arange(37 * (channel.periods + 2))
    held = SAMPLES[np.minimum(ticks // 37, 8)]
    expected = SAMPLES[0] + signal.lsim(system, held - SAMPLES[0], ticks / 74, interp=False)[1]
    assert Curves.of(channel.played(SAMPLES))(ticks / 74)[0] == pytest.approx(expected, abs=1e-11)
    assert channel.influence(ticks / 74) @ SAMPLES == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("second", [1e-9, 1e-15, 1e6])
def test_the_unit_of_time_does_not_matter(second):
    def played(unit):
        device = Device(sample_rate=2 / unit, response=LowPass(1 / unit, order=4, kind="bessel"))
        return Curves.of(device.channel("g", 9).played(SAMPLES))(unit * np.linspace(0, 9, 100))

    assert played(second) == pytest.approx(played(1.0), abs=1e-12)


def test_a_measured_response_is_convolved_with_the_held_samples():
    channel = Device(sample_rate=3, response=RINGING).channel("g", 9)

    def convolved(time):
        def integrand(lag):
            held = SAMPLES[int(np.clip((time - lag) * 3, 0, 8))]
            return held * np.interp(lag, RINGING.times, RINGING.values)

        joints = np.union1d(RINGING.times, np.clip(time - np.arange(9) / 3, 0.13, 0.91))
        total = sum(quad(integrand, *ends)[0] for ends in itertools.pairwise(joints))
        return total / np.trapezoid(RINGING.values, RINGING.times)

    times = np.linspace(0, 4, 41)
    expected = list(map(convolved, times))
    assert Curves.of(channel.played(SAMPLES))(times)[0] == pytest.approx(expected, abs=1e-12)
    assert channel.influence(times) @ SAMPLES == pytest.approx(expected, abs=1e-12)


def test_a_run_agrees_with_the_filter_and_the_modes_integrated_together(swap):
    device = Device(sample_rate=4, bits=3, full_scale={"g": 3, "d": (0, 7)}, response={"g": LowPass(1.5)})
    waveform = Waveform(np.arange(4) / 4, {"g": [0.2, 2.6, -1.4, 0.9], "d": [2.2, 0.4, 6.9, 5.1]})
    played = waveform.protocol(swap, device=device)

    def flow(_, y, g, d):
        return [-1j * (d * y[0] + y[2] * y[1]), -1j * (2 * y[1] + y[2] * y[0]), 3 * np.pi * (g - y[2])]

    state, joints = np.array([1, 0, 0], complex), [0, 0.25, 0.5, 0.75, played.duration]
    for span, levels in zip(itertools.pairwise(joints), [(0, 2), (3, 0), (-1, 7), (1, 5)], strict=True):
        state = solve_ivp(flow, span, state, "DOP853", args=levels, rtol=1e-12, atol=1e-13).y[:, -1]
    assert state[2] == pytest.approx(1, abs=1e-11)
    assert ffsym.simulate(played, Fock(a=1)).expect("b_dag*b") == pytest.approx(abs(state[1]) ** 2, abs=1e-9)
    assert pickle.loads(pickle.dumps(played)).controls(0.6) == played.controls(0.6)


def test_a_plain_hold_gets_the_mean_of_each_period(swap):
    waveform = swap.design().sample(Device(sample_rate=50, granularity=16, min_samples=70))
    area = np.pi * (np.arange(51) / 100 - np.sin(2 * np.pi * np.arange(51) / 50) / (4 * np.pi))
    assert waveform.controls["g"] == pytest.approx([0, *np.diff(area) * 50, *[0] * 29], abs=1e-8)


@pytest.mark.parametrize("scale", [None, (0, 3.3)])
@pytest.mark.parametrize("response", [LowPass(1.5, order=2), RINGING])
def test_the_fit_is_the_least_squares_one(swap, response, scale):
    protocol, device = swap.design(), Device(sample_rate=10, full_scale=scale, response=response)
    with collected_warnings():
        found = fitted_samples(protocol.schedule, device)["g"]
    channel, delay = device.channel("g", len(found)), layout(protocol.schedule, device).delay
    times = (np.arange(200 * channel.periods) + 0.5) / 2000
    matrix, wanted = channel.influence(times).toarray()[:, 1:-1], protocol.controls(times - delay)["g"]
    best = lsq_linear(matrix, wanted, scale or (-np.inf, np.inf), "bvls", tol=1e-13).x
    assert found[[0, -1]] == pytest.approx([0, 0], abs=1e-15)
    assert found[1:-1] == pytest.approx(best, abs=5e-3)
    errors = [np.linalg.norm(matrix @ each - wanted) for each in (found[1:-1], best)]
    assert errors[0] == pytest.approx(errors[1], rel=1e-3)


def test_predistortion_undoes_the_filter_on_the_pair(paper_pair, paper_ramp):
    pulse = ffsym.design("exact", paper_pair, paper_ramp(200))
    scales = {"omega_s2": (0, 20), "coupling": 2}
    device = Device(sample_rate=40, granularity=16, bits=16, full_scale=scales, response=LowPass(1, order=2))
    waveform = pulse.sample(device)
    codes = waveform.controls["coupling"] * 32767 / 2
    assert codes == pytest.approx(np.rint(codes), abs=1e-9)
    assert len(codes) % 16 == 0
    plain = pulse.sample(40).protocol(device=dataclasses.replace(device, granularity=1))
    shaped = ffsym.simulate(waveform.protocol(device=device), Fock(3, 1)).infidelity
    assert shaped < 1e-5 < 1e-3 < ffsym.simulate(plain, Fock(3, 1)).infidelity
    with pytest.warns(ValidityWarning, match="shaped for a device"):
        waveform.protocol()


@pytest.mark.parametrize(("term", "is_delayed"), [("d", True), ("d*cos(t)", False)])
def test_the_pulse_is_delayed_only_if_the_hamiltonian_has_no_clock(term, is_delayed):
    model = read_model(SWAP.replace("d*a_dag", f"{term}*a_dag"))
    protocol, device = model.design(), Device(sample_rate=100, response=LowPass(20))
    waveform, times = protocol.sample(device), np.linspace(0.05, 1, 50)
    delay = waveform.parameters["device.delay"]
    assert (delay > 0) == is_delayed
    played = waveform.protocol(model, device=device)
    assert played.controls(times + delay)["g"] == pytest.approx(np.pi * np.sin(np.pi * times) ** 2, abs=0.012)
    direct = played_schedule(protocol.schedule, device, waveform.controls)
    assert direct.curves(times)[0] == pytest.approx(played.controls(times)["g"])


def test_what_the_device_cannot_do_is_said(swap):
    protocol = swap.design()
    with pytest.raises(InfeasibleError, match=r"g goes from 0 to 3.14159265.*from -3 to 3"):
        protocol.sample(Device(sample_rate=50, full_scale={"g": 3}))
    with pytest.warns(ValidityWarning, match="too little room"):
        protocol.sample(Device(sample_rate=50, full_scale={"g": (0, 3.2)}, response=LowPass(1)))
    with pytest.warns(ValidityWarning, match="cannot follow g"):
        protocol.sample(Device(sample_rate=2.5))
    with pytest.raises(InfeasibleError, match="would alias"):
        protocol.sample(Device(sample_rate=1.5))
    with pytest.raises(InputError, match="response for G, which the model does not have"):
        protocol.sample(Device(sample_rate=50, response={"G": LowPass(5)}))
    with pytest.raises(InputError, match="no full scale for g"):
        protocol.sample(Device(sample_rate=50, bits=8, full_scale={"d": 3}))
    with pytest.raises(InputError, match="no device of its own"):
        protocol.sample()


def test_the_ringing_that_sharpens_a_jump_is_said(swap):
    square = read_model(SWAP.replace("pi*sin(pi*t)^2", "step(t - 0.2)*step(0.8 - t)"))
    with pytest.warns(ValidityWarning, match="far beyond the pulse itself"):
        square.design().sample(Device(sample_rate=400, response=LowPass(20, order=2)))
    model = square.replace(knobs=["g"], limits={"g": (0, 1)})
    with pytest.warns(ValidityWarning, match="beyond the model's limits"):
        model.design().sample(Device(sample_rate=100, response=LowPass(20, order=2)))


@pytest.mark.parametrize(
    ("times", "values", "options", "message"),
    [
        ([0, 1, 2.1, 3], [0, 1, 1, 0], {}, "Sample 3 comes 2.1 after the first"),
        ([0, 1, 2], [0, 1, 0], {}, "until there are 4"),
        ([0, 1], [0, 2.001], {}, "Sample 2 of g is 2.001, beyond"),
        ([0, 1], [0, 1], {"interpolation": "pchip"}, "holds each sample"),
    ],
)
def test_samples_that_the_device_cannot_play_are_refused(swap, times, values, options, message):
    model, waveform = (
        swap.replace(device=Device(sample_rate=1, granularity=2, full_scale=2)),
        Waveform(times, {"g": values}),
    )
    with pytest.raises(InputError, match=message):
        waveform.protocol(model, **options)
    assert waveform.protocol(model, device=False).duration == times[-1]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Device(sample_rate=1, bits=8), "bits needs full_scale"),
        (lambda: Device(sample_rate=1, full_scale={"g": (1, 0)}), "low below high"),
        (lambda: Device(sample_rate=1, response=5), "must be an ffsym.LowPass"),
        (lambda: LowPass(1, kind="besel"), "Did you mean 'bessel'"),
        (lambda: ImpulseResponse([-1, 1], [1, 1]), "before the impulse"),
        (lambda: ImpulseResponse([0, 1], [1, -1]), "next to no area"),
        (lambda: Device(sample_rate=1e9, response=LowPass(50)).channel("g", 2), "samples to settle"),
    ],
)
def test_bad_devices(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_file_says_what_python_says(tmp_path):
    (tmp_path / "line.csv").write_text("Scope 1\nTime (ns);h (mV)\n0;0\n250;3,5\n500;0\n")
    table = """
        [device]
        sample_rate = "2*50"
        min_samples = 32
        bits = 14
        full_scale = { g = "2*pi", d = [0, 4] }
        response = { g = { cutoff = 9, order = 2, kind = "bessel" }, d = { file = "line.csv" } }
    """
    (tmp_path / "swap.toml").write_text(f'time_unit = "µs"\n{SWAP}{table}', "utf-8")
    model = pickle.loads(pickle.dumps(ffsym.load_model(tmp_path / "swap.toml")))
    responses = {"g": LowPass(9, order=2, kind="bessel"), "d": ImpulseResponse([0, 0.25, 0.5], [0, 3.5, 0])}
    scales = {"g": 2 * np.pi, "d": (0, 4)}
    assert {model.device} == {
        Device(sample_rate=100, min_samples=32, bits=14, full_scale=scales, response=responses)
    }
    run = ffsym.simulate(model.design().sample().protocol(model), Fock(a=1))
    assert run.expect("b_dag*b") == pytest.approx(1, abs=1e-7)
    with pytest.raises(InputError, match="its times are in ns"):
        ImpulseResponse.load(tmp_path / "line.csv")
    with pytest.raises(InputError, match="must be one of"):
        read_model(SWAP + "[device]\nsample_rate = 1\nresponse = { cutof = 2 }")
