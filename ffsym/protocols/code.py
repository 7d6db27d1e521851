"""Which emitted code to run: the installed `ffsym_generated`, or code that was emitted a moment ago."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import ModuleType


@dataclass(frozen=True, eq=False)
class Code:
    """Emitted modules by name. One that is not in `replaced` is the installed one."""

    replaced: Mapping[str, ModuleType] = field(default_factory=dict)

    def __getitem__(self, name: str) -> ModuleType:
        return self.replaced.get(name) or importlib.import_module(f"ffsym_generated.{name}")


INSTALLED = Code()
