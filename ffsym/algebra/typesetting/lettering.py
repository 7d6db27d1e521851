"""Any text, and any name, as LaTeX that pdfTeX can set with no package."""

import itertools
import re
import unicodedata

_LOWER_CASE = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "
    "phi chi psi omega hbar ell varepsilon vartheta varphi"
)
_UPPER_CASE = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_COMMANDS = frozenset(f"{_LOWER_CASE} {_UPPER_CASE}".split())
_TEXT_ESCAPES = {c: rf"\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_SIGNS = {"ħ": r"\hbar", "ℏ": r"\hbar", "−": "-", "≪": r"\ll", "≫": r"\gg", "→": r"\to", "×": r"\times"}
_SIGNS |= {"≤": r"\le", "≥": r"\ge", "±": r"\pm", "†": r"^\dagger", "′": "'", "∞": r"\infty", "·": r"\cdot"}
_SIGNS |= {"⟨": r"\langle", "⟩": r"\rangle", "𝒲": r"\mathcal{W}", "𝒜": r"\mathcal{A}", "√": r"\surd"}
_SIGNS |= {"∂": r"\partial", "≈": r"\approx", "⁻": "{}^{-}", "₊": "{}_{+}", "₋": "{}_{-}"}
_SIGNS |= {"∫": r"\int", "≠": r"\ne", "∓": r"\mp", "½": r"\frac{1}{2}", "…": r"\ldots", "ℓ": r"\ell"}


_MATH_ACCENTS = {"\u0303": "tilde", "\u0304": "bar", "\u0307": "dot", "\u0308": "ddot"}
_TEXT_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u0327": "c"}
_PUNCTUATION = {
    "–": "--",
    "—": "---",
    "ß": r"\ss{}",
    "’": "'",
    "‘": "`",
    "“": "``",
    "”": "''",
    "\u200b": "{}",
}
_SUBSCRIPT = re.compile(r"(?:(?<=\b\w)|(?<=\b\w[′⁰\u0303\u0304]))_(\{[^{}]*\}|[A-Za-z0-9]+\b)")


def _math_command(character: str) -> str | None:
    """The math-mode command for one character beyond ASCII, if TeX has one."""
    if character in _SIGNS:
        return _SIGNS[character]
    name = unicodedata.name(character, "")
    if match := re.match(r"(SUPER|SUB)SCRIPT (?!LEFT|RIGHT)", name):
        return "{}" + {"SUPER": "^", "SUB": "_"}[match[1]] + f"{{{unicodedata.normalize('NFKC', character)}}}"
    if match := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        word = match[2].lower().replace("lamda", "lambda")
        word = word.capitalize() if match[1] == "CAPITAL" else word
        return f"\\{word}" if word in _COMMANDS else None
    return None


def _escape_character(character: str) -> str:
    if character.isascii():
        return _TEXT_ESCAPES.get(character, character if character.isprintable() else " ")
    if command := _math_command(character):
        return f"\\ensuremath{{{command}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and len(marks) == 1 and marks[0] in _TEXT_ACCENTS:
        return f"\\{_TEXT_ACCENTS[marks[0]]}{{{base}}}"
    return _PUNCTUATION.get(character, f"[U+{ord(character):04X}]")


def escape_text(text: str) -> str:
    """Write any text as LaTeX that prints it, and does nothing else."""
    text = re.sub(r"-(?=-)", "-\u200b", text)  # TeX would join two hyphens into a dash
    latex = "".join(map(_escape_character, text))
    return re.sub(r"(?<=[!?])(?=`)", "{}", latex)  # and it would turn !` and ?` upside down


def _greek(character: str) -> str | None:
    return _math_command(character) if character.isalpha() else None


def verbatim(name: str) -> str:
    """Write a name letter for letter, as one upright word."""
    runs = ["".join(run) for _, run in itertools.groupby(name, lambda c: _greek(c) is None)]
    parts = [
        " ".join(map(str, map(_greek, run))) if _greek(run[0]) else rf"\textrm{{{escape_text(run)}}}"
        for run in runs
    ]
    if len(parts) == 1 and parts[0].startswith(r"\textrm"):
        return parts[0]
    return rf"{{\textrm{{}}{' '.join(parts)}}}"


def _word(word: str) -> str:
    """Write one part of a name as a Greek letter, a single letter, a number or an upright word."""
    if word in _COMMANDS:
        return f"\\{word}"
    if word.isascii() and (word.isdigit() or (len(word) == 1 and word.isalpha())):
        return word
    return (_greek(word) if len(word) == 1 else None) or verbatim(word)


def name_latex(name: str) -> str:
    r"""Write a name as a symbol, with what follows an underscore or the letters as its subscript.

    >>> print(name_latex("omega_m"), name_latex("k12"), name_latex("mass"), name_latex("a_dag"))
    \omega_{m} k_{12} \textrm{mass} a^{\dagger}
    """
    if states := re.fullmatch(r"\|(\w+)><(\w+)\|", name):
        return rf"|{name_latex(states[1])}\rangle\langle {name_latex(states[2])}|"
    if name.endswith("_dag") and len(name) > 4 and not name.endswith("_dag_dag"):
        return name_latex(name[:-4]) + r"^{\dagger}"
    head, *tail = unicodedata.normalize("NFKC", name).split("_")
    if not head or not all(tail):
        return verbatim(name)
    if match := re.fullmatch(r"([^\W\d]+)([0-9]+)", head):
        head, tail = match[1], [match[2], *tail]
    return _word(head) + (f"_{{{','.join(map(_word, tail))}}}" if tail else "")


def natural_order(name: str) -> list[str | int]:
    """A key that sorts c2 before c10."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]+)", name))]


def scripted(text: str) -> list[tuple[str, str]]:
    """Split prose into parts, each with the subscript that follows it.

    A subscript is a word or a pair of braces, after a single letter and an underscore.

    >>> scripted("the part of x_B in p_{J+1}, or rise_time")
    [('the part of x', 'B'), (' in p', 'J+1'), (', or rise_time', '')]
    """
    parts = _SUBSCRIPT.split(text)
    return [(words, script.strip("{}")) for words, script in zip(parts[::2], [*parts[1::2], ""], strict=True)]


def prose(text: str) -> str:
    """Write a description as LaTeX: as `escape_text`, but with subscripts, and with accents on Greek letters."""

    def with_subscript(words: str, script: str) -> str:
        pieces = re.split(r"(\w[\u0303\u0304\u0307\u0308])", words)
        pieces[::2] = map(escape_text, pieces[::2])
        pieces[1::2] = (
            rf"$\{_MATH_ACCENTS[mark]}{{{_word(letter)}}}$" for letter, mark in map(tuple, pieces[1::2])
        )
        return "".join(pieces) + (rf"\textsubscript{{{escape_text(script)}}}" if script else "")

    return "".join(itertools.starmap(with_subscript, scripted(text)))
