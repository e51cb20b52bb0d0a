"""A user's algorithm as plain data, so that a changed one is noticed when a study resumes."""

import dis
import functools
import hashlib
import re
import sys
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from aquabench.core.problem import Problem

_SCALARS = (bool, int, float, str, type(None))
_MAX_DEPTH = 10
# The code of these is pinned by the stored library versions instead.
_LIBRARIES = {"pymoo", "pygmo", "scipy", "numpy", "aquabench", *sys.stdlib_module_names}


def describe(thing: Any, _within: tuple[int, ...] = ()) -> Any:
    if isinstance(thing, np.generic):
        thing = thing.item()
    if isinstance(thing, _SCALARS):
        return repr(thing) if isinstance(thing, float) and not np.isfinite(thing) else thing
    if id(thing) in _within or len(_within) > _MAX_DEPTH:
        return type(thing).__name__
    part = functools.partial(describe, _within=(*_within, id(thing)))

    if isinstance(thing, np.ndarray):
        return part(thing.tolist()) if thing.size <= 16 else _digest(part(thing.tolist()))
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
        return _digest([thing.co_code.hex(), thing.co_names, part(thing.co_consts)])
    if isinstance(thing, functools.partial):
        return {"partial": part(thing.func), "arguments": part([thing.args, thing.keywords])}
    if isinstance(thing, MethodType):
        return {"method": part(thing.__func__), "of": part(thing.__self__)}
    if isinstance(thing, FunctionType | type):
        if _package(thing) in _LIBRARIES:
            return f"{thing.__module__}.{thing.__qualname__}"
        parts = _function_parts(thing) if isinstance(thing, FunctionType) else _class_parts(thing)
        return {"name": thing.__name__, **{key: part(value) for key, value in parts.items()}}
    state = dict(getattr(thing, "__dict__", {}))
    state |= {slot: getattr(thing, slot, None) for slot in getattr(thing, "__slots__", ())}
    if _package(type(thing)) in sys.stdlib_module_names or not state:
        state = {"text": re.sub(r"0x[0-9a-fA-F]+", "", repr(thing))}
    return {"class": part(type(thing)), **{key: part(value) for key, value in state.items()}}


def _package(thing: Any) -> str:
    return str(thing.__module__).partition(".")[0]


def _digest(description: Any) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]


def _names_used(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_used(constant)


def _function_parts(function: FunctionType) -> dict[str, Any]:
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    uses = {name: cell.cell_contents for name, cell in cells}
    for name in _names_used(function.__code__):
        value = function.__globals__.get(name)
        if isinstance(value, FunctionType | type):
            if value.__module__ == function.__module__:
                uses[name] = value
        elif isinstance(value, int | float | str | tuple | list | dict | np.ndarray | np.generic):
            uses[name] = value
    defaults = [function.__defaults__, function.__kwdefaults__]
    return {"code": function.__code__, "defaults": defaults, "uses": uses}


def _class_parts(kind: type) -> dict[str, Any]:
    own = {
        name: member
        for name, member in vars(kind).items()
        if isinstance(member, FunctionType) or not name.startswith("_")
    }
    return {"members": own, "bases": kind.__bases__}
