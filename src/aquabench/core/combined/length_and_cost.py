"""The length-and-cost problem."""

from functools import cached_property
from typing import NoReturn

import numpy as np

from aquabench.core.combined import published_front
from aquabench.core.combined.model import DEFAULTS, SHARED, CombinedModel
from aquabench.core.family import Family, Kernels, Preset
from aquabench.core.front import Front
from aquabench.core.kernels import combined, disguised
from aquabench.core.problem import TwoObjectives

# The front that a study stores lists so many designs.
STORED_DESIGNS = 200


class LengthAndCost(TwoObjectives, CombinedModel):
    """Place new wells and share the flow so that both the length D and the cost K are low.

    The options and variables are those of `TotalCost`, without the price.

    Examples
    --------
    >>> front = LengthAndCost().front
    >>> front.ideal.round(1).tolist(), front.proven
    ([2046.4, 1995.4], True)
    """

    family = Family(
        name="length-and-cost",
        defaults=DEFAULTS,
        presets={"length-and-cost": Preset("pipe length and pumping cost (minimise both)")},
        kernels=Kernels(
            combined.pair_value,
            combined.pair_values,
            combined.pair_slope,
            disguised_value=disguised.pair_value,
        ),
        **SHARED,
    )
    _value_shape = (2,)

    @cached_property
    def front(self) -> Front:
        front: Front = self._findings or self._find_front()
        if not np.allclose(self.evaluate(front.designs), front.values, rtol=1e-9, atol=0):
            raise RuntimeError(f"the designs of the front of {self.name} have other values")
        return front

    def _find_front(self) -> Front:
        stock = self.stock()
        if stock is None:
            raise RuntimeError(f"{type(self).__name__} has objectives of its own, and no front")
        if self.options == DEFAULTS:
            return published_front.load(stock)
        # Imported late: SciPy's optimisers take longer to load than a whole pygmo run.
        from aquabench.core.combined.front_proof import prove_front

        return prove_front(stock)

    def findings(self) -> Front:
        return self._stored_front

    @cached_property
    def _stored_front(self) -> Front:
        return self.front.thinned(STORED_DESIGNS)

    @property
    def _catalogue(self) -> NoReturn:
        raise AttributeError(f"{self.name} has two objectives, and so no optimum; ask for `front`")

    @property
    def value_range(self) -> NoReturn:
        raise AttributeError(f"{self.name} has two objectives; ask for `front`, with its ends")
