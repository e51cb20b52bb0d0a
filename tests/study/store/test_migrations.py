import pytest

import aquabench as ab
from aquabench.study.store.migrations import update_definitions
from aquabench.study.store.records import AlgorithmDefinition, Definitions, ProblemDefinition

OWN, SLSQP = {"function": "mine"}, {"name": "scipy.slsqp"}


@pytest.mark.parametrize(
    ("entry", "problem", "rules", "used", "release"),
    [
        ({"name": "pygmo.ihs"}, "pumping-cost-equality", 1, "", "0.2.0"),
        ({"name": "pygmo.ihs"}, "pumping-cost", 1, "", None),
        ({"name": "pygmo.archipelago"}, "network-length", 2, "", "0.4.0"),
        ({"name": "pygmo.archipelago"}, "network-length", 3, "", None),
        (OWN, "total-cost-limited", 2, "", "0.4.0"),
        (OWN, "total-cost-limited", 3, "gradient", "0.5.0"),
        (OWN, "total-cost-limited", 3, "", None),
        (OWN, "total-cost-limited", 4, "gradient", None),
        (SLSQP, "total-cost-limited", 4, "gradient", "0.6.0"),
        (SLSQP, "total-cost-limited", 4, "", None),
        (SLSQP, "total-cost", 4, "gradient", None),
    ],
)
def test_only_entries_that_older_rules_may_have_shaped_get_a_revision(
    entry, problem, rules, used, release
):
    stored = Definitions(
        problems={"p": ProblemDefinition.of(ab.get_problem(problem))},
        algorithms={"a": AlgorithmDefinition(entry, None)},
    )
    update_definitions(stored, [("p", "a", *[None] * 14, rules, 0, "null", used)], version=6)
    assert stored.algorithms["a"].revision[:12] == (f"before {release}" if release else "")
    assert bool(stored.remarks) == bool(release)
