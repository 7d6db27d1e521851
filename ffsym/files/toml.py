"""Reading TOML, with advice for the mistakes that people make in it."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from ffsym.errors import InputError, warn

_ESCAPES = {"b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}
# TeX's commands that TOML takes for an escape. Nobody means a backspace or a form feed, but line ends and
# tabs are meant at times, so those count only as the start of a known command.
_TEX_COMMAND = re.compile(
    r"(?<!\\)\\([bf][a-zA-Z]+|(?:nu|nabla|neq|not|rho|rangle|right[a-z]*|rm|rvert|tau|theta|times|tilde|to"
    r"|text[a-z]*|tanh?|tfrac|top)(?![a-zA-Z]))"
)
_BACKSLASH = "Between double quotes, TOML takes a backslash for an escape. Use single quotes: '$\\nu$'."


def loads(text: str) -> dict[str, Any]:
    """The tables of a TOML text. A title keeps the TeX that was typed in it."""
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):  # the TOML reader needs quadratic memory for a dotted key
        if line.partition("=")[0].partition("#")[0].count(".") > 100 and "*" not in line:
            raise InputError(f"Line {number} has a key with too many parts.")
    try:
        data = tomllib.loads(text)
        _notice_tex(text, data)
    except RecursionError:
        raise InputError("Lists or tables are nested too deeply.") from None
    except ValueError as error:
        raise InputError(f"This is not valid TOML: {error}. {_hint(str(error), lines)}".strip()) from None
    return data


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | dict):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _strings(part)


def _notice_tex(text: str, data: dict[str, Any]) -> None:
    r"""Warn where TOML has read a command such as \nu as a line end and a letter, and restore the title."""
    commands = list(dict.fromkeys(_TEX_COMMAND.findall(text)))[:100]  # each costs a search of all strings
    for key, value in data.items():
        found = []
        for command in commands:
            misread = _ESCAPES[command[0]] + command[1:]
            if any(misread in string for string in _strings(value)):
                found.append(f"\\{command}")
                if key == "title" and isinstance(value, str):
                    data[key] = data[key].replace(misread, found[-1])
        if found:
            outcome = "is kept as typed" if key == "title" else "is read as a control character and letters"
            warn(f"In {key}, {found[0]} {outcome}. {_BACKSLASH}")


def _hint(message: str, lines: list[str]) -> str:
    """Advice on the line at which the TOML reader stopped, if its mistake is a known one."""
    number = message.rpartition("(at line ")[2].partition(",")[0]
    line = lines[int(number) - 1].partition("#")[0] if number.isdigit() else ""
    key, equals, _ = line.partition("=")
    if line.startswith("```"):
        return "Remove the Markdown fence."
    if "\\" in line and re.search("escape|hex value", message, re.IGNORECASE):
        return _BACKSLASH
    if any(quote in line for quote in "“”‘’„"):
        return 'Use straight quotes, ".'
    if "\u00a0" in line:
        return "Replace the no-break space with a plain one."
    if not key.isascii():
        return 'A key with letters beyond ASCII needs quotes: "ω" = 1.'
    if (
        equals
        and ("value" in message.lower() or "Expected newline" in message)
        and "overwrite" not in message
    ):
        return 'Write a number as 0.5 or 1e-3, and put a name or a formula in quotes: "2*pi".'
    return ""
