"""The versions of the libraries that a run uses, as its worker has them."""

import functools
import platform
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from types import FunctionType, ModuleType

from aquabench.study.algorithms.fingerprint import modules_imported_by
from aquabench.study.algorithms.ownership import is_users_module

_CORE = ("aquabench", "numpy", "scipy", "numba", "pymoo", "cma", "pygmo")
_NOT_THE_ALGORITHMS = {*_CORE, *sys.stdlib_module_names, "cloudpickle", "__main__"}


@functools.cache
def core_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for library in _CORE:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions | {"platform": f"{platform.system()} {platform.machine()}"}


def versions_for(modules: frozenset[str]) -> dict[str, str]:
    """Return the core's versions, and those of the libraries among these modules or behind them."""
    others: dict[str, str] = {}
    pending = set(modules)
    seen = set()
    while pending:
        name = pending.pop()
        seen.add(name)
        package = name.partition(".")[0]
        if package in _NOT_THE_ALGORITHMS or name not in sys.modules:
            continue
        others |= _versions_of(package)
        if is_users_module(name):
            pending |= set(_modules_used_by(sys.modules[name])) - seen
    return core_versions() | dict(sorted(others.items()))


def _modules_used_by(module: ModuleType) -> Iterator[str]:
    for value in list(vars(module).values()):
        if isinstance(value, ModuleType):
            yield value.__name__
        elif isinstance(value, FunctionType | type):
            yield str(value.__module__)
        if isinstance(value, FunctionType) and value.__module__ == module.__name__:
            yield from modules_imported_by(value.__code__)


@functools.cache
def _versions_of(package: str) -> dict[str, str]:
    if names := _distributions().get(package):
        return {name: metadata.version(name) for name in names}
    version = getattr(sys.modules.get(package), "__version__", None)
    return {package: version} if isinstance(version, str) else {}


_distributions = functools.cache(metadata.packages_distributions)
