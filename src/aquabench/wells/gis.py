"""Wells from a shapefile, zipped or not, or a GeoPackage. pyogrio reads them.

It is handed copies under names of our own, so that no path or content can lead it to another
format, another file or a server.
"""

import io
import tempfile
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from aquabench.wells import files, geojson
from aquabench.wells.listing import Listing, Refusal, Request, listed

_SHAPEFILE = b"\x00\x00\x27\x0a"
_GEOPACKAGE = b"SQLite format 3\x00"
_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_DRIVERS = {".shp": "ESRI Shapefile", ".gpkg": "GPKG"}

# Each shapefile or GeoPackage by its name, as its files by their suffix.
Sources = dict[str, dict[str, bytes]]


def sources_in(path: Path, content: bytes) -> Sources:
    """Return the shapefiles or GeoPackages that a file holds, or none if it has another format."""
    if path.suffix.lower() in _PARTS[1:] and path.with_suffix(".shp").exists():
        raise ValueError(f"this is part of a shapefile; give {path.with_suffix('.shp').name}")
    if content.startswith(_GEOPACKAGE):
        return {path.stem: {".gpkg": content}}
    if content.startswith(_SHAPEFILE):
        beside = (file for file in path.parent.iterdir() if file.stem == path.stem)
        parts = (file for file in beside if file.suffix.lower() in _PARTS[1:])
        others = {file.suffix.lower(): files.read_bytes(file) for file in parts}
        return {path.stem: others | {".shp": content}}
    return _unzipped(content) if zipfile.is_zipfile(io.BytesIO(content)) else {}


def _unzipped(content: bytes) -> Sources:
    found: Sources = {}
    room = files.MAX_BYTES
    with files.read_as("a zip file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        for entry in archive.infolist():
            path = PurePosixPath(entry.filename)
            if path.suffix.lower() in (*_PARTS, ".gpkg") and not path.name.startswith("._"):
                with archive.open(entry) as file:
                    part = file.read(room + 1)
                if (room := room - len(part)) < 0:
                    raise ValueError("it unpacks to more than 50 MB")
                found.setdefault(str(path.with_suffix("")), {})[path.suffix.lower()] = part
    return {name: parts for name, parts in found.items() if parts.keys() & _DRIVERS.keys()}


def from_sources(sources: Sources, request: Request) -> Listing:
    file_format = "a GeoPackage" if ".gpkg" in next(iter(sources.values())) else "a shapefile"
    try:
        import pyogrio
        import shapely  # noqa: F401
    except ImportError as error:
        raise ImportError(
            f"reading {file_format} needs pyogrio and shapely, which the extra `gis` installs: "
            "pip install pyogrio pyproj shapely"
        ) from error
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            layers = _layers(pyogrio, sources, Path(folder))
            name = _chosen(layers, request.sheet)
            features, system = _features(*layers[name], request)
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
    named = f"the layers are {listed(list(map(repr, layers)), 20)}"
    if not layers:
        raise ValueError("no wells found: no layer has a geometry")
    if sheet is None and len(layers) > 1:
        raise Refusal(f"{named}; choose one", *({"sheet": name} for name in layers))
    if sheet is not None and sheet not in layers:
        raise ValueError(f"unknown layer {sheet!r}; {named}")
    return next(iter(layers)) if sheet is None else sheet


def _features(path: Path, layer: str, request: Request) -> tuple[list[dict[str, Any]], str]:
    """Return a layer's features in GeoJSON's form, and its coordinate system."""
    import pyogrio

    about = pyogrio.read_info(path, layer=layer, force_feature_count=True)
    if about["features"] > files.MAX_LINES:
        raise ValueError(f"the layer has more than {files.MAX_LINES:,} features")
    if "Point" in about["geometry_type"]:
        request.require_room(about["features"])
    meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer, datetime_as_string=True)
    values = [(c.astype(float) if c.dtype.kind in "iuf" else c).tolist() for c in columns]
    features = [
        {"geometry": _geometry(shape), "properties": dict(zip(meta["fields"], row, strict=True))}
        for shape, *row in zip(shapes, *values, strict=True)
    ]
    return features, meta["crs"] or ""


def _geometry(binary: bytes | None) -> dict[str, Any]:
    """Return well-known binary as GeoJSON. No shape gives a point without coordinates."""
    import shapely

    shape = shapely.from_wkb(binary, on_invalid="ignore")
    name = "Point" if shape is None else shape.geom_type
    points = shapely.get_coordinates(shape).tolist()
    return {"type": name, "coordinates": next(iter(points), None) if name == "Point" else points}
