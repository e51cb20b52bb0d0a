"""Wells from a shapefile, zipped or not, or a GeoPackage. pyogrio reads them.

It is handed copies under names of our own, so that no path or content can lead it to another
format, another file or a server.
"""

import io
import struct
import tempfile
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from aquabench.wells import files, geojson
from aquabench.wells.listing import Listing, Refusal, Request

_SHAPEFILE = b"\x00\x00\x27\x0a"
_GEOPACKAGE = b"SQLite format 3\x00"
_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_DRIVERS = {".shp": "ESRI Shapefile", ".gpkg": "GPKG"}
# The types of well-known binary.
_GEOMETRY_TYPES = {1: "Point", 2: "LineString", 3: "Polygon", 4: "MultiPoint"}
_POINT_BYTES = 21

# Each shapefile or GeoPackage by its name, as its files by their suffix.
Sources = dict[str, dict[str, bytes]]


def sources_in(path: Path, content: bytes) -> Sources:
    """Return the shapefiles or GeoPackages that a file holds, or none if it has another format."""
    if path.suffix.lower() in _PARTS[1:] and path.with_suffix(".shp").exists():
        raise ValueError(f"this is part of a shapefile; give {path.with_suffix('.shp').name}")
    if content.startswith(_GEOPACKAGE):
        return {path.stem: {".gpkg": content}}
    if content.startswith(_SHAPEFILE):
        beside = {
            file.suffix.lower(): file for file in path.parent.iterdir() if file.stem == path.stem
        }
        parts = {
            suffix: files.read_bytes(beside[suffix]) for suffix in _PARTS[1:] if suffix in beside
        }
        return {path.stem: parts | {".shp": content}}
    return _unzipped(content) if zipfile.is_zipfile(io.BytesIO(content)) else {}


def _unzipped(content: bytes) -> Sources:
    found: Sources = {}
    room = files.MAX_BYTES
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for entry in archive.infolist():
                path = PurePosixPath(entry.filename)
                if path.suffix.lower() in (*_PARTS, ".gpkg") and not path.name.startswith("._"):
                    with archive.open(entry) as file:
                        part = file.read(room + 1)
                    if (room := room - len(part)) < 0:
                        raise ValueError("it unpacks to more than 50 MB")
                    found.setdefault(str(path.with_suffix("")), {})[path.suffix.lower()] = part
    except Exception as error:  # zipfile passes on whatever its decompressors raise
        raise ValueError(f"cannot read this zip file: {error}") from None
    return {name: parts for name, parts in found.items() if parts.keys() & _DRIVERS.keys()}


def from_sources(sources: Sources, sheet: str | None, request: Request) -> Listing:
    file_format = "a GeoPackage" if ".gpkg" in next(iter(sources.values())) else "a shapefile"
    try:
        import pyogrio
    except ImportError as error:
        raise ImportError(
            f"reading {file_format} needs pyogrio, which the extra `gis` installs: "
            "pip install pyogrio pyproj"
        ) from error
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            layers = _layers(pyogrio, sources, Path(folder))
            name = _chosen(layers, sheet)
            features, system = _features(pyogrio, *layers[name])
        except RuntimeError as error:  # the base of pyogrio's errors
            reason = str(error).replace(folder, "").partition(". ")[0]
            raise ValueError(f"cannot read this as {file_format}: {reason}") from None
    listing = geojson.from_features(features, "the points", request)
    listing.origin += f" of layer {name!r}"
    listing.system = system
    return listing


def _layers(pyogrio: Any, sources: Sources, folder: Path) -> dict[str, tuple[Path, str]]:
    layers: dict[str, tuple[Path, str]] = {}
    for number, (name, parts) in enumerate(sources.items()):
        for suffix, part in parts.items():
            (folder / f"{number}{suffix}").write_bytes(part)
        if parts.get(".gpkg", b"").startswith(_GEOPACKAGE) and parts[".gpkg"][68:70] == b"GP":
            path = folder / f"{number}.gpkg"
            layers |= {str(k): (path, str(k)) for k, shape in pyogrio.list_layers(path) if shape}
        elif not parts.get(".shp", b"").startswith(_SHAPEFILE):
            raise ValueError(f"{name!r} is neither a shapefile nor a GeoPackage")
        elif ".shx" not in parts:
            raise ValueError(f"the shapefile {name!r} lacks its .shx file, which belongs beside it")
        else:
            short = PurePosixPath(name).name
            layers[name if short in layers else short] = folder / f"{number}.shp", str(number)
    return layers


def _chosen(layers: Mapping[str, object], sheet: str | None) -> str:
    named = f"the layers are {', '.join(map(repr, layers))}"
    if not layers:
        raise ValueError("no wells found: no layer has a geometry")
    if sheet is None and len(layers) > 1:
        raise Refusal(f"{named}; choose one", *({"sheet": name} for name in layers))
    if sheet is not None and sheet not in layers:
        raise ValueError(f"unknown layer {sheet!r}; {named}")
    return next(iter(layers)) if sheet is None else sheet


def _features(pyogrio: Any, path: Path, layer: str) -> tuple[list[dict[str, Any]], str]:
    meta, _, shapes, columns = pyogrio.raw.read(
        path, layer=layer, force_2d=True, max_features=files.MAX_LINES + 1, datetime_as_string=True
    )
    if len(shapes) > files.MAX_LINES:
        raise ValueError(f"the layer has more than {files.MAX_LINES:,} features")
    values = [(c.astype(float) if c.dtype.kind in "iuf" else c).tolist() for c in columns]
    features = [
        {"geometry": _geometry(shape), "properties": dict(zip(meta["fields"], row, strict=True))}
        for shape, *row in zip(shapes, *values, strict=True)
    ]
    return features, meta["crs"] or ""


def _geometry(binary: bytes | None) -> dict[str, Any]:
    """Return well-known binary as a GeoJSON geometry.

    No shape gives a point without coordinates.
    """
    if binary is None:
        return {"type": "Point"}
    order = "<" if binary[0] else ">"
    geometry_type = _GEOMETRY_TYPES.get(
        struct.unpack_from(f"{order}I", binary, 1)[0], "other shape"
    )
    if geometry_type == "Point":
        return {
            "type": geometry_type,
            "coordinates": list(struct.unpack_from(f"{order}2d", binary, 5)),
        }
    starts = range(9, len(binary), _POINT_BYTES) if geometry_type == "MultiPoint" else ()
    points = [_geometry(binary[start : start + _POINT_BYTES]) for start in starts]
    return {"type": geometry_type, "coordinates": [point["coordinates"] for point in points]}
