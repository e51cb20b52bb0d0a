"""The problems for pymoo."""

from typing import Any

import numpy as np
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import Repair

from aquabench.core.checks import Floats
from aquabench.core.names import as_problem
from aquabench.core.problem import Problem

__all__ = ["FlowRepair", "PymooProblem"]


class PymooProblem(ElementwiseProblem):
    """A problem, or its name, as a pymoo problem. F is negated where the problem is maximised.

    Further keywords go to `ElementwiseProblem`. Whole populations go through the batch kernel,
    unless you pass an `elementwise_runner`.

    Examples
    --------
    >>> PymooProblem("pumping-cost").pareto_front().round(3)
    array([[-13935.842]])
    """

    def __init__(self, problem: str | Problem, **kwargs: Any) -> None:
        self.problem = as_problem(problem)
        self._sign = self.problem.sign
        lower, upper = self.problem.bounds
        super().__init__(
            n_var=self.problem.dimension,
            n_eq_constr=self.problem.n_equalities,
            xl=lower,
            xu=upper,
            vtype=float,
            **kwargs,
        )
        self._stock = type(self.elementwise_runner), self.elementwise_func
        self._batched = not kwargs.keys() & {"elementwise_runner", "elementwise_func"}

    def name(self) -> str:
        return self.problem.name

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self._sign * self.problem.evaluate(x)
        if self.n_eq_constr:
            out["H"] = self.problem.equalities(x)

    def _evaluate_elementwise(
        self, X: Floats, out: dict[str, Any], *args: Any, **kwargs: Any
    ) -> None:
        untouched = self._stock == (type(self.elementwise_runner), self.elementwise_func)
        # A subclass's own `_evaluate` expects one point at a time.
        if self._batched and untouched and type(self)._evaluate is PymooProblem._evaluate:
            self._evaluate(X, out)
        else:
            super()._evaluate_elementwise(X, out, *args, **kwargs)
        if "dF" in out:
            out["dF"] = self._sign * self.problem.gradient(X)
        if "dH" in out:
            out["dH"] = self.problem.equalities_gradient(X)

    def _calc_pareto_front(self) -> Any:
        return np.array([self._sign * self.problem.optimum.value])

    def _calc_pareto_set(self) -> Floats:
        return self.problem.optimum.designs.copy()


class FlowRepair(Repair):
    """Scale the flows to their total: `GA(repair=FlowRepair())` solves the equality form."""

    def _do(self, problem: PymooProblem, X: Floats, **kwargs: Any) -> Floats:
        if not isinstance(problem, PymooProblem):
            raise TypeError(f"FlowRepair needs a PymooProblem, got {type(problem).__name__}")
        return problem.problem.repair(X)
