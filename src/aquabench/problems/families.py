"""The families of problems: each one's class, which holds its record as `family`."""

from aquabench.problems.length_and_cost import LengthAndCost
from aquabench.problems.network_length import NetworkLength
from aquabench.problems.plain import PlainProblem
from aquabench.problems.pumping_cost import PumpingCost
from aquabench.problems.site_selection import SiteSelection
from aquabench.problems.total_cost import TotalCost

FAMILIES: dict[str, type[PlainProblem]] = {
    cls.family.name: cls
    for cls in (NetworkLength, PumpingCost, TotalCost, LengthAndCost, SiteSelection)
}


def presets() -> dict[str, type[PlainProblem]]:
    """Return every name of a problem, with its class."""
    return {name: cls for cls in FAMILIES.values() for name in cls.family.presets}
