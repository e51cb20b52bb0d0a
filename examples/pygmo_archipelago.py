"""Two islands of self-adaptive DE on the pumping cost."""

import pygmo as pg

import aquabench as ab
from aquabench.pygmo import PygmoProblem

# mp_island starts fresh interpreters, which import this file again.
if __name__ == "__main__":
    problem = ab.PumpingCost()
    archipelago = pg.archipelago()
    for seed in (1, 2):
        # Pushed one by one, since pg.archipelago(n=...) gives all algorithms the same seed.
        archipelago.push_back(
            udi=pg.mp_island(),
            algo=pg.sade(gen=1000, seed=seed),
            prob=PygmoProblem(problem),
            size=30,
            seed=100 + seed,
        )
    archipelago.evolve()
    archipelago.wait_check()  # wait() would hide errors

    for x in archipelago.get_champions_x():
        reached = problem.classify(x)
        print(
            f"island: {problem.evaluate(x):.2f} (optimum {problem.optimum.value:.2f}),",
            f"at {reached.label if reached else 'no optimum'}",
        )
