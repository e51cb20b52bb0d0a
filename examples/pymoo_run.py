"""pymoo's GA on the network and, with repair, on the equality form of the pumping cost."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

import aquabench as ab
from aquabench.pymoo import FlowRepair, PymooProblem

for name, algorithm in [
    ("network-length", GA()),
    ("pumping-cost-equality", GA(repair=FlowRepair())),
]:
    problem = ab.get_problem(name)
    result = minimize(PymooProblem(problem), algorithm, ("n_eval", 8000), seed=1)
    reached = problem.classify(result.X)
    print(
        f"{name}: {problem.evaluate(result.X):.2f} (optimum {problem.optimum.value:.2f}),",
        f"at {reached.label if reached else 'no optimum'}",
    )
