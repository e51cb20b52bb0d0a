"""The pictures in the README and the manual.

Usage: python pictures.py [FOLDER]
"""

import sys
import tempfile
from pathlib import Path

from matplotlib.figure import Figure
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from scipy.optimize import Bounds, differential_evolution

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

figure = Figure(figsize=(5.8, 5.8), layout="constrained")
plots.plot_design(ab.SiteSelection(), ax=figure.subplots())
figure.savefig(folder / "sites.png", dpi=100, bbox_inches="tight")


def mine(problem: ab.Problem, seed: int) -> None:
    differential_evolution(problem.evaluate, Bounds(*problem.bounds), rng=seed)


# The run of the README's study that its report draws.
field = ab.get_problem("interior/network-length/16/5")
with tempfile.TemporaryDirectory() as out:
    missed = ab.compare(field, mine, runs=1, budget="10000d", out=out).runs()["x"][0]
figure = Figure(figsize=(5.4, 5.8), layout="constrained")
ax = plots.plot_design(field, missed, figure.subplots(), beside=field.optimum.x)
for text in ax.get_legend().get_texts():
    text.set_text(text.get_text().replace("the other", "proven optimum"))
figure.savefig(folder / "missed.png", dpi=100, bbox_inches="tight")
print(f"Six pictures written to {folder}")
