"""The one rule for designs that carry names: they are read by those names, or refused."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from aquabench.checks import Floats, float_array


def neutral_names(dimension: int) -> tuple[str, ...]:
    """Return the names that a run's pymoo problem has, which tell nothing about the variables."""
    return tuple(f"v{number}" for number in range(1, dimension + 1))


def names_of(x: Any) -> list[Any]:
    """Return the names in a mapping, a labelled row, a table or the first such of several rows."""
    if _is_a_list_of_rows(x):
        return next(filter(None, map(_own_names, x)), [])
    return _own_names(x)


def as_designs(x: Any, variables: Sequence[str]) -> Floats:
    """Return one design or rows of them as an array, in the order of the variables."""
    if not names_of(x):
        return float_array("x", x)
    if _is_a_list_of_rows(x):
        return float_array("x", [as_designs(row, variables) for row in x])
    given = _own_names(x)
    names = neutral_names(len(variables)) if "v1" in given else variables
    known = set(given)
    if missing := [name for name in names if name not in known]:
        raise ValueError(
            f"x has no value for the variable {missing[0]}. A design with names, here "
            f"{given[0]!r} and so on, is read by them; pass a plain array to go by position"
        )
    if len(given) > len(names):
        spare = next(iter(known - set(names)), None)
        fault = "a variable twice" if spare is None else f"{spare!r}, which is no variable"
        raise ValueError(f"x has a value for {fault}")
    values = dict(zip(given, x, strict=True)) if isinstance(x, tuple) else x
    return np.ascontiguousarray(float_array("x", [values[name] for name in names]).T)


def _is_a_list_of_rows(x: Any) -> bool:
    is_a_list = type(x) in (list, tuple) or (isinstance(x, np.ndarray) and x.dtype == object)
    return is_a_list and np.iterable(x) and not isinstance(next(iter(x), 0), float | Real)


def _own_names(x: Any) -> list[Any]:
    if isinstance(x, np.ndarray | np.generic):
        return list(x.dtype.names or ())
    if isinstance(x, Mapping):
        return list(x)
    # Named tuples, then the tables of Arrow, pandas and polars, then rows such as pandas's.
    for member in ("_fields", "column_names", "columns", "keys"):
        if (found := getattr(x, member, None)) is not None:
            names = list(found() if callable(found) else found)
            # pandas numbers whatever has been given no names.
            return [] if names == list(range(len(names))) else names
    return []
