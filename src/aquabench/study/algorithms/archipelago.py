"""A pygmo archipelago as a named algorithm."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from aquabench import checks
from aquabench.options import require_known
from aquabench.problems.black_box import BlackBox
from aquabench.pygmo import LocalIsland, import_pygmo
from aquabench.study.algorithms import pygmo_host
from aquabench.study.algorithms.entry import Entry, Named, Options

_DEFAULTS: Options = {"algorithm": "de", "islands": 4, "topology": "ring"}
_TOPOLOGIES = ("ring", "fully_connected", "unconnected")
# Smaller than a lone algorithm's, so that the usual budget leaves room for many migrations.
_POPULATION = 20
# An island's turn is worth this many of its populations, and at least so many evaluations.
_GENERATIONS = 10
_LEAST_TURN = 200
_MOST_ISLANDS = 1000
# Their populations must hold a kernel or a neighbourhood.
_NEED_ROOM = ("gaco", "maco", "moead")
_NO_MIGRATION = "gains nothing from migration, since {cause}"
_DEAF = dict.fromkeys(("cmaes", "xnes"), "its islands read no migrant after their first turn")
# Fitnesses that agree to this share have not changed.
_SETTLED = 1e-6
# Without `memory`, these forget what they have adapted at each migration.
_REMEMBERING = ("sade", "de1220", "cmaes", "xnes", "pso", "pso_gen")


def _build(name: str, options: Options) -> Entry:
    own: Options = {key: options.get(key, default) for key, default in _DEFAULTS.items()}
    own["algorithm"] = short = str(own["algorithm"]).removeprefix("pygmo.")
    require_known(f"{name} algorithm", short, pygmo_host.STOCK)
    checks.whole_number(f"{name} option islands", own["islands"], 1, _MOST_ISLANDS)
    checks.one_of(f"{name} option topology", own["topology"], _TOPOLOGIES)
    stock = pygmo_host.STOCK[short]
    for key in options:
        require_known(
            f"{name} option", key, [*_DEFAULTS, "pop_size", "constraints", *stock.options]
        )

    inner = {key: value for key, value in options.items() if key not in _DEFAULTS}
    usual = stock.population if short in _NEED_ROOM else min(stock.population, _POPULATION)
    population = inner.pop("pop_size", usual)
    island = pygmo_host.build(f"pygmo.{short}", {**inner, "pop_size": population})
    method = pygmo_host.unconstraining(name, inner.pop("constraints", None))
    cautions = [text for text in island.cautions if text == pygmo_host.UNSEEDABLE]
    if own["topology"] != "unconnected" and (short in _DEAF or own["islands"] == 1):
        cautions.append(_NO_MIGRATION.format(cause=_DEAF.get(short, "it has only one island")))
    return replace(
        island,
        solve=partial(_solve, short, inner, population, method, own["islands"], own["topology"]),
        settings={"name": name, "options": own | island.settings["options"]},
        cautions=tuple(cautions),
        complete_settings=[own, island.complete_settings, inner.get("gen", _GENERATIONS)],
        # Each turn of an island that cannot search still evaluates its design again.
        first_designs=own["islands"] * (population + 2),
    )


def _solve(
    short: str,
    options: Options,
    population: int,
    method: str | None,
    islands: int,
    topology: str,
    problem: BlackBox,
    seed: int,
) -> str:
    pg = import_pygmo()
    pg.set_global_rng_seed(seed)  # migration draws from it
    turn = population + max(_GENERATIONS * population, _LEAST_TURN)
    if short in _REMEMBERING:
        options = {**options, "memory": True}
    archipelago = pg.archipelago(t=getattr(pg, topology)())
    for number in range(islands):
        algorithm_seed, population_seed = pygmo_host.seeds(seed + number * 1_000_003)
        archipelago.push_back(
            udi=LocalIsland(),
            algo=pygmo_host.construct(short, options, turn, population, algorithm_seed),
            pop=pg.population(
                pygmo_host.as_pygmos(problem, method), population, seed=population_seed
            ),
        )
    # A shorter turn was ended by the algorithm's own stopping rule.
    full_turn = min(turn - population, population * options.get("gen", turn))
    while True:
        before = _fitnesses(archipelago)
        remaining = problem.remaining
        could_go_on = False
        # In turns, since islands that evolve at once migrate in an order that varies.
        for island in archipelago:
            start = problem.remaining
            island.evolve()
            island.wait_check()
            # One that draws no random numbers would do the same again.
            is_random = island.get_algorithm().has_set_seed()
            could_go_on |= is_random and start - problem.remaining >= full_turn
        is_settled = np.allclose(_fitnesses(archipelago), before, rtol=_SETTLED, atol=1e-9)
        if problem.remaining == remaining or (is_settled and not could_go_on):
            return pygmo_host.why_it_stopped(archipelago[0].get_algorithm())


def _fitnesses(archipelago: Any) -> Any:
    """Return each island's fitnesses, sorted, since migration changes the order of a population."""
    return np.sort([island.get_population().get_f() for island in archipelago], axis=1)


NAMED = {"pygmo.archipelago": Named("islands of a pygmo algorithm, with migration", _build)}
