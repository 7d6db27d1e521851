"""Draw the pictures of the documentation: `python docs/pictures.py [NAME…] [--out FOLDER] [--quick]`.

A picture of an example is drawn from the variables that the example leaves, by running the page that it stands on.
A model in the gallery has a section in gallery.md, and here a `@gallery` function that is named like its file.
"""

import argparse
import contextlib
import doctest
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

import ffsym
from ffsym.paper.figures import make
from ffsym.paper.figures.figure import Data, rows_of
from ffsym.plotting import style

ROOT = Path(__file__).resolve().parents[1]
DOTS_PER_INCH = 200
ALONE = {"label": "the ramp alone", "color": style.VERMILION, "linestyle": "--"}
EXACT = {"label": "the exact pulse", "color": style.BLUE}
CLOSED = {"label": "the closed form", "color": style.BLUE}
KNOWN = {"color": style.BLACK, "marker": "o", "markerfacecolor": "none", "linestyle": "none"}
OCCUPATION = r"occupation $\langle n\rangle$"
MEGAHERTZ = 2e6 * np.pi

Example = SimpleNamespace
BLOCKS_RUN: set[str] = set()  # for the test that no example of a page is left out
GALLERY: dict[str, Callable[..., Figure]] = {}


def example_on(page: str, *texts: str, alone: bool = False) -> Example:
    """Run the first block of Python on a page, and the first that holds each text, and return their variables.

    If they are to run `alone`, only the first line of the first block is run, which has the imports.
    """
    blocks = re.findall(r"```python(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    first = blocks[0].strip().splitlines()[0] + "\n" if alone else blocks[0]
    wanted = dict.fromkeys([first, *(next(block for block in blocks if text in block) for text in texts)])
    example = doctest.DocTestParser().get_doctest("".join(wanted), {}, page, page, 0)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT / "examples", "examples")
        doctest.DebugRunner().run(example, clear_globs=False)  # raises if the page shows a wrong output
    BLOCKS_RUN.update(block.strip() for block in wanted)
    return Example(**example.globs)


def followed(protocol: ffsym.ModelProtocol, state: object) -> ffsym.Run:
    """Simulate, and keep a trajectory that is fine enough to draw."""
    return ffsym.simulate(protocol, state, times=np.linspace(0, protocol.duration, 1201))


def _with_and_without_the_pulse(
    model: ffsym.Model, state: object, pulse: str = "exact"
) -> Iterator[tuple[ffsym.Run, dict]]:
    """Yield the run of the ramp alone and that of a pulse, each with the look of its lines."""
    for name, look in (("ua", ALONE), (pulse, EXACT if pulse == "exact" else CLOSED)):
        yield followed(model.design(name), state), look


def _legend_above(figure: Figure, ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), fontsize=9)


def trap() -> Figure:
    """Draw the README's trap: its frequency, and the quanta in it."""
    figure = Figure(figsize=(style.PAGE, 2.6))
    knob, quanta = figure.subplots(1, 2)
    example = example_on("README.md")
    for run, look in _with_and_without_the_pulse(example.model, example.state, "ff"):
        times = run.trajectory.times
        knob.plot(times, run.protocol.controls(times)["omega"], **look)
        quanta.plot(times, run.trajectory.occupations[:, 0], **look)
    quanta.axhline(3, label="an infinitely slow ramp", color=style.GREY, linestyle=":", zorder=1)
    knob.set(title="(a) What is played", xlabel="time", ylabel=r"trap frequency $\omega$")
    quanta.set(title="(b) What it does to three quanta", xlabel="time", ylabel=OCCUPATION)
    _legend_above(figure, quanta)
    return figure


def chirp() -> Figure:
    """Draw the atom of tutorial.md: both knobs, and the population of r."""
    example, figure = example_on("docs/tutorial.md"), Figure(figsize=(style.PAGE, 2.4))
    detuning, rabi, population = figure.subplots(1, 3)
    for run, look in _with_and_without_the_pulse(example.model, example.ground, "ff"):
        times = run.trajectory.times
        knobs = {
            "Omega": np.full_like(times, example.model.parameters["Omega"]),
            **run.protocol.controls(times),
        }
        detuning.plot(times, knobs["Delta"] / (2 * np.pi), **look)
        rabi.plot(times, knobs["Omega"] / (2 * np.pi), **look)
        population.plot(times, run.trajectory.populations[:, 1], **look)
    detuning.set(title="(a) Detuning", xlabel="time (µs)", ylabel=r"$\Delta/2\pi$ (MHz)")
    rabi.set(title="(b) Rabi frequency", xlabel="time (µs)", ylabel=r"$\Omega/2\pi$ (MHz)", ylim=(0, None))
    population.set(title="(c) The level r", xlabel="time (µs)", ylabel="population")
    _legend_above(figure, rabi)
    return figure


def swap() -> Figure:
    """Draw the optomechanical swap of protocols.md: both knobs, and the quanta in the lower mode."""
    example = example_on("docs/protocols.md")
    model, figure = example.model, Figure(figsize=(style.PAGE, 2.4))
    detuning, coupling, quanta = figure.subplots(1, 3)
    for run, look in _with_and_without_the_pulse(model, example.state):
        times = run.trajectory.times
        knobs = {"g": np.full_like(times, model.parameters["g"]), **run.protocol.controls(times)}
        detuning.plot(1e6 * times, knobs["Delta"] / MEGAHERTZ, **look)
        coupling.plot(1e6 * times, knobs["g"] / MEGAHERTZ, **look)
        quanta.plot(1e6 * times, run.trajectory.occupations[:, 0], **look)
    coupling.axhline(model.limits["g"][1] / MEGAHERTZ, label="the limit", color=style.GREY, linestyle=":")
    detuning.set(title="(a) Detuning", xlabel="time (µs)", ylabel=r"$\Delta/2\pi$ (MHz)")
    coupling.set(title="(b) Coupling", xlabel="time (µs)", ylabel=r"$g/2\pi$ (MHz)", ylim=(0, None))
    quanta.set(title="(c) Lower normal mode", xlabel="time (µs)", ylabel=OCCUPATION)
    _legend_above(figure, coupling)
    return figure


def instrument() -> Figure:
    """Draw the trap of instruments.md: the samples that are written, what is played, and its error."""
    example, figure = example_on("docs/instruments.md"), Figure(figsize=(style.PAGE, 2.6))
    knob, error = figure.subplots(1, 2)
    written, times = example.written, np.linspace(0, 3, 2001)
    designed = example.pulse.controls(times - written.parameters["device.delay"])["omega"] / (2 * np.pi)
    # Plain samples get the delay that suits them best, so that only their change of shape counts against them.
    plain = min(
        (example.plain.controls(times - lag)["omega"] / (2 * np.pi) for lag in np.linspace(0, 0.6, 241)),
        key=lambda values: np.square(values - designed).sum(),
    )
    played = example.played.controls(times)["omega"] / (2 * np.pi)
    knob.step(written.times, written.controls["omega"], where="post", label="written", color=style.GREY)
    for values, look in (
        (played, EXACT | {"label": "played"}),
        (plain, ALONE | {"label": "played from plain samples"}),
    ):
        knob.plot(1e3 * times, values, **look)
        error.plot(1e3 * times, 1e3 * (values - designed), **look)
    knob.plot(1e3 * times[::80], designed[::80], label="designed", markersize=3, **KNOWN)
    knob.set(
        title="(a) The trap's frequency", xlabel="time (ns)", ylabel=r"$\omega/2\pi$ (MHz)", xlim=(0, 3000)
    )
    error.set(title="(b) Played minus designed", xlabel="time (ns)", ylabel="kHz", xlim=(0, 3000))
    _legend_above(figure, knob)
    return figure


def fast_forward() -> Figure:
    """Draw the crossing of fast-forward.md: both knobs, and the quanta in the lower mode."""
    model, figure = example_on("docs/fast-forward.md").model, Figure(figsize=(style.PAGE, 2.4))
    detuning, coupling, quanta = figure.subplots(1, 3)
    for run, look in _with_and_without_the_pulse(model, ffsym.Fock(3, 1), "ff"):
        times = run.trajectory.times
        knobs = {"Delta": np.full_like(times, model.parameters["Delta"]), **run.protocol.controls(times)}
        detuning.plot(times, knobs["lambda"], **look)
        coupling.plot(times, knobs["Delta"], **look)
        quanta.plot(times, run.trajectory.occupations[:, 0], **look)
    detuning.set(title="(a) Detuning", xlabel="time", ylabel=r"$\lambda$")
    coupling.set(title="(b) Coupling", xlabel="time", ylabel=r"$\Delta$")
    quanta.set(title="(c) Lower normal mode", xlabel="time", ylabel=OCCUPATION)
    _legend_above(figure, coupling)
    return figure


def crossing() -> Figure:
    """Draw the table of sweeps.md as markers, over the Landau-Zener formula."""
    example, figure = example_on("docs/sweeps.md"), Figure(figsize=(style.PAGE, 2.6))
    table, ax = example.table, figure.subplots()
    for index, coupling in enumerate(example.grid["Delta"]):
        rows, look = table["Delta"] == coupling, style.series(rf"$\Delta = {coupling:g}$", index)
        durations = table["duration"][rows]
        ax.plot(durations, table["occupation_2"][rows], linestyle="none", **look._asdict())
        ax.plot(durations, example.landau_zener[rows], color=style.GREY, linewidth=0.7, zorder=1)
    ax.lines[-1].set_label("the Landau-Zener formula")
    ax.set(xscale="log", xlabel="duration", ylabel="final occupation of the upper mode")
    _legend_above(figure, ax)
    return figure


def protocols(*, quick: bool) -> Figure:
    """Draw what `ffsym figures protocols` draws."""
    figure = make.FIGURES["protocols"]
    return make.drawn(figure, Data([row for case in figure.cases(quick) for row in rows_of(case)]))


def _two_panels() -> tuple[Figure, Axes, Axes]:
    figure = Figure(figsize=(style.PAGE, 2.6))
    return figure, *figure.subplots(1, 2)


def pulse() -> Figure:
    """Draw the swap of pulses.md, as ffsym's own plots do."""
    run, (figure, left, right) = example_on("docs/pulses.md").run, _two_panels()
    run.protocol.plot(left).set(title="(a) What is played")
    run.plot(right).set(title="(b) Quanta in each mode")
    return figure


def shapes() -> Figure:
    """Draw the example in each row of the table of shapes in pulses.md, as a model file reads it."""
    formulas = re.findall(r"\| `([^`]+)` \|$", (ROOT / "docs/pulses.md").read_text("utf-8"), re.MULTILINE)
    figure, times = Figure(figsize=(style.PAGE, 2.6)), np.linspace(0, 4, 2001)[1:-1]
    for formula, ax in zip(formulas, figure.subplots(2, 5, sharex=True).flat, strict=True):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "shape.toml")
            path.write_text(f'modes = ["a"]\nhamiltonian = "g*a_dag*a"\nduration = 4\npulses.g = "{formula}"')
            ax.plot(times, ffsym.load_model(path).design().controls(times)["g"], color=style.BLUE)
        ax.set_title(formula, fontsize=7.5)
        ax.set_xticks(range(5))
    figure.supxlabel("time $t$", fontsize=9)
    return figure


def states() -> Figure:
    """Draw the squeezed ion of states.md, as ffsym's own plots do."""
    run, (figure, left, right) = example_on("docs/states.md").run, _two_panels()
    run.plot(left).set(title="(a) Means")
    run.plot_ellipses(ax=right).set(title="(b) Phase space")
    return figure


def levels() -> Figure:
    """Draw the qubit of levels.md, as ffsym's own plots do."""
    run, figure = example_on("docs/levels.md").run, Figure(figsize=(style.PAGE, 2.4))
    knobs, means, sphere = figure.subplots(1, 3)
    run.protocol.plot(knobs).set(title="(a) What is played")
    run.plot(means).set(title="(b) Means")
    run.plot_bloch(ax=sphere).set(title="(c) The Bloch sphere")
    return figure


def loss() -> Figure:
    """Draw the cooling of loss.md: the run, and the steady state against the detuning."""
    example, (figure, left, right) = example_on("docs/loss.md"), _two_panels()
    example.run.plot(left).set(title="(a) Cooling", yscale="log", ylim=(1e-2, 3e3))
    grid = {"Delta": np.linspace(0.3, 2, 60).tolist()}
    table = ffsym.sweep(grid, model=example.model.replace(duration=None), expect="b_dag*b", workers=1)
    right.semilogy(table["Delta"], table["b_dag*b"], color=style.BLUE)
    right.set(
        title="(b) The steady state", xlabel=r"detuning $\Delta$", ylabel=r"$\langle b^\dagger b\rangle$"
    )
    return figure


def damped_levels() -> Figure:
    """Draw the qubit and the STIRAP of loss.md."""
    example, (figure, sphere, arrived) = example_on("docs/loss.md", "T1, T2", "fast_stirap"), _two_panels()
    longer = example.qubit.replace(duration=100).design()
    followed(longer, example.free.state).plot_bloch(ax=sphere).set(title="(a) The qubit, for a time of 100")
    for name, look in (("ua", ALONE), ("cd", {"label": "counter-diabatic", "color": style.BLUE})):
        along = followed(example.stirap.design(name), ffsym.Level("g")).trajectory
        arrived.plot(along.times, along.populations[:, 2], **look)
    arrived.set(title="(b) STIRAP with a middle level that decays", xlabel="time", ylabel="population of r")
    arrived.legend()
    return figure


def approximate() -> Figure:
    """Draw the ring of approximate.md: the controls of three terms, and what several drives leave."""
    example, figure = example_on("docs/approximate.md"), Figure(figsize=(style.PAGE, 2.6))
    model, (controls, lost) = example.model, figure.subplots(1, 2)
    times = np.linspace(0, model.ramp.duration, 401)
    labels = {"u1": r"$\sigma^y$", "u2": r"$\sigma^y\sigma^z$", "u3": r"$\sigma^y\sigma^x$"}
    for (name, label), dashes in zip(labels.items(), style.DASHES, strict=False):
        values = example.protocol.controls(times)[name]
        controls.plot(times, values, label=label, color=style.BLUE, linestyle=dashes)
    for protocol, look in (
        (model.design("ua"), ALONE),
        (
            model.design("cd", terms=[example.y]),
            {"label": "one term", "color": style.ORANGE, "linestyle": "-."},
        ),
        (example.protocol, {"label": "three terms", "color": style.BLUE, "linestyle": "-"}),
        (model.design("cd", order=6), {"label": "order 6", "color": style.GREEN, "linestyle": ":"}),
    ):
        lost.plot(times, ffsym.simulate(protocol, ffsym.Level(0), times=times).trajectory.infidelity, **look)
    controls.set(title="(a) The controls of three terms", xlabel="time", ylabel="control")
    lost.set(title="(b) What leaves the ground state", xlabel="time", ylabel="probability")
    controls.legend()
    lost.legend()
    return figure


def robust() -> Figure:
    """Draw the two assessments of design.md against each error."""
    example, figure = example_on("docs/design.md"), Figure(figsize=(style.PAGE, 2.4))
    example.exact.plot(example.robust, axes=figure.subplots(1, 2, sharey=True))
    return figure


def shortest() -> Figure:
    """Draw the shortest pulses of design.md: the frequency, and the width of the state."""
    example, (figure, knob, width) = example_on("docs/design.md", "shortest=True", alone=True), _two_panels()
    for index, name in enumerate(("steps", "smooth")):
        run = followed(getattr(example, name), ffsym.Fock(0))
        times = run.trajectory.times
        knob.plot(times, run.protocol.controls(times)["omega"], **_line(name, index))
        width.plot(times, np.sqrt(2 * run.trajectory.expect("x^2")), **_line(name, index))
    knob.set(title="(a) What is played", xlabel="time", ylabel=r"trap frequency $\omega$")
    width.set(title="(b) The width of the state", xlabel="time", ylabel="width")
    width.legend()
    return figure


def optimal() -> Figure:
    """Draw the cooling of design.md."""
    example, (figure, knob, quanta) = (
        example_on("docs/design.md", "steps=5", "steps=16", alone=True),
        _two_panels(),
    )
    example.cooling.plot(knob).set(title="(a) What is played")
    ffsym.simulate(example.cooling, example.warm).plot(quanta).set(
        title="(b) Quanta", yscale="log", ylim=(0.01, 100)
    )
    return figure


def gallery(draw: Callable[[Example, Axes, Axes], None]) -> None:
    """Register the picture of examples/NAME.toml, where NAME is that of the function.

    The function gets the variables of the block in gallery.md that loads that file, with `quick` among them, and
    two panels. A panel whose lines have labels gets a legend, unless it has one.
    """

    def picture(*, quick: bool) -> Figure:
        figure, *panels = _two_panels()
        example = example_on("docs/gallery.md", f"examples/{draw.__name__}.toml")
        draw(Example(**vars(example), quick=quick), *panels)
        for ax in panels:
            if ax.get_legend() is None and ax.get_legend_handles_labels()[0]:
                ax.legend()
        return figure

    GALLERY[draw.__name__] = picture


def _line(label: str, index: int) -> dict[str, str]:
    return {"label": label, "color": style.COLOURS[index], "linestyle": style.DASHES[index]}


@gallery
def landau_zener(example: Example, sphere: Axes, left: Axes) -> None:
    for name in ("ff", "ua"):
        ffsym.simulate(example.model.design(name), ffsym.Level(0)).plot_bloch(ax=sphere)
    sphere.set(title="(a) The closed form (blue), and the ramp alone")
    speeds = np.geomspace(0.1, 10, 5 if example.quick else 41)
    left.semilogx(speeds, [example.leaves(speed) for speed in speeds], **ALONE | {"linestyle": "-"})
    left.plot(speeds[::4], np.exp(-np.pi * 0.4**2 / speeds[::4]), label="Landau-Zener", **KNOWN)
    left.set(title="(b) Leaving the ground state", xlabel=r"speed $\dot d$", ylabel="probability")


@gallery
def fast_stirap(example: Example, pulses: Axes, populations: Axes) -> None:
    times = np.linspace(0, 6, 401)
    plain, fast = (run.protocol.controls(times) for run in (example.plain, example.fast))
    for index, (name, label) in enumerate({"pump": "pump", "stokes": "Stokes"}.items()):
        pulses.plot(times, fast[name], **_line(label, index))
        pulses.plot(times, plain[name], color=style.GREY, linewidth=0.7, label="as written" * index)
    pulses.plot(example.times, example.pump, label="the formula", **KNOWN)
    pulses.set(title="(a) What is played", xlabel="time", ylabel="coupling", ylim=(-0.05, 1.35))
    pulses.legend(loc="upper center", ncols=2)
    followed(example.fast.protocol, example.fast.state).plot(populations).set(title="(b) Populations")
    populations.plot(example.times, example.rate**2 / (1 + example.rate**2), **KNOWN)


@gallery
def transmon_pi_pulse(example: Example, knobs: Axes, leakage: Axes) -> None:
    example.pulse.plot(knobs).set(title="(a) The exact pulse", xlabel="time (ns)", ylabel="rad/ns")
    durations, marks = np.geomspace(3, 128, 4 if example.quick else 120), np.geomspace(24, 128, 6)
    for drag, label in enumerate((r"$\sin^2$", "with DRAG")):
        leakage.loglog(durations, [example.leakage(each, drag) for each in durations], **_line(label, drag))
    small = np.pi / (example.model.parameters["alpha"] * marks)
    leakage.plot(marks, np.transpose([8 * small**6, 288 * small**12]), **KNOWN)
    leakage.lines[-1].set_label("perturbation theory")
    leakage.set(title="(b) Leakage", xlabel="duration (ns)", ylabel="population of f")


@gallery
def ising_chain(example: Example, weights: Axes, defects: Axes) -> None:
    fields, marks = np.linspace(0.05, 2.5, 5 if example.quick else 50), np.linspace(0.1, 2.5, 13)
    for index, curve in enumerate(np.transpose([example.weights(g) for g in fields.round(2)])):
        weights.plot(fields, curve, **_line(f"$m = {index + 1}$", index))
    weights.plot(marks, example.known(marks[:, None], np.array([1, 2, 3])), **KNOWN)
    weights.lines[-1].set_label("the formula")
    weights.set(title="(a) The gauge potential of 6 spins", xlabel="field $g$", ylabel="weight")
    slowness = np.geomspace(0.03, 100, 2 if example.quick else 29)
    defects.loglog(slowness, [example.defects(tau) for tau in slowness], color=style.BLUE)
    marks = np.geomspace(1, 16, 5)
    defects.plot(marks, 1 / (2 * np.pi * np.sqrt(2 * marks)), label="Kibble-Zurek", **KNOWN)
    defects.set(title="(b) A quench of 40 spins", xlabel=r"$\tau$", ylabel="defects for each site")


@gallery
def dilated_trap(example: Example, width: Axes, phase_space: Axes) -> None:
    for run, look in _with_and_without_the_pulse(example.model, ffsym.Fock(0)):
        width.plot(run.trajectory.times, run.trajectory.expect("x^2"), **look)
        width.plot(example.times, example.ermakov(run.protocol)[0] ** 2 / 2, **KNOWN)
    width.lines[-1].set_label("Ermakov's equation")
    width.axhline(2.5, label="the new ground state", color=style.GREY, linestyle=":", zorder=1)
    width.set(title="(a) Width", xlabel="time", ylabel=r"$\langle x^2\rangle$", ylim=(0, 4))
    example.run.plot_ellipses(ax=phase_space).set(title="(b) Phase space, under the exact pulse")


@gallery
def transported_trap(example: Example, lag: Axes, quanta: Axes) -> None:
    model = example.model
    for run, look in _with_and_without_the_pulse(model, ffsym.Fock(0)):
        lag.plot(1e6 * run.trajectory.times, 1e6 * run.trajectory.expect("x - q"), **look)
    lag.set(title="(a) Distance from the centre", xlabel="time (µs)", ylabel=r"$\langle x\rangle - q$ (µm)")
    durations = np.linspace(1e-6, 8e-6, 701)
    table = ffsym.sweep(
        {"protocol": "ua", "duration": durations}, model=model, state=ffsym.Fock(0), workers=1
    )
    quanta.plot(1e6 * durations, table["occupation_1"], **ALONE | {"linestyle": "-"})
    known = [example.fourier(model.ramp.lasting(duration)) for duration in durations[::20]]
    quanta.plot(1e6 * durations[::20], known, label="the Fourier integral", **KNOWN)
    quanta.set(title="(b) Quanta that are left", xlabel="duration (µs)", ylabel=OCCUPATION, yscale="log")


@gallery
def mixed_ion_crystal(example: Example, added: Axes, quanta: Axes) -> None:
    model, errors = example.model, np.geomspace(1e-4, 3e-2, 3 if example.quick else 12)
    times = np.linspace(0, model.ramp.duration, 401)
    for index, name in enumerate(("ff", "ff-robust")):
        correction = model.design(name).controls(times)["q"] - model.ramp(times)
        added.plot(1e6 * times, 1e6 * correction, **_line(name, index))
        quanta.plot(errors, [example.left(name, error) for error in errors], **_line(name, index))
    added.plot(1e6 * example.times, 1e6 * example.added, label="the product", **KNOWN)
    added.set(title="(a) Added to the centre", xlabel="time (µs)", ylabel="distance (µm)")
    quanta.set(title="(b) Quanta that are left", xlabel="relative error of the stiffness", ylabel=OCCUPATION)
    quanta.set(xscale="log", yscale="log")


@gallery
def ion_separation(example: Example, stiffness: Axes, lag: Axes) -> None:
    times, played, bare = example.times, example.played, example.bare
    for index, label in enumerate(("centre of mass", "stretch")):
        stiffness.plot(times, played["k"] + 2 * index * played["c"], **_line(label, index))
    stiffness.plot(times[::1000], np.transpose(example.known)[::1000], **KNOWN)
    stiffness.lines[-1].set_label("the formula for one mode")
    stiffness.set(title="(a) Stiffness that is played", xlabel="time", ylabel=r"$\omega^2$")
    for run, look in _with_and_without_the_pulse(example.model, ffsym.Fock(0, 0), "ff"):
        along = run.trajectory
        lag.plot(along.times, along.expect("x2 - x1") - np.interp(along.times, times, bare["d"]), **look)
    lag.set(title="(b) Error of the distance", xlabel="time", ylabel=r"$\langle x_2 - x_1\rangle - d$")


@gallery
def crossing_modes(example: Example, spectrum: Axes, quanta: Axes) -> None:
    detunings = np.linspace(-1, 1, 201)
    _spectrum(spectrum, example.model, detunings)
    marks = np.hypot(detunings[::10], 0.2)
    spectrum.plot(detunings[::10], np.transpose([-marks, marks]), **KNOWN)
    spectrum.lines[-1].set_label(r"$\pm\sqrt{\lambda^2 + \Delta^2}$")
    for index, (ramp, run) in enumerate(zip(example.ramps, example.runs, strict=True)):
        along = ffsym.simulate(run.protocol, run.state, times=np.linspace(0, ramp.duration, 8001)).trajectory
        look = _line(rf"$\dot\lambda = {ramp.speed:g}$", index) | {"linestyle": "-", "linewidth": 0.7}
        quanta.plot(ramp(along.times), along.expect("a_dag*a"), **look)
    quanta.plot([8] * 3, example.landau_zener, label="Landau-Zener", **KNOWN)
    quanta.set(title="(b) Quanta in a", xlabel=r"detuning $\lambda$", ylabel=r"$\langle a^\dagger a\rangle$")


def _spectrum(ax: Axes, model: ffsym.Model, values: np.ndarray, unit: float = 1.0) -> None:
    """Draw the frequencies of the normal modes at these values of the driven parameter."""
    frequencies = [
        ffsym.numeric_normal_modes(
            model.hamiltonian, values={**model.parameters, model.driven: value}
        ).frequencies
        for value in values
    ]
    for index, row in enumerate(np.transpose(frequencies)):
        ax.plot(values / unit, row / unit, **_line(f"mode {index + 1}", index))
    ax.set(title="(a) Normal modes", xlabel=r"detuning $\lambda$", ylabel="frequency")


@gallery
def optomechanical_swap(example: Example, spectrum: Axes, quanta: Axes) -> None:
    detunings = np.linspace(-1.1, -0.9, 201) * example.omega_m
    _spectrum(spectrum, example.model, detunings, MEGAHERTZ)
    spectrum.plot(detunings[::10] / MEGAHERTZ, example.frequencies(detunings[::10]).T / MEGAHERTZ, **KNOWN)
    spectrum.lines[-1].set_label(r"$\omega_\pm$")
    spectrum.set(xlabel=r"detuning $\Delta/2\pi$ (MHz)", ylabel=r"$\omega/2\pi$ (MHz)")
    for run, look in _with_and_without_the_pulse(example.model, example.state):
        quanta.plot(1e6 * run.trajectory.times, run.trajectory.expect("b_dag*b"), **look)
    quanta.set(title="(b) Quanta in the drum", xlabel="time (µs)", ylabel=r"$\langle b^\dagger b\rangle$")


@gallery
def chain_of_four(example: Example, spectrum: Axes, quanta: Axes) -> None:
    _spectrum(spectrum, example.model, np.linspace(-0.6, 0.6, 241))
    protocol = example.run.protocol
    along = followed(protocol, example.run.state).trajectory
    for index, occupations in enumerate(along.occupations.T):
        quanta.plot(protocol.ramp(along.times), occupations, **_line("", index))
    quanta.plot([0.6] * 4, example.demkov_osherov, label="Demkov-Osherov", **KNOWN)
    quanta.set(title="(b) Their quanta", xlabel=r"detuning $\lambda$", ylabel=OCCUPATION)


@gallery
def paul_trap(example: Example, motion: Axes, chart: Axes) -> None:
    along = followed(example.model.design(), ffsym.Coherent(2)).trajectory
    centre, spread = along.expect("x"), np.sqrt(along.covariance[:, 0, 0])
    motion.plot(along.times, centre, label="mean", color=style.BLUE)
    band = {"label": "one standard deviation", "color": style.BLUE, "alpha": 0.2, "linewidth": 0}
    motion.fill_between(along.times, centre - spread, centre + spread, **band)
    motion.set(title="(a) The ion, at $a = 0$ and $q = 0.3$", xlabel="time", ylabel="position $x$")
    motion.set_ylim(-6, 8)
    points = 9 if example.quick else 61
    qs, offsets = np.linspace(0, 1.2, points), np.linspace(-0.8, 1.2, points)
    rates = np.ma.masked_equal([[example.growth(a, q) for q in qs] for a in offsets], 0)
    shades = chart.pcolormesh(qs, offsets, rates, cmap="Oranges", vmin=-0.3)
    chart.figure.colorbar(shades, label=r"rate of growth, Re $\mu$").ax.set_ylim(0, None)
    chart.plot(qs[::3], np.transpose([special.mathieu_a(0, qs[::3]), special.mathieu_b(1, qs[::3])]), **KNOWN)
    chart.lines[-1].set_label("$a_0(q)$ and $b_1(q)$")
    chart.text(0.25, 0.25, "stable")
    chart.set(title="(b) Stability", xlabel="$q$", ylabel="$a$")
    chart.legend(loc="upper right")


@gallery
def two_mode_squeezer(example: Example, photons: Axes, variances: Axes) -> None:
    along, marks = followed(example.run.protocol, example.run.state).trajectory, np.linspace(0, 1, 21)
    area = marks - np.sin(2 * np.pi * marks) / (2 * np.pi)
    photons.plot(along.times, along.expect("a_dag*a"), color=style.BLUE)
    photons.plot(marks, np.sinh(area) ** 2, label=r"$\sinh^2 r$, for the area $r$ so far", **KNOWN)
    photons.set(title="(a) Photons", xlabel="time", ylabel=r"$\langle a^\dagger a\rangle$")
    for index, sign in enumerate("+-"):
        variances.plot(along.times, along.expect(f"(x_a {sign} p_b)^2"), **_line(f"$x_a {sign} p_b$", index))
    variances.plot(marks, np.exp(np.outer(area, [-2, 2])), **KNOWN)
    variances.lines[-1].set_label(r"$\exp(\mp 2r)$")
    variances.set(title="(b) Squeezing", xlabel="time", ylabel="variance", yscale="log", ylim=(0.1, 10))


@gallery
def dark_mode_transfer(example: Example, pulses: Axes, quanta: Axes) -> None:
    example.run.protocol.plot(pulses).set(title="(a) Pulses", ylabel="coupling", ylim=(-0.1, 2.4))
    pulses.legend(loc="upper center", ncols=2)
    example.run.plot(quanta).set(title="(b) Quanta in each mode")
    quanta.plot(30, example.received, label="the formula", **KNOWN)
    quanta.legend()


@gallery
def pulsed_cooling(example: Example, quanta: Axes, limit: Axes) -> None:
    along, first_pulse = (
        followed(example.run.protocol, example.run.state).trajectory,
        np.linspace(0, 1.1e-6, 8),
    )
    for index, (label, operator) in enumerate({"drum": "b_dag*b", "cavity": "a_dag*a"}.items()):
        quanta.plot(along.times * 1e6, along.expect(operator), **_line(label, index))
    quanta.plot(
        1.7 + first_pulse * 1e6, example.first * example.share(first_pulse), label="the formula", **KNOWN
    )
    quanta.set(title="(a) Three pulses", xlabel="time (µs)", ylabel="quanta", yscale="log", ylim=(1e-4, 100))
    ratios = np.geomspace(0.01, 3, 9)
    states = [
        example.weak.replace(parameters={"kappa": each * example.omega}).steady_state() for each in ratios
    ]
    limit.loglog(ratios, [each.expect("b_dag*b") for each in states], color=style.BLUE)
    limit.plot(ratios, (ratios / 4) ** 2, label=r"$(\kappa/4\omega)^2$", **KNOWN)
    limit.set(title="(b) A weak, steady pump", xlabel=r"$\kappa/\omega$", ylabel="quanta in the drum")


@gallery
def brownian_particle(example: Example, stiffness: Axes, spread: Axes) -> None:
    model, marks = example.model, np.linspace(0, 0.5e-3, 21)
    for run, look in _with_and_without_the_pulse(model, model.steady_state(), "ff"):
        times = run.trajectory.times
        stiffness.plot(times * 1e3, run.protocol.controls(times)["k"] * 1e6, **look | {"label": None})
        spread.plot(times * 1e3, np.sqrt(run.trajectory.expect("x^2")) * 1e9, **look)
    stiffness.plot(marks * 1e3, example.overdamped(marks) * 1e6, label="no inertia", **KNOWN)
    stiffness.set(title="(a) What is played", xlabel="time (ms)", ylabel="stiffness (pN/µm)")
    ends = np.sqrt(model.parameters["k_B"] * model.parameters["T"] / model.ramp(marks[[0, -1]]))
    spread.plot(marks[[0, -1]] * 1e3, ends * 1e9, label="equipartition", **KNOWN)
    spread.set(title="(b) The spread of the bead", xlabel="time (ms)", ylabel="r.m.s. position (nm)")


@gallery
def otto_cycle(example: Example, cycle: Axes, efficiency: Axes) -> None:
    along, corners = followed(example.run.protocol, example.run.state).trajectory, np.array([1, 2, 2, 1])
    cycle.plot(example.run.protocol.controls(along.times)["omega"], along.energy, color=style.BLUE)
    cycle.plot(corners, corners * (np.repeat([example.n_cold, example.n_hot], 2) + 0.5), **KNOWN)
    cycle.set(title="(a) One cycle", xlabel=r"frequency $\omega$", ylabel="energy")
    durations = np.geomspace(6, 160, 6 if example.quick else 60).tolist()
    table = ffsym.sweep({"duration": durations}, model=example.model, workers=1)
    efficiency.semilogx(durations, -table["work"] / table["absorbed_heat_2"], color=style.BLUE)
    efficiency.plot(160, 0.5, label=r"$1 - \omega_c/\omega_h$", **KNOWN)
    efficiency.set(title="(b) The first cycle's efficiency", xlabel="duration", ylabel="work over heat")


@gallery
def robust_swap(example: Example, knobs: Axes, outcome: Axes) -> None:
    example.pulse.plot(knobs).set(title="(a) The robust pulse")
    sizes = np.linspace(-0.05, 0.05, 11)
    example.plain.plot(example.pulse.assess(example.state, errors=ffsym.Errors(gain=0.05)), axes=[outcome])
    outcome.plot(100 * sizes, 4 - 4 * np.cos(np.pi * sizes / 2), label="the formula", **KNOWN)
    outcome.set(title="(b) Under an error of gain", ylim=(1e-11, 1))
    outcome.legend(loc="center right")


@gallery
def filtered_transport(example: Example, position: Axes, quanta: Axes) -> None:
    played = example.written.protocol(example.model)
    position.step(example.written.times, example.written.controls["q"], where="post", **_line("written", 0))
    position.plot(times := np.linspace(0, 5.7, 400), played.controls(times)["q"], **_line("played", 1))
    position.set(title="(a) The centre of the trap", xlabel="time (µs)", ylabel="position (µm)")
    for index, (label, waveform) in enumerate(
        {"corrected": example.written, "rounded": example.rounded}.items()
    ):
        along = followed(waveform.protocol(example.model), ffsym.Fock(0)).trajectory
        quanta.semilogy(along.times, along.occupations[:, 0], **_line(label, index))
        quanta.plot(along.times[-1], example.by_formula(waveform), **KNOWN)
    quanta.set(title="(b) The ion's motion", xlabel="time (µs)", ylabel=OCCUPATION, ylim=(1e-14, 1e8))


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw the pictures of the documentation.")
    parser.add_argument("names", nargs="*", metavar="NAME", help="the pictures to draw; by default all")
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "images", help="the folder to write to")
    parser.add_argument("--quick", action="store_true", help="fewer points in the slow pictures")
    arguments = parser.parse_args()
    plain = (
        trap,
        chirp,
        swap,
        instrument,
        fast_forward,
        crossing,
        pulse,
        shapes,
        states,
        levels,
        loss,
        damped_levels,
        approximate,
        robust,
        shortest,
        optimal,
    )
    pictures = {draw.__name__: draw for draw in plain}
    for name, draw in {"protocols": protocols, **GALLERY}.items():
        pictures[name] = partial(draw, quick=arguments.quick)
    if unknown := set(arguments.names) - pictures.keys():
        parser.error(f"there is no picture {min(unknown)}; choose from {', '.join(pictures)}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    with style.journal():
        for name in arguments.names or pictures:
            pictures[name]().savefig(arguments.out / f"{name}.png", dpi=DOTS_PER_INCH)


if __name__ == "__main__":
    main()
