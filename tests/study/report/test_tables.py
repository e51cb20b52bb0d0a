from aquabench.study.report import tables


def test_the_printed_table(results):
    text = tables.summary_text(results)
    lines = text[text.index("Ranking: ") :].splitlines()
    assert lines[1].split()[:3] == ["place", "algorithm", "final"]
    assert lines[3].split() == ["2", "hasty", "[!]", "0.571", "0.00", "0.571"]
    assert lines[-1].startswith("Marks: ! looked inside its problem; b borrowed from the baseline;")
