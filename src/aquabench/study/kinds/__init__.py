"""The kinds of result, a best value or a front. All that depends on the kind asks its record."""

from typing import Protocol

from aquabench.study.kinds.best_value import BEST_VALUE
from aquabench.study.kinds.front import FRONT
from aquabench.study.kinds.kind import Kind

__all__ = ["KINDS", "Kind", "kind_of"]

KINDS = {kind.n_objectives: kind for kind in (BEST_VALUE, FRONT)}


class _HasObjectives(Protocol):
    @property
    def n_objectives(self) -> int: ...


def kind_of(problem: _HasObjectives) -> Kind:
    """Return the kind of result of a problem, of its stored definition or of its stored answers."""
    return KINDS[problem.n_objectives]
