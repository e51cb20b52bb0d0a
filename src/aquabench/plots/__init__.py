"""Pictures of a design or a front. Each function draws onto a matplotlib Axes and returns it."""

from aquabench.plots.fronts import plot_front, plot_front_places
from aquabench.plots.maps import plot_aquifer, plot_design, plot_landscape, plot_network

__all__ = [
    "plot_aquifer",
    "plot_design",
    "plot_front",
    "plot_front_places",
    "plot_landscape",
    "plot_network",
]
