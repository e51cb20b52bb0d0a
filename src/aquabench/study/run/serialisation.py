"""Algorithms as bytes for the workers. These travel with a task and are never stored.

The user's own modules go by value. A worker may have no way to import them, and what it would
import from disk need not be what the user has in memory.
"""

import dis
import functools
import hashlib
import io
import marshal
import pickle
import pkgutil
import random
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from aquabench.study.algorithms.entry import Solver
from aquabench.study.algorithms.ownership import is_users_module

# A run seeds these two, so a copy will not do, as in `from random import gauss`.
_GLOBAL_GENERATORS = {
    id(pkgutil.resolve_name(name)): name for name in ("numpy.random.mtrand:_rand", "random:_inst")
}
_NEW_LOCK = {type(threading.Lock()): "threading:Lock", type(threading.RLock()): "threading:RLock"}
_CACHED_FUNCTION = type(functools.cache(len))


@dataclass(frozen=True)
class PickledSolver:
    content: bytes
    # The modules that the algorithm holds parts of, or imports.
    modules: frozenset[str]
    # A digest of the state of the random generators that it carries; empty if there are none.
    generators: str
    # Why the user's modules could not go by value, if so.
    obstacle: str = ""

    def unpack(self) -> Solver:
        # In the process that packed a class, cloudpickle would overwrite that class's members.
        internals = cloudpickle.cloudpickle
        known = getattr(internals, "_DYNAMIC_CLASS_TRACKER_BY_ID", None)
        internals._DYNAMIC_CLASS_TRACKER_BY_ID = weakref.WeakValueDictionary()
        try:
            solve: Solver = pickle.loads(self.content)
        finally:
            internals._DYNAMIC_CLASS_TRACKER_BY_ID = known
        return solve


def pack(label: str, solve: Solver) -> PickledSolver:
    try:
        return _pack(solve, by_value=True)
    except Exception as error:
        obstacle = str(error) or type(error).__name__
    try:
        return replace(_pack(solve, by_value=False), obstacle=obstacle)
    except (pickle.PicklingError, TypeError, AttributeError, RuntimeError) as error:
        raise TypeError(f"{label} cannot be sent to a worker: {error}") from None


def _pack(solve: Solver, by_value: bool) -> PickledSolver:
    content = io.BytesIO()
    with ExitStack() as registrations:
        packer = _Packer(content, registrations if by_value else None)
        packer.dump(solve)
    states = repr(packer.generator_states).encode()
    generators = hashlib.sha256(states).hexdigest()[:16] if packer.generator_states else ""
    return PickledSolver(content.getvalue(), frozenset(packer.modules), generators)


def modules_imported_by(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME")
    imports_by_name = {"import_module", "__import__"} & set(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from modules_imported_by(constant)
        elif isinstance(constant, str) and imports_by_name:
            yield constant


class _Packer(cloudpickle.Pickler):
    """Registers each of the user's modules to go by value, as it comes upon it."""

    def __init__(self, file: io.BytesIO, registrations: ExitStack | None) -> None:
        super().__init__(file)
        self._registrations = registrations
        self.modules: set[str] = set()
        self.generator_states: list[Any] = []

    def reducer_override(self, thing: Any) -> Any:
        if id(thing) in _GLOBAL_GENERATORS:
            return pkgutil.resolve_name, (_GLOBAL_GENERATORS[id(thing)],)
        if type(thing) in _NEW_LOCK:
            return _call_named, (_NEW_LOCK[type(thing)],)
        if type(thing) is _CACHED_FUNCTION and is_users_module(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        self._note(thing)
        if isinstance(thing, CodeType):  # cloudpickle would drop the file's name from tracebacks
            return marshal.loads, (marshal.dumps(thing),)
        if _is_pygmo_algorithm(thing):
            if (users := thing.extract(object)) is not None:
                return type(thing), (users,)
            self._look_into_wrappers(thing)
        return super().reducer_override(thing)

    def _note(self, thing: Any) -> None:
        if isinstance(thing, ModuleType):
            self._note_module(thing.__name__)
        elif isinstance(thing, FunctionType | type):
            self._note_module(thing.__module__)
        elif isinstance(thing, CodeType):
            self.modules.update(modules_imported_by(thing))
        elif isinstance(thing, np.random.Generator):
            self.generator_states.append(thing.bit_generator.state)
        elif isinstance(thing, np.random.RandomState):
            self.generator_states.append(thing.get_state())
        elif type(thing) is random.Random:
            self.generator_states.append(thing.getstate())

    def _note_module(self, name: str) -> None:
        self.modules.add(str(name))
        if self._registrations is None or name not in sys.modules or not is_users_module(name):
            return
        if name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            self._registrations.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])

    def _look_into_wrappers(self, algorithm: Any) -> None:
        """pygmo itself pickles the algorithm within a wrapper, so it is met here beforehand."""
        pygmo = sys.modules["pygmo"]
        for wrapper in (pygmo.mbh, pygmo.cstrs_self_adaptive):
            if algorithm.is_(wrapper):
                scout = _Packer(io.BytesIO(), self._registrations)
                scout.modules, scout.generator_states = self.modules, self.generator_states
                scout.dump(algorithm.extract(wrapper).inner_algorithm)


def _is_pygmo_algorithm(thing: Any) -> bool:
    return type(thing) is getattr(sys.modules.get("pygmo"), "algorithm", None)


def _call_named(name: str) -> Any:
    return pkgutil.resolve_name(name)()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
