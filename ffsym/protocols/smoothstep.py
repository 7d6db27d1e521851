"""Smoothstep ramps of any order, derived and emitted when they are first used."""

from functools import cache
from types import ModuleType

from ffsym.emit import python, ramps


@cache
def smoothstep_code(order: int) -> ModuleType:
    module = ramps.of_order(order)
    return python.load(module.name, python.source(module))
