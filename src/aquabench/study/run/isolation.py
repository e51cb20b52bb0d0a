"""Keeping one run's use of the process from reaching another's."""

import random
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

# Hosts and users' functions draw from global generators, so runs in one process take turns.
_ONE_RUN_AT_A_TIME = threading.RLock()


@contextmanager
def alone_in_this_process() -> Iterator[None]:
    with _ONE_RUN_AT_A_TIME:
        numpy_state, python_state = np.random.get_state(), random.getstate()
        try:
            # A host's remarks on its own numerics would repeat for every run.
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                yield
        finally:
            np.random.set_state(numpy_state)
            random.setstate(python_state)
