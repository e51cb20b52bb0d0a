import pytest
from limited_problems import LIMITED

import aquabench as ab
from aquabench.study.report import diagnosis, tables
from aquabench.study.run.task import derive_seed

NETWORK = ab.NetworkLength()


@pytest.fixture
def found(compare):
    traps = [optimum.x.tolist() for optimum in NETWORK.local_optima[3:6]]

    seeds = [derive_seed(1, "network-length", "mine", run) for run in range(1, 5)]

    def mine(problem, seed):
        problem.evaluate(
            dict(zip(seeds, [*traps, [742, 510, 197, 60]], strict=True)).get(seed, [0] * 4)
        )

    return diagnosis.of(compare([mine, "random"], runs=4, budget=1))


def test_the_sentence_names_the_commonest_way_of_missing(found):
    sentence = found.sentence("mine")
    assert found.subjects == ["mine"]
    assert sentence.startswith("missed the optimum in 4 of 4 runs, and 3 of those ended trapped")
    assert f"mine {sentence}" in " ".join(tables.summary_text(found.results).split())


def test_each_group_shows_its_median_run(found):
    shown = [(row.ending, row.run) for row in found.missed_designs("mine")]
    assert shown == [("trapped", 2), ("unfinished", 4)]


def test_the_bars_are_the_shares(found):
    (ax,) = diagnosis.endings_figure(found).axes
    labels = [label.get_text() for label in ax.get_yticklabels()]
    bars = [bar for bar in ax.patches if round(bar.get_center()[1]) == labels.index("mine")]
    assert [(bar.get_x(), bar.get_width()) for bar in bars] == [(0, 25), (25, 75)]


def test_the_limit_that_is_broken_most_is_named(compare):
    def mine(problem, seed):
        x = LIMITED.optimum.x.copy()
        x[2] = 30
        problem.evaluate(x)

    sentence = diagnosis.of(compare(mine, LIMITED, budget=1)).sentence("mine")
    assert "2 of those ended infeasible" in sentence
    assert sentence.endswith(("above all the flow of well 3.", "drawdown at (500, 500)."))
