"""Longitude and latitude: telling them from lengths, and projecting them."""

import numpy as np

from aquabench.wells.advice import option
from aquabench.wells.listing import Floats, Listing
from aquabench.wells.outliers import exchanged, in_the_bulk
from aquabench.wells.systems import import_pyproj

PROJECT_FIRST = "metres are needed, so project them"
# Within a zone, UTM keeps lengths to this share.
_USUAL_DISTORTION = 1e-3
_ECCENTRICITY_SQUARED = 0.00669438


def in_range(points: Floats) -> bool:
    """Return whether most of the points could be a longitude and a latitude, in either order."""
    smaller, larger = np.sort(np.abs(points[in_the_bulk(points)]).max(axis=0))
    return bool(smaller <= 90 and larger <= 180)


def maybe_degrees(points: Floats) -> bool:
    return in_range(points) and bool((points[in_the_bulk(points)] % 1).any())


def surely_degrees(points: Floats) -> bool:
    """Return whether the points must be degrees, since as metres they lie only steps apart."""
    bulk = points[in_the_bulk(points)]
    span = np.ptp(bulk, axis=0).max()
    size = np.abs(bulk).max()
    return maybe_degrees(points) and bool(span < 1 or (span <= 10 and size > 10))


def can_be_projected(listing: Listing) -> bool:
    """Return whether the points can be projected as they stand, with the longitude first."""
    west, south = listing.points.min(axis=0)
    east, north = listing.points.max(axis=0)
    is_there = -180 <= west <= east <= min(360, west + 30) and -80 <= south <= north <= 84
    return bool(is_there and not listing.unnamed_columns)


def on_the_globe(points: Floats) -> Floats:
    """Return longitudes and latitudes as metres from the Earth's centre, on WGS 84."""
    longitudes, latitudes = np.radians(points).T
    normal = 6_378_137 / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitudes) ** 2)
    across = normal * np.cos(latitudes)
    up = normal * np.sin(latitudes)
    axes = across * np.cos(longitudes), across * np.sin(longitudes)
    return np.column_stack([*axes, up * (1 - _ECCENTRICITY_SQUARED)])


def require_on_the_globe(points: Floats, listing: Listing) -> None:
    longitudes, latitudes = points.T
    is_off = ~((longitudes >= -180) & (longitudes <= 360) & (latitudes >= -80) & (latitudes <= 84))
    if is_off.any():
        first = int(is_off.argmax())
        advice = (
            "choose the longitude first"
            if is_off.all()
            else "look for a lost decimal point, and correct that row"
        )
        raise ValueError(
            "projecting needs longitudes within ±180 and latitudes from -80 to 84, in that order, "
            f"but {listing.named([first])} is at {points[first, 0]:.10g}, {points[first, 1]:.10g}; "
            + (exchanged(listing, is_off) or advice)
        )


class UtmZone:
    """The one in which the middle of these longitudes and latitudes lies, on WGS 84."""

    def __init__(self, points: Floats) -> None:
        # The mean direction, so that a field may straddle the 180th meridian.
        self.longitude = float(np.angle(np.exp(1j * np.radians(points[:, 0])).mean(), deg=True))
        self.latitude = float(points[:, 1].mean())
        self.number = int((self.longitude + 180) // 6) % 60 + 1
        is_south = self.latitude < 0
        self.name = f"UTM zone {self.number}{'S' if is_south else 'N'}"
        self._projection = import_pyproj(option(project="utm")).Proj(
            proj="utm", zone=self.number, south=is_south, ellps="WGS84"
        )

    @property
    def place(self) -> str:
        north, east = "NS"[self.latitude < 0], "EW"[self.longitude < 0]
        return f"{abs(self.latitude):.2f}° {north}, {abs(self.longitude):.2f}° {east}"

    def reaches(self, points: Floats) -> bool:
        return bool(np.abs((points[:, 0] - self.longitude + 180) % 360 - 180).max() <= 30)

    def project(self, points: Floats) -> Floats:
        return np.column_stack(self._projection(points[:, 0], points[:, 1]))

    def warnings(self, points: Floats) -> list[str]:
        distortion = np.max(self._projection.get_factors(*points.T).meridional_scale) - 1
        if distortion <= _USUAL_DISTORTION:
            return []
        return [f"the wells reach beyond {self.name}; lengths are up to {distortion:.2%} long"]
