"""The local minimum below a design."""

import numpy as np
from scipy.optimize import minimize

from aquabench.checks import Floats
from aquabench.problems.network import Network


def descend(network: Network, design: Floats) -> Floats:
    """Return the local minimum that SciPy's L-BFGS-B reaches from a design."""
    if design.size == 0:
        return design
    # The first step is one unit long. A short one keeps each well in the basin where it starts.
    unit = network.mean_pipe / 100
    start = network.length(design)

    def length(shift: Floats) -> tuple[float, Floats]:
        x = design + shift * unit
        return (network.length(x) - start) / unit, network.slope(x)

    options = {"ftol": 1e-15, "gtol": 1e-8, "maxiter": 300}
    result = minimize(length, np.zeros(design.size), jac=True, method="L-BFGS-B", options=options)
    low, high = np.reshape(network.area, (2, 2))
    settled: Floats = np.clip((design + result.x * unit).reshape(-1, 2), low, high).ravel()
    return settled
