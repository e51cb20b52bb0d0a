"""Longitude and latitude: telling them from lengths, and projecting them."""

import re
from types import ModuleType

import numpy as np

from aquabench.wells.listing import Floats
from aquabench.wells.units import Unit

PROJECT_FIRST = "metres are needed, so pass project='utm'"
# Relative; UTM keeps lengths to this within a zone.
_USUAL_DISTORTION = 1e-3
# WGS 84, NAD83, NAD27 and ETRS89; and the UTM zones on them.
_GEOGRAPHIC_CODES = {4326, 4269, 4267, 4258}
_UTM_CODES = {
    *range(32601, 32661),
    *range(32701, 32761),
    *range(26901, 26924),
    *range(25828, 25839),
}
WEB_MERCATOR = 3857


def in_range(points: Floats) -> bool:
    """In either order."""
    smaller, larger = np.sort(np.abs(points).max(axis=0))
    return bool(smaller <= 90 and larger <= 180)


def maybe_degrees(points: Floats) -> bool:
    return in_range(points) and bool((points % 1).any())


def surely_degrees(points: Floats) -> bool:
    """As metres, such wells would all stand within a few steps of each other."""
    span, size = np.ptp(points, axis=0).max(), np.abs(points).max()
    return maybe_degrees(points) and bool(span < 1 or (span <= 10 and size > 10))


def _import_pyproj(purpose: str) -> ModuleType:
    try:
        import pyproj
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs pyproj, which the extra `utm` installs: pip install pyproj"
        ) from error
    module: ModuleType = pyproj
    return module


def epsg_code(system: str) -> int | None:
    if system.upper().endswith("CRS84"):
        return 4326
    code = re.search(r"(?i)EPSG\b.*?(\d{4,6})$", system)
    return int(code[1]) if code else None


def unit_of_system(system: str) -> Unit | None:
    """None for degrees."""
    code = epsg_code(system)
    if code in _GEOGRAPHIC_CODES:
        return None
    if code in _UTM_CODES or code == WEB_MERCATOR:
        return Unit.METRE
    pyproj = _import_pyproj(f"give unit=, since looking up the unit of {system:.60}")
    try:
        found = pyproj.CRS(code or system)
    except pyproj.exceptions.CRSError:
        found = None
    if found and found.is_geographic:
        return None
    factor = found.axis_info[0].unit_conversion_factor if found and found.axis_info else 0
    for unit in Unit:
        if abs(unit.metres - factor) < 1e-10:
            return unit
    raise ValueError(f"the unit of the system {system[:60]!r} is unknown; give it, as in unit='m'")


def to_utm(points: Floats) -> tuple[Floats, str, list[str]]:
    """In the zone of their middle, on WGS 84. Return the zone's name and any warnings too."""
    longitudes, latitudes = points.T
    if np.abs(longitudes).max() > 180 or not -80 <= latitudes.min() <= latitudes.max() <= 84:
        raise ValueError(
            "project='utm' needs longitudes within ±180 and latitudes from -80 to 84, "
            f"in that order; the first well is at {points[0, 0]:.10g}, {points[0, 1]:.10g}"
        )
    pyproj = _import_pyproj("project='utm'")
    # The mean direction, so that a field may straddle the 180th meridian.
    middle = np.angle(np.exp(1j * np.radians(longitudes)).mean(), deg=True)
    zone, is_south = int((middle + 180) // 6) % 60 + 1, bool(latitudes.mean() < 0)
    if np.abs((longitudes - middle + 180) % 360 - 180).max() > 30:
        raise ValueError("the wells lie too far apart for one UTM zone; is one of them misplaced?")
    projection = pyproj.Proj(proj="utm", zone=zone, south=is_south, ellps="WGS84")
    name, warnings = f"UTM zone {zone}{'S' if is_south else 'N'}", []
    distortion = np.max(projection.get_factors(longitudes, latitudes).meridional_scale) - 1
    if distortion > _USUAL_DISTORTION:
        warnings.append(f"the wells reach beyond {name}; lengths are up to {distortion:.2%} long")
    return np.column_stack(projection(longitudes, latitudes)), name, warnings
