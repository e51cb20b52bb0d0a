"""`read_wells`."""

import numbers
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from aquabench.wells import files, geojson, models, tables, workbooks
from aquabench.wells.conversion import in_metres
from aquabench.wells.listing import Columns, Floats, Listing, Request
from aquabench.wells.units import unit_named

# What programs write for a missing coordinate.
_PLACEHOLDERS = (-999, -999.99, -999.25, -9999, -99999, -999999, -1e21, 1e21)


@dataclass(frozen=True)
class WellFile:
    wells: Floats
    # Empty for a well that has none.
    names: list[str]
    # Where in the file they stand, and in which unit.
    account: str
    warnings: list[str]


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
) -> Floats:
    """Read well coordinates as an (n, 2) array in metres.

    The file may be a text table, an .xlsx workbook, GeoJSON, or GSLIB's or EPANET's input. What is
    ambiguous raises `ValueError` with the cause, and the keywords then settle it.

    Parameters
    ----------
    columns : the x and y columns, both by heading or both by number, counted from 1; or one
        column of WKT points.
    decimal : "." or ",".
    sheet : the name of a workbook's sheet.
    encoding : a Python codec name.
    unit : of the file's numbers: "m", "km", "ft" (international) or "us-ft" (US survey).
    project : "utm" turns longitude and latitude into metres. It needs pyproj.
    merge_repeats : keep only the first of the rows with the same coordinates.
    """
    options = {"decimal": decimal, "sheet": sheet, "encoding": encoding, "unit": unit}
    found = read_well_file(
        path, columns=columns, project=project, merge_repeats=merge_repeats, **options
    )
    for text in found.warnings:
        warnings.warn(text, stacklevel=2)
    return found.wells


def read_well_file(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    merge_repeats: bool = False,
    **options: Any,
) -> WellFile:
    request, place = _request(**options), os.fspath(path)
    try:
        listing = _listing(files.read_bytes(Path(path)), sheet, encoding, request)
        converted = in_metres(listing, request)
        if not np.isfinite(converted.wells).all():
            raise ValueError("a coordinate is too large to compute with")
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None
    wells, names = converted.wells, listing.names
    account, said = f"{listing.origin}, {converted.how}", listing.warnings + converted.warnings

    if (is_missing := np.isin(listing.points, _PLACEHOLDERS).any(axis=1)).any():
        said.append(f"well {is_missing.argmax() + 1} has a coordinate that often means 'missing'")
    firsts = np.sort(np.unique(wells, axis=0, return_index=True)[1])
    if len(firsts) < len(wells) and merge_repeats:
        account += f", merged from {len(wells):,} rows"
        wells, names = wells[firsts], [names[index] for index in firsts]
    elif len(firsts) < len(wells):
        said.append(
            f"rows repeat: of {len(wells):,} wells only {len(firsts):,} are distinct; "
            "merge_repeats=True merges them"
        )
    return WellFile(wells, names, account, [f"{place}: {text}" for text in said])


def _request(
    columns: Any = None, decimal: Any = None, unit: Any = None, project: Any = None
) -> Request:
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}")
    if project not in (None, "utm", "UTM"):
        raise ValueError(f"project must be 'utm', got {project!r}")
    if project and unit:
        raise ValueError("project='utm' reads degrees, so it cannot go with a unit")
    chosen = None if columns is None else _checked_columns(columns)
    return Request(chosen, decimal, None if unit is None else unit_named(unit), bool(project))


def _checked_columns(given: Any) -> Columns:
    columns = tuple(given) if isinstance(given, tuple | list) else (given,)
    are_numbers = all(isinstance(c, numbers.Integral) and not isinstance(c, bool) for c in columns)
    are_headings = all(isinstance(column, str) for column in columns)
    if not (are_numbers or are_headings) or not 0 < len(set(columns)) == len(columns) <= 2:
        raise ValueError(f"columns must be two headings or two numbers, got {given!r}")
    if are_numbers and min(columns) < 1:
        raise ValueError(f"columns must be whole numbers of at least 1, got {given!r}")
    return tuple(map(int, columns)) if are_numbers else columns


def _listing(content: bytes, sheet: str | None, encoding: str | None, request: Request) -> Listing:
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
