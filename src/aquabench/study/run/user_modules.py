"""The user's own modules on a worker, which imports them from the source that was sent."""

import importlib.abc
import importlib.machinery
import importlib.util
import linecache
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from aquabench.study.algorithms.ownership import is_users_module


class Source(NamedTuple):
    file: str | None
    text: bytes
    # Where a package's modules lie; None for a module that is no package.
    folders: list[str] | None


# What this process has imported from sent source, and what it is importing now.
_IMPORTED: dict[str, Source] = {}
_IMPORTING: list[str] = []


def sources() -> dict[str, Source]:
    """Return the source of each of the user's imported modules, and of their packages."""
    found = {}
    for name in list(sys.modules):
        if not is_importable(name):
            continue
        while name and name not in found:
            attributes = getattr(sys.modules.get(name), "__dict__", {})
            file = attributes.get("__file__")
            folders = attributes.get("__path__")
            text = b""  # a folder without __init__.py has none, and a file may have gone
            with suppress(OSError, TypeError):
                text = Path(str(file)).read_bytes() if file else b""
            found[name] = Source(file, text, None if folders is None else list(folders))
            name = name.rpartition(".")[0]
    return found


def is_importable(name: str | None) -> bool:
    """Return whether this is a module of the user's, and not their script or notebook."""
    module = sys.modules.get(name or "")
    is_script = module is sys.modules.get("__main__")
    return isinstance(module, ModuleType) and not is_script and is_users_module(name)


def require_no_import() -> None:
    """Refuse to start a study while a worker imports the user's module.

    That cuts the import short.
    """
    if _IMPORTING:
        raise RuntimeError(f"a worker that imports {_IMPORTING[-1]} cannot start a study")


@contextmanager
def importable(sent: Mapping[str, Source]) -> Iterator[None]:
    if any(sent.get(name, source) != source for name, source in _IMPORTED.items()):
        for name in _IMPORTED:  # a long-lived worker has met an edit
            sys.modules.pop(name, None)
        _IMPORTED.clear()
    importer = _Importer(sent)
    sys.meta_path.insert(0, importer)
    try:
        yield
    finally:
        sys.meta_path.remove(importer)


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, sent: Mapping[str, Source]) -> None:
        self._sent = sent

    def find_spec(self, name: str, *_: Any, **__: Any) -> importlib.machinery.ModuleSpec | None:
        if name not in self._sent:
            return None
        spec = importlib.machinery.ModuleSpec(name, self, origin=self._sent[name].file)
        spec.submodule_search_locations = self._sent[name].folders
        spec.has_location = spec.origin is not None
        return spec

    def get_source(self, name: str) -> str:
        return importlib.util.decode_source(self._sent[name].text)

    def exec_module(self, module: ModuleType) -> None:
        _IMPORTED[module.__name__] = source = self._sent[module.__name__]
        linecache.lazycache(source.file or "", vars(module))  # for tracebacks without the file
        _IMPORTING.append(module.__name__)
        # It may want a file or an argument that only the user's process has. Whatever the entry
        # uses is laid over the module anyway.
        with suppress(Exception, SystemExit):
            exec(compile(source.text, source.file or "", "exec"), vars(module))
        _IMPORTING.pop()
