"""Wells from the points of a GeoJSON file."""

import json
import math
import re
from collections import Counter
from typing import Any

import numpy as np

from aquabench.wells import headers, tables
from aquabench.wells.listing import Listing, Request, as_name
from aquabench.wells.rows import Row

# A polygon's numbers lie eight levels deep; the rest is for properties.
MAX_NESTING = 50
_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{"])')
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def _parsed(text: str) -> Any:
    signs = np.frombuffer(_STRING.sub("", text).encode(errors="replace"), np.uint8)
    opens, closes = (np.isin(signs, list(brackets)) for brackets in (b"[{", b"]}"))
    if np.cumsum(np.where(opens[opens | closes], 1, -1)).max() > MAX_NESTING:
        raise ValueError(f"this JSON is nested more than {MAX_NESTING} deep")
    try:
        return json.loads(text, parse_int=float)
    except ValueError as error:
        raise ValueError(f"this is not valid JSON: {error}") from None


def _member(value: Any, *path: str) -> Any:
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
    return value


def _features(document: Any) -> list[Any]:
    kind = _member(document, "type")
    if kind == "FeatureCollection" and isinstance(document.get("features"), list):
        return list(document["features"])
    if kind == "Feature":
        return [document]
    if kind in ("Point", "MultiPoint", "GeometryCollection"):
        return [{"geometry": document}]
    raise ValueError("this is JSON, but not GeoJSON with points; export it as that, or as CSV")


def _positions(geometry: Any, left_out: Counter[str]) -> list[Any]:
    kind, coordinates = _member(geometry, "type"), _member(geometry, "coordinates")
    if kind == "Point":
        return [coordinates]
    if kind == "MultiPoint":
        return coordinates if isinstance(coordinates, list) and coordinates else [None]
    if kind == "GeometryCollection" and isinstance(parts := geometry.get("geometries"), list):
        return [position for part in parts for position in _positions(part, left_out)]
    left_out[f"{kind!s:.20}" if geometry else "without a geometry"] += 1
    return []


def _is_a_position(position: Any) -> bool:
    is_long_enough = isinstance(position, list) and len(position) >= 2
    return is_long_enough and all(type(v) is float and math.isfinite(v) for v in position[:2])


def from_geojson(text: str, request: Request) -> Listing:
    document = _parsed(text)
    features = _features(document)
    properties = [p if isinstance(p := _member(f, "properties"), dict) else {} for f in features]
    keys = list(dict.fromkeys(key for record in properties for key in record))
    named = headers.name_column(keys, taken=())
    names = ["" if named is None else as_name(record.get(keys[named])) for record in properties]
    names = [name or as_name(_member(f, "id")) for name, f in zip(names, features, strict=True)]
    if request.columns:
        return _from_properties(properties, names, request)

    points, point_names, left_out = [], [], Counter[str]()
    for number, (feature, name) in enumerate(zip(features, names, strict=True), 1):
        for position in _positions(_member(feature, "geometry"), left_out):
            if not _is_a_position(position):
                raise ValueError(f"feature {number} has no valid coordinates: {position!s:.40}")
            points.append(position[:2])
            point_names.append(name)
    others = ", ".join(f"{count} {kind}" for kind, count in left_out.items())
    if not points:
        raise ValueError(
            f"no wells found: the file has no points{f', only {others}' if others else ''}"
        )
    system = as_name(_member(document, "crs", "properties", "name"))
    listing = Listing(np.array(points), point_names, "the GeoJSON points", system=system)
    listing.is_usually_degrees = not system
    if others:
        listing.warnings.append(f"features that are not points were left out: {others}")
    return listing


def _from_properties(records: list[dict[str, Any]], names: list[str], request: Request) -> Listing:
    wanted = request.columns or ()
    if len(wanted) != 2 or isinstance(wanted[0], int):
        raise ValueError("in GeoJSON, columns must be the names of two properties")
    rows = [Row(0, ["name", *wanted])]
    for number, (record, name) in enumerate(zip(records, names, strict=True), 1):
        values = [record.get(str(key)) for key in wanted]
        if not all(isinstance(value, float | str) and value != "" for value in values):
            raise ValueError(
                f"feature {number} lacks the properties {wanted[0]!r} and {wanted[1]!r}"
            )
        rows.append(Row(number, [name, *values]))
    return tables.from_rows(rows, None, request)
