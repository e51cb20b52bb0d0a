import pytest
from scripted_study import PROBLEMS, scripted

import aquabench as ab
from aquabench.study.analysis.overview import Overview
from aquabench.study.report import verdict
from aquabench.study.report.terminal import summary_text


def sentences(results, *algorithms):
    return verdict.sentences(Overview(results.select(algorithms=algorithms or None)._study))


def test_the_leader_and_the_users_own(results):
    assert sentences(results) == [
        "steady did best, with a final of 1.000; hasty has place 2 of 4, with 0.571.",
        "steady is better than all 3 others on problems like these.",
    ]
    assert sentences(results, "hasty", "poor")[0].endswith("but hasty looked inside the problems.")
    assert "no other algorithm" in sentences(results, "poor")[0]


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        (1, "There are too few problems or runs for a verdict on that lead."),
        (5, "steady is better than poor on these problems."),
    ],
)
def test_few_problems_are_not_called_noise(runs, expected):
    assert sentences(scripted(PROBLEMS[:2], runs), "steady", "poor")[1] == expected


def test_a_close_rival_is_named():
    published = ab.load_baseline("published")
    lead = sentences(published, "pymoo.ga", "pymoo.de", "pygmo.de")[1]
    assert "is better than 1 of the 2 others on these problems; its lead over pymoo." in lead
    assert lead.endswith("may be noise.")


def test_the_terminal_gets_one_screen_with_a_line_on_luck(part):
    lines = summary_text(ab.load_baseline("published")._study).splitlines()
    assert len(lines) < 35
    assert max(map(len, lines)) <= 110
    assert sum("won by luck" in line and "compare --suite" in line for line in lines) == 1
    assert "luck" not in summary_text(part._study)
