"""Holding BLAS to one thread."""

from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """NumPy and SciPy bring a pool each, whose idle threads spin and slow a loop of small calls several times over."""
    with threadpool_limits(1, user_api="blas"):
        yield
