"""pymoo's MixedVariableGA chooses the sites of the preset, and a map sets that beside the best."""

from matplotlib.figure import Figure
from pymoo.core.mixed import MixedVariableGA
from pymoo.optimize import minimize

import aquabench as ab
from aquabench.plots import plot_design
from aquabench.pymoo import PymooProblem

problem = ab.SiteSelection()
result = minimize(PymooProblem(problem), MixedVariableGA(), ("n_eval", 4000), seed=1)
print(ab.describe(problem, result.X))
print(f"The proven least cost is {problem.optimum.value:.2f}.")

figure = Figure(figsize=(6.4, 6.4), layout="constrained")
plot_design(problem, result.X, figure.subplots(), beside=problem.optimum.x)
figure.savefig("mixed-variables.png", dpi=120)
print("The map is in mixed-variables.png.")
