"""What only a type checker needs: the members and options of problems that come by name."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypedDict, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aquabench.checks import Area, Design, Floats, Rows


class OptionalMembers:
    """What some problems have. A name does not tell a type checker which, so all may have them."""

    # Only a study's problem has these.
    budget: int
    evaluations: int

    wells: Floats
    new_wells: int
    area: Area
    tank: tuple[float, float]
    interface_x: float
    transmissivity: tuple[float, float]
    total_flow: float
    well_radius: float
    influence_radius: float
    cost_factor: float
    constraint: str
    pipe_price: float
    well_price: float | tuple[float, ...]
    capacity: float | tuple[float, ...] | None
    drawdown_limits: tuple[tuple[float, ...], ...] | None
    n_flows: int
    disguise: int
    warp: bool

    if TYPE_CHECKING:

        def nodes(self, x: ArrayLike) -> Floats: ...
        def pipes(self, x: ArrayLike) -> NDArray[np.int64]: ...
        def built(self, x: ArrayLike) -> NDArray[np.bool]: ...
        def flows(self, x: ArrayLike) -> Floats: ...
        def drawdown(self, x: ArrayLike, *, at: ArrayLike | None = None) -> Floats: ...


class OneObjective:
    """The types of `evaluate` where there is known to be one objective."""

    if TYPE_CHECKING:

        @overload
        def evaluate(self, x: Design | Sequence[float]) -> float: ...
        @overload
        def evaluate(self, x: Rows | Sequence[Sequence[float]] | Sequence[Floats]) -> Floats: ...
        @overload
        def evaluate(self, x: ArrayLike) -> Any: ...
        def evaluate(self, x: ArrayLike) -> Any: ...


class NetworkOptions(TypedDict, total=False):
    new_wells: int
    tank: ArrayLike


class AquiferOptions(TypedDict, total=False):
    new_wells: int
    interface_x: float
    transmissivity: ArrayLike
    total_flow: float
    well_radius: float
    influence_radius: float
    cost_factor: float
    constraint: str
    sense: str


class CombinedOptions(AquiferOptions, total=False):
    tank: ArrayLike


class TotalOptions(CombinedOptions, total=False):
    pipe_price: float
    capacity: ArrayLike | None
    drawdown_limits: ArrayLike | None


class SiteOptions(TypedDict, total=False):
    interface_x: float
    transmissivity: ArrayLike
    total_flow: float
    well_radius: float
    influence_radius: float
    cost_factor: float
    tank: ArrayLike
    pipe_price: float
    well_price: ArrayLike


class AnyOptions(TotalOptions, total=False):
    well_price: ArrayLike
    wells: ArrayLike | str | os.PathLike[str]
    area: ArrayLike
    n_wells: int
    clearance: float
    pair_spread: float | None
    seed: int
    disguise: int | None
    warp: bool
