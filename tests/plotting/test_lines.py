"""`plot` draws the right numbers, on the axes that it is given."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import ffsym
from ffsym.models.file import read_model
from ffsym.plotting import style

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def ax():
    axes = Figure(layout="constrained").subplots()
    yield axes
    axes.figure.draw_without_rendering()  # a label that cannot be set, or a collapsed layout, fails here


def scaled(line):
    """The values of a line, less the power of ten that its label states."""
    power = line.get_label().partition("10^{")[2].partition("}")[0]
    return line.get_ydata() / 10.0 ** int(power or 0)


@pytest.mark.parametrize("name", ["ua", "cd", "rw", "ff"])
def test_a_protocol_draws_each_knob(name, ax, paper_pair, paper_ramp):
    protocol = ffsym.design(name, paper_pair, paper_ramp(10))
    assert protocol.plot(ax) is ax
    lines = dict(zip(protocol.knobs, ax.lines, strict=True))
    assert scaled(lines["omega_s2"])[[0, -1]] == pytest.approx([0.33, 1.67])
    assert scaled(lines["coupling"]) == pytest.approx(protocol.coupling(lines["coupling"].get_xdata()))


def test_a_narrow_resonance_is_not_missed(ax):
    pair = ffsym.OscillatorPair(omega_b=1, gamma=2e-4)
    ffsym.design("rw", pair, ffsym.SmoothRamp(-0.67, 0.5, speed=pair.speed(100), rounding=0.1)).plot(ax)
    assert scaled(ax.lines[1]).max() == pytest.approx(2e-4 * np.hypot(1, 100 / 2), rel=1e-3)


def test_a_fast_drive_shows_its_whole_swing_with_few_points(ax, paper_pair, paper_ramp):
    protocol = ffsym.design("fe", paper_pair, paper_ramp(10), floquet_frequency=480)
    values = scaled(protocol.plot(ax).lines[1])
    dense = protocol.coupling(protocol.duration / 2 + np.linspace(-1, 1, 100_001))
    assert (values.min(), values.max()) == pytest.approx((dense.min(), dense.max()), rel=0.01)
    assert len(values) < 10_000


def test_a_run_draws_its_occupations_and_a_second_run_looks_different(ax, paper_pair, paper_ramp):
    for name in ("ua", "cd"):
        assert ffsym.simulate(ffsym.design(name, paper_pair, paper_ramp(10)), ffsym.Fock(3, 1)).plot(ax) is ax
    lost = 2 * np.exp(-np.pi / 10)  # Landau-Zener
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx([3 - lost, 1 + lost, 3, 1], abs=1e-3)
    assert len({line.get_color() for line in ax.lines}) == 4


def test_a_run_with_a_bath_draws_s(ax, paper_pair, paper_ramp):
    bath = ffsym.PhononBath(size=21, gamma=0.02, temperature=30)
    run = ffsym.simulate(
        ffsym.design("cd", paper_pair, paper_ramp(100)), ffsym.Thermal(occupation=50), bath=bath
    )
    assert run.plot(ax).lines[0].get_ydata()[[0, -1]] == pytest.approx([50, 30 / 3], rel=0.02)


def test_a_cycle_draws_a_loop_whose_area_is_its_work(ax):
    engine = ffsym.Engine(
        omega_cold=1,
        omega_hot=2,
        temperature_cold=25,
        temperature_hot=100,
        gamma=0.002,
        bath_gamma=0.01,
        size=9,
    )
    cycle = engine.run("cd", ffsym.SmoothRamp(-0.3, 0.3, speed=0.1, rounding=0.05))
    frequency, occupation = cycle.plot(ax).lines[0].get_data()
    assert -np.trapezoid(occupation, frequency) == pytest.approx((2 - 1) * (50 - 25), rel=0.01)


def test_a_model_in_si_units_shows_every_knob_at_a_visible_size(ax):
    ffsym.load_model(EXAMPLES / "optomechanical_swap.toml").design("cd").plot(ax)
    peaks = [np.abs(line.get_ydata()).max() for line in ax.lines]
    assert len(peaks) > 3
    assert all(0.1 <= peak / peaks[0] <= 10 for peak in peaks)


def test_a_name_is_not_read_as_mathematics(ax):
    ax.plot([0, 1], label=style.plain(r"_a$\nonsense$"))
    assert len(ax.legend().get_texts()) == 1


def test_without_axes_a_figure_is_made_and_anything_else_is_refused(paper_pair, paper_ramp):
    protocol = ffsym.design("ua", paper_pair, paper_ramp(10))
    made = protocol.plot()
    assert made.figure is pyplot.gcf()
    pyplot.close(made.figure)
    with pytest.raises(ffsym.InputError, match="ax must be one Matplotlib Axes"):
        protocol.plot(Figure().subplots(2))


def test_a_swap_from_degenerate_modes_shows_the_bare_ones(ax):
    text = 'modes = ["a", "b"]\nhamiltonian = "pi*sin(pi*t)^2*(a†*b + b†*a)"\nduration = 1'
    ffsym.simulate(read_model(text).design(), ffsym.Fock(1, 0)).plot(ax)
    times, in_b = ax.lines[1].get_data()
    assert in_b == pytest.approx(np.sin(np.pi * times / 2 - np.sin(2 * np.pi * times) / 4) ** 2, abs=1e-6)
