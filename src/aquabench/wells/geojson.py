"""Wells from the points of a GeoJSON file."""

import json
import math
import re
from collections import Counter
from typing import Any

import numpy as np

from aquabench.wells import headers, systems, tables
from aquabench.wells.listing import Column, Listing, Remark, Request, as_name, first_filled
from aquabench.wells.rows import MOST_COLUMNS, Row

_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{"])')


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, parse_int=float)
    except RecursionError:
        raise ValueError("this JSON is nested too deeply") from None
    except ValueError as error:
        raise ValueError(f"this is not valid JSON: {error}") from None


def _member(value: Any, *path: str) -> Any:
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
    return value


def _features(document: Any) -> list[Any]:
    type_name = _member(document, "type")
    if type_name == "FeatureCollection":
        return _as_list(document.get("features"))
    if type_name == "Feature":
        return [document]
    if type_name in ("Point", "MultiPoint", "GeometryCollection"):
        return [{"geometry": document}]
    raise ValueError("this is JSON, but not GeoJSON with points; export it as that, or as CSV")


def _positions(geometry: Any, left_out: Counter[str]) -> list[Any]:
    type_name = _member(geometry, "type")
    coordinates = _member(geometry, "coordinates")
    if type_name == "Point":
        return [coordinates]
    if type_name == "MultiPoint":
        return _as_list(coordinates) or [None]
    if parts := _as_list(_member(geometry, "geometries")):
        return [position for part in parts for position in _positions(part, left_out)]
    left_out[f"{type_name!s:.20}" if geometry else "without a geometry"] += 1
    return []


def _is_a_position(position: Any) -> bool:
    is_long_enough = isinstance(position, list) and len(position) >= 2
    return is_long_enough and all(type(v) is float and math.isfinite(v) for v in position[:2])


def from_geojson(text: str, request: Request) -> Listing:
    document = _parsed(text)
    features = _features(document)
    geometries = [_member(feature, "geometry") for feature in features]
    parts = [part for geometry in geometries for part in _as_list(_member(geometry, "geometries"))]
    stated = [_member(holder, "crs") for holder in (document, *features, *geometries, *parts)]
    listing = from_features(features, "the GeoJSON points", request)
    listing.system = systems.the_one(map(_system_named, filter(None, stated)))
    listing.is_usually_degrees = not listing.system and not request.columns
    texts = {**document, **(about if isinstance(about := document.get("metadata"), dict) else {})}
    listing.remarks = [Remark(repr(k[:40]), v) for k, v in texts.items() if isinstance(v, str)]
    return listing


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _system_named(crs: Any) -> str:
    """Return the coordinate system that a `crs` member names, in any form that GeoJSON once had."""
    if code := as_name(_member(crs, "properties", "code")):
        return f"EPSG:{code}"
    names = (_member(crs, "properties", key) for key in ("name", "urn", "href"))
    return as_name(next(filter(None, names), crs))


def from_features(features: list[Any], origin: str, request: Request) -> Listing:
    """Return the listing of features in GeoJSON's form, whichever format they come from."""
    request.require_room(sum(_member(f, "geometry", "type") == "Point" for f in features))
    records = [p if isinstance(p := _member(f, "properties"), dict) else {} for f in features]
    keys = list(dict.fromkeys(key for record in records for key in record))
    named = ([record.get(keys[i]) for record in records] for i in headers.name_columns(keys, ()))
    names = first_filled(named) or [""] * len(records)
    names = [name or as_name(_member(f, "id")) for name, f in zip(names, features, strict=True)]
    if request.columns:
        listing, wells = _from_properties(records, request)
    else:
        listing, wells = _from_geometries(features, origin, request)
    listing.names = [names[well] for well in wells]
    listing.places = [f"feature {well + 1}" for well in wells]
    listing.columns = [
        Column(number, key, [_as_cell(records[well].get(key)) for well in wells])
        for number, key in enumerate(keys[:MOST_COLUMNS], 1)
        if key not in listing.headings
    ]
    return listing


def _as_cell(value: Any) -> float | str:
    if isinstance(value, float):
        return value if math.isfinite(value) else ""
    return as_name(value)


def _from_geometries(
    features: list[Any], origin: str, request: Request
) -> tuple[Listing, list[int]]:
    """Return the listing of the features' points, and the feature that each well comes from."""
    points = []
    wells = []
    left_out = Counter[str]()
    invalid = dict[str, str]()
    for index, feature in enumerate(features):
        for position in _positions(_member(feature, "geometry"), left_out):
            if _is_a_position(position):
                points.append(position[:2])
                wells.append(index)
            else:
                place = f"feature {index + 1}"
                invalid[place] = f"{place} has no valid coordinates: {position!s:.40}"
    count = len(points) + len(invalid)
    first = next(iter(invalid.values()), "")
    warnings = request.leave_out(list(invalid), count, first)
    others = ", ".join(f"{count} {type_name}" for type_name, count in left_out.items())
    if not points:
        only = f", only {others}" if others else ""
        raise ValueError(f"no wells found: the file has no points{only}")
    if others:
        warnings.append(f"features that are not points were left out: {others}")
    return Listing(np.array(points), [], [], origin, warnings=warnings), wells


def _from_properties(records: list[dict[str, Any]], request: Request) -> tuple[Listing, list[int]]:
    wanted = list(request.columns or ())
    if len(wanted) != 2 or isinstance(wanted[0], int):
        raise ValueError("in this format, columns must be the names of two properties")
    cells = [[_as_cell(record.get(str(key))) for key in wanted] for record in records]
    missing = [f"feature {index + 1}" for index, pair in enumerate(cells) if "" in pair]
    first = f"{''.join(missing[:1])} lacks the properties {wanted[0]!r} and {wanted[1]!r}"
    warnings = request.leave_out(missing, len(cells), first)
    rows = [Row(index + 1, pair) for index, pair in enumerate(cells) if "" not in pair]
    listing = tables.from_rows([Row(0, list(wanted)), *rows], None, request)
    listing.warnings += warnings
    return listing, [int(place.split()[1]) - 1 for place in listing.places]
