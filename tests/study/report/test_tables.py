from aquabench.study.report import tables


def test_the_printed_table(results):
    text = tables.summary_text(results)
    lines = text[text.index("Ranking: ") :].splitlines()
    assert lines[1].split()[:2] == ["algorithm", "final"]
    assert lines[3].split() == [
        "hasty",
        "[!]",
        "0.571",
        "0.571",
        "to",
        "0.571",
        "0.00",
        "0.571",
        "2.00",
    ]
    assert lines[-1].startswith("Marks: ! looked inside its problem; b borrowed from the baseline;")
