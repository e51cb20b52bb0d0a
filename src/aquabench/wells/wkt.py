"""Wells from a column of points in well-known text, such as POINT (412130.5 4512240.25)."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from aquabench.wells.listing import Floats
from aquabench.wells.rows import Row
from aquabench.wells.systems import the_one

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d{1,2})?"
_COORDINATES = rf"\s*({_NUMBER})\s+({_NUMBER})(?:\s+{_NUMBER}){{0,2}}\s*"
# QGIS writes a layer of single points as MULTIPOINT too.
_POINT = re.compile(
    rf"(?:SRID=(\d+);)?\s*(?:MULTI)?POINT\s*Z?M?\s*(?:\(\s*){{1,2}}{_COORDINATES}(?:\)\s*){{1,2}}",
    re.IGNORECASE | re.ASCII,
)
_GEOMETRY = re.compile(
    r"(SRID=\d+;)?\s*((MULTI)?(POINT|LINESTRING|POLYGON)\s*Z?M?\s*(\([\s(]*[-+.\d][-+.,\dE\s()]*\)|EMPTY))",
    re.IGNORECASE,
)


def is_geometry(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_GEOMETRY.fullmatch(cell))


def points_in(rows: Sequence[Row], column: int) -> tuple[Floats, str]:
    """Return the points, and their coordinate system if they state one."""
    points = []
    systems = []
    for row in rows:
        cell = str(row.cell(column))
        if not (point := _POINT.fullmatch(cell[:300])):
            raise ValueError(f"line {row.line}: {cell[:40]!r} is not one point, as in POINT (1 2)")
        systems.append(f"EPSG:{point[1]}" if point[1] and int(point[1]) else "")
        points.append((float(point[2]), float(point[3])))
    return np.array(points), the_one(systems)
