"""The problems for pymoo."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pymoo.gradient
from pymoo.core.problem import (
    ElementwiseEvaluationFunction,
    ElementwiseProblem,
    LoopedElementwiseEvaluation,
)
from pymoo.core.repair import Repair
from pymoo.core.variable import Binary, Integer, Real, Variable

from aquabench.checks import Floats, chosen_bounds, whole_number
from aquabench.lookup import as_problem
from aquabench.options import require_known
from aquabench.problems.black_box import BlackBox, for_checking
from aquabench.problems.named_values import has_names, in_order, neutral_names

__all__ = ["FlowRepair", "PymooProblem"]

Out = dict[str, Any]
# Clipping and scaling in turn converge geometrically; this many turns reach rounding error.
_REPAIR_TURNS = 200


class PymooProblem(ElementwiseProblem):
    """A problem as a pymoo problem.

    F is negated where the problem is maximised. Whole populations go through the batch kernel,
    unless you pass an `elementwise_runner` or have an `_evaluate` of your own. With integers it
    also has `vars`, and so serves `MixedVariableGA` on dicts and the other algorithms on arrays.

    Parameters
    ----------
    problem : str or Problem
        A problem, or its name.
    **kwargs
        They go to `ElementwiseProblem`. `xl` and `xu` narrow the box.

    Attributes
    ----------
    problem : Problem
        The problem itself.

    Examples
    --------
    >>> PymooProblem("pumping-cost").pareto_front().round(3)
    array([[-13935.842]])
    """

    # The bounds that the user gave, if any. Wrappers overwrite `xl` and `xu`.
    _box: tuple[Floats, Floats] | None = None

    def __init__(self, problem: str | BlackBox, **kwargs: Any) -> None:
        self.problem = as_problem(problem)
        self._sign = self.problem.sign
        lower, upper = self.problem.bounds
        shape = {"n_var": len(lower), "n_obj": self.problem.n_objectives}
        shape["n_eq_constr"] = self.problem.n_equalities
        shape["n_ieq_constr"] = self.problem.n_inequalities
        if self._is_stock():
            for key, value in (shape | {"n_constr": shape["n_ieq_constr"], "vars": None}).items():
                if kwargs.get(key, value) != value:
                    raise ValueError(f"{key} is {value} here; another needs your own _evaluate")
        if kwargs.keys() & {"xl", "xu"} and kwargs.get("n_var", len(lower)) == len(lower):
            self._box = chosen_bounds(lower, upper, kwargs.get("xl"), kwargs.get("xu"))
        super().__init__(**{**shape, "xl": lower, "xu": upper, "vtype": float, **kwargs})
        if self.problem.n_integers and "vars" not in kwargs and self.n_var == len(lower):
            self.vars = self._variables()  # the constructor would turn the bounds into dicts

    def _variables(self) -> dict[str, Variable]:
        problem = for_checking(self.problem)
        lower, upper = self._box or self.problem.bounds
        # In a run, the real names would tell an algorithm which switch goes with which flow.
        names = problem.variables if problem is self.problem else neutral_names(problem.dimension)
        variables: list[Variable] = []
        for index, (low, high) in enumerate(zip(lower.tolist(), upper.tolist(), strict=True)):
            if index < problem.dimension - problem.n_integers:
                variables.append(Real(bounds=(low, high)))
            elif (whole := (math.ceil(low), math.floor(high))) == (0, 1):
                variables.append(Binary())
            else:
                variables.append(Integer(bounds=whole))
        return dict(zip(names, variables, strict=True))

    def _as_array(self, X: Any) -> Any:
        if self.problem.n_integers and has_names(X):
            return in_order(X, for_checking(self.problem).variables)
        return X

    def evaluate(self, X: Any, *args: Any, **kwargs: Any) -> Any:
        """Evaluate designs as pymoo does. With integers, each may be a dict.

        Parameters
        ----------
        X : array_like or dict
            One design, or several.
        *args, **kwargs
            They go to pymoo's `evaluate`.

        Returns
        -------
        ndarray, tuple or dict
            What pymoo's `evaluate` returns.
        """
        return super().evaluate(self._as_array(X), *args, **kwargs)

    def name(self) -> str:
        """Return the problem's name, which `get_problem` takes."""
        return self.problem.name

    def _is_stock(self) -> bool:
        return getattr(self._evaluate, "__func__", None) is PymooProblem._evaluate

    def _evaluate(self, x: Floats, out: Out, *args: Any, **kwargs: Any) -> None:
        if hasattr(x, "_trace") or (isinstance(x, np.ndarray) and x.dtype.kind == "c"):
            pymoo.gradient.deactivate()  # its wrappers leave their backend on after an error
            raise TypeError(
                "pymoo's gradient wrappers cannot trace compiled code, and need not: "
                'ask the problem itself, with evaluate(X, return_values_of=["F", "dF"])'
            )
        out["F"] = self._sign * self.problem.evaluate(x)
        if self.problem.n_equalities:
            out["H"] = self.problem.equalities(x)
        if self.problem.n_inequalities:
            out["G"] = self.problem.inequalities(x)

    def _evaluate_vectorized(self, X: Floats, out: Out, *args: Any, **kwargs: Any) -> None:
        super()._evaluate_vectorized(X, out, *args, **kwargs)
        self._add_gradients(X, out)

    def _evaluate_elementwise(self, X: Floats, out: Out, *args: Any, **kwargs: Any) -> None:
        runner = self.elementwise_runner  # None after `exclude_from_serialization`
        is_plain_loop = runner is None or type(runner) is LoopedElementwiseEvaluation
        is_plain_call = self.elementwise_func is ElementwiseEvaluationFunction
        if is_plain_loop and is_plain_call and self._is_stock():
            self._evaluate(X, out)
        else:
            super()._evaluate_elementwise(X, out, *args, **kwargs)
        self._add_gradients(X, out)

    def _add_gradients(self, X: Floats, out: Out) -> None:
        """Add the gradients that are asked for, unless a subclass has given them."""
        if "dF" in out and out["dF"] is None:
            if not self._is_stock():
                self._require_unchanged(
                    "F", out, self._sign * for_checking(self.problem).evaluate(X)
                )
            out["dF"] = self._sign * self.problem.gradient(X)
        for key, count, name in (
            ("H", self.n_eq_constr, "equalities"),
            ("G", self.n_ieq_constr, "inequalities"),
        ):
            if f"d{key}" in out and out[f"d{key}"] is None:
                if not self._is_stock() and count:
                    self._require_unchanged(key, out, getattr(for_checking(self.problem), name)(X))
                out[f"d{key}"] = getattr(self.problem, f"{name}_gradient")(X)

    def _require_unchanged(self, key: str, out: Out, ours: Floats) -> None:
        if not np.array_equal(np.ravel(out.get(key, ours)), ours.ravel()):
            raise NotImplementedError(
                f"{type(self).__name__}._evaluate changes {key}, so it must set d{key} too"
            )

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> Any:
        return self._known_answers(self._count(*args, **kwargs))[0]

    def _calc_pareto_set(self, *args: Any, **kwargs: Any) -> Any:
        return self._known_answers(self._count(*args, **kwargs))[1]

    def _count(self, n_pareto_points: int = 100, *args: Any, **kwargs: Any) -> int:
        """Return the number of points asked of a front, under either of pymoo's names for it."""
        count: int = kwargs.pop("n_points", n_pareto_points)
        if self.problem.n_objectives > 1:
            for name in kwargs.keys() - {"use_cache", "set_cache", "flatten"}:
                require_known("option of the front", name, ["n_pareto_points", "n_points"])
        return count

    def _known_answers(self, count: int) -> tuple[Floats | None, Floats | None]:
        """Return the values and the designs; None where the user's bounds shut the answer out."""
        lower, upper = self._box or self.problem.bounds
        if self.problem.n_objectives > 1:
            front = self.problem.front
            if not ((lower <= front.designs) & (front.designs <= upper)).all():
                return None, None
            front = front.thinned(whole_number("n_pareto_points", count, 1))
            return front.values.copy(), front.designs.copy()
        best = self.problem.optimum
        inside = best.designs[((lower <= best.designs) & (best.designs <= upper)).all(axis=1)]
        return (np.array([self._sign * best.value]), inside) if len(inside) else (None, None)

    # pymoo would answer each later call like the first, whatever its `n_pareto_points`.

    def pareto_front(self, *args: Any, **kwargs: Any) -> Any:
        """The optimum as pymoo sees it, or points spread evenly along the front.

        Parameters
        ----------
        *args, **kwargs
            With two objectives, `n_pareto_points` or `n_points` says how many. The default is 100.

        Returns
        -------
        ndarray or None
            Rows of F, or None if your own bounds shut the answer out.
        """
        return super().pareto_front(*args, **self._afresh() | kwargs)

    def pareto_set(self, *args: Any, **kwargs: Any) -> Any:
        """The designs that go with `pareto_front`.

        Parameters
        ----------
        *args, **kwargs
            With two objectives, `n_pareto_points` or `n_points` says how many. The default is 100.

        Returns
        -------
        ndarray or None
            Rows of X, or None if your own bounds shut the answer out.
        """
        return super().pareto_set(*args, **self._afresh() | kwargs)

    def _afresh(self) -> dict[str, bool]:
        return {"use_cache": False} if self.problem.n_objectives > 1 else {}


class FlowRepair(Repair):
    """A pymoo repair that scales the flows to their total, and makes any switches whole.

    With it, `GA(repair=FlowRepair())` solves the equality form.
    """

    def _do(self, problem: PymooProblem, X: Any, **kwargs: Any) -> Any:
        if not isinstance(problem, PymooProblem):
            raise TypeError(f"FlowRepair needs a PymooProblem, got {type(problem).__name__}")
        repaired = self._repaired(problem, problem._as_array(X))
        if not has_names(X):
            return repaired
        types = [variable.vtype for variable in problem.vars.values()]
        return np.array(
            [
                {
                    name: cast(value)
                    for name, cast, value in zip(problem.vars, types, row, strict=True)
                }
                for row in repaired
            ]
        )

    def _repaired(self, problem: PymooProblem, X: Floats) -> Floats:
        if problem._box is None:
            return problem.problem.repair(X)
        reals = problem.n_var - problem.problem.n_integers
        lower, upper = (np.array(bound) for bound in problem._box)
        lower[reals:], upper[reals:] = np.ceil(lower[reals:]), np.floor(upper[reals:])
        for _ in range(_REPAIR_TURNS):
            scaled = problem.problem.repair(X)
            X = np.clip(scaled, lower, upper)
            if np.array_equal(X, scaled):
                break
        return X
