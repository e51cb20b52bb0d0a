"""Tune an algorithm on the training problems, check the winner, and then rank it on the suite.

Usage: python tune_with_optuna.py [--algorithm pso] [--seed N] [--trials N] [--short]

It needs `pip install optuna`. `--short` takes 500 evaluations per variable instead of 10,000.
"""

import argparse
import tempfile

import optuna

import aquabench as ab

SPACES = {
    "de": {"F": (0.1, 1.0), "CR": (0.0, 1.0)},
    "pso": {"omega": (0.4, 0.9), "eta1": (1.0, 2.5), "eta2": (1.0, 2.5)},
}
# At 8 variables most settings reach the last target, so that noise would pick the winner.
TRAINING = ab.suite("interior", training=True, dimensions=16)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--algorithm", choices=SPACES, default="de")
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--trials", type=int, default=20)
parser.add_argument("--short", action="store_true")
arguments = parser.parse_args()
default = f"pygmo.{arguments.algorithm}"
seed = arguments.seed
budget, baseline = ("500d", "interior") if arguments.short else ("10000d", "interior-2")


def entry(settings: dict[str, float]) -> str:
    return f"{default}:" + ",".join(f"{name}={value:g}" for name, value in settings.items())


def objective(trial: optuna.Trial) -> float:
    space = SPACES[arguments.algorithm]
    settings = {name: trial.suggest_float(name, *space[name], step=0.05) for name in space}
    settings["pop_size"] = trial.suggest_int("pop_size", 8, 200, log=True)
    return ab.score(entry(settings), TRAINING, budget=budget, seed=seed, sealed=True)


optuna.logging.set_verbosity(optuna.logging.WARNING)
tuning = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=seed))
tuning.optimize(objective, n_trials=arguments.trials)
tuned = entry(tuning.best_params)
print(f"The winner is {tuned}, with a final of {tuning.best_value:.3f}.")

# The winner's own figure holds its luck, so it meets the default again under another seed.
with tempfile.TemporaryDirectory() as out:
    entries = {"default": default, "tuned": tuned}
    check = ab.compare(TRAINING, entries, runs=3, budget=budget, seed=seed + 1000, out=out)
lead = check.against("default").iloc[0]
print(f"On fresh seeds it leads by {lead.difference:+.3f}", end=" ")
print(f"({lead.difference_low:+.3f} to {lead.difference_high:+.3f}).")
if lead.difference <= 0:
    print("It has lost its lead, so keep the default.")
elif lead.difference_low <= 0:
    print("Keep it, although so few problems cannot yet tell that lead from noise.")

with tempfile.TemporaryDirectory() as out:
    results = ab.compare(ab.suite("interior"), {"tuned": tuned}, baseline=baseline, out=out)
print(results.select(algorithms=["tuned", default]).against(default).round(3).to_string())
