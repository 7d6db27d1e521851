"""The files that `ffsym generate` writes for a set of formulas, and how a folder is kept up to date with them."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ffsym.algebra.formulas import Formulas
from ffsym.emit import c, latex, python
from ffsym.emit.identifiers import identifiers
from ffsym.emit.printing import BANNER
from ffsym.emit.routine import Module
from ffsym.errors import InputError
from ffsym.files import writing

_TAKEN = frozenset(["c", "latex", "formulas", "ffsym", "ffsym_generated", "numpy", *sys.stdlib_module_names])


@dataclass(frozen=True)
class Layout:
    """Where each language goes under the output folder, and how its global names begin.

    No two layouts may share a folder, so that each can tell its own left-over files.
    """

    python_folder: str
    c_folder: str
    latex_folder: str
    c_prefix: str
    label_prefix: str

    @staticmethod
    def named(text: str) -> "Layout":
        """Put the files in NAME/, c/NAME/ and latex/NAME/, where NAME is the safe name nearest to `text`."""
        name = safe_name(text)
        return Layout(name, f"c/{name}", f"latex/{name}", f"ffsym_{name}", f"ffsym:{name}")


def safe_name(text: str) -> str:
    """Find the name nearest to `text` that can be imported, and that hides no other package.

    >>> safe_name("three-modes"), safe_name("2 ions"), safe_name("random")
    ('three_modes', 'v_2_ions', 'random_model')
    """
    name = identifiers([text or "model"])[text or "model"]
    return f"{name}_model" if name.lower() in _TAKEN else name


def files(
    modules: Sequence[Module],
    formulas: Formulas,
    commentary: latex.Commentary,
    layout: Layout,
    *,
    python_title: str | None = None,
) -> dict[str, str]:
    """Emit `modules` as Python and C, and `formulas` as LaTeX, and return each file's text by its path.

    The title of `commentary` heads the document, the C header and, without a `python_title`, the Python package.
    """
    document = {"derivation.tex": latex.document(formulas, commentary)}
    folders = {
        layout.python_folder: python.package(modules, python_title or commentary.title),
        layout.c_folder: c.library(modules, layout.c_prefix, commentary.title),
        layout.latex_folder: latex.fragments(formulas, layout.label_prefix) | document,
    }
    return {f"{folder}/{name}": text for folder, texts in folders.items() for name, text in texts.items()}


def stale(contents: dict[str, str], folder: Path) -> list[str]:
    """List the files under `folder` that are missing, differ from `contents`, or are left over."""
    try:
        differing = [name for name, text in contents.items() if not _holds(folder / name, text)]
        return differing + _left_over(contents, folder)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None


def write(contents: dict[str, str], folder: Path, *, overwrite: bool = False) -> None:
    """Bring `folder` up to date, and remove the left-over files. If one file is refused, none is touched."""
    for name in contents:
        writing.check_writable(folder / name, overwrite=overwrite)
    for name in stale(contents, folder):
        if name in contents:
            writing.write(folder / name, contents[name], overwrite=overwrite)
        else:
            (folder / name).unlink()


def _holds(path: Path, text: str) -> bool:
    """Whether the file has this text. Git may have checked it out with CRLF, which changes nothing."""
    return path.is_file() and path.read_bytes().replace(b"\r\n", b"\n") == text.encode()


def _left_over(contents: dict[str, str], folder: Path) -> list[str]:
    """List the emitted files that lie beside `contents` under `folder`, and are no longer among them."""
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
