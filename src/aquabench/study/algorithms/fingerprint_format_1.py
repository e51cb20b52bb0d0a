"""Fingerprints as a store of format 1 holds them, so that its entries are recognised."""

import sys
from types import CodeType, FunctionType
from typing import Any

from aquabench.study.algorithms.fingerprint import (
    PLAIN_VALUES,
    Fingerprinter,
    digest,
    globals_used,
    package_of,
)

_LIBRARIES = {"pymoo", "pygmo", "scipy", "numpy", "aquabench", *sys.stdlib_module_names}


def fingerprint_as_format_1(thing: Any) -> Any:
    return _Format1Fingerprinter().fingerprint(thing)


class _Format1Fingerprinter(Fingerprinter):
    def _is_library(self, thing: FunctionType | type) -> bool:
        return package_of(thing) in _LIBRARIES

    def _array(self, array: Any) -> str:
        return digest(self.fingerprint(array.tolist()))

    def _code(self, code: CodeType) -> str:
        return digest([code.co_code.hex(), code.co_names, self.fingerprint(code.co_consts)])

    def _globals(self, function: FunctionType) -> dict[str, Any]:
        return {
            name: value
            for name, value in globals_used(function).items()
            if isinstance(value, PLAIN_VALUES)
            or (isinstance(value, FunctionType | type) and value.__module__ == function.__module__)
        }

    def _instance(self, thing: Any) -> Any:
        return self._state(thing)
