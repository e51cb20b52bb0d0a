"""A user's algorithm as plain data.

No fingerprint is complete, so a study that resumes also replays a run. The fingerprint shows in
the report, says what changed, and is all there is to go by for an entry that does not repeat.
"""

import dis
import functools
import hashlib
import re
import sys
from argparse import Namespace
from collections.abc import Callable, Collection, Iterator, Mapping
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from numba.extending import is_jitted

from aquabench.problems.problem import Problem
from aquabench.study.algorithms.ownership import is_users_module

TakeFingerprint = Callable[[Any], Any]

PLAIN_VALUES = (int, float, str, tuple, list, dict, np.ndarray, np.generic)
_SCALARS = bool | int | float | str | None
_MAX_DEPTH = 10
# So many parts hold any settings, and cut short the walk through a large library's objects.
_MAX_PARTS = 50_000
_LISTED_ARRAY_SIZE = 16
_READ_ANY_ATTRIBUTE = {"vars", "getattr", "attrgetter", "__dict__"}


def fingerprint(thing: Any) -> Any:
    return Fingerprinter().fingerprint(thing)


def digest(data: Any) -> str:
    return hashlib.sha256(repr(data).encode()).hexdigest()[:16]


def package_of(thing: Any) -> str:
    return str(thing.__module__).partition(".")[0]


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Yield the instructions of the code, and of the functions and comprehensions within it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions(constant)


def globals_used(function: FunctionType) -> dict[str, Any]:
    names = (s.argval for s in instructions(function.__code__) if s.opname == "LOAD_GLOBAL")
    return {name: function.__globals__[name] for name in names if name in function.__globals__}


def names_in(code: CodeType) -> set[str]:
    """Return the variables and attributes that it mentions."""
    return {step.argval for step in instructions(code) if step.opcode in dis.hasname}


def modules_imported_by(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in instructions(code) if step.opname == "IMPORT_NAME")
    if {"import_module", "__import__"} & names_in(code):
        yield from (s.argval for s in instructions(code) if isinstance(s.argval, str))


class Fingerprinter:
    """A walk that turns any object into plain data.

    Given the `names` that the code mentions, it leaves a script's other arguments out.
    """

    def __init__(self, names: Collection[str] | None = None) -> None:
        self._names = None if names is None or _READ_ANY_ATTRIBUTE & set(names) else names
        self._within: list[int] = []
        self._parts = 0

    def fingerprint(self, thing: Any) -> Any:
        if isinstance(thing, np.generic):
            thing = thing.item()
        if isinstance(thing, _SCALARS):
            return repr(thing) if isinstance(thing, float) and not np.isfinite(thing) else thing
        self._parts += 1
        if id(thing) in self._within or len(self._within) > _MAX_DEPTH or self._parts > _MAX_PARTS:
            return type(thing).__name__
        self._within.append(id(thing))
        try:
            return self._compound(thing)
        except Exception:  # looking at an unknown object can raise anything
            return type(thing).__name__
        finally:
            self._within.pop()

    def _compound(self, thing: Any) -> Any:
        part = self.fingerprint
        if isinstance(thing, np.ndarray):
            return part(thing.tolist()) if thing.size <= _LISTED_ARRAY_SIZE else self._array(thing)
        if isinstance(thing, Mapping):
            return {str(key): part(value) for key, value in thing.items()}
        if isinstance(thing, list | tuple):
            return [part(item) for item in thing]
        if isinstance(thing, set | frozenset):
            return sorted((part(item) for item in thing), key=repr)
        if isinstance(thing, Problem):
            return thing.name
        if isinstance(thing, ModuleType):
            return thing.__name__
        if isinstance(thing, CodeType):
            return self._code(thing)
        if isinstance(thing, functools.partial):
            return {"partial": part(thing.func), "arguments": part([thing.args, thing.keywords])}
        if isinstance(thing, MethodType):
            return {"method": part(thing.__func__), "of": part(thing.__self__)}
        if isinstance(thing, FunctionType | type):
            if self._is_library(thing):  # its code is pinned by the stored version instead
                return f"{thing.__module__}.{thing.__qualname__}"
            parts = self._function(thing) if isinstance(thing, FunctionType) else _class(thing)
            return {"name": thing.__name__, **{key: part(value) for key, value in parts.items()}}
        return self._instance(thing)

    def _is_library(self, thing: FunctionType | type) -> bool:
        # A library's closures and lambdas hold settings of the user's.
        return not is_users_module(thing.__module__) and "<" not in thing.__qualname__

    def _array(self, array: Any) -> str:
        return digest(
            self.fingerprint(array.tolist()) if array.dtype.hasobject else array.tobytes()
        )

    def _code(self, code: CodeType) -> str:
        """Return a digest of what code does, whatever its docstring, lines and names."""
        steps = []
        for step in dis.get_instructions(code):
            if step.opcode in dis.hasconst:
                steps.append((step.opname, self.fingerprint(code.co_consts[step.arg or 0])))
            elif step.opname not in ("NOP", "EXTENDED_ARG"):
                steps.append((step.opname, step.argval if step.opcode in dis.hasname else step.arg))
        return digest(steps)

    def _function(self, function: FunctionType) -> dict[str, Any]:
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        uses = {name: cell.cell_contents for name, cell in cells} | self._globals(function)
        defaults = [function.__defaults__, function.__kwdefaults__]
        return {"code": function.__code__, "defaults": defaults, "uses": uses}

    def _globals(self, function: FunctionType) -> dict[str, Any]:
        if not is_users_module(function.__module__):
            return {}
        used = globals_used(function)
        attributes = [s.argval for s in instructions(function.__code__) if s.opcode in dis.hasname]
        for name, module in list(used.items()):
            if isinstance(module, ModuleType) and is_users_module(module.__name__):
                used |= {f"{name}.{a}": vars(module)[a] for a in attributes if a in vars(module)}
        return {name: value for name, value in used.items() if _may_hold_settings(value)}

    def _instance(self, thing: Any) -> Any:
        if self._names is not None and isinstance(thing, Namespace | SimpleNamespace):
            return self.fingerprint({k: v for k, v in vars(thing).items() if k in self._names})
        if is_jitted(thing):
            return self.fingerprint(thing.py_func)
        if isinstance(thing, property):
            return self.fingerprint(thing.fget)
        if isinstance(thing, functools.cached_property):
            return self.fingerprint(thing.func)
        if hasattr(thing, "__wrapped__"):  # a cached function, a static or a class method
            return self.fingerprint(thing.__wrapped__)
        return self._state(thing)

    def _state(self, thing: Any) -> Any:
        state = dict(getattr(thing, "__dict__", {}))
        state |= {slot: getattr(thing, slot, None) for slot in getattr(thing, "__slots__", ())}
        if package_of(type(thing)) in sys.stdlib_module_names or not state:
            state = {"text": re.sub(r"0x[0-9a-fA-F]+", "", repr(thing))}
        parts = {key: self.fingerprint(value) for key, value in state.items()}
        return {"class": self.fingerprint(type(thing)), **parts}


def _may_hold_settings(value: Any) -> bool:
    """Return whether a global variable belongs in a fingerprint.

    Loggers, clients and the environment do not: they change by themselves, and may hold secrets.
    """
    if isinstance(value, (*PLAIN_VALUES, SimpleNamespace, functools.partial)):
        return True
    cls = value if callable(value) and hasattr(value, "__qualname__") else type(value)
    module = getattr(cls, "__module__", None)
    return is_users_module(module) or package_of(type(value)) in ("pymoo", "argparse")


def _class(cls: type) -> dict[str, Any]:
    own = {
        name: member
        for name, member in vars(cls).items()
        if isinstance(member, FunctionType) or not name.startswith("_")
    }
    return {"members": own, "bases": cls.__bases__}
