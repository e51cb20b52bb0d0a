"""A problem in a disguise's variables."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from aquabench.core import checks
from aquabench.core.checks import Floats
from aquabench.core.disguise import Disguise
from aquabench.core.kernels import disguised as kernels
from aquabench.core.optimum import Findings, Optimum
from aquabench.core.problem import FLOAT64, NOT_LOADED, Problem

_SHARED = ("sense", "dimension", "n_equalities", "equality_tolerance", "n_flows")
_BOTH_NOT_LOADED = (lambda x, data: (math.nan, math.nan), np.empty(0))


class Disguised(Problem):
    """What `Problem.disguised` returns. Wells, areas and flows stay in metres and l/s."""

    disguise: int
    _original: Any
    _one_point_with_equality: tuple[Callable[[Floats, Floats], tuple[float, float]], Floats]

    def __init__(self, plain: Problem, number: int) -> None:
        self._set(_one_point=NOT_LOADED, _one_point_with_equality=_BOTH_NOT_LOADED)
        self._set(_original=plain, disguise=checks.whole_number("disguise", number, 0))
        shared = [name for name in (*plain.options, *_SHARED) if hasattr(plain, name)]
        self._set(**{name: getattr(plain, name) for name in shared})
        names = tuple(f"{plain.variables[place]}'" for place in self._map.places)
        self._set(variables=names, bounds=self._map.bounds)

    @cached_property
    def _map(self) -> Disguise:
        return Disguise(self.disguise, *self._plain.bounds)

    @property
    def _plain(self) -> Problem:
        plain: Problem = self._original
        return plain

    def reveal(self, x: ArrayLike) -> Floats:
        return self._map.reveal(self._checked(x))

    # Evaluation

    def _pack(self) -> Floats:
        return np.concatenate([self._map.data, self._plain._data])

    def _is_stock(self) -> bool:
        """The kernels must not bypass what a subclass defines."""
        return type(self._plain).__module__.startswith("aquabench.")

    def evaluate(self, x: ArrayLike) -> Any:
        if type(x) is ndarray and x.dtype is FLOAT64 and x.ndim == 1:
            kernel, data = self._one_point
            value = kernel(x, data)
            if value == value:
                return value
        points = self._shaped(x)
        if points.ndim == 1 and self._is_stock():
            if self._one_point is NOT_LOADED:
                load = kernels.pumping_value if hasattr(self, "n_flows") else kernels.network_value
                self._set(_one_point=(load(), self._data))
            kernel, data = self._one_point
            value = kernel(points, data)
            if value == value:
                return value
        return self._through(self._original.evaluate, points)

    def _through(self, plain_method: Callable[[Floats], Any], x: ArrayLike) -> Any:
        points = self._shaped(x)
        try:
            return plain_method(self._map.reveal(points))
        except ValueError:
            self._checked(points)  # so that the error names our own variable
            raise

    def _value_and_equality(self, x: ArrayLike) -> tuple[float, float]:
        if type(x) is ndarray and x.dtype is FLOAT64 and x.ndim == 1:
            kernel, data = self._one_point_with_equality
            both = kernel(x, data)
            if both[0] == both[0]:
                return both
        if self._one_point_with_equality is _BOTH_NOT_LOADED and self._is_stock():
            self._set(_one_point_with_equality=(kernels.pumping_value_and_excess(), self._data))
        return self._plain._value_and_equality(self.reveal(x))

    def gradient(self, x: ArrayLike) -> Floats:
        return self._map.hide_slopes(self._through(self._original.gradient, x))

    def repair(self, x: ArrayLike) -> Floats:
        return self._map.hide(self._through(self._original.repair, x))

    def equalities(self, x: ArrayLike) -> Floats:
        residuals: Floats = self._through(self._original.equalities, x)
        return residuals

    def equalities_gradient(self, x: ArrayLike) -> Floats:
        return self._map.hide_slopes(self._through(self._original.equalities_gradient, x))

    # A design in the field, as far as the plain problem has these

    def nodes(self, x: ArrayLike) -> Any:
        return self._original.nodes(self.reveal(x))

    def pipes(self, x: ArrayLike) -> Any:
        return self._original.pipes(self.reveal(x))

    def flows(self, x: ArrayLike) -> Any:
        return self._original.flows(self.reveal(x))

    def drawdown(self, x: ArrayLike, *, at: ArrayLike | None = None) -> Any:
        return self._original.drawdown(self.reveal(x), at=at)

    # Known answers

    def _hidden(self, optimum: Optimum) -> Optimum:
        hide = self._map.hide
        return replace(optimum, x=hide(optimum.x), designs=hide(optimum.designs))

    @cached_property
    def local_optima(self) -> tuple[Optimum, ...]:
        return tuple(map(self._hidden, self._plain.local_optima))

    @property
    def value_range(self) -> tuple[float, float]:
        return self._plain.value_range

    def _classify(self, x: Floats, value: float, tolerance: float) -> Optimum | None:
        reached = self._plain._classify(self.reveal(x), value, tolerance)
        return None if reached is None else self._hidden(reached)

    def _knowing(self, findings: Findings) -> Self:
        return type(self)(self._plain._knowing(findings), self.disguise)

    # Plain data

    @property
    def options(self) -> dict[str, Any]:
        return self._plain.options | {"disguise": self.disguise}

    @cached_property
    def name(self) -> str:
        plain = self._plain.name
        return f"{plain}{',' if ':' in plain else ':'}disguise={self.disguise}"

    def _with(self, **changes: Any) -> Self:
        return type(self)(self._plain._with(**changes), self.disguise)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._plain, self.disguise)


Problem._disguised_kind = Disguised
