"""Independent references: nothing here shares code with the package."""

import functools
import math

import numpy as np
from helpers import pumping_of
from scipy.optimize import minimize, nnls
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

import aquabench as ab


def tree_length(points):
    # SciPy reads a zero as "no edge", so coincident points are merged first.
    distinct = np.unique(points, axis=0)
    return minimum_spanning_tree(squareform(pdist(distinct))).sum()


def network_length(problem, x):
    return tree_length(np.vstack([problem.wells, problem.tank, np.reshape(x, (-1, 2))]))


def image_drawdown(problem, x):
    """Equations 2.9 and 2.10 with explicit image wells. Distinct wells must be r0 apart."""
    count = len(problem.wells) + problem.new_wells
    wells = np.vstack([problem.wells, np.reshape(x[count:], (-1, 2))])
    flows = np.array(x[:count]) / 1000
    if problem.constraint == "repair":
        flows *= problem.total_flow / 1000 / flows.sum()
    big_r, line = problem.influence_radius, problem.interface_x
    drawdown = np.zeros(count)
    for i, (xi, yi) in enumerate(wells):
        own, other = problem.transmissivity[:: 1 if xi < line else -1]
        for j, (xj, yj) in enumerate(wells):
            dy = problem.well_radius if i == j else yi - yj
            direct = math.log(big_r / math.hypot(xi - xj, dy))
            if (xi < line) == (xj < line):
                image = math.log(big_r / math.hypot(xi - (2 * line - xj), dy))
                response = (direct + (own - other) / (own + other) * image) / (2 * math.pi * own)
            else:
                response = direct / (math.pi * (own + other))
            drawdown[i] += flows[j] * response
    return flows, drawdown


def pumping_cost(problem, x):
    flows, drawdown = image_drawdown(problem, x)
    return problem.cost_factor * flows @ drawdown


def central_differences(function, x, step=1e-4):
    return np.array(
        [(function(x + h) - function(x - h)) / (2 * step) for h in np.eye(len(x)) * step]
    )


def random_points(problem, count, seed=0):
    return np.random.default_rng(seed).uniform(*problem.bounds, (count, problem.dimension))


def random_network(seed):
    rng = np.random.default_rng(seed)
    wells = rng.uniform(-300, 900, (rng.integers(1, 40), 2))
    new_wells = int(rng.integers(1, 7))
    return ab.NetworkLength(
        wells=wells, tank=(5, 7), new_wells=new_wells, area=(-300, -400, 900, 950)
    )


def random_aquifer(seed, **options):
    rng = np.random.default_rng(seed)
    return ab.PumpingCost(
        wells=rng.uniform(-300, 900, (rng.integers(1, 15), 2)),
        new_wells=int(rng.integers(1, 5)),
        area=(-300, -400, 900, 950),
        interface_x=rng.uniform(-400, 1000),
        transmissivity=10 ** rng.uniform(-4, -2, 2),
        total_flow=rng.uniform(10, 500),
        well_radius=rng.uniform(0.05, 0.5),
        influence_radius=rng.uniform(3000, 9000),
        cost_factor=rng.uniform(1, 2000),
        **options,
    )


def pumping_design(flows, first=(600, 100), second=(600, 900)):
    """A design of the published instance, from {well number: flow}."""
    return np.array([*(flows.get(well, 0.0) for well in range(1, 13)), *first, *second], float)


def shortest_network(nodes, new_wells):
    """By brute force: each way for the new wells to have three or more neighbours is a convex
    problem, which Weiszfeld's iteration solves. The best of those places is then measured."""
    nodes = np.unique(nodes, axis=0)
    best = tree_length(nodes)
    for count in range(1, min(new_wells, len(nodes) - 2) + 1):
        pipes = _trees(len(nodes), count)
        places = np.tile(np.vstack([nodes, [nodes.mean(axis=0)] * count]), (len(pipes), 1, 1))
        for steps, kept in ((25, 1000), (300, 100), (3000, 10)):
            for _ in range(steps):
                lengths = _move_wells(places, pipes, len(nodes))
            shortest = np.argsort(lengths)[:kept]
            places, pipes = places[shortest], pipes[shortest]
        best = min(best, *map(tree_length, places))
    return best


@functools.cache
def _trees(n_nodes, n_wells):
    """Each tree's pipes by Prüfer's code, where a node with d pipes stands d - 1 times."""
    size = n_nodes + n_wells
    codes = np.indices([size] * (size - 2), np.int8).reshape(size - 2, -1).T
    for well in range(n_nodes, size):
        codes = codes[(codes == well).sum(axis=1) >= 2]
    for well in range(n_nodes + 1, size):  # the wells' numbers do not matter
        first_seen = (codes == well - 1).argmax(axis=1)
        codes = codes[(codes == well).argmax(axis=1) > first_seen]
    rows = np.arange(len(codes))
    degrees = 1 + (codes[:, :, None] == np.arange(size)).sum(axis=1)
    pipes = []
    for node in [*codes.T, np.full(len(codes), size - 1)]:
        leaf = (degrees == 1).argmax(axis=1)
        pipes.append(np.column_stack([leaf, node]))
        degrees[rows, leaf] -= 1
        degrees[rows, node] -= 1
    ends = np.stack(pipes, axis=1)
    return np.eye(size)[ends[..., 0]] - np.eye(size)[ends[..., 1]]


def _move_wells(places, pipes, n_nodes):
    lengths = np.linalg.norm(pipes @ places, axis=2)
    pull = (pipes[:, :, n_nodes:] / np.maximum(lengths, 1e-7)[..., None]).swapaxes(1, 2) @ pipes
    fixed = pull[:, :, :n_nodes] @ places[:, :n_nodes]
    places[:, n_nodes:] = np.linalg.solve(pull[:, :, n_nodes:], -fixed)
    return lengths.sum(axis=1)


def descended(problem, x):
    """The value that SciPy's L-BFGS-B reaches from a design, in the problem's own sense."""
    (lower, upper), unit = problem.bounds, problem.sign * problem.evaluate(x)
    width = upper - lower
    end = minimize(
        lambda u: problem.evaluate(lower + u * width) / unit,
        (x - lower) / width,
        jac=lambda u: problem.gradient(lower + u * width) * width / unit,
        bounds=[(0, 1)] * problem.dimension,
        options={"maxiter": 60},
    )
    return problem.evaluate(problem.repair(lower + end.x * width))


def far_flung_options(seed, family):
    """Options from all over their ranges; the same field in units of 1; and the values' ratio."""
    rng = np.random.default_rng(seed)
    reach = rng.choice([2, 8, 40])
    length, flow, cost, conductance = 10 ** rng.uniform(-reach, reach, 4)
    size = np.array([1, 10 ** rng.uniform(-2, 0)])[:: rng.choice([1, -1])]
    corner = rng.choice([0, -0.5, 4000]) * np.ones(2)
    wells = corner + size * rng.random((rng.integers(2, 7), 2))
    lengths = {"wells": wells, "area": np.append(corner, corner + size)}
    others = {"new_wells": int(rng.integers(1, 4 if family == "network-length" else 3))}
    if family != "pumping-cost":
        lengths["tank"] = corner + size * rng.random(2)
    if family == "network-length":
        return {k: v * length for k, v in lengths.items()} | others, lengths | others, length

    lengths["interface_x"] = corner[0] + size[0] * rng.uniform(-0.5, 1.5)
    lengths["well_radius"] = 10 ** rng.uniform(-8, 0)
    lengths["influence_radius"] = 3.2 * 10 ** rng.uniform(0, 8)
    zones = 10 ** rng.uniform(-4, 4, 2)
    unit = lengths | others | {"transmissivity": zones, "total_flow": 1, "cost_factor": 1}
    scaled = unit | {k: v * length for k, v in lengths.items()}
    scaled |= {"transmissivity": zones * conductance, "total_flow": flow, "cost_factor": cost}
    return scaled, unit, cost * flow**2 / conductance


def responses(problem, places):
    """G between all wells, in m per m³/s, from the kernel's drawdowns."""
    alone = np.eye(problem.n_flows)
    drawdowns = [problem.drawdown(np.append(flows, places)) for flows in alone]
    return np.array(drawdowns) / (problem.total_flow / 1000)


def cheapest_at(problem, places):
    """With the best flows, from SciPy's non-negative least squares."""
    values, vectors = np.linalg.eigh(responses(problem, places))
    roots = np.sqrt(np.maximum(values, 1e-9 * values.max()))
    flows = nnls(roots[:, None] * vectors.T, vectors.sum(axis=0) / roots)[0]
    return problem.evaluate(np.append(flows / flows.sum(), places))


def random_limited(seed, on_a_well=True, new_wells=None, most_wells=8):
    """Limits near what some design uses, so that they bind, and now and then cannot be met."""
    rng = np.random.default_rng(seed)
    wells = rng.uniform(-300, 900, (rng.integers(1, most_wells), 2))
    if on_a_well and seed % 5 == 0:
        wells = np.vstack([wells, wells[0]])  # which the proof merges
    options = random_aquifer(seed).options | {"wells": wells, "sense": "min", "tank": (5, 7)}
    options["new_wells"] = new_wells or int(rng.integers(1, 4))
    free = ab.TotalCost(**options)
    x = np.append(np.ones(free.n_flows), random_points(free, 1, seed + 1)[0, free.n_flows :])
    points = rng.uniform(-300, 900, (rng.integers(0, 5), 2))
    if on_a_well and len(points) and seed % 2:
        points[0] = wells[0] if seed % 4 == 1 else free.tank
    metres = free.drawdown(x, at=points) * rng.uniform(0.93, 1.03, len(points))
    capacity = free.total_flow / free.n_flows * rng.uniform(1, 2.2, free.n_flows)
    capacity[1:][rng.random(free.n_flows - 1) < 0.2] = np.inf
    price = pumping_of(free).evaluate(x) / 1000 * rng.choice([0, 0.1, 0.5])
    limits = {"capacity": capacity, "drawdown_limits": np.c_[points, metres]}
    return ab.TotalCost(**options, **limits, pipe_price=price)


def least_within_limits(problem, places):
    """The total with the best flows at these places, by SLSQP from equal shares; or infinity."""
    count = problem.n_flows
    alone = np.hstack([np.eye(count), np.tile(places, (count, 1))])
    rows, matrix = problem.inequalities(alone).T, responses(pumping_of(problem), places)
    matrix /= matrix.mean()
    shares = minimize(
        lambda q: (q @ matrix @ q, 2 * matrix @ q),
        np.full(count, 1 / count),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * count,
        constraints=[
            {"type": "eq", "fun": lambda q: q.sum() - 1, "jac": lambda q: np.ones(count)},
            {"type": "ineq", "fun": lambda q: -1e-12 - rows @ q, "jac": lambda q: -rows},
        ],
        options={"ftol": 1e-13},
    ).x
    x = np.append(shares * problem.total_flow, places)
    return problem.evaluate(x) if problem.inequalities(x).max() <= 0 else np.inf


def descended_within_limits(problem, x):
    """The value that SLSQP reaches in the problem's own variables; infinite unless feasible."""
    (lower, upper), unit = problem.bounds, problem.evaluate(x)
    width = upper - lower
    limits = {
        "type": "ineq",
        "fun": lambda u: -1e-9 - problem.inequalities(lower + u * width),
        "jac": lambda u: -problem.inequalities_gradient(lower + u * width) * width,
    }
    end = minimize(
        lambda u: problem.evaluate(lower + u * width) / unit,
        (x - lower) / width,
        jac=lambda u: problem.gradient(lower + u * width) * width / unit,
        method="SLSQP",
        bounds=[(0, 1)] * problem.dimension,
        constraints=limits,
        options={"ftol": 1e-12},
    )
    design = problem.repair(lower + end.x * width)
    return problem.evaluate(design) if problem.inequalities(design).max() <= 0 else np.inf
