"""What every format comes down to, before units and projections."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aquabench.wells.headers import is_about_coordinates
from aquabench.wells.units import Unit

# What programs and people write into a cell that is empty.
_PLACEHOLDER = re.compile(
    r"(?i)[-–?.]*|[<(\[]?(n/?[ad]n?|null|none|nil|unknown|no ?data)[>)\]]?|\\N|#N/A|#[A-Z/0]+[!?]"
)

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
    # A column of flows that is wanted too, by heading or by number from 1; and its unit.
    flow_column: str | int | None = None
    flow_unit: str | None = None
    # Likewise a column of the prices of building each well.
    price_column: str | int | None = None


class Refusal(ValueError):
    """An error that options may settle.

    The reader tries each set of them, and advises one that works.

    The likeliest come first. If nothing speaks for one, it is advised only if no other works.
    """

    def __init__(self, cause: str, *candidates: dict[str, Any], are_guesses: bool = False) -> None:
        super().__init__(cause)
        self.candidates = candidates
        self.are_guesses = are_guesses


@dataclass(frozen=True)
class Column:
    # It counts from 1, and in a GIS file among the properties.
    number: int
    # Empty where there is no header.
    heading: str
    # One for each well.
    cells: list[Any]
    # What stands below the heading in a row of units.
    unit: str = ""


@dataclass(frozen=True)
class Remark:
    place: str
    text: str
    # The heading of its column, if it is a well's cell.
    heading: str | None = None


@dataclass
class Listing:
    # The numbers as they stand in the file.
    points: Floats
    # A name is empty for a well without one.
    names: list[str]
    # Where each well stands in the file, such as "line 7".
    places: list[str]
    # Where they stand, such as "columns 'x' and 'y'".
    origin: str
    # The headings of x and y with their units, which are empty where there is no header.
    headings: tuple[str, str] = ("", "")
    titles: list[str] = field(default_factory=list)
    # The coordinate system, where the file states one.
    system: str = ""
    # The columns' numbers, if neither the file nor the user has said which is x.
    unnamed_columns: tuple[int, int] | None = None
    # GeoJSON's standard says degrees, although many such files hold lengths.
    is_usually_degrees: bool = False
    # What suggests feet where no unit is stated.
    hint_of_feet: str = ""
    # The columns other than those of the coordinates.
    columns: list[Column] = field(default_factory=list)
    # Text that belongs to no column, apart from the titles.
    remarks: list[Remark] = field(default_factory=list)
    # The decimal mark that goes with the file's type.
    usual_mark: str | None = "."
    warnings: list[str] = field(default_factory=list)

    @property
    def others(self) -> dict[str, list[Any]]:
        """The columns that may say something about the coordinates, by heading."""
        return {c.heading: c.cells for c in self.columns if is_about_coordinates(c.heading)}

    def named(self, wells: Sequence[int]) -> str:
        return wells_named(self.names, self.places, wells)


def wells_named(names: Sequence[str], places: Sequence[str], wells: Sequence[int]) -> str:
    """Name some wells for a message, as in "'Cedar' (line 4) and line 9"."""
    return listed([f"{names[i][:40]!r} ({places[i]})" if names[i] else places[i] for i in wells])


def listed(items: Sequence[str], most: int = 5) -> str:
    shown = list(items[:most])
    if len(items) > most:
        shown.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def leave_out(missing: Sequence[str], count: int, request: Request, first: str) -> list[str]:
    """Return the warning about rows without coordinates, if they may be left out."""
    if not missing:
        return []
    verb = "has" if len(missing) == 1 else "have"
    text = f"{len(missing):,} of {count:,} rows {verb} no coordinates ({listed(missing)})"
    if len(missing) == count:
        raise ValueError(f"{first}; {text}")
    if not request.skip_missing:
        raise Refusal(f"{first}; {text}; they can be left out", {"skip_missing": True})
    return [f"{text}, and {'was' if len(missing) == 1 else 'were'} left out"]


def as_name(value: object) -> str:
    """Return a cell as a name. A workbook holds the name 7 as 7.0."""
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value).strip() if isinstance(value, str | int) else ""


def is_empty(cell: object) -> bool:
    return isinstance(cell, str) and bool(_PLACEHOLDER.fullmatch(cell.strip()))


def first_filled(columns: Iterable[Sequence[object]]) -> list[str] | None:
    """Return the names in the first of these columns that has any."""
    found = (["" if is_empty(cell) else as_name(cell) for cell in cells] for cells in columns)
    return next(filter(any, found), None)
