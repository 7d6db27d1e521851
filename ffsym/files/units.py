"""What the text of a unit says about the second."""

import re

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_SPELLINGS = {"milli": "m", "micro": "u", "nano": "n", "pico": "p", "femto": "f", "[µμ\ufffd]": "u"}
SECONDS = re.compile(r"(?<![a-z])([kmunpf]?)s(?:ec(?:ond)?s?)?(?![a-z])")
_LONGER = {r"min(?:ute)?s?": 60.0, r"h|hr|hours?": 3600.0}


def with_short_prefixes(unit: str) -> str:
    """Spell each prefix of a unit as one ASCII letter."""
    for spelling, letter in _SPELLINGS.items():
        unit = re.sub(spelling, letter, unit, flags=re.IGNORECASE)
    return unit


def seconds_in(unit: str) -> float | None:
    """Return the length in seconds of the unit of time that a unit is built on, or None if there is none."""
    if match := SECONDS.search(with_short_prefixes(unit).lower()):
        return _PREFIXES[match[1]]
    last = unit.rpartition("/")[2].strip()
    return next((length for name, length in _LONGER.items() if re.fullmatch(name, last)), None)
