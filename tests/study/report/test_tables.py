from aquabench.study.report.terminal import summary_text


def test_the_printed_table(results):
    lines = summary_text(results._study).split("\n\n", 1)[1].splitlines()
    assert lines[0].split()[:3] == ["place", "algorithm", "final"]
    assert lines[2].split()[:4] == ["2", "hasty", "[!]", "0.571"]
    assert "Marks: ! looked inside its problem; b borrowed from the baseline;" in " ".join(lines)
