"""Holding NumPy's and SciPy's OpenBLAS to one thread.

Their wheels bring a pool each, whose idle threads spin. A loop of small calls to both runs several times slower for it.
"""

import ctypes
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module

# An extension module that links each library, and the ending of that library's symbols.
_LINKED = (("numpy._core._multiarray_umath", "64_"), ("scipy.linalg._fblas", ""))


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Does nothing for a BLAS that it does not find."""
    with ExitStack() as restoring:
        for module, ending in _LINKED:
            with suppress(ImportError, OSError, AttributeError):
                library = ctypes.CDLL(import_module(module).__file__)
                read, write = (
                    getattr(library, f"scipy_openblas_{verb}_num_threads{ending}") for verb in ("get", "set")
                )
                restoring.callback(write, read())
                write(1)
        yield
