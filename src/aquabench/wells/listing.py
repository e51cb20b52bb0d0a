"""What every format comes down to, before units and projections."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np

from aquabench.checks import Floats as Floats
from aquabench.wells.headers import is_about_coordinates
from aquabench.wells.units import unit_named

# What programs and people write into a cell that is empty.
_PLACEHOLDER = re.compile(
    r"(?i)[-–?.]*|[<(\[]?(n/?[ad]n?|null|none|nil|unknown|no ?data)[>)\]]?|\\N|#N/A|#[A-Z/0]+[!?]"
)

# Both by heading, or both by number from 1; or one that holds WKT points.
Columns = tuple[str | int, ...]


@dataclass
class Request:
    """The user's options, which `read_wells` describes. Making one checks them."""

    columns: Any = None
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    unit: Any = None
    project: Any = None
    merge_repeats: bool = False
    skip_missing: bool = False
    # A column of flows that is wanted too, by heading or by number from 1; and its unit.
    flow_column: str | int | None = None
    flow_unit: str | None = None
    # Likewise a column of the prices of building each well.
    price_column: str | int | None = None
    # How many wells the problem takes, if they are for one.
    most_wells: float = math.inf

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', got {self.decimal!r}")
        if self.project not in (None, "utm", "UTM"):
            raise ValueError(f"project must be 'utm', got {self.project!r}")
        if self.project and self.unit:
            raise ValueError("projecting reads degrees or a stated system, so it takes no unit")
        self.columns = None if self.columns is None else _checked_columns(self.columns)
        self.unit = None if self.unit is None else unit_named(self.unit)

    def require_room(self, rows: int) -> None:
        """Refuse more rows than the problem takes wells, unless some may be merged or left out."""
        if rows > self.most_wells and not (self.merge_repeats or self.skip_missing):
            raise ValueError(f"it has more than {self.most_wells:,} rows, the problem's limit")

    def leave_out(self, missing: Sequence[str], count: int, first: str) -> list[str]:
        """Return the warning about rows without coordinates, if they may be left out."""
        if not missing:
            return []
        verb = "has" if len(missing) == 1 else "have"
        text = f"{len(missing):,} of {count:,} rows {verb} no coordinates ({listed(missing)})"
        if len(missing) == count:
            raise ValueError(f"{first}; {text}")
        if not self.skip_missing:
            raise Refusal(f"{first}; {text}; they can be left out", {"skip_missing": True})
        return [f"{text}, and {'was' if len(missing) == 1 else 'were'} left out"]


def _checked_columns(given: Any) -> Columns:
    columns = tuple(given) if isinstance(given, tuple | list) else (given,)
    are_numbers = all(isinstance(c, Integral) and not isinstance(c, bool) for c in columns)
    are_headings = all(isinstance(column, str) for column in columns)
    if not (are_numbers or are_headings) or not 0 < len(set(columns)) == len(columns) <= 2:
        raise ValueError(f"columns must be two headings or two numbers, got {given!r}")
    if are_numbers and min(columns) < 1:
        raise ValueError(f"columns must be whole numbers of at least 1, got {given!r}")
    return tuple(map(int, columns)) if are_numbers else columns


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

    @property
    def name(self) -> str:
        return repr(self.heading or self.number)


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
    # The decimal mark, where the coordinates or the format leave no doubt of it.
    mark: str | None = "."
    # The encoding of a text file, and whether it is a code page that was only detected.
    encoding: str = ""
    may_be_garbled: bool = False
    warnings: list[str] = field(default_factory=list)

    @property
    def others(self) -> dict[str, list[Any]]:
        """The columns that may say something about the coordinates, by heading."""
        return {c.heading: c.cells for c in self.columns if is_about_coordinates(c.heading)}

    def named(self, wells: Any) -> str:
        """Name some wells, given as a list or a mask, as in "'Cedar' (line 4) and line 9"."""
        indices = np.flatnonzero(wells) if isinstance(wells, np.ndarray) else wells
        shown = ((self.names[i][:40], self.places[i]) for i in indices)
        return listed([f"{name!r} ({place})" if name else place for name, place in shown])

    def only(self, wells: list[int]) -> "Listing":
        names, places = ([texts[i] for i in wells] for texts in (self.names, self.places))
        columns = [replace(c, cells=[c.cells[i] for i in wells]) for c in self.columns]
        return replace(self, points=self.points[wells], names=names, places=places, columns=columns)

    def number_of(self, heading: object) -> int | None:
        return next((column.number for column in self.columns if column.heading == heading), None)

    def refuse_if_garbled(self, unit: str) -> None:
        """Refuse an unknown unit that may be a known one in the wrong encoding."""
        if self.may_be_garbled and not unit.isascii():
            raise ValueError(f"a heading says {unit[:40]!r}, which is no unit that we know")


def listed(items: Sequence[str], most: int = 5) -> str:
    shown = list(items[:most])
    if len(items) > most:
        shown.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def described(number: int, heading: object, first: object) -> str:
    """Describe a column for a message, as in "4 ('yield', first 12)"."""
    called = f"{as_name(heading)[:40]!r}, " if heading else ""
    return f"{number} ({called}first {as_name(first)[:20]!r})"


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
