"""What `TotalCost` and `LengthAndCost` share: one field, seen as a network and as an aquifer."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.checks import Floats
from aquabench.evaluation.combined import pack_combined
from aquabench.problems import published
from aquabench.problems.joined import JoinedModel
from aquabench.problems.network_length import NetworkLength
from aquabench.problems.pumping_cost import PumpingCost

_FIXED: dict[str, Any] = {"constraint": "repair", "sense": "min"}
_OF_THE_AQUIFER = {k: v for k, v in PumpingCost.family.defaults.items() if k not in _FIXED}
# The parts of a family's record that both have.
DEFAULTS: Mapping[str, Any] = _OF_THE_AQUIFER | {"tank": published.TANK}
SHARED: Mapping[str, Any] = {
    "generator_options": PumpingCost.family.generator_options,
    "attributes": ("n_flows",),
    "design_methods": ("nodes", "pipes", "flows", "drawdown"),
}


class CombinedModel(JoinedModel):
    sense = "min"
    pumping: PumpingCost
    network: NetworkLength

    def _join(self, tank: ArrayLike, **options: Any) -> None:
        for name, only in _FIXED.items():
            checks.one_of(f"{name} of {self.family.name}", options[name], [only])
        pumping = PumpingCost(**options)
        field: dict[str, Any] = {k: getattr(pumping, k) for k in ("wells", "new_wells", "area")}
        network = NetworkLength(tank=tank, **field)
        self._set(pumping=pumping, network=network, tank=network.tank, n_flows=pumping.n_flows)
        self._set(**{name: getattr(pumping, name) for name in _OF_THE_AQUIFER})
        self._set_box(pumping.variables, *pumping.bounds)

    @cached_property
    def kernel_data(self) -> Floats:
        return self._both_packed()

    def _both_packed(self) -> Floats:
        price = getattr(self, "pipe_price", 0.0)
        return pack_combined(self.pumping.kernel_data, self.network.kernel_data, price)

    def repair(self, x: ArrayLike) -> Floats:
        return self.pumping.repair(x)

    def pumping_cost(self, x: Floats) -> float:
        return self.pumping.pumping_cost(x)

    def flows(self, x: ArrayLike) -> Floats:
        return self.pumping.flows(x)

    def drawdown(self, x: ArrayLike, *, at: ArrayLike | None = None) -> Floats:
        return self.pumping.drawdown(x, at=at)
