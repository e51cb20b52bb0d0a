"""A column of flows in l/s, such as the wells' tested yields."""

import re

import numpy as np

from aquabench.wells import headers
from aquabench.wells.listing import Floats, Listing, Request, is_empty
from aquabench.wells.numbers import parse_all

_OTHER_UNIT = re.compile(
    r"(?i)\b(m|ft|dam|hm)\s*\^?[3³]\S*|\bcubic\b|\bgal\w*|\bacre\b"
    r"|\b(i?gp[smhd]|usgpm|cf[smd]|cm[shd]|mgd|mld|lp[mhd]|afy|[mk]l(?=\s*(/|per)))\b"
    r"|(/|\bper\b|\bl\b)\s*(min\w*|m|h|hr|hour|d|day|a|yr|year)\b"
)


def flows_in(listing: Listing, request: Request) -> Floats:
    """NaN where a cell is empty."""
    found = [h for h in listing.others if headers.is_called(h, request.flow_column)]
    found = found or [h for h in listing.others if h.startswith(f"{request.flow_column} [")]
    if len(found) != 1:
        count = "several columns are" if found else "no column is"
        raise ValueError(f"{count} called {request.flow_column!r}")
    heading, cells = found[0], listing.others[found[0]]
    if unit := _OTHER_UNIT.search(heading.replace("_", " ")):
        raise ValueError(
            f"column {heading!r} states another unit ({unit[0].strip(' )]')}), and flows are read "
            "in l/s; convert the column"
        )
    filled = [i for i, cell in enumerate(cells) if not is_empty(cell)]
    named = [(f"{listing.named([i])}: {heading!r}", cells[i]) for i in filled]
    flows = np.full(len(cells), np.nan)
    flows[filled] = parse_all(named, request.decimal, listing.usual_mark)
    if (flows <= 0).any():
        who = listing.named(np.flatnonzero(flows <= 0).tolist())
        raise ValueError(
            f"column {heading!r} must be positive, but is not for {who}; leave the cell empty for "
            "no limit, or remove a well that gives nothing"
        )
    return flows
