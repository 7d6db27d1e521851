"""Draw the pictures of the documentation: `python docs/pictures.py [--out FOLDER] [--quick]`.

A picture of an example is drawn from the variables that the example leaves, by running the page that it stands on.
"""

import argparse
import contextlib
import doctest
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import ffsym
from ffsym.paper.figures import make
from ffsym.paper.figures.figure import Data, rows_of
from ffsym.plotting import style

ROOT = Path(__file__).resolve().parents[1]
DOTS_PER_INCH = 200
ALONE = {"label": "the ramp alone", "color": style.VERMILION, "linestyle": "--"}
EXACT = {"label": "the exact pulse", "color": style.BLUE}


def first_example(page: str) -> dict[str, Any]:
    """Run the first block of Python on a page, in a scratch folder, and return its variables."""
    block = (ROOT / page).read_text("utf-8").split("```python")[1].split("```")[0]
    example = doctest.DocTestParser().get_doctest(block, {}, page, page, 0)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT / "examples", "examples")
        doctest.DebugRunner().run(example, clear_globs=False)  # raises if the page shows a wrong output
    return example.globs


def _with_and_without_the_pulse(example: dict[str, Any]) -> Iterator[tuple[ffsym.Run, dict[str, Any]]]:
    """Yield the run of the ramp alone and that of the example's pulse, each with the look of its lines."""
    for protocol, look in ((example["model"].design("ua"), ALONE), (example["pulse"], EXACT)):
        times = np.linspace(0, protocol.duration, 1201)
        yield ffsym.simulate(protocol, example["state"], times=times), look


def _legend_above(figure: Figure, ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), fontsize=9)


def trap() -> Figure:
    """Draw the README's trap: its frequency, and the quanta in it."""
    figure = Figure(figsize=(style.PAGE, 2.6))
    knob, quanta = figure.subplots(1, 2)
    for run, look in _with_and_without_the_pulse(first_example("README.md")):
        times = run.trajectory.times
        knob.plot(times, run.protocol.controls(times)["omega"], **look)
        quanta.plot(times, run.trajectory.occupations[:, 0], **look)
    quanta.axhline(3, label="an infinitely slow ramp", color=style.GREY, linestyle=":", zorder=1)
    knob.set(title="(a) What is played", xlabel="time", ylabel=r"trap frequency $\omega$")
    quanta.set(
        title="(b) What it does to three quanta", xlabel="time", ylabel=r"occupation $\langle n\rangle$"
    )
    _legend_above(figure, quanta)
    return figure


def swap() -> Figure:
    """Draw the optomechanical swap of models.md: both knobs, and the quanta in the lower mode."""
    example, megahertz = first_example("docs/models.md"), 2e6 * np.pi
    model, figure = example["model"], Figure(figsize=(style.PAGE, 2.4))
    detuning, coupling, quanta = figure.subplots(1, 3)
    for run, look in _with_and_without_the_pulse(example):
        times = run.trajectory.times
        knobs = {"g": np.full_like(times, model.parameters["g"]), **run.protocol.controls(times)}
        detuning.plot(1e6 * times, knobs["Delta"] / megahertz, **look)
        coupling.plot(1e6 * times, knobs["g"] / megahertz, **look)
        quanta.plot(1e6 * times, run.trajectory.occupations[:, 0], **look)
    coupling.axhline(model.limits["g"][1] / megahertz, label="the limit", color=style.GREY, linestyle=":")
    detuning.set(title="(a) Detuning", xlabel="time (µs)", ylabel=r"$\Delta/2\pi$ (MHz)")
    coupling.set(title="(b) Coupling", xlabel="time (µs)", ylabel=r"$g/2\pi$ (MHz)", ylim=(0, None))
    quanta.set(title="(c) Lower normal mode", xlabel="time (µs)", ylabel=r"occupation $\langle n\rangle$")
    _legend_above(figure, coupling)
    return figure


def crossing() -> Figure:
    """Draw the table of sweeps.md as markers, over the Landau-Zener formula."""
    example, figure = first_example("docs/sweeps.md"), Figure(figsize=(style.PAGE, 2.6))
    table, ax = example["table"], figure.subplots()
    for index, coupling in enumerate(example["grid"]["Delta"]):
        rows, look = table["Delta"] == coupling, style.series(rf"$\Delta = {coupling:g}$", index)
        durations = table["duration"][rows]
        ax.plot(durations, table["occupation_2"][rows], linestyle="none", **look._asdict())
        ax.plot(durations, example["landau_zener"][rows], color=style.GREY, linewidth=0.7, zorder=1)
    ax.lines[-1].set_label("the Landau-Zener formula")
    ax.set(xscale="log", xlabel="duration", ylabel="final occupation of the upper mode")
    _legend_above(figure, ax)
    return figure


def protocols(*, quick: bool) -> Figure:
    """Draw what `ffsym figures protocols` draws."""
    figure = make.FIGURES["protocols"]
    return make.drawn(figure, Data([row for case in figure.cases(quick) for row in rows_of(case)]))


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw the pictures of the documentation.")
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "images", help="the folder to write to")
    parser.add_argument("--quick", action="store_true", help="fewer points in the paper's figure")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    with style.journal():
        pictures = {
            "trap": trap(),
            "swap": swap(),
            "crossing": crossing(),
            "protocols": protocols(quick=arguments.quick),
        }
        for name, figure in pictures.items():
            figure.savefig(arguments.out / f"{name}.png", dpi=DOTS_PER_INCH)


if __name__ == "__main__":
    main()
