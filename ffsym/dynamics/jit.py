"""Compiling with Numba, with a cache that cannot go stale.

Numba renews a cached function when its own file changes, but not when something that it took from another
file does. After an update of a checkout, old kernels would run on unnoticed.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])

# The files from which compiled code takes functions or constants.
_SHARED = [
    f"dynamics/{name}.py"
    for name in ("collocation", "drive", "integrate", "jit", "lanes", "march", "step", "vector_math")
]
_SHARED += ["protocols/compiled.py", "protocols/protocol.py"]
_DIGEST = hashlib.sha256(
    b"".join((Path(__file__).parents[1] / name).read_bytes() for name in _SHARED)
).hexdigest()


class _Cache(FunctionCache):
    def _index_key(self, *arguments: Any) -> tuple[Any, ...]:
        return (*super()._index_key(*arguments), _DIGEST)


def _with(**options: Any) -> Callable[[F], F]:
    def compile_lazily(function: F) -> F:
        dispatcher = njit(nogil=True, error_model="numpy", **options)(function)
        with suppress(RuntimeError):  # no folder can be written to, so each process compiles anew
            dispatcher._cache = _Cache(function)
        return dispatcher

    return compile_lazily


jit = _with()
fused = _with(fastmath={"contract"})  # may join a product and a sum into one instruction
kernel = _with(_nrt=False)  # allocates nothing, and so counts no references
