"""The reader of a file of wells, from its bytes to coordinates in metres."""

from __future__ import annotations

import numbers
import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from aquabench.wells import field_check, files, geojson, gis, models, tables, workbooks
from aquabench.wells.advice import ANY, message_of, option
from aquabench.wells.conversion import in_metres
from aquabench.wells.flows import flows_in
from aquabench.wells.listing import Columns, Floats, Listing, Refusal, Request, wells_named
from aquabench.wells.prices import prices_in
from aquabench.wells.units import unit_named

# A refusal's advice is tried for so many steps, since one option may call for another.
_MOST_STEPS = 3


@dataclass(frozen=True)
class WellFile:
    wells: Floats
    # A name is empty for a well that has none.
    names: list[str]
    # Where in the file they stand, and in which unit.
    account: str
    warnings: list[str]
    # What became of the file's numbers, in words and as a function; and their median.
    how: str
    to_metres: Callable[[Floats], Floats]
    is_projected: bool
    middle: Floats
    # Where each well stands in the file, such as "line 7".
    places: list[str]
    # The flows in l/s, if a `flow_column` was asked for. They are NaN where a cell is empty.
    flows: Floats
    # The prices, if a `price_column` was asked for.
    prices: Floats
    # The numbers of the other columns, by heading.
    headings: dict[str, int]

    def named(self, is_meant: Any) -> str:
        return wells_named(self.names, self.places, np.flatnonzero(is_meant).tolist())


def read_wells(
    path: str | os.PathLike[str],
    *,
    columns: Columns | str | int | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    unit: str | None = None,
    project: str | None = None,
    merge_repeats: bool = False,
    skip_missing: bool = False,
) -> Floats:
    """The wells' coordinates from a file.

    The file may be a text table, an .xlsx workbook, GeoJSON, a shapefile, a GeoPackage, or the
    input of GSLIB or EPANET.

    Parameters
    ----------
    path : str or path
        The file.
    columns : optional
        The x and the y column, both by heading or both by number from 1; or one column of WKT
        points.
    decimal : str, optional
        The decimal mark, "." or ",".
    sheet : str, optional
        The name of a workbook's sheet, or of a layer.
    encoding : str, optional
        The name of a Python codec.
    unit : str, optional
        The unit of the file's numbers: "m", "km", "ft" (international) or "us-ft" (US survey).
    project : str, optional
        "utm" turns degrees, or any stated system, into UTM's metres. It needs pyproj.
    merge_repeats : bool
        Whether to keep only the first of several rows with the same coordinates.
    skip_missing : bool
        Whether to leave out the rows without coordinates, with a warning.

    Returns
    -------
    ndarray
        One (x, y) row for each well, in m.

    Raises
    ------
    ValueError
        If the file is ambiguous or faulty. The message names the cause, and any option that settles
        it.
    """
    options: dict[str, Any] = {"decimal": decimal, "sheet": sheet, "encoding": encoding}
    options |= {"unit": unit, "skip_missing": skip_missing}
    found = read_well_file(
        path, columns=columns, project=project, merge_repeats=merge_repeats, **options
    )
    for text in found.warnings:
        warnings.warn(text, stacklevel=2)
    return found.wells


def read_well_file(path: str | os.PathLike[str], **options: Any) -> WellFile:
    _request(
        **{k: v for k, v in options.items() if k not in ("sheet", "encoding", "merge_repeats")}
    )
    place = os.fspath(path)
    try:
        found = _read(Path(path), **options)
    except ValueError as error:
        advice = _advice(Path(path), options, error, _MOST_STEPS)
        ending = (
            ", as in " + option(**advice) if advice else _next_obstacle(Path(path), options, error)
        )
        raise ValueError(f"{place}: " + message_of(error) + ending) from None
    return replace(found, warnings=[f"{place}: " + text for text in found.warnings])


def _advice(path: Path, options: dict[str, Any], error: ValueError, steps: int) -> dict[str, Any]:
    """Return the refusal's candidate that lets the file be read, and what else it needs."""
    if not (isinstance(error, Refusal) and steps):
        return {}
    working = filter(None, (_completed(path, options, c, steps) for c in error.candidates))
    first = next(working, {})
    return {} if error.are_guesses and next(working, None) else first


def _completed(
    path: Path, options: dict[str, Any], candidate: dict[str, Any], steps: int
) -> dict[str, Any]:
    try:
        _read(path, **options | candidate)
    except ImportError:  # its message then says what to install
        pass
    except ValueError as further:
        more = _advice(path, options | candidate, further, steps - 1)
        return candidate | more if more else {}
    return candidate


def _next_obstacle(path: Path, options: dict[str, Any], error: ValueError) -> str:
    """Return the next error that a refusal's one way on would meet, to tell it at once."""
    if isinstance(error, Refusal) and len(error.candidates) == 1:
        try:
            _read(path, **options | error.candidates[0])
        except ValueError as further:
            (name, *_) = error.candidates[0]
            return ". But even with " + option(**{name: ANY}) + ", " + message_of(further)
    return ""


def _read(
    path: Path,
    sheet: str | None = None,
    encoding: str | None = None,
    merge_repeats: bool = False,
    **options: Any,
) -> WellFile:
    request = _request(**options)
    listing = field_check.without_placeholders(_listing(path, sheet, encoding, request), request)
    converted = in_metres(listing, request)
    wells = converted.to_metres(listing.points)
    kept = np.arange(len(listing.points))
    if not (np.abs(wells) < 1e150).all():
        raise ValueError("a coordinate is too large to compute with")
    account = f"{listing.origin}, {converted.how}"
    said = listing.warnings + converted.warnings
    said += field_check.doubts(listing, converted, wells, request)

    flows = np.full(len(wells), np.nan)
    if request.flow_column:
        flows, doubts = flows_in(listing, request)
        said += doubts
    prices = prices_in(listing, request) if request.price_column else np.full(len(wells), np.nan)

    firsts, twins = np.unique(wells, axis=0, return_index=True, return_inverse=True)[1:]
    if len(firsts) < len(wells) and merge_repeats:
        account += f", merged from {len(wells):,} rows"
        kept = np.sort(firsts)
        for noun, values in (("yield", flows), ("price", prices)):
            is_alike = np.isclose(values, values[firsts[twins.ravel()]], atol=0, equal_nan=True)
            if dropped := np.flatnonzero(~is_alike).tolist():
                said.append(f"merging dropped the differing {noun} of {listing.named(dropped)}")
    elif len(firsts) < len(wells):
        said.append(
            f"rows repeat: of {len(wells):,} wells only {len(firsts):,} are distinct; "
            + option(merge_repeats=True)
            + " merges them"
        )
    how = converted.how.partition(";")[0]
    middle = np.median(listing.points, axis=0)
    names, places = ([column[i] for i in kept] for column in (listing.names, listing.places))
    headings = {column.heading: column.number for column in listing.columns}
    conversion = how, converted.to_metres, request.project, middle
    others = flows[kept], prices[kept], headings
    return WellFile(wells[kept], names, account, said, *conversion, places, *others)


def _request(
    columns: Any = None,
    decimal: Any = None,
    unit: Any = None,
    project: Any = None,
    skip_missing: Any = False,
    flow_column: str | int | None = None,
    flow_unit: str | None = None,
    price_column: str | int | None = None,
) -> Request:
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}")
    if project not in (None, "utm", "UTM"):
        raise ValueError(f"project must be 'utm', got {project!r}")
    if project and unit:
        raise ValueError("projecting reads degrees or a stated system, so it cannot go with a unit")
    chosen = None if columns is None else _checked_columns(columns)
    named = None if unit is None else unit_named(unit)
    return Request(
        chosen,
        decimal,
        named,
        bool(project),
        bool(skip_missing),
        flow_column,
        flow_unit,
        price_column,
    )


def _checked_columns(given: Any) -> Columns:
    columns = tuple(given) if isinstance(given, tuple | list) else (given,)
    are_numbers = all(isinstance(c, numbers.Integral) and not isinstance(c, bool) for c in columns)
    are_headings = all(isinstance(column, str) for column in columns)
    if not (are_numbers or are_headings) or not 0 < len(set(columns)) == len(columns) <= 2:
        raise ValueError(f"columns must be two headings or two numbers, got {given!r}")
    if are_numbers and min(columns) < 1:
        raise ValueError(f"columns must be whole numbers of at least 1, got {given!r}")
    return tuple(map(int, columns)) if are_numbers else columns


def _listing(path: Path, sheet: str | None, encoding: str | None, request: Request) -> Listing:
    content = files.read_bytes(path)
    if sources := gis.sources_in(path, content):
        return gis.from_sources(sources, sheet, request)
    if content.startswith(workbooks.SIGNATURE):
        return workbooks.from_workbook(content, sheet, request)
    text = files.decode(content, encoding)
    if geojson.is_json(text):
        return geojson.from_geojson(text, request)
    if text.lstrip().casefold().startswith(("<?xml", "<kml", "<gpx", "<html", "<!doctype")):
        raise ValueError("XML, such as KML or GPX, is not read; export it as GeoJSON or CSV")
    files.require_a_tables_size(text)
    return (
        models.from_epanet(text, request)
        or models.from_gslib(text, request)
        or tables.from_text(text, request)
    )
