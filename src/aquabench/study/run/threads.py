"""One thread for a run's numerical libraries, wherever the run is made.

The runs already fill the cores, and a sum over several threads is rounded differently.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numba
import scipy.linalg  # noqa: F401  (its own BLAS must be loaded before it can be limited)

from aquabench.proofs import blas

# Libraries read these when they are loaded. They are the variables that joblib sets.
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "BLIS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "NUMEXPR_NUM_THREADS": "1",
}


@contextmanager
def in_the_process() -> Iterator[None]:
    """Limit what the whole process shares. The caller puts the environment back."""
    for name, value in ONE_THREAD.items():
        if name != "NUMBA_NUM_THREADS":  # Numba fails if this changes in a process that uses it
            os.environ[name] = value
    with blas.on_one_thread(), ExitStack() as restore:
        if numexpr := sys.modules.get("numexpr"):
            restore.callback(numexpr.set_num_threads, numexpr.set_num_threads(1))
        yield


@contextmanager
def in_this_thread() -> Iterator[None]:
    """Limit OpenMP and Numba, which keep a number for each thread that calls them."""
    with ExitStack() as restore:
        for library in blas.libraries("openmp"):
            restore.callback(library.set_num_threads, library.num_threads)
            library.set_num_threads(1)
        # This raises until Numba has started its threads. Starting them would make forks unsafe.
        with suppress(ValueError):
            numba.threading_layer()
            restore.callback(numba.set_num_threads, numba.get_num_threads())
            numba.set_num_threads(1)
        yield
