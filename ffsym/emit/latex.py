"""Formulas as LaTeX: one fragment for each, and one document with them all. Fragments need amsmath alone."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ffsym.algebra.formulas import Formula, Formulas
from ffsym.algebra.typesetting.lettering import escape_text, prose
from ffsym.emit.identifiers import in_ascii
from ffsym.emit.printing import BANNER, one_line, wrapped

# In points at 10 pt, with room for the equation's number. A column of `article` has 229, one of REVTeX 246.
COLUMN, PAGE = 205.0, 395.0
_TAG_WIDTH = 20  # beyond that of a number
_UNBROKEN_ROWS = 6  # a longer equation may go on over the end of a page

_PREAMBLE = r"""\documentclass[10pt,fleqn]{article}
\usepackage{amsmath}
\usepackage[a4paper,margin=25mm]{geometry}
\setlength{\parskip}{0.6\baselineskip}
\raggedright\parindent=0pt
% The name of a formula and what it is.
\newcommand{\entry}[2]{\par{\small\texttt{#1}\quad #2}}
\AtBeginDocument{\abovedisplayskip=4pt \abovedisplayshortskip=4pt \belowdisplayskip=4pt \belowdisplayshortskip=4pt}
\begin{document}"""


@dataclass(frozen=True)
class Commentary:
    """The words around the formulas of a document. All but the title and the places of the errata are LaTeX.

    Attributes
    ----------
    opening, before_errata
        The first paragraph of the document, and that of the errata.
    headings
        By topic. A topic that has none is its own heading.
    paragraphs
        By the name of the formula that follows.
    errata
        The place, the formula as printed, and the formula as derived.
    """

    title: str
    opening: str = ""
    headings: Mapping[str, str] = field(default_factory=dict)
    paragraphs: Mapping[str, str] = field(default_factory=dict)
    before_errata: str = ""
    errata: Sequence[tuple[str, Formula, Formula]] = ()


def display(formula: Formula, width: float, mark: str = "") -> list[str]:
    r"""One numbered equation. `mark` is a \label or a \tag."""
    *rows, last = formula.lines(width)
    if not rows:
        return [rf"\begin{{equation}}{mark}", f"  {formula.latex()}", r"\end{equation}"]
    end = r" \notag \displaybreak[0] \\" if len(rows) >= _UNBROKEN_ROWS else r" \notag \\"
    return [r"\begin{align}", *(f"  {row}{end}" for row in rows), f"  {last} {mark}".rstrip(), r"\end{align}"]


def file_stems(formulas: Formulas) -> dict[str, str]:
    """The stem of each formula's file. Many file systems cannot tell A1 from a1, so the later one is A1-2."""
    stems: dict[str, str] = {}
    used = {"aux", "con", "nul", "prn"}  # Windows has devices of these names
    for name in formulas:
        plain = (name if name.isascii() and name.isidentifier() else in_ascii(name))[:100]
        choices = (plain if k == 1 else f"{plain}-{k}" for k in itertools.count(1))
        stems[name] = next(stem for stem in choices if stem.lower() not in used)
        used.add(stems[name].lower())
    return stems


def fragments(formulas: Formulas, label: str) -> dict[str, str]:
    """For each formula, an equation that fits a column of a journal, by the path of its file."""
    stems, files = file_stems(formulas), {}
    for name, formula in formulas.items():
        notes = [f"{name}: {formula.description}"]
        if formula.where:
            notes.append(f"It rests on: {' '.join(stems[part.name] for part in formula.where)}")
        comments = [line for note in notes for line in wrapped(one_line(note), "% ")]
        equation = display(formula, COLUMN, rf"\label{{{label}:{stems[name]}}}")
        files[f"formulas/{stems[name]}.tex"] = "\n".join([f"% {BANNER}", *comments, *equation, ""])
    return files


def _paragraph(text: str) -> list[str]:
    return ["", *wrapped(" ".join(text.split()), ""), ""] if text else []


def _entry(name: str, about: str) -> str:
    # In typewriter type an underscore is a character of the font, so that the name can be copied and found.
    return rf"\entry{{{escape_text(name)}}}{{{prose(about)}}}".replace(r"\_", r"\char95{}", name.count("_"))


def _sections(formulas: Formulas, commentary: Commentary) -> Iterator[str]:
    """Write a section for each topic, with each formula under its name and its description."""
    for topic, group in itertools.groupby(formulas.values(), lambda formula: formula.topic):
        if topic:
            heading = commentary.headings.get(topic) or prose(topic[0].upper() + topic[1:])
            yield from ["", rf"\section{{{heading}}}"]
        for formula in group:
            yield from _paragraph(commentary.paragraphs.get(formula.name, ""))
            yield _entry(formula.name, formula.description)
            yield from display(formula, PAGE)


def _tagged(formula: Formula, tag: str) -> list[str]:
    first, *rest = formula.lines(PAGE - _TAG_WIDTH)
    return [rf"{first} \tag*{{{tag}}}", *rest]


def _errata(commentary: Commentary) -> Iterator[str]:
    """Write the last section, which sets each formula of a printed source above its derived form."""
    if commentary.errata:
        yield from ["", r"\clearpage", r"\section{Errata}", *_paragraph(commentary.before_errata)]
    for place, printed, derived in commentary.errata:
        yield _entry(derived.name, place)
        rows = [*_tagged(printed, "printed"), *_tagged(derived, "derived")]
        yield from [r"\begin{align*}", " \\\\\n".join(f"  {row}" for row in rows), r"\end{align*}"]


def document(formulas: Formulas, commentary: Commentary) -> str:
    """The whole derivation as one file, which pdflatex compiles in one pass."""
    title = [
        r"\begin{flushleft}\LARGE\bfseries",
        escape_text(one_line(commentary.title)) + "{}",
        r"\end{flushleft}",
    ]
    body = [*_paragraph(commentary.opening), *_sections(formulas, commentary), *_errata(commentary)]
    return "\n".join([f"% {BANNER}", _PREAMBLE, *title, *body, r"\end{document}", ""])
