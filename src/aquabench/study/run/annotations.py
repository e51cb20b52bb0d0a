"""The pickling of a script's annotations, which may name what only type checkers import."""

import typing
from contextlib import suppress
from functools import partial
from types import FunctionType
from typing import Any

FUNCTION_PARTS = ("__defaults__", "__kwdefaults__", "__dict__", "__qualname__", "__module__")
# What a `type` statement makes, from Python 3.12 on.
ALIAS = getattr(typing, "TypeAliasType", None)


def reduced_alias(alias: Any, seen: set[int]) -> tuple[Any, ...]:
    """Return how to make the alias again. It stands for `Any` if it is recursive or undefined."""
    value: object = Any
    if id(alias) not in seen:
        seen.add(id(alias))
        with suppress(NameError):
            value = alias.__value__
    make: Any = type(alias)
    return partial(make, type_params=alias.__type_params__), (alias.__name__, value)


def with_sound_annotations(function: FunctionType) -> FunctionType:
    """Return the function, or a copy without annotations if Python 3.14 cannot evaluate them."""
    with suppress(Exception):
        function.__annotations__  # noqa: B018
        return function
    copy = FunctionType(
        function.__code__, function.__globals__, function.__name__, None, function.__closure__
    )
    for name in FUNCTION_PARTS:
        setattr(copy, name, getattr(function, name))
    return copy
