"""Digests of values, gradients, repairs and equalities. values.json has those of the release."""

import hashlib
import random

import numpy as np

import aquabench as ab

NAMES = [
    f"{family}n_wells={n_wells}"
    for n_wells in (1, 7, 10, 16, 17, 100, 127, 300, 1000)
    for family in (
        "network-length:new_wells=3,",
        "pumping-cost:",
        "pumping-cost-equality:",
        "pumping-cost-min:new_wells=3,clearance=0,",
    )
]


def points_for(problem):
    """Inside the box and outside it, with idle wells, on a well and on the interface."""
    draw, (lower, upper) = random.Random(0).random, problem.bounds
    shares = np.array([[draw() for _ in lower] for _ in range(35)])
    shares[0], shares[1], shares[2, :-4:2] = 0, 1.4 * shares[1] - 0.2, 0
    points = lower + shares * (upper - lower)
    points[3, -2:], points[4, -2] = problem.wells[0], 500
    return points


def smooth_gradients(name, one_by_one):
    """A digest at other points, since some of the above lie on kinks, where slopes were wrong."""
    problem = ab.get_problem(name)
    draw, (lower, upper) = random.Random(8).random, problem.bounds
    points = lower + (upper - lower) * [[1.04 * draw() - 0.02 for _ in lower] for _ in range(35)]
    slopes = (
        np.array([problem.gradient(x) for x in points]) if one_by_one else problem.gradient(points)
    )
    return hashlib.sha256(slopes.tobytes()).hexdigest()[:10]


def digests(name, one_by_one):
    problem = ab.get_problem(name)
    points, found = points_for(problem), {}
    for method in ("evaluate", "gradient", "repair", "equalities", "equalities_gradient"):
        call = getattr(problem, method)
        result = np.array([call(x) for x in points]) if one_by_one else call(points)
        found[method] = hashlib.sha256(repr(result.shape).encode() + result.tobytes()).hexdigest()[
            :10
        ]
    return found
