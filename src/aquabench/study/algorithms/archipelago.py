"""A pygmo archipelago as a named algorithm."""

from functools import partial

from aquabench.core import checks
from aquabench.core.black_box import BlackBox
from aquabench.core.options import require_known
from aquabench.pygmo import LocalIsland, PygmoProblem, import_pygmo
from aquabench.study.algorithms import pygmo_host
from aquabench.study.algorithms.entry import Entry, Named, Options

_DEFAULTS: Options = {"algorithm": "de", "islands": 4, "topology": "ring"}
_TOPOLOGIES = ("ring", "fully_connected", "unconnected")
# Smaller than a lone algorithm's, so that the usual budget leaves room for many migrations.
_POPULATION = 20
# An island's turn is worth this many of its populations, and at least so many evaluations.
_GENERATIONS, _LEAST_TURN = 10, 200
_MOST_ISLANDS = 1000
# Their populations must hold a kernel or a neighbourhood.
_NEED_ROOM = ("gaco", "maco", "moead")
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
        require_known(f"{name} option", key, [*_DEFAULTS, "pop_size", *stock.options])

    inner = {key: value for key, value in options.items() if key not in _DEFAULTS}
    usual = stock.population if short in _NEED_ROOM else min(stock.population, _POPULATION)
    population = inner.pop("pop_size", usual)
    island = pygmo_host.build(f"pygmo.{short}", {**inner, "pop_size": population})
    return Entry(
        partial(_solve, short, inner, population, own["islands"], own["topology"]),
        {"name": name, "options": own | island.settings["options"]},
        island.takes_equality,
        cautions=tuple(text for text in island.cautions if text == pygmo_host.UNSEEDABLE),
        complete_settings=[own, island.complete_settings, inner.get("gen", _GENERATIONS)],
        objectives=island.objectives,
        takes_inequalities=island.takes_inequalities,
        needs_constraints=island.needs_constraints,
    )


def _solve(
    short: str,
    options: Options,
    population: int,
    islands: int,
    topology: str,
    problem: BlackBox,
    seed: int,
) -> None:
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
            pop=pg.population(PygmoProblem(problem).to_pygmo(), population, seed=population_seed),
        )
    while True:
        before = problem.remaining
        # In turns, since islands that evolve at once migrate in an order that varies.
        for island in archipelago:
            island.evolve()
            island.wait_check()
        if problem.remaining == before:
            return


NAMED = {"pygmo.archipelago": Named("islands of a pygmo algorithm, with migration", _build)}
