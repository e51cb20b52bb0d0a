"""A column with the price of building a well on each site."""

import numpy as np

from aquabench.wells.flows import chosen_column
from aquabench.wells.listing import Floats, Listing, Request, is_empty
from aquabench.wells.numbers import parse_all


def prices_in(listing: Listing, request: Request) -> Floats:
    """Return the column's prices, or refuse those that are missing or negative by their rows."""
    column = chosen_column(listing, request.price_column, "well_price")
    name = repr(column.heading or column.number)
    if missing := [row for row, cell in enumerate(column.cells) if is_empty(cell)]:
        raise ValueError(
            f"column {name} has no price for {listing.named(missing)}; "
            "give 0 for a well that exists, and remove a site that cannot be built"
        )
    named = [(f"{listing.named([row])}: {name}", cell) for row, cell in enumerate(column.cells)]
    prices = np.array(parse_all(named, request.decimal, listing.usual_mark), float)
    if faulty := np.flatnonzero(~(np.isfinite(prices) & (prices >= 0))).tolist():
        raise ValueError(f"column {name} must be 0 or more, but is not for {listing.named(faulty)}")
    return prices
