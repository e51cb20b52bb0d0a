"""The variables, functions and classes of the user's that an entry can reach."""

import copyreg
import importlib
import random
import sys
from contextlib import suppress
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from aquabench.study.algorithms.fingerprint import globals_used, modules_imported_by, names_in
from aquabench.study.algorithms.ownership import is_users_module
from aquabench.study.run import user_modules


class Reach:
    """What an entry can reach, noted as the pickler comes upon it."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        self.names: set[str] = set()
        self.generator_states: list[Any] = []
        self.classes_by_value: list[type] = []
        # The variables that are still to be pickled, as modules or classes with a name.
        self.waiting: list[tuple[Any, str]] = []
        self._seen: set[tuple[int, str]] = set()

    def note(self, thing: Any) -> None:
        if isinstance(thing, ModuleType):
            self._note_module(thing)
        elif isinstance(thing, FunctionType):
            self._note_function(thing)
        elif isinstance(thing, type):
            self._note_class(thing)
        elif isinstance(thing, np.random.Generator):
            self.generator_states.append(thing.bit_generator.state)
        elif isinstance(thing, np.random.RandomState):
            self.generator_states.append(thing.get_state())
        elif type(thing) is random.Random:
            self.generator_states.append(thing.getstate())

    def _want(self, owner: Any, names: Any) -> None:
        for name in names:
            if (id(owner), name) not in self._seen:
                self._seen.add((id(owner), name))
                self.waiting.append((owner, name))

    def _note_module(self, module: ModuleType) -> None:
        self.modules.add(module.__name__)
        if module.__name__ == "__main__" or user_modules.is_importable(module.__name__):
            self.names.add(module.__name__)
            self._want(module, [name for name in vars(module) if not name.startswith("__")])

    def _note_class(self, cls: type) -> None:
        self.modules.add(str(cls.__module__))
        if not is_users_module(cls.__module__):
            return
        self.names.add(cls.__name__)
        if not is_importable_class(cls):
            self.classes_by_value.append(cls)
            return
        # Data between underscores is what a metaclass or a decorator made, and makes again.
        members = vars(cls).items()
        self._want(cls, [n for n, v in members if callable(v) or not n[0] == n[-1] == "_"])

    def _note_function(self, function: FunctionType) -> None:
        self.modules.add(str(function.__module__))
        if not is_users_module(function.__globals__.get("__name__")):
            return
        names = names_in(function.__code__)
        used = globals_used(function)
        self.names |= {function.__name__, *names}
        if home := home_of(function):
            self._want(home, used)
        imported = set(modules_imported_by(function.__code__))
        self.modules |= imported
        held = [value for cell in function.__closure__ or () for value in contents_of(cell)]
        modules = [*used.values(), *held, *map(sys.modules.get, sorted(imported))]
        self._note_attributes(modules, names)

    def _note_attributes(self, modules: list[Any], names: set[str]) -> None:
        """Note the classes that the user has put into these modules, as DEAP's users do."""
        seen = set()
        while modules:
            module = modules.pop()
            if not isinstance(module, ModuleType) or id(module) in seen:
                continue
            seen.add(id(module))
            if user_modules.is_importable(module.__name__):
                self._note_module(module)
            for name in sorted(names & vars(module).keys()):
                value = vars(module)[name]
                modules.append(value)
                if isinstance(value, type) and (
                    type(value) in copyreg.dispatch_table or is_users_module(value.__module__)
                ):
                    self._want(module, [name])


def home_of(function: FunctionType) -> ModuleType | None:
    """Return the user's module whose variables the function sees."""
    name = function.__globals__.get("__name__", "")
    is_home = user_modules.is_importable(name) and vars(sys.modules[name]) is function.__globals__
    return sys.modules[name] if is_home else None


def is_importable_class(cls: type) -> bool:
    return (
        user_modules.is_importable(cls.__module__)
        and looked_up(cls.__module__, cls.__qualname__) is cls
    )


def looked_up(module: str, path: str) -> Any:
    found: Any = importlib.import_module(module)
    for name in path.split("."):
        found = getattr(found, name, None)
    return found


def contents_of(cell: CellType) -> list[Any]:
    with suppress(ValueError):  # it is empty
        return [cell.cell_contents]
    return []
