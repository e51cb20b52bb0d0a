"""The paper's two methods as named algorithms."""

from functools import partial

from aquabench.study.algorithms.entry import Entry, Named, Options, with_defaults
from aquabench.study.algorithms.scipy_host import slsqp


def _ga(name: str, options: Options) -> Entry:
    from aquabench.paper.ga import published_ga, solve

    settings = with_defaults(name, options, published_ga.__kwdefaults__ or {})
    stored = {"name": name, "options": settings}
    return Entry(
        partial(solve, published_ga(**settings)),
        stored,
        objectives=(1,),
        takes_inequalities=False,
    )


def _sqp(name: str, options: Options) -> Entry:
    settings = with_defaults(name, options, {"maxiter": 400, "ftol": 1e-6})
    solve = partial(slsqp, gradient=False, **settings)
    stored = {"name": name, "options": settings}
    return Entry(solve, stored, needs_equality=True, restarts=False, objectives=(1,))


PAPER_ALGORITHMS = {
    "paper.ga": Named("the published binary genetic algorithm", _ga),
    "paper.sqp": Named("SLSQP as published: finite differences, one start", _sqp, True),
}
