"""Everything that `ffsym generate` writes."""

from collections.abc import Callable
from pathlib import Path

from ffsym import _files
from ffsym.algebra.formulas import Formulas
from ffsym.emit import engine, pair, python, ramps
from ffsym.emit.routine import Module

BUILDERS: dict[str, Callable[[Formulas], Module]] = {
    "spectrum": pair.spectrum,
    "gauge": pair.gauge,
    "ramps": ramps.module,
    "controls": pair.controls,
    "engine": engine.module,
}
FOLDERS = ("ffsym_generated", "c", "latex")


def files(formulas: Formulas) -> dict[str, str]:
    """The text of each file, by its path under the output folder."""
    modules = [build(formulas) for build in BUILDERS.values()]
    return {f"ffsym_generated/{name}": text for name, text in python.package(modules).items()}


def stale(contents: dict[str, str], folder: Path) -> list[str]:
    """The files under `folder` that are missing or differ from `contents`."""
    return [
        name
        for name, text in contents.items()
        if not (folder / name).is_file() or (folder / name).read_bytes() != text.encode()
    ]


def write(contents: dict[str, str], folder: Path, *, overwrite: bool = False) -> None:
    for name in contents:
        _files.check_writable(folder / name, overwrite=overwrite)
    for name, text in contents.items():
        _files.write(folder / name, text, overwrite=overwrite)
