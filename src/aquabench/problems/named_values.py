"""Designs that come as dicts from each variable's name to its value, as pymoo's mixed ones do."""

from collections.abc import Mapping, Sequence
from typing import Any

from aquabench.checks import Floats, float_array


def neutral_names(dimension: int) -> tuple[str, ...]:
    """Return the names that a run's pymoo problem has, which tell nothing about the variables."""
    return tuple(f"v{number}" for number in range(1, dimension + 1))


def has_names(x: Any) -> bool:
    """Return whether this is a dict, or a list or an array of dicts."""
    if isinstance(x, list | tuple) or getattr(x, "ndim", 0) == 1:
        return isinstance(next(iter(x), None), dict)
    return isinstance(x, dict)


def in_order(x: Any, variables: Sequence[str]) -> Floats:
    """Return a dict as one design, or several dicts as rows."""
    if isinstance(x, Mapping):
        return float_array("x", _values(x, variables))
    return float_array("x", [_values(row, variables) for row in x])


def _values(design: Mapping[str, Any], variables: Sequence[str]) -> list[Any]:
    names = neutral_names(len(variables)) if "v1" in design else variables
    try:
        values = [design[name] for name in names]
    except KeyError as error:
        raise ValueError(f"x has no value for the variable {error.args[0]}") from None
    if len(design) > len(names):
        unknown = next(name for name in design if name not in names)
        raise ValueError(f"x has a value for {unknown!r}, which is no variable")
    return values
