"""What every format comes down to, before units and projections."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from aquabench.wells.units import Unit

Floats = NDArray[np.float64]
# Both by heading, or both by number from 1; or one that holds WKT points.
Columns = tuple[str | int, ...]


@dataclass(frozen=True)
class Request:
    """The user's options, checked."""

    columns: Columns | None
    decimal: str | None
    unit: Unit | None
    project: bool


@dataclass
class Listing:
    # The numbers as they stand in the file.
    points: Floats
    # Empty for a well without one.
    names: list[str]
    # Where they stand, such as "columns 'x' and 'y'".
    origin: str
    # With their units; empty where there is no header.
    headings: tuple[str, str] = ("", "")
    titles: list[str] = field(default_factory=list)
    # The coordinate system, where the format states one.
    system: str = ""
    # Whether the file or the user has said which number is x.
    has_axes: bool = True
    # As in GeoJSON, by its standard; though many such files hold lengths.
    is_usually_degrees: bool = False
    warnings: list[str] = field(default_factory=list)


def as_name(value: object) -> str:
    """A workbook holds the name 7 as 7.0."""
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value).strip() if isinstance(value, str | int) else ""
