from dataclasses import replace

from scripted_study import PROBLEMS

import aquabench as ab
from aquabench.study.report.provenance import source_text


def test_the_note_counts_the_problems_that_were_ranked(results):
    runs = [run for run in results._snapshot.runs if run.problem in PROBLEMS[:3]]
    interrupted = ab.Results(replace(results._snapshot, runs=runs))
    assert len(interrupted.problems) == 10
    assert "3 of the 120 problems of the suite interior" in source_text(interrupted)
    assert "on 3 problems" in repr(interrupted)
