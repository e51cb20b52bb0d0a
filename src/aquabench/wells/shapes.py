"""Other columns that give the same field at another scale, as beside Web Mercator."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np

from aquabench.wells import degrees, headers
from aquabench.wells.advice import ANY, option
from aquabench.wells.listing import Floats, Listing
from aquabench.wells.numbers import values_in
from aquabench.wells.outliers import in_the_bulk
from aquabench.wells.units import units_in

_SAMPLE = 200
_MOST_COLUMNS = 40
# Shapes and scales that agree to this share are the same.
_SAME = 0.01


def same_shape(listing: Listing, wells: Floats) -> Iterator[str]:
    """Yield a warning if two other columns give the wells at a scale that no unit explains."""
    usual = np.flatnonzero(in_the_bulk(wells))[:_SAMPLE]
    columns = [(c, values_in([c.cells[i] for i in usual])) for c in listing.columns]
    columns = [(c, v) for c, v in columns if np.isfinite(v).sum() > 2][:_MOST_COLUMNS]
    as_written = np.abs(wells[usual]).sum() / (np.abs(listing.points[usual]).sum() or 1)
    for (east, xs), (north, ys) in permutations(columns, 2):
        has_both = (np.abs(xs) < 1e100) & (np.abs(ys) < 1e100)
        theirs = np.column_stack([xs, ys])[has_both]
        scale = _scale(wells[usual][has_both] @ (1, 1j), theirs @ (1, 1j))
        if not scale or degrees.surely_degrees(theirs):
            continue
        stated = [unit.metres for unit in units_in(f"{east.heading} {east.unit}")]
        if all(abs(scale * metres - 1) > _SAME for metres in stated or (1, as_written)):
            names = (repr(c.heading or c.number) for c in (east, north))
            yield (
                f"columns {' and '.join(names)} give the same shape at another scale, with lengths "
                f"{scale:.3g} times these. One pair is stretched, as in Web Mercator, or in "
                "another unit; choose the true one with " + option(columns=ANY)
            )
            return


def _scale(ours: Any, theirs: Any, spare: int = 1) -> float:
    """Return the scale at which complex points repeat ours, all but `spare` of them, or else 0."""
    if len(ours) < 3:
        return 0
    ours, theirs = ours - ours.mean(), theirs - theirs.mean()
    # Wells on a line have the shape of any two columns that count up.
    if not abs(ours @ ours) < 0.999 * np.vdot(ours, ours).real:
        return 0
    factor = np.vdot(ours, theirs) / np.vdot(ours, ours)
    errors = np.abs(theirs - factor * ours)
    if np.linalg.norm(errors) < _SAME * np.linalg.norm(theirs):
        return float(abs(factor))
    rest = np.argsort(errors)[:-1]
    return _scale(ours[rest], theirs[rest], spare - 1) if spare and len(rest) > 3 else 0


def stretch_against_degrees(listing: Listing, wells: Floats) -> float:
    """Return the ratio of the lengths to those that columns of degrees give, or NaN."""
    columns = list(listing.others.values())
    named = headers.degree_columns(list(listing.others))
    if named is None or len(named[0]) > 1 or len(named[1]) > 1:
        return np.nan
    points = np.column_stack([values_in(columns[axis[0]]) for axis in named])
    rows = np.flatnonzero(np.isfinite(points).all(axis=1) & points.any(axis=1))
    if len(rows) < 2 or not degrees.in_range(points[rows]):
        return np.nan
    rows = rows[in_the_bulk(points[rows]) & in_the_bulk(wells[rows])]
    points = points[rows]
    ours, theirs = (
        np.sqrt(p.var(axis=0).sum()) for p in (wells[rows], degrees.on_the_globe(points))
    )
    decimals = next((n for n in range(7) if np.array_equal(points.round(n), points)), 7)
    rounding = 0.3 * 111_000 * 10.0**-decimals
    # Mercator and feet stretch lengths within these limits. Beyond them, the degrees are off.
    return float(ours / theirs) if theirs + rounding < ours < 12 * theirs else np.nan
