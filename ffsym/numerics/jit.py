"""Compiling with Numba, with a cache that cannot go stale.

Numba renews a cached function when its own file changes, but not when something that it took from another file
does. So every entry here is also keyed by the text of this folder, the only one whose code kernels share.
This file alone uses Numba's private names, and tests/numerics/test_jit.py fails if they change.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from numba import config, njit, types
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.ccallback import CFunc

from ffsym.errors import InfeasibleError

F = TypeVar("F", bound=Callable[..., Any])

if config.DISABLE_JIT:
    raise InfeasibleError("ffsym's integrator exists only as compiled code. Unset NUMBA_DISABLE_JIT.")

_SHARED = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_DIGEST = hashlib.sha256(_SHARED).hexdigest()


class _Files(IndexDataCacheFile):
    def save(self, key: Any, data: Any) -> None:
        """Write the code before the index that names it, so that a failed write cannot revive old code.

        The file is named after its key, so processes that compile at the same time cannot mix up their entries.
        """
        name = self._data_name(int.from_bytes(hashlib.sha256(repr(key).encode()).digest()[:6]))
        self._save_data(name, data)
        self._save_index({**self._load_index(), key: name})


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _Files

    def _index_key(self, *arguments: Any) -> tuple[Any, ...]:
        return (*super()._index_key(*arguments), _DIGEST)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):  # a full disk only means that the next process compiles again
            super().save_overload(*arguments)


def _with_cache(compiled: Any, function: Callable[..., Any]) -> Any:
    with suppress(RuntimeError):  # no folder can be written to, so each process compiles anew
        compiled._cache = _Cache(function)  # noqa: SLF001
    return compiled


def _with(**options: Any) -> Callable[[F], F]:
    return lambda function: _with_cache(njit(nogil=True, error_model="numpy", **options)(function), function)


jit = _with()
fused = _with(fastmath={"contract"})  # may join a product and a sum into one instruction
kernel = _with(_nrt=False)  # allocates nothing, and so counts no references
inlined = _with(
    _nrt=False, forceinline=True
)  # a kernel whose arguments would cost more to pass than its work
# Like `inlined`, but never to be called from Python: it lacks that entry, which is slow to compile for long tuples.
inner = _with(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def c_function(function: Callable[..., None], arguments: tuple[Any, ...]) -> CFunc:
    """Compile a function that returns nothing, so that other machine code can call it at its `address`."""
    options = {"error_model": "numpy", "_nrt": False}
    compiled = _with_cache(CFunc(function, (arguments, types.void), locals={}, options=options), function)
    compiled.compile()
    return compiled
