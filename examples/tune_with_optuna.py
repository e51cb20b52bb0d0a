"""Tune differential evolution on the training problems, then rank it on the suite.

To be quick it uses the short budget. For a paper, give `score` and `compare` budget="10000d", and
rank against the baseline "interior-2".

Usage: python tune_with_optuna.py [TRIALS]     (needs `pip install optuna`)
"""

import sys
import tempfile

import optuna

import aquabench as ab

TRAINING = ab.suite("interior", training=True)


def de(settings: dict[str, float]) -> str:
    return "pygmo.de:" + ",".join(f"{name}={value}" for name, value in settings.items())


def objective(trial: optuna.Trial) -> float:
    settings = {
        "F": trial.suggest_float("F", 0.1, 1.0, step=0.05),
        "CR": trial.suggest_float("CR", 0.0, 1.0, step=0.05),
        "pop_size": trial.suggest_int("pop_size", 6, 60),
    }
    # Seeds derive from the label, so under one label all trials meet the same seeds.
    return ab.score({"tuned DE": de(settings)}, TRAINING, by="final", sealed=True)


optuna.logging.set_verbosity(optuna.logging.WARNING)
tuning = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=1))
tuning.optimize(objective, n_trials=int(sys.argv[1]) if sys.argv[1:] else 40)
print(f"{de(tuning.best_params)} has a final of {tuning.best_value:.3f} on the training problems")

tuned = {"tuned DE": de(tuning.best_params)}
with tempfile.TemporaryDirectory() as out:
    results = ab.compare(ab.suite("interior"), tuned, baseline="interior", out=out)
print(
    results.ranking("final")[["algorithm", "final", "final_low", "final_high", "solved"]].round(3)
)
