"""Two water-resources benchmark problems with known answers, for pymoo and pygmo."""

from aquabench.core.names import get_problem
from aquabench.core.network.problem import NetworkLength
from aquabench.core.optimum import Optimum
from aquabench.core.problem import Problem
from aquabench.core.pumping.problem import PumpingCost
from aquabench.core.wells.reading import read_wells

__all__ = ["NetworkLength", "Optimum", "Problem", "PumpingCost", "get_problem", "read_wells"]
