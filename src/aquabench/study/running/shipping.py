"""Algorithms as bytes for the workers. These travel with a task and are never stored."""

import functools
import pickle
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle


def pack(label: str, solve: Any) -> bytes:
    """The user's own modules go by value, since a worker may have no way to import them."""
    with suppress(Exception), ExitStack() as stack:
        registered = cloudpickle.list_registry_pickle_by_value()
        for module in set(_users_modules(solve)):
            if module.__name__ not in registered:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(solve))
    try:
        return bytes(cloudpickle.dumps(solve))
    except (pickle.PicklingError, TypeError, AttributeError, RuntimeError) as error:
        raise TypeError(f"{label} cannot be sent to a worker: {error}") from None


def _users_modules(thing: Any) -> Iterator[ModuleType]:
    if isinstance(thing, functools.partial):
        for part in (thing.func, *thing.args):
            yield from _users_modules(part)
        return
    if type(thing).__module__.startswith("pygmo") and hasattr(thing, "extract"):
        thing = thing.extract(object)
    name = (thing if isinstance(thing, FunctionType) else type(thing)).__module__ or ""
    file = getattr(sys.modules.get(name), "__file__", None)
    installed = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
    if file and not file.startswith(installed) and not name.startswith("aquabench."):
        yield sys.modules[name]
