"""The search for the best choices of sites: climbs to start from, and then the proof."""

import random
from collections.abc import Iterator

import numpy as np

from aquabench.checks import Floats
from aquabench.evaluation.network import Indices
from aquabench.problems.optimum import Findings
from aquabench.proofs.blas import on_one_thread
from aquabench.proofs.sites.branching import BUILT, FREE, Costs, explore
from aquabench.proofs.sites.choices import Choice, Choices
from aquabench.proofs.sites.split import own_parts
from aquabench.proofs.work import Work

# Choices within this share of each other's cost are equally good. So many of the best are listed.
TIE = 1e-9
MOST_LISTED = 16
# In steps of about one multiplication. The climbs may take a third of it.
WORK_LIMIT = 20 * 10**9
# The kernel returns after so many steps, so that Ctrl-C is heard.
_SLICE = 5 * 10**7
# What a call from Python costs, in steps.
_CALL = 15_000
# A swap moves a well to one of so many of the nearest sites.
_CLIMBS = 10
_NEAREST = 6


class _Best:
    """The designs of the best choices so far."""

    def __init__(self, choices: Choices) -> None:
        self._choices = choices
        self.value = np.inf
        self.are_exact = True
        self._found: dict[bytes, tuple[float, Floats]] = {}

    def add(self, choice: Choice, work: Work) -> None:
        before = self._choices.steps
        design, is_exact = self._choices.solve(choice)
        work.spend(self._choices.steps - before)
        value = self._choices.value(design)
        self.value = min(self.value, value)
        self.are_exact = self.are_exact and is_exact
        self._found[choice.tobytes()] = value, design
        in_order = sorted(self._found.items(), key=lambda item: item[1][0])[:MOST_LISTED]
        self._found = {k: found for k, found in in_order if found[0] <= self.value * (1 + TIE)}

    @property
    def threshold(self) -> float:
        """The cost above which a choice is of no interest. Once the list is full, ties are not."""
        return float(self.value * (1 - TIE if len(self._found) == MOST_LISTED else 1 + TIE))

    @property
    def designs(self) -> Floats:
        """The designs in the order of their sites, so that rounding does not decide the first."""
        return np.array([self._found[key][1] for key in sorted(self._found, reverse=True)])


def search(choices: Choices, limit: int = WORK_LIMIT) -> Findings:
    """Return the best choices with their best flows, which are proven if the work suffices."""
    best = _Best(choices)
    with on_one_thread(), Work("choosing sites", limit) as work:
        _climb_from_many_starts(choices, best, work, limit // 3)
        is_proven = _branch_and_bound(choices, best, work)
        if not is_proven:  # on a large field the climbs may not get that far
            best.add(np.ones(len(choices.responses), bool), work)
    return Findings(best.designs, is_proven and best.are_exact)


def _climb_from_many_starts(choices: Choices, best: _Best, work: Work, limit: int) -> None:
    count = len(choices.responses)
    draw = random.Random(0).random
    # A large field will hardly be proven, so the climbs get more of the work there.
    for number in range(_CLIMBS if count <= 40 else 10 * _CLIMBS):
        size = best.designs[0, count:].sum() if number > 1 else (count**0.5, count)[number]
        start = np.array([draw() < size / count for _ in range(count)])
        start[int(count * draw())] = True
        best.add(_climb(choices, start, work, limit), work)
        if work.spent > limit:
            return


def _climb(choices: Choices, choice: Choice, work: Work, limit: int) -> Choice:
    """Flip and swap sites for as long as that lowers the cost, or until the work is spent."""
    nearest = np.argsort(choices.sites.distances[:-1, :-1], axis=1, kind="stable")
    least = choices.value(choices.good_design(choice))
    has_improved = True
    while has_improved:
        has_improved = False
        for site in range(len(choice)):
            for trial in _moves(choice, site, nearest[site]):
                work.spend(_CALL + int(trial.sum()) ** 3 // 3)
                if work.spent > limit:
                    return choice
                if (value := choices.value(choices.good_design(trial))) < least * (1 - TIE):
                    choice = trial
                    least = value
                    has_improved = True
                    break
    return choice


def _moves(choice: Choice, site: int, nearest: Indices) -> Iterator[Choice]:
    """Yield the choice with a site flipped, and then with its well moved to a site nearby."""
    flipped = choice.copy()
    flipped[site] = not choice[site]
    if flipped.any():
        yield flipped
    if choice[site]:
        for other in nearest[~choice[nearest]][:_NEAREST]:
            swapped = flipped.copy()
            swapped[other] = True
            yield swapped


def _branch_and_bound(choices: Choices, best: _Best, work: Work) -> bool:
    """Add every choice that no bound rules out, and return whether the work sufficed."""
    sites = choices.sites
    count = len(choices.responses)
    own = own_parts(choices.responses)
    costs = Costs(
        rest=choices.responses - np.diag(own),
        own=own.copy(),
        prices=sites.prices.copy(),
        pipes=sites.pipe_price * sites.distances,
    )
    states = np.full((count + 2, count), FREE)
    weights = np.empty((count + 2, count))
    weights[0] = 0.25 + 0.5 * best.designs[0, count:]
    waiting = 1
    while waiting and not work.is_used_up:
        waiting, steps, is_a_choice = explore()(
            costs, states, weights, waiting, best.threshold, _SLICE
        )
        work.spend(steps + _CALL)
        if is_a_choice and (choice := states[waiting] == BUILT).any():
            best.add(choice, work)
    return not waiting
