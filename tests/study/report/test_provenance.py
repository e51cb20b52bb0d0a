from dataclasses import replace

from helpers import results_of
from scripted_study import PROBLEMS

from aquabench.study.report.provenance import source_text


def test_the_note_counts_the_problems_that_were_ranked(results):
    runs = [run for run in results._study.snapshot.runs if run.problem in PROBLEMS[:3]]
    interrupted = results_of(replace(results._study.snapshot, runs=runs))
    assert len(interrupted.problems) == 10
    assert "3 of the 120 problems of the suite interior" in source_text(interrupted._study)
    assert "on 3 problems" in repr(interrupted)
