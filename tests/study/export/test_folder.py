import json

import pytest

from aquabench.study.export import export
from aquabench.study.export.folder import MANIFEST


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def test_exporting_again_removes_our_files_alone(compare, tmp_path, no_figures):
    first = compare({"old": "random", "mine": "random"}, {"a": "network-length"})
    second = compare({"mine": "random"}, {"b": "pumping-cost"}, out=tmp_path / "second")
    paper = export(first, tmp_path / "paper")
    theirs = {"notes.txt", "figures/1-mine-ecdf.pdf", "ioh/1-old/notes.txt"}
    for name in theirs:
        (paper / name).write_text("the user's")
    export(second, paper)
    assert files_in(paper) == files_in(export(second, tmp_path / "fresh")) | theirs
    assert not (paper / "ioh" / "2-mine").exists()


def test_an_export_spares_what_it_did_not_write(compare, tmp_path, no_figures):
    results = compare(["random", "corners"])
    paper, outside = export(results, tmp_path / "paper"), tmp_path / "outside.txt"
    (edited,) = paper.glob("ioh/2-corners/*.json")
    outside.write_bytes(edited.read_bytes())
    manifest = json.loads((paper / MANIFEST).read_text())
    manifest["../outside.txt"] = manifest[edited.relative_to(paper).as_posix()]
    (paper / MANIFEST).write_text(json.dumps(manifest))
    edited.write_text("edited")
    with pytest.warns(UserWarning, match="you have edited ioh/2-corners"):
        export(results.select(algorithms="random"), paper)
    assert edited.read_text() == "edited"
    assert outside.exists()

    (tmp_path / "summary.csv").write_text("the user's")
    with pytest.raises(FileExistsError, match=r"summary\.csv was not written by aquabench"):
        export(results, tmp_path)
    assert (tmp_path / "summary.csv").read_text() == "the user's"
    assert not (tmp_path / "runs.csv").exists()


def test_an_edited_file_is_kept_and_named_until_it_is_deleted(compare, no_figures):
    table = export(compare("random")) / "ranking.tex"
    table.write_text("my caption")
    for algorithm in ("centre", "corners"):
        with pytest.warns(UserWarning, match=r"you have edited ranking\.tex in"):
            folder = export(compare(algorithm))
        assert table.read_text() == "my caption"
        assert algorithm in (folder / "runs.csv").read_text("utf-8")
    table.unlink()
    export(compare("random"))
    assert "corners" in table.read_text()
