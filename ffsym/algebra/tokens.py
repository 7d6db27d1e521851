"""The words of an expression in a model file."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from ffsym.errors import InputError

LONGEST_NAME = 64
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_NAME = rf"(?![\d{_RAISED}])\w(?:(?![{_RAISED}])[\w\u0300-\u036f])*"
_TOKEN = re.compile(
    r"(?P<space>[\s\u200b\ufeff]+|#[^\n]*)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    r"|(?P<ket>\|\s*\w+\s*[>⟩〉](?:\s*[<⟨〈]\s*\w+\s*\|)?)"
    rf"|(?P<raised>⁻?[{_RAISED}]+)|(?P<name>{_NAME})|(?P<sign>\*\*|[-+*/^()†−–·⋅×,])|(?P<comparison>[<>]=?|[≤≥])|(?P<other>.)"
)
_PLAIN = {"**": "^", "−": "-", "–": "-", "·": "*", "⋅": "*", "×": "*", "≤": "<=", "≥": ">="}


class Token(NamedTuple):
    kind: str  # "number", "name", "sign", "comparison", "other" or "end"
    text: str
    place: int


def normalised(name: str) -> str:
    """One spelling for names that look alike: the micro sign is the letter μ, and so on."""
    return unicodedata.normalize("NFC", name).replace("\u00b5", "\u03bc")


def checked_name(what: str, name: object) -> str:
    """Return a name in its one spelling, or raise an error that begins with `what`."""
    text = normalised(name).strip() if isinstance(name, str) else ""
    if not re.fullmatch(_NAME, text) or not (text[0].isalpha() or text[0] == "_"):
        raise InputError(
            f"{what}: {name!r:.80} is not a name. A name is a letter or _, followed by letters, digits and _."
        )
    if len(text) > LONGEST_NAME:
        raise InputError(f"{what}: the name {text[:20]}… is longer than {LONGEST_NAME} characters.")
    return text


def tokens(text: str) -> Iterator[Token]:
    """Split a text into tokens. Typographic signs become plain ones, x² becomes x ^ 2, and |g><e| is one name."""
    for match in _TOKEN.finditer(text):
        kind, word, place = str(match.lastgroup), match[0], match.start()
        if kind == "raised":
            digits = unicodedata.normalize("NFKC", word.removeprefix("⁻"))
            yield Token("sign", "^", place)
            if word.startswith("⁻"):
                yield Token("sign", "-", place)
            yield Token("number", digits, place)
        elif kind == "ket":
            ket, *bra = re.findall(r"\w+", normalised(word))
            yield Token("name", f"|{ket}><{bra[0]}|" if bra else f"|{ket}>", place)
        elif kind != "space":
            yield Token(kind, _PLAIN.get(word) or normalised(word).replace("−", "-"), place)
    yield Token("end", "", len(text))
