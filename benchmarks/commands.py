"""Whole commands, with the kernels cached."""

import tempfile
from collections.abc import Iterator

from benchmarks.measure import Row, in_a_process, shown

HEADINGS = ("Command", "Time", "Peak memory")


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for line, laps in (
            ("--help", 5),
            ("verify", 2),
            ("verify --full", 1),
            ("figures --quick", 1),
            ("figures", 1),
        ):
            out = ["--out", folder] if line.startswith("figures") else []
            time, memory, _ = min(in_a_process("-m", "ffsym", *line.split(), *out) for _ in range(laps))
            yield Row(f"`ffsym {line}`", shown(time), f"{memory:.0f} MB")
