"""A problem in a disguise's variables."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from aquabench.core import checks
from aquabench.core.checks import Floats
from aquabench.core.constraints import EVALUATED, is_constrained
from aquabench.core.disguise import Disguise, Shift, Warp
from aquabench.core.family import Loader
from aquabench.core.front import Front
from aquabench.core.optimum import DEFAULT_TOLERANCE, Findings, Optimum
from aquabench.core.problem import Problem, TwoObjectives

_SHARED = (
    *("family", "sense", "n_equalities", "equality_tolerance"),
    *("n_inequalities", "inequality_tolerance", "has_simple_constraints"),
)


class Disguised(Problem):
    """What `Problem.disguised` returns. Its options and other attributes are the plain one's."""

    _plain: Any
    _map: Disguise

    def __init__(self, plain: Problem, number: int, warp: bool = False) -> None:
        if not isinstance(warp, bool | np.bool):
            raise ValueError(f"warp must be true or false, got {warp!r}")
        if warp and plain.has_simple_constraints and is_constrained(plain):
            raise ValueError(
                f"a warp would bend the linear constraint of {plain.name}; "
                "use the form with constraint='repair', or a disguise without the warp"
            )
        self._set(_plain=plain, disguise=checks.whole_number("disguise", number, 0))
        self._set(warp=bool(warp), _map=(Warp if warp else Shift)(self.disguise, *plain.bounds))
        names = tuple(f"{plain.variables[place]}'" for place in self._map.places)
        self._set_box(names, *self._map.bounds)
        for name in (*_SHARED, *plain.family.defaults, *plain.family.attributes):
            self._set(**{name: getattr(plain, name)})
        for name in plain.family.design_methods:
            self._set(**{name: partial(self._through, getattr(plain, name))})

    @property
    def plain(self) -> Any:
        return self._plain

    def reveal(self, x: ArrayLike) -> Floats:
        return self._map.reveal(self._checked(x))

    def disguised(self, number: int, *, warp: bool = False) -> Self:
        problem: Self = self._plain.disguised(number, warp=warp)
        return problem

    # Evaluation

    @cached_property
    def kernel_data(self) -> Floats:
        return np.concatenate([self._map.data, self._plain.kernel_data])

    def _point_kernels(self) -> tuple[Loader | None, Loader | None]:
        if self._plain.overrides(*EVALUATED):  # which kernels would bypass
            return None, None
        kernels = self.family.kernels
        return kernels.disguised_value, kernels.disguised_value_and_constraints

    def _through(self, plain_method: Callable[..., Any], x: ArrayLike, **options: Any) -> Any:
        points = self._shaped(x)
        try:
            return plain_method(self._map.reveal(points), **options)
        except ValueError:
            self._checked(points)  # so that the error names our own variable
            raise

    def _values(self, points: Floats) -> Any:
        return self._through(self._plain.evaluate, points)

    def _slopes(self, plain_method: Callable[..., Floats], x: ArrayLike) -> Floats:
        points = self._shaped(x)
        return self._map.hide_slopes(points, self._through(plain_method, points))

    def gradient(self, x: ArrayLike) -> Floats:
        return self._slopes(self._plain.gradient, x)

    def repair(self, x: ArrayLike) -> Floats:
        return self._map.hide(self._through(self._plain.repair, x))

    def equalities(self, x: ArrayLike) -> Floats:
        residuals: Floats = self._through(self._plain.equalities, x)
        return residuals

    def equalities_gradient(self, x: ArrayLike) -> Floats:
        return self._slopes(self._plain.equalities_gradient, x)

    def inequalities(self, x: ArrayLike) -> Floats:
        values: Floats = self._through(self._plain.inequalities, x)
        return values

    def inequalities_gradient(self, x: ArrayLike) -> Floats:
        return self._slopes(self._plain.inequalities_gradient, x)

    # Known answers

    def _hidden(self, optimum: Optimum) -> Optimum:
        hide = self._map.hide
        return replace(optimum, x=hide(optimum.x), designs=hide(optimum.designs))

    @cached_property
    def optimum(self) -> Optimum:
        return self._hidden(self._plain.optimum)

    @cached_property
    def local_optima(self) -> tuple[Optimum, ...]:
        return tuple(map(self._hidden, self._plain.local_optima))

    @property
    def value_range(self) -> tuple[float, float]:
        low, high = self._plain.value_range
        return low, high

    def classify(self, x: ArrayLike, tolerance: float = DEFAULT_TOLERANCE) -> Optimum | None:
        reached = self._through(self._plain.classify, x, tolerance=tolerance)
        return None if reached is None else self._hidden(reached)

    @cached_property
    def front(self) -> Front:
        front: Front = self._plain.front
        return replace(front, designs=self._map.hide(front.designs))

    def findings(self) -> Any:
        return self._plain.findings()

    def with_findings(self, findings: Findings | Front) -> Self:
        return self._around(self._plain.with_findings(findings))

    def stock(self) -> Problem | None:
        stock = self._plain.stock()
        return self if stock is self._plain else stock and self._around(stock)

    # Plain data

    @property
    def options(self) -> dict[str, Any]:
        warp = {"warp": True} if self.warp else {}
        return {**self._plain.options, "disguise": self.disguise, **warp}

    @cached_property
    def name(self) -> str:
        plain, warp = self._plain.name, ",warp=true" if self.warp else ""
        return f"{plain}{',' if ':' in plain else ':'}disguise={self.disguise}{warp}"

    def with_options(self, **changes: Any) -> Self:
        return self._around(self._plain.with_options(**changes))

    def _around(self, plain: Problem) -> Self:
        return type(self)(plain, self.disguise, self.warp)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._plain, self.disguise, self.warp)


class DisguisedPair(TwoObjectives, Disguised):
    """The same with two objectives."""
