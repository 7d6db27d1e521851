"""Print the benchmarks as Markdown tables: all of them, or those that are named."""

import argparse
import importlib
import os
import platform

NAMES = (
    "runs",
    "sweep",
    "models",
    "bath",
    "loss",
    "controls",
    "exact",
    "search",
    "gauge",
    "shortcuts",
    "levels",
    "scale",
    "files",
    "commands",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark {min(unknown)!r}; choose from {', '.join(NAMES)}")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for ffsym and its peers alike
    print(f"Python {platform.python_version()} on {platform.machine()}, {os.cpu_count()} cores")
    for name in names:
        module = importlib.import_module(f"benchmarks.{name}")
        headings = getattr(module, "HEADINGS", ("Work", "ffsym", "Peer", "Ratio"))
        print(f"\n## {name}\n\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
        for row in module.rows():
            print(f"| {' | '.join(row[: len(headings)])} |", flush=True)


if __name__ == "__main__":
    main()
