"""Formulas and prose as markup that a browser sets by itself, with no script and no font to fetch."""

import html
import itertools
import re
import unicodedata
from collections.abc import Iterable
from xml.etree.ElementTree import tostring

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

from ffsym.algebra.formulas import Formula
from ffsym.algebra.typesetting.lettering import escape_text, scripted

# An upright word. Braces within it are escaped, or come in pairs that hold no others.
_WORD = re.compile(r"\\textrm\{((?:\\.|\{(?:\\.|\{[^{}]*\}|[^{}\\])*\}|[^{}\\])*)\}")
# The places before a function's name, and after ln, where TeX leaves a thin space and MathML does not.
_FUNCTION = re.compile(
    r"(?<=[\w}])(?=\s*\\(?:(?:arc)?(?:sin|cos|tan)h?|exp|ln|min|max|operatorname)\b)|(?<=\\ln)(?= )"
)


def _unescaped(word: str, names: Iterable[str]) -> str:
    """Undo `escape_text` on `word`, given the names that it may come from."""
    letters = {c for name in names for c in name + unicodedata.normalize("NFKC", name)}
    meanings = {escape_text(c): c for c in sorted(letters, reverse=True)} | {"{}": ""}
    pattern = "|".join(map(re.escape, sorted(meanings, key=len, reverse=True)))
    return re.sub(pattern, lambda match: meanings[match[0]], word)


def mathml(latex: str, names: Iterable[str] = ()) -> Markup:
    """Convert the LaTeX of ffsym's printer to MathML.

    The converter does not escape text. So each of the user's words is replaced by a number before it runs, and
    put back into the tree afterwards.
    """
    words: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        words.append(_unescaped(match[1], names))
        return rf"\textrm{{{len(words) - 1}}}"

    tree = convert_to_element(_FUNCTION.sub(r"\\,", _WORD.sub(set_aside, latex)))
    tree.attrib = {"displaystyle": "true"}
    for element in tree.iter():
        text = element.text or ""
        element.text = words[int(text)] if element.tag == "mtext" else html.unescape(text)
        if element.tag == "mover":
            element.set("accent", "true")
        if element.tag == "mo" and element.text == "|":  # the bar of a ket or a bra is no relation
            element.attrib |= {"lspace": "0", "rspace": "0"}
        for before, sign in itertools.pairwise(element):
            if before.tag == sign.tag == "mo" and html.unescape(before.text or "") in "=≈([":
                sign.set("form", "prefix")  # a minus after a relation or a bracket is no subtraction
    return Markup(tostring(tree, encoding="unicode", short_empty_elements=False))


def equation(formula: Formula, width: float) -> list[tuple[Markup, ...]]:
    """The rows of a formula, each in two parts that meet where the rows are aligned."""
    names = [formula.name, *(symbol.name for symbol in formula.expr.free_symbols)]
    rows = (re.split(r"(?<!\\)&", row, maxsplit=1) for row in formula.lines(width))
    return [(mathml(left or "{}", names), mathml("{}" + right, names)) for left, right in rows]


def prose(text: str) -> Markup:
    """A description, escaped, with its subscripts lowered."""
    return Markup().join(
        Markup("{}<sub>{}</sub>").format(words, script) if script else words
        for words, script in scripted(text)
    )
