"""Pickles that name public paths only, so that they open wherever the classes come to live."""

import pkgutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any


@dataclass(frozen=True)
class _PublicClass:
    """A class of the package's top level, which unpickles as that very class."""

    path: str

    def __call__(self, **arguments: Any) -> Any:
        return pkgutil.resolve_name(self.path)(**arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (self.path,)


def call_of(cls: type, arguments: dict[str, Any]) -> Callable[[], Any]:
    """Return the call of a class with these keywords, for `__reduce__`."""
    is_public = getattr(sys.modules["aquabench"], cls.__name__, None) is cls
    return partial(_PublicClass(f"aquabench:{cls.__name__}") if is_public else cls, **arguments)
