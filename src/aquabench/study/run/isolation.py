"""The means that keep what one run does to its process from reaching the next."""

import decimal
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Self

import numpy as np

from aquabench.study.algorithms.ownership import is_users_module
from aquabench.study.run import generators, threads

# Hosts and users' functions draw from global generators, so runs in one process take turns.
_ONE_RUN_AT_A_TIME = threading.RLock()
_ABSENT = object()


@dataclass(frozen=True)
class NumericSettings:
    """The process's settings that change what arithmetic does."""

    numpy_errors: Any
    decimals: decimal.Context
    recursion_limit: int

    @classmethod
    def current(cls) -> Self:
        return cls(np.geterr(), decimal.getcontext().copy(), sys.getrecursionlimit())

    def apply(self) -> None:
        np.seterr(**self.numpy_errors)
        decimal.setcontext(self.decimals.copy())
        sys.setrecursionlimit(self.recursion_limit)


@contextmanager
def alone_in_this_process() -> Iterator[None]:
    with _ONE_RUN_AT_A_TIME, ExitStack() as restore:
        restore.enter_context(generators.put_back())
        restore.callback(NumericSettings.current().apply)
        restore.callback(_set_environment, dict(os.environ))
        restore.enter_context(threads.in_the_process())
        with suppress(FileNotFoundError):
            restore.callback(os.chdir, os.getcwd())
        restore.enter_context(np.printoptions())
        # A host's remarks on its own numerics would repeat for every run.
        restore.enter_context(warnings.catch_warnings(action="ignore", category=RuntimeWarning))
        yield


def _set_environment(variables: dict[str, str]) -> None:
    if dict(os.environ) != variables:
        for name in os.environ.keys() - variables.keys():
            del os.environ[name]
        os.environ.update(variables)


class Namespaces(ExitStack):
    """Sets attributes of modules and classes, and puts them back on leaving."""

    def __init__(self) -> None:
        super().__init__()
        self._kept: set[int] = set()

    def keep(self, *owners: Any) -> None:
        for owner in owners:
            if id(owner) not in self._kept:
                self._kept.add(id(owner))
                self.callback(_restore, owner, dict(vars(owner)))

    def set(self, owner: Any, name: str, value: Any) -> None:
        if isinstance(owner, type) or is_users_module(owner.__name__):
            self.keep(owner)
        else:  # the rest of a library is its own business
            self.callback(_assign, owner, name, vars(owner).get(name, _ABSENT))
        _assign(owner, name, value)


def _restore(owner: Any, attributes: dict[str, Any]) -> None:
    for name, value in {**dict(vars(owner)), **attributes}.items():
        # A package keeps the modules that were imported meanwhile, as `sys.modules` does.
        if name in attributes or not isinstance(value, ModuleType):
            _assign(owner, name, attributes.get(name, _ABSENT))


def _assign(owner: Any, name: str, value: Any) -> None:
    if vars(owner).get(name, _ABSENT) is value:
        return
    with suppress(AttributeError, TypeError):  # an enumeration's members are fixed
        if value is _ABSENT:
            delattr(owner, name)
        else:
            setattr(owner, name, value)
