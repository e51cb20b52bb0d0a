"""The reader of a file of wells, from its bytes to coordinates in metres."""

import os
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from aquabench.wells import files, geojson, gis, models, tables, workbooks
from aquabench.wells.advice import ANY, Options, message_of, option
from aquabench.wells.amounts import prices_in
from aquabench.wells.conversion import Converted, in_metres
from aquabench.wells.field_check import FieldCheck
from aquabench.wells.flows import flows_in
from aquabench.wells.listing import (
    Columns,
    Floats,
    Listing,
    Refusal,
    Request,
)

# A refusal's advice is tried for so many steps, since one option may call for another.
_MOST_STEPS = 3
# What programs write for a missing coordinate.
_PLACEHOLDERS = (-999, -999.99, -999.999, -999.9999, -999.25, -9999, -99999, -999999, -1e21, 1e21)


@dataclass(frozen=True)
class WellFile:
    # In metres, and as they stand in the file; and what became of the file's numbers.
    wells: Floats
    listing: Listing
    converted: Converted
    # Where in the file they stand, and in which unit.
    account: str
    warnings: list[str]
    # The flows in l/s and the prices. They are NaN where a cell is empty or none was asked for.
    flows: Floats
    prices: Floats

    @property
    def names(self) -> list[str]:
        return self.listing.names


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
    found = read_well_file(**locals())
    for text in found.warnings:
        warnings.warn(text, stacklevel=2)
    return found.wells


def read_well_file(path: str | os.PathLike[str], **options: Any) -> WellFile:
    """Read a file with the options of a `Request`. A refusal advises what has been seen to work."""
    Request(**options)  # a fault in the options is none of the file's
    place = f"{os.fspath(path)}: "
    try:
        found = _read(Path(path), **options)
    except ValueError as error:
        advice, obstacle = _way_on(Path(path), options, error, _MOST_STEPS)
        ending = ", as in " + option(**advice) if advice else obstacle
        raise ValueError(place + message_of(error) + ending) from None
    return replace(found, warnings=[place + text for text in found.warnings])


def _way_on(path: Path, options: Options, error: ValueError, steps: int) -> tuple[Options, str]:
    """Return the options that get past a refusal, or else what its only candidate would meet."""
    if not (isinstance(error, Refusal) and steps):
        return {}, ""
    working = []
    obstacle = ""
    for candidate in error.candidates:
        try:
            with suppress(ImportError):  # its message then says what to install
                _read(path, **{**options, **candidate})
            working.append(candidate)
        except ValueError as further:
            if more := _way_on(path, {**options, **candidate}, further, steps - 1)[0]:
                working.append({**candidate, **more})
            elif len(error.candidates) == 1:
                name = option(**dict.fromkeys(candidate, ANY))
                obstacle = ". But even with " + name + ", " + message_of(further)
        if working and not error.are_guesses:
            break
    return working[0] if len(working) == 1 else {}, obstacle


def _read(path: Path, **options: Any) -> WellFile:
    request = Request(**options)
    content = files.read_bytes(path)
    if sources := gis.sources_in(path, content):
        return _as_wells(gis.from_sources(sources, request), request)
    if content.startswith(workbooks.SIGNATURE):
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            return _as_wells(workbooks.from_workbook(content, request), request)
    text, encoding = files.decode(content, request.encoding)
    may_be_garbled = not request.encoding and encoding not in files.UNICODE
    try:
        listing = _from_text(text, request)
        listing.encoding = encoding
        listing.may_be_garbled = may_be_garbled
        return _as_wells(listing, request)
    except ValueError as error:
        if may_be_garbled:
            note = f"its encoding was taken to be {encoding} (" + option(encoding=ANY)
            error.args = (note + " gives another), and then " + message_of(error),)
        raise


def _from_text(text: str, request: Request) -> Listing:
    if geojson.is_json(text):
        return geojson.from_geojson(text, request)
    if re.match(r"(?i)\s*<(\?xml|kml|gpx|html|!doctype)", text):
        raise ValueError("XML, such as KML or GPX, is not read; export it as GeoJSON or CSV")
    files.require_a_tables_size(text)
    listing = models.from_epanet(text, request) or models.from_gslib(text, request)
    return listing or tables.from_text(text, request)


def _as_wells(listing: Listing, request: Request) -> WellFile:
    listing = _without_placeholders(listing, request)
    converted = in_metres(listing, request)
    wells = converted.to_metres(listing.points)
    if not (np.abs(wells) < 1e150).all():
        raise ValueError("a coordinate is too large to compute with")
    account = f"{listing.origin}, {converted.how}"
    said = listing.warnings + converted.warnings
    said += FieldCheck(listing, converted, wells, request).warnings()
    none = np.full(len(wells), np.nan)
    flows, doubts = flows_in(listing, request) if request.flow_column else (none, [])
    said += doubts
    prices = prices_in(listing, request) if request.price_column else none

    kept = np.arange(len(wells))
    firsts, twins = np.unique(wells, axis=0, return_index=True, return_inverse=True)[1:]
    if len(firsts) < len(wells) and request.merge_repeats:
        account += f", merged from {len(wells):,} rows"
        kept = np.sort(firsts)
        for noun, values in (("yield", flows), ("price", prices)):
            is_alike = np.isclose(values, values[firsts[twins.ravel()]], atol=0, equal_nan=True)
            if dropped := np.flatnonzero(~is_alike).tolist():
                said.append(f"merging dropped the differing {noun} of {listing.named(dropped)}")
    elif len(firsts) < len(wells):
        text = f"rows repeat: of {len(wells):,} wells only {len(firsts):,} are distinct; "
        said.append(text + option(merge_repeats=True) + " merges them")
    listing = listing.only(kept.tolist())
    return WellFile(wells[kept], listing, converted, account, said, flows[kept], prices[kept])


def _without_placeholders(listing: Listing, request: Request) -> Listing:
    """Leave out the wells with a coordinate such as -9999 if that is asked for, or warn of them."""
    is_missing = np.isin(listing.points, _PLACEHOLDERS).any(axis=1)
    if not is_missing.any():
        return listing
    missing = np.flatnonzero(is_missing).tolist()
    text = f"well {missing[0] + 1} has a coordinate that often means 'missing'"
    if request.skip_missing:
        places = [listing.places[i] for i in missing]
        listing.warnings += request.leave_out(places, len(listing.points), text)
        return listing.only(np.flatnonzero(~is_missing).tolist())
    advice = "" if is_missing.all() else "; " + option(skip_missing=True) + " leaves such wells out"
    listing.warnings.append(f"{text}: see {listing.named(missing)}" + advice)
    return listing
