"""Waveforms in a lab's units. Every right answer is a conversion done by hand."""

import numpy as np
import pytest

import ffsym
from ffsym import InputError, Waveform
from ffsym.models.file import read_model

TAU = 2 * np.pi
TRAP = """
time_unit = "us"
coordinates = ["x"]
momenta = ["p"]
hamiltonian = "p^2/2 + w^2*(x - q)^2/2 + k*x^2/2"
duration = 2
[pulses]
w = "3 + t"
q = "t^2"
k = "t"
"""


@pytest.fixture(scope="module")
def trap():
    return read_model(TRAP)


def loaded(tmp_path, header):
    (tmp_path / "pulse.csv").write_text(f"{header}\n0,1\n5,2\n", "utf-8")
    return Waveform.load(tmp_path / "pulse.csv")


@pytest.mark.parametrize(
    ("header", "options", "duration", "factor"),
    [
        ("t,w", {}, 5, 1),
        ("t (ns),w/2pi (MHz)", {}, 5e-3, TAU),
        ("t [µs],W/(2π) (kHz)", {}, 5, TAU * 1e-3),
        ("t / ms,w / 2π / GHz", {}, 5e3, TAU * 1e3),
        ("t (s),w (2π × mHz)", {}, 5e6, TAU * 1e-9),
        ("t in ps,w/(2*pi) in Hz", {}, 5e-6, TAU * 1e-6),
        ("t,w/2pi\nns,MHz", {}, 5e-3, TAU),
        ("t (ns),w (rad/s)", {}, 5e-3, 1e-6),
        ("t (us),w (Mrad/s)", {}, 5, 1),
        ("t (us),w (rad ns⁻¹)", {}, 5, 1e3),
        ("t_ns,w_rad_per_ms", {}, 5e-3, 1e-3),
        ("t (ns),w (1/time)", {}, 5e-3, 1e3),
        ("t (4 ns),w (1/us)", {}, 0.02, 1),
        ("t (us),w (kHz)", {"hertz": "cycles"}, 5, TAU * 1e-3),
        ("t_us,w_kHz", {"hertz": "angular"}, 5, 1e-3),
        ("t,w", {"units": {"t": "ns", "w": "/2pi (GHz)"}}, 5e-3, TAU * 1e3),
        ("t (us),k/(2pi)^2 (kHz^2)", {}, 5, TAU**2 * 1e-6),
        ("t (us),k ((2π MHz)²)", {}, 5, TAU**2),
        ("t (us),k (rad^2/ns^2)", {}, 5, 1e6),
        ("t (us),k (1/s^2)", {}, 5, 1e-12),
        ("t (us),k", {"units": {"frequency": "rad/ms"}}, 5, 1e-6),
        ("t (ns),q (m)", {}, 5e-3, 1),
    ],
)
def test_headings_are_converted(trap, tmp_path, header, options, duration, factor):
    waveform = loaded(tmp_path, header)
    protocol, (knob,) = waveform.protocol(trap, **options), waveform.controls
    assert protocol.duration == pytest.approx(duration, rel=1e-14)
    assert protocol.controls(0)[knob.lower()] == pytest.approx(factor, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("t (us),w (MHz)", {}, r'leaves the 2π open.*hertz="cycles" \(--hertz cycles\)'),
        ("t (us),k (MHz^2)", {}, "leaves the 2π open"),
        ("t (us),q/2pi (MHz)", {}, "does not show it to be an angular frequency"),
        ("t (us),q (rad/us)", {}, "does not show it to be an angular frequency"),
        ("t (us),q (m/s)", {}, "converts only times and frequencies"),
        ("t (us),k/2pi (MHz)", {}, "the square of an angular frequency"),
        ("t (ns),w", {}, 'w has no unit.*--unit "w=rad/us"'),
        ("t,w (rad/ns)", {}, 't has no unit.*--unit "t=us"'),
        ("t (samples),w", {}, "no unit of time"),
        ("t (us),ww (MHz)", {}, "Did you mean 'w'"),
        ("t (us),w (rad/us)", {"units": {"w": "rad/s"}}, "so it cannot be in rad/s"),
        ("t (us),w (MHz)", {"hertz": "yes"}, "Unknown hertz"),
        *(
            (f"t (us),{heading}", {"hertz": "cycles"}, "no unit that ffsym knows")
            for heading in (
                "w/2pi",
                "w/2pi (rad/us)",
                "w (MHz/2pi)",
                "w (mhz)",
                "w/2pi (MHz^2)",
                "w (V)",
                "w/pi (MHz)",
            )
        ),
    ],
)
def test_a_heading_in_doubt_is_refused(trap, tmp_path, header, options, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, header).protocol(trap, **options)


@pytest.mark.parametrize("suffix", ["csv", "npz"])
@pytest.mark.parametrize(("time_unit", "microseconds"), [("us", 1), (2.5e-7, 0.25), (1 / 3e6, 1 / 3)])
def test_what_is_written_is_in_the_units_asked_for_and_reads_back(
    trap, tmp_path, suffix, time_unit, microseconds
):
    model, path = trap.replace(time_unit=time_unit), tmp_path / f"pulse.{suffix}"
    own = model.design().sample(20)
    for units in (None, {"t": "ns", "frequency": "/2pi (kHz)"}):
        own.save(path, units=units)
        back = Waveform.load(path)
        assert dict(back.protocol(model).controls(1.5)) == pytest.approx({"w": 4.5, "q": 2.25, "k": 1.5})
    kilohertz = 1e3 / TAU / microseconds
    assert back.times[-1] == pytest.approx(2000 * microseconds)
    assert [back.controls[name][-1] for name in "wqk"] == pytest.approx([5 * kilohertz, 4, 2 * kilohertz**2])
    if suffix == "csv":
        assert "\nt (ns),w/2pi (kHz),q,k/(2pi)^2 (kHz^2)\n" in path.read_text()


def test_units_to_write_in_are_checked(trap):
    for units, message in [
        ({"w": "MHz"}, "leaves the 2π open"),
        ({"q": "rad/us"}, "does not show it"),
        ({"W": "rad/us"}, "Did you mean 'w'"),
        ({"t": "MHz"}, "no unit of time"),
    ]:
        with pytest.raises(InputError, match=message):
            trap.design().sample(20, units=units)
    without = trap.replace(time_unit=None)
    with pytest.raises(InputError, match="states its unit of time"):
        without.design().sample(20, units={"t": "ns"})
    with pytest.raises(InputError, match="made for a model in us"):
        trap.design().sample(20, units={"t": "ns", "frequency": "rad/ns"}).protocol(without)
    with pytest.raises(InputError, match="time_unit must be one of"):
        read_model(TRAP.replace('"us"', '"MHz"'))


@pytest.mark.parametrize(
    ("hamiltonian", "powers"),
    [
        ("u*a_dag*a + b_dag*b + v/2*(a + a_dag)*(b + b_dag) + w*(a + a_dag)", [1, 1, 1]),
        ("2*pi*u*a_dag*a + 6.283*v*b_dag*b + w*(a_dag*b + b_dag*a)", [0, 0, 1]),
        ("u*(1 + v)*a_dag*a + sqrt(w)*b_dag*b", [1, 0, 2]),
        ("u*v*a_dag*a + w*b_dag*b", [0, 0, 1]),
        ("u*(exp(i*(v + w*t))*a_dag*b + exp(-i*(v + w*t))*b_dag*a)", [1, 0, 1]),
        ("u*a_dag*a + u^2*b_dag*b + v*cos(2*pi*w*t)*(a + a_dag)", [0, 1, 0]),
        ("p^2/(2*u) + u*v^2*(x - w)^2/2", [0, 1, 0]),
        ("p^2/(2*u) + v*x^2/2 + w*x*p", [0, 0, 1]),
        ("p^2/80 + u*x^2/2 + 20*v*x^2 + w*x", [0, 2, 0]),
    ],
)
def test_the_hamiltonian_decides_what_is_a_frequency(hamiltonian, powers):
    space = 'modes = ["a", "b"]' if "a_dag" in hamiltonian else 'coordinates = ["x"]\nmomenta = ["p"]'
    model = read_model(
        f'{space}\nhamiltonian = "{hamiltonian}"\nduration = 1\n[parameters]\nu = 1\nv = 1\nw = 1'
    )
    assert list(model.frequency_powers("uvw").values()) == powers


def test_a_rate_and_a_counter_diabatic_control_are_frequencies(trap):
    ramp = ffsym.SmoothRamp(1, 2, duration=3)
    model = trap.replace(
        driven="w",
        ramp=ramp,
        duration=None,
        pulses={},
        parameters={"q": 0, "k": 0},
        hamiltonian=trap.hamiltonian,
    )
    assert {"w": "rad/us", "b1": "rad/us"}.items() <= model.design("cd").sample(50).units.items()
    damped = read_model(
        'modes = ["a"]\nhamiltonian = "a_dag*a"\n[parameters]\nk = 1\n[[loss]]\noperator = "a"\nrate = "k"'
    )
    assert damped.frequency_powers(["k"]) == {"k": 1}


def test_the_pair_has_units_too(paper_pair, paper_ramp):
    model = paper_pair.model(paper_ramp(10)).replace(time_unit="us")
    protocol = model.design("cd")
    waveform = protocol.sample(5, units={"t": "ns", "frequency": "/2pi (MHz)"})
    assert waveform.controls["omega_s2"][0] == pytest.approx(9 * 0.33 / TAU**2)
    for played in (waveform.protocol(), waveform.protocol(model)):
        assert dict(played.controls(50)) == pytest.approx(dict(protocol.controls(50)))
    in_nanoseconds = waveform.protocol(time_unit="ns")
    assert in_nanoseconds.record["omega_b"] == pytest.approx(3e-3)
    assert in_nanoseconds.controls(0)["omega_s2"] == pytest.approx(9e-6 * 0.33)
