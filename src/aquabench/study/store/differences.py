"""The first difference between two definitions, in words."""

from collections.abc import Iterator, Mapping
from typing import Any


def first_difference(one: Any, other: Any, sides: tuple[str, str] = ("stored", "now")) -> str:
    """Return the first difference, such as "pop_size: stored 10, now 11", or "" for none."""
    # A function's code is only a digest, so any other difference says more.
    found = sorted(_differences(one, other, ""), key=lambda d: d[0].endswith("code"))
    if not found:
        return ""
    path, first, second = found[0]
    if path.endswith("code"):
        return f"{path} differs"
    return f"{path}: {sides[0]} {str(first)[:60]}, {sides[1]} {str(second)[:60]}"


def _differences(one: Any, other: Any, path: str) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        for key in {**one, **other}:
            yield from _differences(one.get(key), other.get(key), f"{path}.{key}".lstrip("."))
    elif one != other:
        yield path, one, other
