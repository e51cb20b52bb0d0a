"""The seeding of every generator that a run can draw from without being handed one."""

import random
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
import pymoo.util

from aquabench.evaluation.seeds import reseed_numba
from aquabench.pygmo import import_pygmo


class _StandIn:
    """A module with some of its members replaced."""

    def __init__(self, module: ModuleType, **replaced: Any) -> None:
        vars(self).update(replaced, _module=module)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._module, name)


@cache
def _pygmo() -> ModuleType | None:
    """Import pygmo if it is there, so that an entry never finds it unseeded."""
    with suppress(ImportError):
        return import_pygmo()
    return None


def seed_all(seed: int) -> None:
    np.random.seed(seed)
    random.seed(seed)
    reseed_numba()(seed)
    if pygmo := _pygmo():
        pygmo.set_global_rng_seed(seed)

    # Where one of pymoo's algorithms forgets to hand its generator on, as pattern search and
    # DIRECT do, pymoo makes one that draws from the operating system.
    fallback = np.random.default_rng([seed, 1])

    def default_rng(seed: int | None = None) -> np.random.Generator:
        return fallback if seed is None else np.random.default_rng(seed)

    pymoo.util.np = _StandIn(np, random=_StandIn(np.random, default_rng=default_rng))


@contextmanager
def put_back() -> Iterator[None]:
    """Restore the global generators on leaving.

    Numba and pygmo do not show their states, so they go on from a draw of their own.
    """
    with ExitStack() as restore:
        restore.callback(np.random.set_state, np.random.get_state())
        restore.callback(random.setstate, random.getstate())
        restore.callback(setattr, pymoo.util, "np", pymoo.util.np)
        restore.callback(reseed_numba(), reseed_numba()(0))
        if pygmo := _pygmo():
            restore.callback(pygmo.set_global_rng_seed, pygmo.de().get_seed())
        yield
