"""The choice among candidate sites, as far as its prover needs to know it."""

from aquabench.checks import Floats
from aquabench.problems.well_problem import WithFlows, WithPipes, WithSites


class SiteModel(WithSites, WithPipes, WithFlows):
    # Each site's price.
    prices: Floats
    # The matrix G for which the pumping cost is sᵀ G s, where s are the shares of the total flow.
    responses: Floats
    # The distances between the sites, with the tank in the last row and column.
    distances: Floats
