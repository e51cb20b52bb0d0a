"""A rival with integers: flips and swaps of the switches, in turns with a descent on the flows.

It treats the problem as a black box, and pays to learn which flow each switch turns on.
"""

from itertools import combinations

import numpy as np

import aquabench as ab

# The largest share of the sites that a kick draws afresh, and the swaps that each site has.
KICK = 0.5
SWAPS = 2
# A move gets its flows adjusted if it is within the first share of the value before it. The next
# kick starts from a choice that is within the second share of the best value.
PROMISING = 0.001
ACCEPTED = 0.003
# A search ends when a round gains less than this share.
ENOUGH = 0.01
# The step of the differences and the longest step of the descent, as shares of a flow's range.
PROBE = 0.005
STRIDE = 0.2


def flip_and_swap(problem: ab.Problem, seed: int) -> None:
    rng = np.random.default_rng(seed)
    count = problem.n_integers
    lower, upper = (bound[:-count] for bound in problem.bounds)
    flips = np.eye(count, dtype=bool)
    nudges = PROBE * np.eye(len(lower))

    def value(switches: np.ndarray, flows: np.ndarray) -> float:
        design = np.append(lower + flows * (upper - lower), switches)
        return problem.sign * problem.evaluate(design)

    def acting(switches: np.ndarray, flows: np.ndarray) -> np.ndarray:
        base = value(switches, flows)
        return np.array([value(switches, flows + nudge) != base for nudge in nudges])

    def descend(switches: np.ndarray, flows: np.ndarray, least: float, sites: np.ndarray) -> float:
        """Give the flow of each of these sites that is built one step of Newton's method."""
        for i in flow_of[sites & (switches == on)]:
            down = value(switches, flows - nudges[i])
            up = value(switches, flows + nudges[i])
            step = PROBE * (down - up) / max(2 * abs(down + up - 2 * least), 1e-300)
            trial = flows.copy()
            trial[i] = np.clip(flows[i] + np.clip(step, -STRIDE, STRIDE), PROBE, 1 - PROBE)
            if (found := value(switches, trial)) < least:
                flows[i] = trial[i]
                least = found
        return least

    def search(switches: np.ndarray, flows: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        least = value(switches, flows)
        before = np.inf
        while least < before * (1 - ENOUGH):
            before = least
            for move in rng.permutation(moves):
                trial = switches ^ move
                adjusted = flows.copy()
                if (found := value(trial, flows)) < least * (1 + PROMISING):
                    found = descend(trial, adjusted, found, move | move[partner])
                if found < least:
                    least = found
                    switches = trial
                    flows = adjusted
            least = descend(switches, flows, least, every)
        return least, switches, flows

    # Learn each switch's flow, and which of its two values builds the site.
    start = rng.random(count) < 0.5
    flows = np.full(len(lower), 0.5)
    every = np.ones(count, bool)
    before = acting(start, flows)
    flow_of = np.array([(acting(start ^ flip, flows) != before).argmax() for flip in flips])
    on = start == before[flow_of]
    for _ in range(3):
        base = descend(on, flows, value(on, flows), every)
    # The swaps are the pairs of flips whose effect differs most from the sum of their parts.
    alone = [value(on ^ flip, flows) for flip in flips]
    surprise = np.zeros((count, count))
    for i, j in combinations(range(count), 2):
        both = value(on ^ flips[i] ^ flips[j], flows)
        surprise[i, j] = surprise[j, i] = both - alone[i] - alone[j] + base
    ranked = np.argsort(-surprise, axis=1)
    partner = ranked[:, 0]
    swaps = flips[:, None] ^ flips[ranked[:, :SWAPS]]
    moves = np.unique([*flips, *swaps.reshape(-1, count)], axis=0)

    best = np.inf
    current = start
    while True:
        site = rng.integers(count)
        kicked = current.copy()
        near = [site, *ranked[site, : rng.integers(2, KICK * count)]]
        kicked[near] = on[near] ^ (rng.random(len(near)) < rng.random())
        found, switches, adjusted = search(kicked, flows.copy())
        if found < best * (1 + ACCEPTED):
            found = descend(switches, adjusted, found, every)
            best = min(best, found)
            current = switches
            flows = adjusted


if __name__ == "__main__":
    problems = ab.suite("sites", training=True)
    print(f"final {ab.score(flip_and_swap, problems, by='final'):.2f}")
