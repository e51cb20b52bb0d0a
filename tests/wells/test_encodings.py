import pytest

from aquabench.cli import main
from aquabench.wells.reader import read_well_file

FILES = {
    "cp1250": ("studnia;x;y", "Łódź Młyn Szkoła Północ"),
    "cp1251": ("Скважина;X;Y", "Мельница Школа Север Ферма"),
    "cp1252": ("Brunnen;Rechtswert;Hochwert", "Mühle Süd Höfe Straße"),
    "cp1253": ("Γεώτρηση;Χ;Ψ", "Μύλος Σχολείο Βορράς Φάρμα"),
    "cp932": ("井戸;x;y", "水車 学校 北部 農場"),
}


def saved(path, header, names, encoding):
    rows = [f"{name};{120 + 210 * i};{830 - 170 * i}" for i, name in enumerate(names.split())]
    path.write_bytes("\r\n".join([header, *rows]).encode(encoding))
    return path


@pytest.mark.parametrize("page", FILES)
def test_names_come_back_as_they_were_typed(tmp_path, page):
    for encoding in (page, "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"):
        found = read_well_file(saved(tmp_path / "w.csv", *FILES[page], encoding))
        assert found.names == FILES[page][1].split()


def test_a_command_says_which_encoding_it_read_and_a_given_one_wins(tmp_path, capsys):
    path = saved(tmp_path / "w.csv", *FILES["cp1251"], "cp1251")
    main(["describe", "network-length", "--wells", str(path)])
    assert "a text in cp1251" in capsys.readouterr().out
    assert read_well_file(path, encoding="koi8-r").names[1] == "ьЙНКЮ"


@pytest.mark.parametrize("page", ["cp1250", "cp1251", "cp1252", "cp1253", "cp932"])
@pytest.mark.parametrize(
    ("header", "typed_in", "column"),
    [
        ("id;Ψ;Χ;Q", "cp1253", None),
        ("id;x (χλμ);y (χλμ);Q", "cp1253", None),
        ("id;x;y;Q (m³/s)", "cp1252", "Q"),
        ("id;x;y;Q m³/h", "cp1252", 4),
    ],
)
def test_a_garbled_heading_is_refused_with_the_encoding_named(
    tmp_path, monkeypatch, header, typed_in, column, page
):
    """Whatever the detector says, since none is always right."""
    path = tmp_path / "w.csv"
    path.write_bytes(f"{header}\nA;120;830;5\nB;330;660;6\nC;900;100;7\n".encode(typed_in))
    if path.read_bytes().decode(page, "replace").startswith(header):
        return
    monkeypatch.setattr("chardet.detect", lambda *_, **__: {"encoding": page})
    with pytest.raises(ValueError, match="encoding"):
        read_well_file(path, flow_column=column)
