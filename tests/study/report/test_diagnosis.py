from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from helpers import results_of
from hypothesis import given, settings
from hypothesis import strategies as st
from limited_problems import LIMITED

import aquabench as ab
from aquabench.study.report import diagnosis, misses
from aquabench.study.report.terminal import summary_text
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

    return diagnosis.of(compare([mine, "random"], runs=4, budget=1)._study)


def counts_of(found, algorithm):
    headings, rows = found.table()
    (row,) = (row for row in rows if row[0] == algorithm)
    return Counter(dict(zip(headings[1:], map(int, row[1:]), strict=True)))


def test_the_table_and_the_terminal_count_the_ways_of_missing(found):
    assert found.subjects == ["mine"]
    counts = counts_of(found, "mine")
    assert [counts[k] for k in ("runs", "solved", "unfinished", "trapped")] == [4, 0, 1, 3]
    lines = [line.split() for line in summary_text(found.study).splitlines()]
    headings = next(line for line in lines if line[:1] == ["place"])
    row = next(line for line in lines if line[1:2] == ["mine"])
    shown = dict(zip(headings[::-1], row[::-1], strict=False))
    assert (shown["unfinished"], shown["trapped"]) == ("0.25", "0.75")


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

    found = diagnosis.of(compare(mine, LIMITED, budget=1)._study)
    (sentence,) = found.notes()
    assert counts_of(found, "mine")["infeasible"] == 2
    assert sentence.endswith(("limit on the flow of well 3.", "drawdown at (500, 500)."))


def advice_for(baseline, *algorithms, **selection):
    problems = ab.suite(
        baseline.removesuffix("-2"), dimensions=16, instances=[1, 2, 3], **selection
    )
    part = ab.load_baseline(baseline).select(problems=problems, algorithms=algorithms)
    return diagnosis.of(
        results_of(replace(part._study.snapshot, from_baseline=frozenset()))._study
    ).advice()


def test_advice_goes_by_the_runs_and_never_to_a_control_or_under_limits():
    networks = {"families": "network-length"}
    stalled = advice_for("interior-2", "pygmo.pso", "corners", **networks)
    assert stalled == {misses.RESTART: ["pygmo.pso"]}
    slow = advice_for("interior", "pygmo.de", "pygmo.sade", **networks)
    assert slow == {misses.FINISH: ["pygmo.de", "pygmo.sade"]}
    assert advice_for("limits-2", "pygmo.ihs") == {}


@pytest.mark.parametrize(("budget", "count"), [(300, 0), ("499d", 0), ("500d", 1), (8000, 1)])
def test_advice_is_given_once_and_only_at_a_budget_that_was_tried(compare, budget, count):
    problems = ab.suite(families="network-length", dimensions=16, instances=[1, 2])

    def idle(problem, seed):
        problem.evaluate(np.tile(0.99 * problem.optimum.x, (problem.remaining, 1)))

    results = compare({"a": idle, "b": idle}, problems, runs=1, budget=budget)
    assert list(diagnosis.of(results._study).advice().values()) == [["a", "b"]] * count


# The scaled gaps that a run passes through, and its status. A gap of -0.1 beats the answer.
RUNS = {
    "solved": ([0.5, 0], "ok"),
    "missed": ([0.5], "ok"),
    "solved, then failed": ([0.5, 0], "error: no luck"),
    "failed": ([0.5], "timeout: passed the limit"),
    "crashed": ([], "crashed: its worker died"),
    "missed the equality": ([], "infeasible: no design met the constraint"),
    "infeasible": ([], "ok"),
    "beat": ([0.5, -0.1], "ok"),
    "solved, then beat": ([0, -0.1], "ok"),
}


@pytest.mark.filterwarnings("ignore:ALARM")
@settings(max_examples=25)
@given(st.lists(st.sampled_from(list(RUNS)), min_size=1, max_size=8))
def test_tables_and_sentences_tell_one_story(mix):
    source = ab.load_baseline("published").select(problems="network-length", algorithms="pygmo.de")
    best, scale = (
        source._study.definitions.answers["network-length"].optimum,
        source._study.scale("network-length"),
    )
    runs = []
    for template, (gaps, status) in zip(
        source._study.groups()[0].runs, map(RUNS.get, mix), strict=False
    ):
        steps = [(number, best + scale * gap) for number, gap in enumerate(gaps, 1)]
        has_a_design = steps and status == "ok"
        fields = {"improvements": steps, "status": status, "success": False}
        fields["outcome"] = "no optimum" if status == "ok" else "failed"
        fields["x"], fields["best_value"] = (
            (template.x, steps[-1][1]) if has_a_design else (None, None)
        )
        runs.append(replace(template, **fields))
    results = results_of(replace(source._study.snapshot, runs=runs, from_baseline=frozenset()))
    count, endings = Counter(mix), Counter(results.endings()["ending"])
    found = diagnosis.of(results._study)
    text = " ".join(found.notes())

    solved = sum(name.startswith("solved") for name in mix)
    assert endings["solved"] == solved == round(results.leaderboard()["solved"][0] * len(mix))
    assert counts_of(found, "pygmo.de")["solved"] == solved
    assert results.summary()["feasible_rate"][0] >= results.leaderboard()["solved"][0]
    assert len(results.errors()) == results.summary()["failed"][0]
    assert len(results.errors()) == endings["failed"] + count["solved, then failed"]
    for name, words in (("failed", "then failed"), ("beat", "then beat the proven answer")):
        assert (f"{count[f'solved, then {name}']} {words}" in text) == (
            f"solved, then {name}" in mix
        )
    assert endings["infeasible"] == count["infeasible"]
    assert endings["disputed"] == count["beat"]
