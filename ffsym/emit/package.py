"""Everything that `ffsym generate` writes, and where.

    the paper                  a model called NAME
    ffsym_generated/*.py       NAME/*.py
    c/*                        c/NAME/*
    latex/*                    latex/NAME/*
    latex/formulas/*           latex/NAME/formulas/*

No two of them share a folder, so each can tell its own left-over files.
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from ffsym import _files
from ffsym.algebra.formulas import Formulas
from ffsym.emit import c, engine, latex, pair, python, ramps, story
from ffsym.emit.printing import BANNER, identifiers
from ffsym.emit.routine import Module
from ffsym.errors import InputError

BUILDERS: dict[str, Callable[[Formulas], Module]] = {
    "spectrum": pair.spectrum,
    "gauge": pair.gauge,
    "ramps": ramps.module,
    "controls": pair.controls,
    "engine": engine.module,
}
_PAPER = "ffsym_generated"
_TAKEN = frozenset(["c", "latex", "formulas", "ffsym", _PAPER, "numpy", *sys.stdlib_module_names])


def _under(folder: str, contents: dict[str, str]) -> dict[str, str]:
    return {f"{folder}/{name}": text for name, text in contents.items()}


def files(formulas: Formulas) -> dict[str, str]:
    """The text of each of the paper's files, by its path under the output folder."""
    modules = [build(formulas) for build in BUILDERS.values()]
    return {
        **_under(_PAPER, python.package(modules)),
        **_under("c", c.library(modules, "ffsym", story.TITLE)),
        **_under("latex", latex.fragments(formulas, "ffsym")),
        "latex/derivation.tex": latex.document(formulas, story.of_the_paper(formulas)),
    }


def safe_name(text: str) -> str:
    """The name nearest to `text` that `bundle` accepts: it can be imported, and hides no other package.

    >>> safe_name("three-modes"), safe_name("2 ions"), safe_name("random")
    ('three_modes', 'v_2_ions', 'random_model')
    """
    name = identifiers([text or "model"])[text or "model"]
    return f"{name}_model" if name.lower() in _TAKEN else name


def bundle(modules: Sequence[Module], formulas: Formulas, *, name: str, title: str) -> dict[str, str]:
    """The text of each of a model's files, by its path under the output folder."""
    if name != safe_name(name):
        raise InputError(f"{name!r} cannot name a package of emitted code; {safe_name(name)!r} can.")
    return {
        **_under(name, python.package(modules, title)),
        **_under(f"c/{name}", c.library(modules, f"ffsym_{name}", title)),
        **_under(f"latex/{name}", latex.fragments(formulas, f"ffsym:{name}")),
        f"latex/{name}/derivation.tex": latex.document(formulas, latex.Story(title)),
    }


def left_over(contents: dict[str, str], folder: Path) -> list[str]:
    """The emitted files that lie beside `contents` under `folder`, and are no longer among them."""
    homes = sorted({(folder / name).parent for name in contents})
    wanted = {name.casefold() for name in contents}
    found = {path.relative_to(folder).as_posix(): path for home in homes for path in sorted(home.glob("*"))}
    return [name for name, path in found.items() if name.casefold() not in wanted and _is_emitted(path)]


def _is_emitted(path: Path) -> bool:
    """Whether the first line is our banner. A waveform that ffsym wrote, or a user's own file, has none."""
    if path.suffix not in {".py", ".c", ".h", ".tex"} or not path.is_file():
        return False
    with path.open("rb") as file:
        return BANNER.encode() in file.readline(2 * len(BANNER))


def stale(contents: dict[str, str], folder: Path) -> list[str]:
    """The files under `folder` that are missing, differ from `contents`, or are left over."""
    try:
        differing = [
            name
            for name, text in contents.items()
            if not (folder / name).is_file() or (folder / name).read_bytes() != text.encode()
        ]
        return differing + left_over(contents, folder)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None


def write(contents: dict[str, str], folder: Path, *, overwrite: bool = False) -> None:
    """Bring `folder` up to date, and remove the left-over files. If one file is refused, none is touched."""
    for name in contents:
        _files.check_writable(folder / name, overwrite=overwrite)
    for name, text in contents.items():
        _files.write(folder / name, text, overwrite=overwrite)
    for name in left_over(contents, folder):
        (folder / name).unlink()
