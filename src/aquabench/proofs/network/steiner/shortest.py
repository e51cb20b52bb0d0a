"""The shortest network: generate the components, choose among them, and check the result."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.network import Network
from aquabench.problems.optimum import Findings
from aquabench.proofs.network.steiner.branches import Component
from aquabench.proofs.network.steiner.components import Pool, generate
from aquabench.proofs.network.steiner.concatenation import Choice, Programme, within_reach
from aquabench.proofs.network.steiner.terrain import Rules, Survey

# The relative error that "proven" promises. It covers the slack of every step many times over.
TOLERANCE = 1e-9
# Scattered wells have use for about 0.4 new wells each. From this share on, it pays to look
# whether the number limits anything at all.
_PLENTY = 0.25
# Candidates of each size for the integer programme. Only fields of a thousand wells have more.
MOST_CANDIDATES = 600
# The optimum's designs that are listed. Others are recognised all the same.
_MOST_TIES = 32


def shortest_network(network: Network, new_wells: int, rules: Rules = Rules()) -> Findings:  # noqa: B008
    """Return the shortest designs, whose spare wells come last and stand on the tank."""
    if len(np.unique(network.nodes, axis=0)) < 3:
        return Findings(network.completed([np.empty(0)], new_wells), proven=True)
    survey = Survey(network.nodes, rules)
    pool, choice = _generate_and_choose(survey, new_wells)

    def design_of(components: Iterable[Component]) -> Floats:
        wells = np.concatenate([np.empty(0, complex), *(c.wells for c in components)])
        return network.completed([survey.in_metres(wells)], new_wells).ravel()

    design = design_of(choice.components)
    length = network.length(design)
    ties = [design]
    waiting = deque([choice.components])
    seen = {frozenset(choice.components)}
    while waiting:
        for swapped in _swaps(waiting.popleft(), pool.components):
            if len(ties) < _MOST_TIES and frozenset(swapped) not in seen:
                seen.add(frozenset(swapped))
                if abs(network.length(design_of(swapped)) - length) <= TOLERANCE / 10 * length:
                    waiting.append(swapped)
                    ties.append(design_of(swapped))
    # The kernel knows nothing of all this, and must find the same length.
    is_confirmed = abs(length - survey.extent * choice.length) <= TOLERANCE * length
    return Findings(np.array(ties), pool.complete and choice.is_best and is_confirmed)


def _generate_and_choose(survey: Survey, new_wells: int) -> tuple[Pool, Choice]:
    terrain = survey.terrain
    forks = None
    unlimited = len(terrain.places) - 2
    if terrain.rules.forks_suffice and new_wells >= _PLENTY * len(terrain.places):
        # With wells to spare, two forks always beat a crossing.
        forks = generate(survey, unlimited, with_crossings=False)
        if forks.complete:
            choice = _choose(survey, forks.components, unlimited)
            if choice.is_best and sum(len(c.wells) for c in choice.components) <= new_wells:
                return forks, choice
    pool = generate(survey, new_wells, with_crossings=True)
    if not pool.complete:  # forks alone get further within the limit
        forks = forks or generate(survey, new_wells, with_crossings=False)
        known = {(c.nodes, len(c.wells)) for c in pool.components}
        pool.components += [c for c in forks.components if (c.nodes, len(c.wells)) not in known]
    return pool, _choose(survey, pool.components, new_wells)


def _choose(survey: Survey, components: Sequence[Component], wells: int) -> Choice:
    components = [c for c in components if len(c.wells) <= wells]
    if survey.terrain.rules.knapsack:
        components = within_reach(survey.tree, components, wells)
    if not components:
        return Choice((), survey.tree.length, is_best=True)
    candidates = []
    counts = Counter[int]()
    for component in sorted(components, key=lambda c: -c.saving):
        counts[len(component.wells)] += 1
        if counts[len(component.wells)] <= MOST_CANDIDATES:
            candidates.append(component)
    choice = Programme(survey.tree, candidates).choose(wells)
    return Choice(
        choice.components, choice.length, choice.is_best and len(candidates) == len(components)
    )


def _swaps(
    chosen: Sequence[Component], pool: Sequence[Component]
) -> Iterator[tuple[Component, ...]]:
    """Return the choices in which one component gives way to another that saves as much."""
    savings = np.array([component.saving for component in pool])
    for place, old in enumerate(chosen):
        for index in np.flatnonzero(np.abs(savings - old.saving) <= TOLERANCE / 10).tolist():
            new = pool[index]
            if len(new.wells) == len(old.wells) and new not in chosen:
                yield (*chosen[:place], new, *chosen[place + 1 :])
