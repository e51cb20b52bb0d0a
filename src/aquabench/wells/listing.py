"""What every format comes down to, before units and projections."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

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
    skip_missing: bool


class Refusal(ValueError):
    """Options may settle it. The reader tries each set of them, and advises one that works."""

    def __init__(self, cause: str, *candidates: dict[str, Any]) -> None:
        super().__init__(cause)
        self.candidates = candidates


@dataclass
class Listing:
    # The numbers as they stand in the file.
    points: Floats
    # Empty for a well without one.
    names: list[str]
    # Of each well, such as "line 7".
    places: list[str]
    # Where they stand, such as "columns 'x' and 'y'".
    origin: str
    # With their units; empty where there is no header.
    headings: tuple[str, str] = ("", "")
    titles: list[str] = field(default_factory=list)
    # The coordinate system, where the file states one.
    system: str = ""
    # The columns' numbers, if neither the file nor the user has said which is x.
    unnamed_columns: tuple[int, int] | None = None
    # As in GeoJSON, by its standard; though many such files hold lengths.
    is_usually_degrees: bool = False
    # What suggests feet where no unit is stated.
    hint_of_feet: str = ""
    # The columns that may say something about the coordinates, by heading.
    others: dict[str, list[Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def named(self, wells: Sequence[int]) -> str:
        """For example "'Cedar' (line 4) and line 9"."""
        names = [(self.names[i][:40], self.places[i]) for i in wells]
        return listed([f"{name!r} ({place})" if name else place for name, place in names])


def listed(items: Sequence[str], most: int = 5) -> str:
    shown = [*items[:most], *[f"{len(items) - most:,} more"] * (len(items) > most)]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def leave_out(missing: Sequence[str], count: int, request: Request, first: str) -> list[str]:
    """The warning about rows without coordinates, if they may be left out."""
    if not missing:
        return []
    verb = "has" if len(missing) == 1 else "have"
    text = f"{len(missing):,} of {count:,} rows {verb} no coordinates ({listed(missing)})"
    if len(missing) == count:
        raise ValueError(f"{first}; {text}")
    if not request.skip_missing:
        raise Refusal(f"{first}; {text}; skip_missing can leave them out", {"skip_missing": True})
    return [f"{text}, and {'was' if len(missing) == 1 else 'were'} left out"]


def as_name(value: object) -> str:
    """A workbook holds the name 7 as 7.0."""
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value).strip() if isinstance(value, str | int) else ""
