"""Whether the tank, the area and the interface that go with a file lie where its wells do."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from aquabench.wells.advice import option
from aquabench.wells.listing import Floats
from aquabench.wells.reader import WellFile

# A place is far beyond so many times the field's size, and so many metres.
_SPANS = 3
_METRES = 1000.0
# An area is often generous, so its edge may be so many times farther.
_GENEROUS = 10


def warnings_about_places(file: WellFile, options: Mapping[str, Any]) -> Iterator[str]:
    """Warn of what is far from the wells, or refuse it if it would fit in the file's terms."""
    low, high = file.wells.min(axis=0), file.wells.max(axis=0)
    near = max(_SPANS * float((high - low).max()), _METRES)

    def distance(points: Floats) -> float:
        return float(np.linalg.norm(points - np.clip(points, low, high), axis=1).max())

    def holds_the_wells(corners: Floats) -> bool:
        return bool((corners[0] <= low).all() and (high <= corners[1]).all())

    if (tank := _numbers(options, "tank", 2)) is not None and distance(tank) > near:
        for meant in _in_metres(file, tank):
            if distance(meant) <= near:
                raise _in_the_files_terms("tank", tank, meant.round(2), file)
        yield f"the tank lies {distance(tank) / 1000:,.1f} km from the wells; it is taken in metres"

    area = _numbers(options, "area", 4)
    if area is not None and (not holds_the_wells(area) or distance(area) > _GENEROUS * near):
        (xmin, ymin), (xmax, ymax) = area
        for corners in _in_metres(file, np.array([*area, (xmin, ymax), (xmax, ymin)])):
            meant = np.array([np.floor(corners.min(axis=0)), np.ceil(corners.max(axis=0))])
            if holds_the_wells(meant) and distance(meant) <= _GENEROUS * near:
                raise _in_the_files_terms("area", area, meant, file)
        is_outside = ((file.wells < area[0]) | (file.wells > area[1])).any(axis=1)
        if is_outside.any() and (area[0] < area[1]).all():  # the problem refuses an empty one
            raise ValueError(
                f"{file.listing.named(is_outside)} would be outside the area; give one that holds "
                "all wells, or leave it out to have it derived"
            )
        if not is_outside.any():
            yield f"the area reaches {distance(area) / 1000:,.0f} km from the wells"

    if isinstance(options.get("interface_x"), int | float):
        line = np.array([[options["interface_x"], np.median(file.listing.points[:, 1])]], float)
        if max(low[0] - line[0, 0], line[0, 0] - high[0]) > near:
            meant = next(_in_metres(file, line), line)
            if distance(meant) <= near:
                raise _in_the_files_terms("interface_x", line[:, :1], meant[:, :1].round(2), file)


def _numbers(options: Mapping[str, Any], name: str, count: int) -> Floats | None:
    """Return an option's numbers as points, or None if the problem will refuse them."""
    with suppress(KeyError, TypeError, ValueError):
        return np.array(options[name], float).reshape(count // 2, 2)
    return None


def _in_metres(file: WellFile, points: Floats) -> Iterator[Floats]:
    """Yield the points as metres, had they been given in the file's terms.

    Degrees are tried in either order.
    """
    for numbers in (points, points[:, ::-1]) if file.converted.zone else (points,):
        metres = file.converted.to_metres(numbers)
        if np.isfinite(metres).all() and not np.array_equal(metres, points):
            yield metres


def _in_the_files_terms(name: str, given: Floats, meant: Floats, file: WellFile) -> ValueError:
    def plain(numbers: Floats) -> Any:
        values = [int(n) if n.is_integer() else n for n in map(float, numbers.ravel())]
        return tuple(values) if len(values) > 1 else values[0]

    how = file.converted.how.partition(";")[0]
    return ValueError(
        f"the {name} {plain(given)} does not fit the wells, which were {how}. It would fit "
        "in the file's own terms, but is taken in metres: give " + option(**{name: plain(meant)})
    )
