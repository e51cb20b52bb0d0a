"""Check the shipped answers of the suite "sites" without the prover, and describe its problems.

Usage: python check_sites.py [CLIMBS]

It tries every choice of 16 sites. On all fields it climbs by single flips from random choices, and
takes the best tenth of those climbs further by flipping two switches at once.
"""

import sys
from itertools import combinations

import numpy as np
import pandas as pd

import aquabench as ab

CLIMBS = int(sys.argv[1]) if len(sys.argv) > 1 else 200
TIE = 1e-9


def pumping_costs(responses: np.ndarray, choices: np.ndarray) -> np.ndarray:
    """Return each choice's K with equal drawdowns, leaving idle the wells that would inject."""
    matrices = np.where(choices[:, None] & choices[..., None], responses, np.eye(len(responses)))
    flows = np.linalg.solve(matrices, choices[..., None].astype(float))[..., 0]
    costs = 1 / flows.sum(axis=1)
    injects = (flows < 0).any(axis=1)
    if injects.any():
        costs[injects] = pumping_costs(responses, flows[injects] > 0)
    return costs


def lengths(nodes: np.ndarray, choices: np.ndarray) -> np.ndarray:
    """Return each choice's network length, by Prim's algorithm from the tank, the last node."""
    distances = np.linalg.norm(nodes[:, None] - nodes[:-1], axis=2)
    waiting = choices.copy()
    gaps = distances[-1]
    total = np.zeros(len(choices))
    rows = np.arange(len(choices))
    while waiting.any():
        gaps = np.where(waiting, gaps, np.inf)
        nearest = gaps.argmin(axis=1)
        total += np.where(waiting.any(axis=1), gaps[rows, nearest], 0)
        waiting[rows, nearest] = False
        gaps = np.minimum(gaps, distances[nearest])
    return total


def totals(field: ab.SiteSelection, choices: np.ndarray) -> np.ndarray:
    found = np.full(len(choices), np.inf)
    builds = choices.any(axis=1)
    pipes = field.pipe_price * lengths(np.vstack([field.wells, field.tank]), choices[builds])
    pumping = pumping_costs(field.sites.responses, choices[builds])
    found[builds] = pumping + pipes + choices[builds] @ field.well_price
    return found


def climbed(field: ab.SiteSelection, choice: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """Return where a choice ends if it always takes the best of the moves."""
    while True:
        trials = np.vstack([choice, choice ^ moves])
        if (best := totals(field, trials).argmin()) == 0:
            return choice
        choice = trials[best]


def examined(problem: ab.Problem) -> dict[str, float]:
    field = problem.plain
    count = problem.n_integers
    least = problem.optimum.value
    flips = np.eye(count, dtype=bool)
    starts = np.random.default_rng(0).random((CLIMBS, count)) < 0.5
    ends = np.array([climbed(field, start, flips) for start in starts])
    minima = np.unique(ends, axis=0)
    doubles = np.array([*flips, *(one ^ other for one, other in combinations(flips, 2))])
    leaders = minima[totals(field, minima).argsort()[: max(CLIMBS // 10, 1)]]
    best = totals(field, np.array([climbed(field, choice, doubles) for choice in leaders])).min()
    facts = {
        "sites": count,
        "% built": 100 * field.built(field.optimum.x).mean(),
        "minima met": len(minima),
        "% of climbs": 100 * np.mean(totals(field, ends) <= least * (1 + TIE)),
    }
    if count == 16:
        numbers = np.arange(2**count)[:, None]
        bits = 2 ** np.arange(count)
        every = totals(field, numbers & bits > 0)
        facts["all minima"] = np.sum(every < every[numbers ^ bits].min(axis=1))
        best = every.min()
    if best < least * (1 - TIE):
        raise SystemExit(f"{problem.name} ships {least}, but a choice costs {best}")
    return facts | {"found again": best <= least * (1 + TIE)}


for training in (False, True):
    table = pd.DataFrame(map(examined, ab.suite("sites", training=training).values()))
    again = table.pop("found again")
    print(f"No answer was beaten, and {again.sum()} of {len(again)} were found again.")
    print(table.groupby("sites").agg(["median", "mean", "min", "max"]).round(1).T)
