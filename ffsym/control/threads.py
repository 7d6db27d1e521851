"""Keeping BLAS to one thread. On small matrices its idle threads spin, and take the cores from ffsym's own."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401 (it brings a BLAS of its own, which must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    context: AbstractContextManager[Any] = _controller().limit(limits=1, user_api="blas")
    return context
