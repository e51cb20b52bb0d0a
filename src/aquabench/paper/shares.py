"""The paper's five experiments, and the shares of trials that it reports, in %."""

from collections.abc import Mapping
from dataclasses import dataclass

GLOBAL = "global optimum"
BELOW_GROUP_A = "better than 2468.53"
ANYTHING_ELSE = "anything else, together"
GROUP_A = "F1 alone (group a)"
INNER_FERMAT_POINT = "of the successes: second well on F2-F5"
TYPES = {variant: f"of the successes: {variant}" for variant in ("type a", "type b", "type c")}


@dataclass(frozen=True)
class Experiment:
    title: str
    problem: str
    algorithm: str
    published: Mapping[str, float]


EXPERIMENTS = (
    Experiment(
        "GA, network",
        "network-length",
        "paper.ga",
        # The paper's 97 % is "exactly or very nearly", so it stands beside both readings.
        {GLOBAL: 97, BELOW_GROUP_A: 97, GROUP_A: 3, INNER_FERMAT_POINT: 90},
    ),
    Experiment(
        "GA, pumping",
        "pumping-cost",
        "paper.ga",
        {
            GLOBAL: 15,
            "well 1": 35,
            "wells 2-5": 43,
            "coincident new wells": 6,
            "no optimum": 1,
            TYPES["type a"]: 50,
            TYPES["type b"]: 50,
            TYPES["type c"]: 0,
        },
    ),
    Experiment("GA, pumping without well 1", "pumping-cost-easy", "paper.ga", {GLOBAL: 30}),
    Experiment(
        "SQP, network",
        "network-length",
        "paper.sqp",
        {
            GLOBAL: 8,
            GROUP_A: 40,
            "two of F2-F7 (group b)": 1,
            "one of F2-F7 (group c)": 12,
            "both on pipes (group d)": 38,
            ANYTHING_ELSE: 1,
        },
    ),
    Experiment(
        "SQP, pumping",
        "pumping-cost",
        "paper.sqp",
        {GLOBAL: 16, "well 1": 20, "wells 2-5": 63, "wells 6-9": 1},
    ),
)
