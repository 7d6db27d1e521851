"""Loading a waveform of 1e6 rows, beside `numpy.loadtxt` of the same numbers in plain CSV."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import ffsym
from benchmarks.measure import seconds, shown

HEADINGS = ("File", "ffsym", "`numpy.loadtxt`", "Time, over the peer's", "Peak memory, over the arrays'")
ROWS = 10**6
FORMS: dict[str, Callable[[str], bytes]] = {
    "as ffsym writes it": str.encode,
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs, UTF-16, Windows line ends": lambda text: (
        text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16")
    ),
}


def peak_bytes(call: Callable[[], object]) -> int:
    """The most memory that Python and NumPy hold at once during a call, beyond what they held before."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def rows() -> Iterator[tuple[str, ...]]:
    times = np.linspace(0, 100, ROWS)
    samples = np.array([times, 9 + 6 * np.tanh(times / 10 - 5), 0.02 + 0.1 * np.sin(times) ** 2])
    with tempfile.TemporaryDirectory() as folder:
        plain, path = Path(folder) / "plain.csv", Path(folder) / "pulse.csv"
        ffsym.Waveform(times, {"omega_s2": samples[1], "coupling": samples[2]}).save(plain)
        peer = partial(np.loadtxt, plain, delimiter=",", skiprows=4)
        np.testing.assert_array_equal(peer().T, samples)
        load = partial(ffsym.Waveform.load, path)
        for form, saved_as in FORMS.items():
            path.write_bytes(saved_as(plain.read_text()))
            waveform = load()
            np.testing.assert_array_equal([waveform.times, *waveform.controls.values()], samples)
            ours, theirs = seconds(load, peer, budget=8)
            memory = peak_bytes(load) / samples.nbytes
            yield form, shown(ours), shown(theirs), f"{ours / theirs:.1f}×", f"{memory:.1f}×"
