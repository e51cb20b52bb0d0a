"""The families of problems: each one's class, which holds its record as `family`."""

from aquabench.core.combined.length_and_cost import LengthAndCost
from aquabench.core.combined.total_cost import TotalCost
from aquabench.core.network.problem import NetworkLength
from aquabench.core.plain import PlainProblem
from aquabench.core.pumping.problem import PumpingCost
from aquabench.core.sites.problem import SiteSelection

FAMILIES: dict[str, type[PlainProblem]] = {
    cls.family.name: cls
    for cls in (NetworkLength, PumpingCost, TotalCost, LengthAndCost, SiteSelection)
}


def presets() -> dict[str, type[PlainProblem]]:
    """Return every name of a problem, with its class."""
    return {name: cls for cls in FAMILIES.values() for name in cls.family.presets}
