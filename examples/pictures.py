"""The pictures in the README and docs/optima.md.

Usage: python pictures.py [FOLDER]
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import aquabench as ab
from aquabench import plots
from aquabench.pymoo import PymooProblem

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
pair = ab.LengthAndCost()
found = minimize(PymooProblem(pair), NSGA2(), ("n_gen", 200), seed=1).F
figure = Figure(figsize=(11, 5.2), layout="constrained")
left, right = figure.subplots(1, 2)
plots.plot_front(pair, found, left).set_box_aspect(1)
plots.plot_front_places(pair, right)
figure.savefig(folder / "front.png", dpi=105, bbox_inches="tight")
print(f"Four pictures written to {folder}")
