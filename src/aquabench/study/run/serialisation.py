"""Algorithms as bytes for the workers. These travel with a task and are never stored.

A worker imports the user's modules as Python does, so whatever they set up in libraries is there
too. For the length of a run, each variable, function and class attribute that the entry can reach
is then set to what the user has in memory. What cannot be pickled stays as it was imported. Only
what a script or a notebook defines has no module there, and is left to cloudpickle.
"""

import functools
import hashlib
import importlib
import io
import marshal
import pickle
import pkgutil
import sys
import threading
import types
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, ForwardRef

import cloudpickle

from aquabench.study.algorithms.entry import Solver
from aquabench.study.algorithms.ownership import is_users_module
from aquabench.study.run import annotations, user_modules
from aquabench.study.run.dependencies import (
    Reach,
    contents_of,
    home_of,
    is_importable_class,
    looked_up,
)
from aquabench.study.run.isolation import Namespaces, NumericSettings

# A run seeds these two, so a copy will not do, as in `from random import gauss`.
_GLOBAL_GENERATORS = {
    id(pkgutil.resolve_name(name)): name
    for name in ("numpy.random:rand.__self__", "random:random.__self__")
}
_NEW_LOCK = {type(threading.Lock()): "threading:Lock", type(threading.RLock()): "threading:RLock"}
_CACHED_FUNCTION = type(functools.cache(len))
# Unpickling a class in the process that pickled it overwrites the members of the original.
_PICKLED_HERE: weakref.WeakSet[type] = weakref.WeakSet()


@dataclass(frozen=True)
class PickledSolver:
    # The solver with its settings and classes, and then one (owner, name, value) after another.
    content: bytes = b""
    sources: Mapping[str, user_modules.Source] = field(default_factory=dict, compare=False)
    # The modules that the algorithm holds parts of, or imports.
    modules: frozenset[str] = frozenset()
    # The names that the user's own code mentions; empty if the entry has no such code.
    names: frozenset[str] = frozenset()
    # A digest of the state of the random generators that it carries; empty if there are none.
    generators: str = ""

    @contextmanager
    def unpacked(self) -> Iterator[Solver]:
        """Give the solver, and afterwards put the user's modules and classes back as they were."""
        with user_modules.importable(self.sources), Namespaces() as namespaces:
            namespaces.keep(*_PICKLED_HERE)
            load = pickle.Unpickler(io.BytesIO(self.content)).load
            solve, settings = load()
            for owner, name, value in iter(load, None):
                is_module = isinstance(owner, str)
                namespaces.set(importlib.import_module(owner) if is_module else owner, name, value)
            namespaces.keep(*load())
            if settings is not None:
                settings.apply()
            yield solve


def pack(label: str, solve: Solver, is_named: bool = False) -> PickledSolver:
    """Pickle a solver for the workers, with the user's numeric settings unless it has a name."""
    entry = solve, None if is_named else NumericSettings.current()
    try:
        with suppress(Exception):
            return _pack(entry, functions_by_value=True)
        return _pack(entry, functions_by_value=False)
    except (pickle.PicklingError, TypeError, AttributeError, RuntimeError) as error:
        raise TypeError(f"{label} cannot be sent to a worker: {error}") from None


def _pack(entry: object, functions_by_value: bool) -> PickledSolver:
    content = io.BytesIO()
    reach = Reach()
    packer = _Packer(content, reach, functions_by_value)
    packer.dump(entry)
    while reach.waiting:
        owner, name = reach.waiting.pop()
        # A module goes by name here, since pickling it would bring all its variables along.
        holder = owner.__name__ if isinstance(owner, ModuleType) else owner
        variable = holder, name, vars(owner)[name]
        try:
            _Packer(io.BytesIO(), Reach(), True).dump(variable)
        except Exception:  # pickling an unknown object can raise anything
            continue
        packer.dump(variable)
    packer.dump(None)
    packer.dump(list(reach.classes_by_value))
    _PICKLED_HERE.update(reach.classes_by_value)
    states = repr(reach.generator_states).encode()
    return PickledSolver(
        content.getvalue(),
        user_modules.sources() if reach.names else {},
        frozenset(reach.modules),
        frozenset(reach.names),
        hashlib.sha256(states).hexdigest()[:16] if reach.generator_states else "",
    )


class _Packer(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, reach: Reach, functions_by_value: bool) -> None:
        super().__init__(file)
        self._reach = reach
        self._functions_by_value = functions_by_value
        self._aliases: set[int] = set()

    def reducer_override(self, thing: Any) -> Any:
        if id(thing) in _GLOBAL_GENERATORS:
            return pkgutil.resolve_name, (_GLOBAL_GENERATORS[id(thing)],)
        if type(thing) in _NEW_LOCK:
            return _call_named, (_NEW_LOCK[type(thing)],)
        if type(thing) is _CACHED_FUNCTION and is_users_module(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        self._reach.note(thing)
        if isinstance(thing, CodeType):  # cloudpickle would drop the file's name from tracebacks
            return marshal.loads, (marshal.dumps(thing),)
        if isinstance(thing, CellType):  # filled afterwards, since it may hold its own function
            return _cell, (), contents_of(thing), None, None, _fill_cell
        if (
            isinstance(thing, FunctionType)
            and self._functions_by_value
            and (home := home_of(thing))
        ):
            parts = {name: getattr(thing, name) for name in annotations.FUNCTION_PARTS}
            arguments = thing.__code__, home.__name__, thing.__name__, thing.__closure__
            return _function, arguments, parts, None, None, _set_attributes
        if isinstance(thing, FunctionType) and _has_no_import(thing):
            return super().reducer_override(annotations.with_sound_annotations(thing))
        if type(thing) is annotations.ALIAS and _has_no_import(thing):
            return annotations.reduced_alias(thing, self._aliases)
        if isinstance(thing, ForwardRef):  # it holds all the variables of its module
            return ForwardRef, (thing.__forward_arg__,)
        if isinstance(thing, type) and is_importable_class(thing):
            return _class, (thing.__module__, thing.__qualname__, thing.__bases__, type(thing))
        if type(thing) is getattr(sys.modules.get("pygmo"), "algorithm", None):
            if (users := thing.extract(object)) is not None:
                return type(thing), (users,)
            self._look_into_wrappers(thing)
        return super().reducer_override(thing)

    def _look_into_wrappers(self, algorithm: Any) -> None:
        """Note what the algorithm inside a pygmo wrapper needs, which pygmo pickles itself."""
        pygmo = sys.modules["pygmo"]
        for wrapper in (pygmo.mbh, pygmo.cstrs_self_adaptive):
            if algorithm.is_(wrapper):
                scout = _Packer(io.BytesIO(), self._reach, self._functions_by_value)
                scout.dump(algorithm.extract(wrapper).inner_algorithm)


def _has_no_import(thing: Any) -> bool:
    """Return whether a worker cannot import this function or alias by its name."""
    module = sys.modules.get(thing.__module__)
    name = getattr(thing, "__qualname__", thing.__name__)
    if module is None or module is sys.modules["__main__"]:
        return True
    return looked_up(thing.__module__, name) is not thing


# What the worker calls while it unpickles


def _cell() -> CellType:
    return CellType()


def _fill_cell(cell: CellType, contents: list[Any]) -> None:
    if contents:
        cell.cell_contents = contents[0]


def _function(code: CodeType, module: str, name: str, closure: Any) -> FunctionType:
    return FunctionType(code, vars(importlib.import_module(module)), name, None, closure)


def _set_attributes(thing: object, attributes: Mapping[str, Any]) -> None:
    for name, value in attributes.items():
        setattr(thing, name, value)


def _class(module: str, path: str, bases: tuple[type, ...], metaclass: type) -> type:
    """Return the imported class, or an empty one to fill if the import stopped sooner."""
    cls: type = looked_up(module, path)
    if not isinstance(cls, type):
        cls = types.new_class(path.rpartition(".")[2], bases, {"metaclass": metaclass})
        cls.__module__ = module
        cls.__qualname__ = path
    return cls


def _call_named(name: str) -> Any:
    return pkgutil.resolve_name(name)()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
