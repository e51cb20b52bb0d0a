"""The problems for pymoo."""

from __future__ import annotations

import inspect
import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pymoo.gradient
from pymoo.core.problem import (
    ElementwiseEvaluationFunction,
    ElementwiseProblem,
    LoopedElementwiseEvaluation,
    Problem,
)
from pymoo.core.repair import Repair
from pymoo.core.variable import Binary, Integer, Real, Variable

from aquabench.checks import Floats, whole_number
from aquabench.lookup import as_problem, option_names
from aquabench.options import require_known
from aquabench.problems import subclasses
from aquabench.problems.black_box import BlackBox, for_checking
from aquabench.problems.named_values import as_designs, names_of, neutral_names
from aquabench.problems.narrow_box import chosen_box, repaired_within

__all__ = ["FlowRepair", "PymooProblem"]

Out = dict[str, Any]
_PYMOOS_KEYWORDS = [*list(inspect.signature(Problem).parameters)[:-1], "n_constr"]
# For each part of a problem, pymoo's letter and the problem's method for its gradient.
_PARTS = {
    subclasses.OBJECTIVE: ("F", "gradient"),
    subclasses.EQUALITIES: ("H", "equalities_gradient"),
    subclasses.INEQUALITIES: ("G", "inequalities_gradient"),
}


def _is_known_to_pymoo(X: Any) -> bool:
    """Return whether designs are an array, a list or one dict, and no table or labelled row."""
    if isinstance(X, Mapping):
        return not all(np.ndim(value) for value in X.values())
    return isinstance(X, list) or (isinstance(X, np.ndarray) and not X.dtype.names)


class PymooProblem(ElementwiseProblem):
    """A problem as a pymoo problem.

    F is negated where the problem is maximised. Whole populations go through the batch kernel,
    unless you pass an `elementwise_runner` or have an `_evaluate` of your own. It also has
    `vars`, and so serves `MixedVariableGA` on dicts and the other algorithms on arrays.

    Parameters
    ----------
    problem : str or Problem
        A problem, or its name.
    **kwargs
        The problem's options, as `get_problem` takes them, and the keywords of pymoo's own
        problems. `xl` and `xu` narrow the box.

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
        known = option_names(problem)
        options = {name: kwargs.pop(name) for name in known if name in kwargs}
        if type(self) is PymooProblem:  # pymoo would keep any other keyword without a word
            for name in kwargs:
                require_known("option", name, [*known, *_PYMOOS_KEYWORDS])
        self.problem = as_problem(problem, **options)
        self._sign = self.problem.sign
        lower, upper = self.problem.bounds
        shape = {"n_var": len(lower), "n_obj": self.problem.n_objectives}
        shape["n_eq_constr"] = self.problem.n_equalities
        shape["n_ieq_constr"] = self.problem.n_inequalities
        if self._is_stock():
            for key, value in (shape | {"n_constr": shape["n_ieq_constr"], "vars": None}).items():
                if kwargs.get(key, value) != value:
                    raise ValueError(f"{key} is {value} here; another needs your own _evaluate")
        has_our_variables = "vars" not in kwargs and kwargs.get("n_var", len(lower)) == len(lower)
        if has_our_variables and kwargs.keys() & {"xl", "xu"}:
            given = kwargs.pop("xl", None), kwargs.pop("xu", None)
            lower, upper = self._box = chosen_box(for_checking(self.problem), *given)
        super().__init__(**{**shape, "xl": lower, "xu": upper, "vtype": float, **kwargs})

    # Not given to pymoo's constructor, which would turn the bounds into dicts.
    @cached_property
    def vars(self) -> dict[str, Variable]:
        """The variables by name, for pymoo's algorithms on dicts."""
        problem = for_checking(self.problem)
        lower, upper = self._box or self.problem.bounds
        # In a run, the real names would tell an algorithm which variables are one well.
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

    def _as_array(self, X: Any) -> Floats:
        return as_designs(X, for_checking(self.problem).variables)

    def evaluate(self, X: Any, *args: Any, **kwargs: Any) -> Any:
        """Evaluate designs as pymoo does. Those with names are read by them.

        Parameters
        ----------
        X : array_like, dict or table
            One design, or several.
        *args, **kwargs
            They go to pymoo's `evaluate`.

        Returns
        -------
        ndarray, tuple or dict
            What pymoo's `evaluate` returns.
        """
        if not _is_known_to_pymoo(X):
            X = self._as_array(X)
        return super().evaluate(X, *args, **kwargs)

    def do(self, X: Any, *args: Any, **kwargs: Any) -> Any:
        """Evaluate rows for pymoo, which would take the keys of a single dict for its rows."""
        return super().do([X] if isinstance(X, Mapping) else X, *args, **kwargs)

    def name(self) -> str:
        """Return the problem's name, which `get_problem` takes."""
        return self.problem.name

    def _is_stock(self) -> bool:
        return not subclasses.overrides(self, PymooProblem, "_evaluate")

    def _evaluate(self, x: Any, out: Out, *args: Any, **kwargs: Any) -> None:
        if hasattr(x, "_trace") or (isinstance(x, np.ndarray) and x.dtype.kind == "c"):
            pymoo.gradient.deactivate()  # its wrappers leave their backend on after an error
            raise TypeError(
                "pymoo's gradient wrappers cannot trace compiled code, and need not: "
                'ask the problem itself, with evaluate(X, return_values_of=["F", "dF"])'
            )
        x = self._as_array(x)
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
        counts = self.n_obj, self.n_eq_constr, self.n_ieq_constr
        for part, (letter, method) in _PARTS.items():
            if not counts[part] or out.get(f"d{letter}", 0) is not None:
                continue
            if not self._is_stock():
                how = for_checking(self.problem), X, part, f"set d{letter}"
                subclasses.require_stock_gradient(self, PymooProblem._parts, *how)
            slopes = getattr(self.problem, method)(self._as_array(X))
            out[f"d{letter}"] = self._sign * slopes if letter == "F" else slopes

    def _parts(self, x: Floats) -> list[Any]:
        """Return F, H and G, for a copy that probes a subclass free of charge."""
        as_dict = dict(zip(self.vars, x.tolist(), strict=False))
        self.problem = for_checking(self.problem)
        # A subclass may be written for arrays or for dicts. One that takes neither has changed.
        for design in (x if self.elementwise else x[np.newaxis], as_dict):
            out: Out = {}
            with suppress(LookupError, TypeError, AttributeError, ValueError):
                self._evaluate(design, out)
                return [out.get(letter, ()) for letter, _ in _PARTS.values()]
        return [np.nan] * len(_PARTS)

    def _keeps_the_answer(self) -> bool:
        problem = for_checking(self.problem)
        if problem.stock() is None:
            return False
        return self._is_stock() or subclasses.keeps_the_answer(self, PymooProblem._parts, problem)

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
        """Return the values and the designs; None where they are not this problem's answer."""
        lower, upper = self._box or self.problem.bounds
        if not self._keeps_the_answer():
            return None, None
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
            Rows of F, or None if your bounds shut the answer out, or your subclass changes it.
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
            Rows of X, or None if your bounds shut the answer out, or your subclass changes it.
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
        rows = problem._as_array(X)
        if problem._box is None:
            repaired = problem.problem.repair(rows)
        else:
            repaired = repaired_within(for_checking(problem.problem), rows, *problem._box)
        if not names_of(X):
            return repaired
        variables = problem.vars.items()
        pairs = (zip(variables, row, strict=True) for row in repaired)
        return np.array([{name: kind.vtype(v) for (name, kind), v in row} for row in pairs])
