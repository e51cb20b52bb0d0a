"""Another pair of columns that gives the same field at another scale, as Web Mercator does."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from aquabench.wells import degrees
from aquabench.wells.advice import ANY, option
from aquabench.wells.listing import Floats, Listing
from aquabench.wells.numbers import values_in
from aquabench.wells.units import units_in

_SAMPLE = 200
_MOST_COLUMNS = 100
# Shapes and scales that agree to this share are the same.
_SAME = 0.01


def same_shape(listing: Listing, wells: Floats) -> Iterator[str]:
    ours = wells[:_SAMPLE] @ (1, 1j)
    ours = ours - ours.mean()
    # Wells on a line have the shape of any two columns that count up.
    if len(ours) < 3 or not abs(ours @ ours) < 0.999 * np.vdot(ours, ours).real:
        return
    columns = [(c, values_in(c.cells[:_SAMPLE])) for c in listing.columns]
    columns = [(c, v) for c, v in columns if (np.abs(v) < 1e100).all()][:_MOST_COLUMNS]
    as_written = wells[:_SAMPLE].std(axis=0).sum() / listing.points[:_SAMPLE].std(axis=0).sum()
    for (east, xs), (north, ys) in permutations(columns, 2):
        theirs = xs - xs.mean() + 1j * (ys - ys.mean())
        factor = np.vdot(ours, theirs) / np.vdot(ours, ours)
        is_alike = np.linalg.norm(theirs - factor * ours) < _SAME * np.linalg.norm(theirs)
        if not is_alike or degrees.surely_degrees(np.column_stack([xs, ys])):
            continue
        stated = [unit.metres for unit in units_in(f"{east.heading} {east.unit}")]
        if all(abs(abs(factor) * metres - 1) > _SAME for metres in stated or (1, as_written)):
            names = (repr(c.heading or c.number) for c in (east, north))
            yield (
                f"columns {' and '.join(names)} give the same shape at another scale, with lengths "
                f"{abs(factor):.3g} times these. One pair is stretched, as in Web Mercator, or in "
                "another unit; choose the true one with " + option(columns=ANY)
            )
            return
