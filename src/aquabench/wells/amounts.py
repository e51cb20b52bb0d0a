"""A column with an amount for each well, such as the price of building it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from aquabench.wells import headers
from aquabench.wells.advice import option
from aquabench.wells.listing import Column, Floats, Listing, Request, described, is_empty, listed
from aquabench.wells.numbers import parse_all, values_in

_CURRENCY = re.compile(
    r"(US|NZ|[ACR])?[$£¥€₩₪₱₹₺₽]"
    r"|(?<![^\W\d])(USD|EUR|GBP|CHF|AUD|CAD|INR|kr\.?|zł|Kč|TL|Rs?)(?![^\W\d])"
)


def column_named(text: str) -> str | int:
    """Return the number in "column:N", or else the text as a heading."""
    by_number = re.fullmatch(r"column:([1-9][0-9]{0,3})", text)
    return int(by_number[1]) if by_number else text


def chosen_column(listing: Listing, wanted: str | int | None, chooser: str) -> Column:
    """Return the column with this heading or number. `chooser` is the option that names it."""
    found = [
        c for c in listing.columns if wanted == c.number or headers.is_called(c.heading, wanted)
    ]
    if len(found) == 1:
        return found[0]
    cause = f"{'several columns are' if found else 'no column is'} called {wanted!r}"
    if isinstance(wanted, int):
        cause = f"there is no column {wanted} beside the coordinates"
    elif not any(column.heading for column in listing.columns):
        cause += ", since the header is missing or could not be split into columns"
    numeric = found or [c for c in listing.columns if np.isfinite(values_in(c.cells[:20])).any()]
    shown = [described(c.number, c.heading, c.cells[0]) for c in numeric]
    if not shown:
        raise ValueError(cause)
    choice = option(**{chooser: f"column:{numeric[0].number if len(shown) == 1 else 'N'}"})
    raise ValueError(f"{cause}; choose among {listed(shown, 20)} by number, as in " + choice)


def amounts(
    listing: Listing, name: str, cells: Sequence[Any], decimal: str | None, usual: str | None
) -> Floats:
    """Return the numbers of a column of prices or flows, with NaN where a cell is empty."""
    filled = [row for row, cell in enumerate(cells) if not is_empty(cell)]
    named = [(f"{listing.named([row])}: {name}", cells[row]) for row in filled]
    for place, cell in named:
        if str(cell).endswith("m"):  # metres after a coordinate, but perhaps millions here
            raise ValueError(f"{place} is not a number: {cell[:40]!r}")
    values = np.full(len(cells), np.nan)
    values[filled] = parse_all(named, decimal, usual)[0]
    return values


def prices_in(listing: Listing, request: Request) -> Floats:
    """Return the column's prices, or refuse those that are missing or negative by their rows."""
    column = chosen_column(listing, request.price_column, "well_price")
    cells = list(column.cells)
    currency = ""
    for row, cell in enumerate(cells):
        if isinstance(cell, str) and (sign := _CURRENCY.search(cell)):
            if (currency := currency or sign[0]) != sign[0]:
                who = listing.named([row])
                raise ValueError(f"column {column.name} is in {currency}, but {who} has {cell!r}")
            cells[row] = cell.replace(currency, "", 1).strip()
    if missing := [row for row, cell in enumerate(cells) if is_empty(cell)]:
        raise ValueError(
            f"column {column.name} has no price for {listing.named(missing)}; "
            "give 0 for a well that exists, and remove a site that cannot be built"
        )
    # Prices seldom have three decimals, so only their own column or the user settles 12.500.
    prices = amounts(listing, column.name, cells, request.decimal, usual=None)
    if faulty := np.flatnonzero(~(np.isfinite(prices) & (prices >= 0))).tolist():
        who = listing.named(faulty)
        raise ValueError(f"column {column.name} must be 0 or more, but is not for {who}")
    return prices
