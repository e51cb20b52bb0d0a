"""A change of variables that hides where in the box the optimum lies, and a problem in them."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from operator import methodcaller
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.checks import Floats
from aquabench.evaluation import disguised as kernels
from aquabench.evaluation.kernels import Loader
from aquabench.problems.black_box import ATTRIBUTES
from aquabench.problems.constraints import is_constrained
from aquabench.problems.front import Front
from aquabench.problems.optimum import DEFAULT_TOLERANCE, Findings, Optimum
from aquabench.problems.problem import Problem, evaluate_pair

# The methods that some families have, and that take a design first.
_DESIGN_METHODS = ("nodes", "pipes", "flows", "drawdown", "built")


class Axes:
    """A map for some variables, which shuffles them among themselves and reverses half of them.

    A seed means the same in every release, so nothing that is drawn here may ever change.
    """

    bounds: tuple[Floats, Floats]
    # For the kernels: each variable's anchor, or its centre if it is warped.
    anchors: Floats

    def __init__(self, seed: int | str, lower: Floats, upper: Floats) -> None:
        draw = random.Random(seed).random
        size = len(lower)
        draws = np.reshape([draw() for _ in range(4 * size)], (4, size))
        order, reversal, self._shifts, self._bends = draws
        self.places = np.argsort(order, kind="stable")
        self.directions = np.ones(size)
        self.directions[np.argsort(reversal, kind="stable")[: size // 2]] = -1
        self.lower, self.upper = lower[self.places], upper[self.places]

    def from_offsets(self, offsets: Floats) -> Floats:
        """Return the disguised values for distances from the plain lower bounds."""
        points: Floats = self.anchors + self.directions * offsets
        return points


class Shift(Axes):
    """The box lies one to four widths from the origin."""

    def __init__(self, number: int, lower: Floats, upper: Floats) -> None:
        super().__init__(number, lower, upper)
        widths = self.upper - self.lower
        # In sixteenths, so that round bounds stay exact.
        start = widths * (1 + np.floor(48 * self._shifts) / 16)
        end = start + widths
        # Rounding must not reveal a point of this box as outside the plain one.
        while (too_wide := self.lower + (end - start) > self.upper).any():
            end[too_wide] = np.nextafter(end[too_wide], 0)
        self.bounds = checks.frozen(start), checks.frozen(end)
        # Where each plain variable is at its lower bound. A flow of zero is thus exact.
        self.anchors = np.where(self.directions > 0, start, end)


class Warp(Axes):
    """The box is [-5, 5], and its share u stands for the plain share uc / (uc + (1 - u)(1 - c)).

    That is smooth and rising, so it keeps every local optimum and adds none. The middle of each
    axis stands for the share c, which is drawn from 0.1 to 0.9.
    """

    def __init__(self, number: int, lower: Floats, upper: Floats) -> None:
        super().__init__(number, lower, upper)
        side = np.full(len(lower), kernels.HALF_SIDE)
        self.bounds = checks.frozen(-side), checks.frozen(side)
        self.anchors = 0.1 + 0.8 * self._bends

    def from_offsets(self, offsets: Floats) -> Floats:
        share = offsets / (self.upper - self.lower)
        c = self.anchors
        u = share * (1 - c) / (share * (1 - c) + (1 - share) * c)
        points: Floats = self.directions * kernels.HALF_SIDE * (2 * u - 1)
        return points


class Flip(Axes):
    """Integers keep their bounds, so a reversed switch is on at 0 and off at 1."""

    def __init__(self, seed: int | str, lower: Floats, upper: Floats) -> None:
        super().__init__(seed, lower, upper)
        self.bounds = self.lower, self.upper
        self.anchors = np.where(self.directions > 0, self.lower, self.upper)


class Disguise:
    """The map between a problem's plain and disguised variables. Any integers stay last."""

    def __init__(self, plain: Problem, number: int, warp: bool) -> None:
        lower, upper = plain.bounds
        reals = plain.dimension - plain.n_integers
        self._reals = (Warp if warp else Shift)(number, lower[:reals], upper[:reals])
        self._integers = Flip(f"integers {number}", lower[reals:], upper[reals:])
        self.places = np.append(self._reals.places, reals + self._integers.places)
        self.bounds = np.hstack([self._reals.bounds, self._integers.bounds])
        self._lower = lower[self.places]
        directions = np.append(self._reals.directions, self._integers.directions)
        anchors = np.append(self._reals.anchors, self._integers.anchors)
        columns = self.places, self._lower, upper[self.places], directions, anchors
        # The disguise as the array that its kernels take.
        self.data = kernels.pack_disguise(reals if warp else 0, *columns)

    def reveal(self, points: Floats) -> Floats:
        """Return one point or rows of points in the plain variables.

        The caller checks their shape.
        """
        plain = np.empty(points.shape)
        kernel = kernels.reveal_one() if points.ndim == 1 else kernels.reveal_rows()
        kernel(points, self.data, plain)
        return plain

    def hide(self, designs: Floats) -> Floats:
        """Return designs of the plain box in the disguised variables."""
        offsets = designs[..., self.places] - self._lower
        reals = len(self._reals.places)
        points = self._reals.from_offsets(offsets[..., :reals])
        if reals < len(self.places):
            points = np.append(points, self._integers.from_offsets(offsets[..., reals:]), axis=-1)
        inside: Floats = np.minimum(np.maximum(points, self.bounds[0]), self.bounds[1], order="C")
        return inside

    def hide_slopes(self, points: Floats, slopes: Floats) -> Floats:
        """Turn the plain slopes at these points into slopes along the disguised variables."""
        hidden = np.empty(slopes.shape)
        size = len(self.places)
        if slopes.ndim == 1 and slopes.dtype == np.float64 and len(slopes) == size:
            kernels.hide_slope()(points, slopes, self.data, hidden)
            return hidden
        rows = np.asarray(slopes, float).reshape(-1, size)
        kernels.hide_slopes()(points.reshape(-1, size), rows, self.data, hidden.reshape(-1, size))
        return hidden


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
        self._set(warp=bool(warp), _map=Disguise(plain, self.disguise, bool(warp)))
        self._set(family=plain.family, has_simple_constraints=plain.has_simple_constraints)
        for name in (*ATTRIBUTES, *plain.family.defaults, "n_flows"):
            if hasattr(plain, name):
                self._set(**{name: getattr(plain, name)})
        names = tuple(f"{plain.variables[place]}'" for place in self._map.places)
        self._set_box(names, *self._map.bounds)
        for name in _DESIGN_METHODS:
            if hasattr(plain, name):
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
    def _data(self) -> Floats:
        return np.concatenate([self._map.data, self._plain._data])

    def _point_kernels(self) -> tuple[Loader | None, Loader | None]:
        if self._plain._has_own_values:  # which kernels would bypass
            return None, None
        fused = self._plain._kernels
        return fused.disguised_value, fused.disguised_value_and_constraints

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

    @property
    def inequality_names(self) -> tuple[str, ...]:
        return tuple(self._plain.inequality_names)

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
        plain = self._plain.name
        warp = ",warp=true" if self.warp else ""
        return f"{plain}{',' if ':' in plain else ':'}disguise={self.disguise}{warp}"

    def with_options(self, **changes: Any) -> Self:
        return self._around(self._plain.with_options(**changes))

    def _around(self, plain: Problem) -> Self:
        return type(self)(plain, self.disguise, self.warp)

    def __reduce__(self) -> tuple[Any, ...]:
        return methodcaller("disguised", self.disguise, warp=self.warp), (self._plain,)


class DisguisedPair(Disguised):
    """A disguised problem with two objectives."""

    evaluate = evaluate_pair


def redisguised(problem: Problem, number: int) -> Problem:
    """Return the same problem in another disguise, with a warp if it has one."""
    return problem.disguised(number, warp=problem.options.get("warp", False))
