"""The pictures in the README and docs/optima.md.

Usage: python pictures.py [FOLDER]
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import aquabench as ab
from aquabench import plots

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
network = ab.NetworkLength()

figure = Figure(figsize=(10.4, 5.4), layout="constrained")
left, right = figure.subplots(1, 2)
plots.plot_network(network, ax=left)
plots.plot_aquifer(ab.PumpingCost(), ax=right)
figure.savefig(folder / "optima.png", dpi=110, bbox_inches="tight")

figure = Figure(figsize=(5.8, 5.6), layout="constrained")
plots.plot_landscape(network, [742.17, 500, 0, 0], ax=figure.subplots(), well=2)
figure.savefig(folder / "landscape.png", dpi=110, bbox_inches="tight")

figure = Figure(figsize=(11, 9.2), layout="constrained")
for ax, optimum in zip(figure.subplots(3, 4).flat, network.local_optima, strict=True):
    plots.plot_network(network, optimum.x, ax)
    ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
    ax.set_title(f"{optimum.value:.2f} m\n{optimum.label}", fontsize=10)
    ax.get_legend().remove()
figure.savefig(folder / "levels.png", dpi=90)
print(f"Three pictures written to {folder}")
