"""A problem without a disguise: the base of every family's class."""

from __future__ import annotations

import inspect
import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, cast, overload

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.checks import FLOAT64, Design, Floats, Rows
from aquabench.evaluation.box import AT_A_KINK
from aquabench.evaluation.kernels import Kernels, Loader
from aquabench.evaluation.kinks import slopes_with_a_side
from aquabench.options import format_spec, parse_spec
from aquabench.problems import subclasses
from aquabench.problems.constraints import EVALUATED, violation
from aquabench.problems.disguised import Disguised, DisguisedPair
from aquabench.problems.front import Front
from aquabench.problems.optimum import (
    DEFAULT_TOLERANCE,
    PROOF_TOLERANCE,
    Catalogue,
    Findings,
    Optimum,
    within,
)
from aquabench.problems.pickling import call_of
from aquabench.problems.problem import Problem

# The designs of one level may differ in value by this share, which is a proof's tolerance.
_CONFIRMED = PROOF_TOLERANCE


class PlainProblem(Problem):
    """The base of every family's class.

    A subclass sets `family` and `_kernels`, calls `_set_box`, and gives `_data` and `_catalogue`.
    Each argument of its constructor is an option, and also an attribute.
    """

    # A class method, in a family that has `generator_options`.
    generate: Any
    # The arguments of `generate`, if that made the instance.
    _generated: Mapping[str, Any] = {}
    # The answers, if they were handed over rather than worked out here.
    _findings: Any = None
    _kernels: Kernels
    sense = "min"

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "family" in vars(cls):
            arguments = inspect.signature(cls).parameters.values()
            defaults = {a.name: a.default for a in arguments if a.name not in cls.family.fixed}
            cls.family = replace(cls.family, defaults=defaults)

    # Evaluation

    if TYPE_CHECKING:

        @overload
        def evaluate(self, x: Design | Sequence[float]) -> float: ...
        @overload
        def evaluate(self, x: Rows | Sequence[Sequence[float]] | Sequence[Floats]) -> Floats: ...
        @overload
        def evaluate(self, x: ArrayLike) -> Any: ...
        def evaluate(self, x: ArrayLike) -> Any: ...

    def _point_kernels(self) -> tuple[Loader | None, Loader | None]:
        kernels = self._kernels
        return kernels.value, None if self._has_own_values else kernels.value_and_constraints

    def _overrides(self, *methods: str) -> bool:
        return subclasses.overrides(self, self._stock_class, *methods)

    @cached_property
    def _stock_class(self) -> Any:
        return next(parent for parent in type(self).__mro__ if "family" in vars(parent))

    def stock(self) -> Problem | None:
        if type(self) is self._stock_class:
            return self
        return self._stock_twin if self._keeps_the_answer else None

    @cached_property
    def _keeps_the_answer(self) -> bool:
        twin = self._stock_twin
        has_its_box = np.array_equal(self.bounds, twin.bounds)
        return has_its_box and subclasses.keeps_the_answer(self, subclasses.parts_of, twin)

    def _require_stock_answer(self) -> None:
        if self.stock() is None:
            raise subclasses.no_answer(self, self.name)

    @cached_property
    def _has_own_values(self) -> bool:
        return self._overrides(*EVALUATED)

    def _require_stock_gradient(self, x: ArrayLike, part: int, method: str) -> None:
        if self._has_own_values and not self._overrides(method):
            how = self._stock_twin, x, part, f"define {method}"
            subclasses.require_stock_gradient(self, subclasses.parts_of, *how)

    @cached_property
    def _stock_twin(self) -> PlainProblem:
        twin: PlainProblem = self._stock_class._rebuild(self.options, self._generated)
        twin._set(_findings=self._findings)
        return twin

    def _values(self, points: Floats) -> Any:
        rows = points.reshape(1, -1) if points.ndim == 1 else points
        values = self._kernels.of_rows(rows, self._data)
        if values.size and np.isnan(values.min()):
            self._checked(points)
            raise ValueError("x is too far outside the box to evaluate")
        if points.ndim == 2:
            return values
        return values[0] if self._kernels.shape else float(values[0])

    def gradient(self, x: ArrayLike) -> Floats:
        if self._has_own_values:
            self._require_stock_gradient(x, subclasses.OBJECTIVE, "gradient")
        return self._slopes(self._slope_kernel, x, self._slope_shape)

    @cached_property
    def _slope_shape(self) -> tuple[int, ...]:
        return (*self._kernels.shape, self.dimension)

    @cached_property
    def _slope_kernel(self) -> Callable[..., float]:
        return self._kernels.slope()

    def _slopes(self, kernel: Callable[..., float], x: ArrayLike, shape: tuple[int, ...]) -> Floats:
        """Return a kernel's slopes at one point or at rows of points, taking a side at any kink.

        The kernel fills in one point's slope, and returns NaN for a point that is not valid.
        """
        if type(x) is ndarray and x.dtype is FLOAT64 and x.ndim == 1:
            slope = np.empty(shape)
            if kernel(x, self._data, slope) > AT_A_KINK:
                return slope
        points = self._checked(x)
        return slopes_with_a_side(kernel, self._data, points, shape, self.bounds, self._kinked)

    @property
    def _kinked(self) -> range:
        """The variables along which there can be a kink."""
        return range(self.dimension)

    def neighbours(self, x: Floats, steps: Sequence[int] | None = None) -> Floats:
        """Return the designs that differ from a repaired one by 1 in one integer, or some rows."""
        ones = np.eye(self.dimension)[self.dimension - self.n_integers :]
        return self.repair(x + np.vstack([ones, -ones])[steps or slice(None)])

    # Known answers. The proofs are imported on first use, since they take long to load.

    @property
    @abstractmethod
    def _catalogue(self) -> Catalogue: ...

    @property
    def _answers(self) -> Catalogue:
        """The stock catalogue, unless a subclass has changed the problem."""
        self._require_stock_answer()
        return (self if type(self) is self._stock_class else self._stock_twin)._catalogue

    @property
    def has_answer_at_hand(self) -> bool:
        """Whether the optimum is known, so that asking for it starts no proof."""
        is_known = "_catalogue" in vars(self) or self._known_findings() is not None
        return is_known and self.stock() is not None

    def _known_findings(self) -> Findings | None:
        """Return the answers that were handed over, or else those that ship for a preset."""
        from aquabench.proofs.preset_answers import findings_for

        return self._findings or findings_for(self.name)

    @cached_property
    def optimum(self) -> Optimum:
        return self._confirmed(self._answers.optima[0])

    @cached_property
    def local_optima(self) -> tuple[Optimum, ...]:
        return tuple(map(self._confirmed, self._answers.optima))

    @property
    def value_range(self) -> tuple[float, float]:
        best = self.optimum.value
        return (best, math.inf) if self.sense == "min" else (-math.inf, best)

    def _confirmed(self, optimum: Optimum) -> Optimum:
        value = Problem.evaluate(self, optimum.x)  # the kernel's, whatever a subclass does
        if not within(value, optimum.value, _CONFIRMED):
            raise RuntimeError(
                f"{optimum.label!r} of {self.name} should have the value {optimum.value!r}, "
                f"but its design evaluates to {value!r}; this is a fault in aquabench"
            )
        return optimum

    def classify(self, x: ArrayLike, tolerance: float = DEFAULT_TOLERANCE) -> Optimum | None:
        if checks.finite("tolerance", tolerance) < 0:
            raise ValueError(f"tolerance must not be negative, got {tolerance!r}")
        point = self._one_design(x)
        if not self._meets_the_constraints(point, tolerance):
            return None
        reached = self._answers.classify(self.repair(point), self.evaluate(point), tolerance)
        return None if reached is None else self._confirmed(reached)

    def _meets_the_constraints(self, x: Floats, tolerance: float) -> bool:
        return not violation(self, x)

    def findings(self) -> Any:
        designs = np.concatenate([optimum.designs for optimum in self.local_optima])
        return Findings(designs, self.optimum.proven)

    def with_findings(self, findings: Findings | Front) -> Self:
        problem = self._rebuild(self.options, self._generated)
        problem._set(_findings=findings)
        return problem

    def disguised(self, number: int, *, warp: bool = False) -> Self:
        cls = Disguised if self.n_objectives == 1 else DisguisedPair
        return cast(Self, cls(self, number, warp))  # it has all the members that a user needs

    # Plain data

    @property
    def options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.family.defaults}

    @cached_property
    def name(self) -> str:
        defaults = self.family.defaults
        presets = self.family.presets
        changed = {key: value for key, value in self.options.items() if value != defaults[key]}
        fitting = [name for name in presets if presets[name].options.items() <= changed.items()]
        name = fitting[-1]
        changed = {k: v for k, v in changed.items() if k not in presets[name].options}
        return format_spec(name, {**self._generated, **self._as_named(changed)})

    def _as_named(self, options: dict[str, Any]) -> dict[str, Any]:
        """Return how options that differ from the preset's appear in the name."""
        return options

    def with_options(self, **changes: Any) -> Self:
        return type(self)(**{**self.options, **changes})

    @classmethod
    def named(cls, name: str, options: Mapping[str, Any]) -> Self:
        """Rebuild a stored problem, whose name tells whether it was generated."""
        written = parse_spec(name)[1]
        generated = {k: v for k, v in written.items() if k in cls.family.generator_options}
        return cls._rebuild(options, generated)

    # Stored pickles name `_rebuild`, `_generated` and `_findings`.

    def __reduce__(self) -> tuple[Any, ...]:
        findings = vars(self._findings) if isinstance(self._findings, Findings) else self._findings
        state = {"_generated": dict(self._generated), "_findings": findings}
        return call_of(type(self), self.options), (), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)
        if isinstance(self._findings, dict):
            self._set(_findings=Findings(**self._findings))

    @classmethod
    def _rebuild(cls, options: Mapping[str, Any], generated: Mapping[str, Any]) -> Self:
        problem = cls(**options)
        problem._set(_generated=generated)
        return problem
