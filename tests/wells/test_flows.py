import pytest

from aquabench.wells.reader import read_well_file


@pytest.fixture
def flows(tmp_path):
    def read(text, column="Q", **options):
        (tmp_path / "w.csv").write_text(text, "utf-8")
        found = read_well_file(tmp_path / "w.csv", flow_column=column, **options)
        return found.flows.tolist(), " ".join(found.warnings)

    return read


@pytest.mark.parametrize(
    "heading", ["Q (l/s)", "Q_lps", "Q dm3/s", "Q （l/s）", "Q [L s-1]", "Q litres per second"]
)
def test_a_heading_that_says_litres_per_second_is_taken_in_silence(flows, heading):
    assert flows(f"x,y,{heading}\n100,200,5", heading) == ([5], "")


@pytest.mark.parametrize(
    "heading", ["Q", "YieldGPM", "Portata (mc/ora)", "Дебит (м3/сут)", "Wells"]
)
def test_any_other_is_warned_of_whatever_a_title_says(flows, heading):
    found, warning = flows(f"Yields in l/s\nx,y,{heading}\n100,200,5", heading)
    assert found == [5]
    assert "was taken as l/s" in warning
    assert "capacity_unit=" in warning


@pytest.mark.parametrize(
    ("unit", "ten_litres"),
    [
        ("m3/s", 0.01),
        ("m3/h", 36),
        ("m3/d", 864),
        ("l/min", 600),
        ("l/h", 36e3),
        ("gpm", 158.50323),
    ],
)
@pytest.mark.parametrize(
    "form", ["x,y,Q ({})\n100,200,{}", "w,x,y,Q\n,,,{}\nA,100,200,{}", "x,y,u,Q\n100,200,{},{}"]
)
def test_a_stated_unit_is_asked_for_and_then_converted(flows, form, unit, ten_litres):
    text = form.format(unit, ten_litres)
    with pytest.raises(ValueError, match=f"capacity_unit='{unit}'"):
        flows(text, skip_missing=True)
    assert flows(text, flow_unit=unit) == (pytest.approx([10]), "")
    assert f"is in {unit} by the file" in flows(text, flow_unit="l/s")[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y,Q,unit\n100,200,5,l/s\n300,400,9,mc/ora", "mixes the units l/s and mc/ora"),
        ("x,y,Q,Q\n100,200,5,6", r"several columns .* 3 \('Q', first '5'\) and 4"),
        ("name,x,y,Q\nMill,100,200,0", r"'Mill' \(line 2\); remove a well that gives nothing$"),
        ("name,x,y,Q\nMill,100,200,-4", "'Mill'.*sign convention"),
    ],
)
def test_refusals_hold_whatever_the_unit(flows, text, cause):
    with pytest.raises(ValueError, match=cause):
        flows(text, flow_unit="l/s")


def test_merging_names_a_yield_that_it_drops(flows):
    text = "x,y,Q (l/s)\n100,200,5\n100,200,5\n100,200,3"
    found, warning = flows(text, merge_repeats=True)
    assert found == [5]
    assert warning.endswith("the differing yield of line 4")


def test_a_header_that_cannot_be_split_leaves_the_columns_number(flows):
    text = "Well name  Grid East  Grid North  Q\nA  100  200  5"
    with pytest.raises(ValueError, match=r"could not be split.*capacity='column:4'"):
        flows(text, columns=(2, 3))
    assert flows(text, 4, columns=(2, 3))[0] == [5]


@pytest.mark.parametrize(
    "heading",
    [
        *("Q 1000 m3/d", "Q (1000 m3/d)", "Q (m3/d) x1000", "Q in thousands (m3/d)", "Q hm3/d"),
        *("Q tausend m3/d", "Q (10³ m³/d)", "Q (1000 l/s)", "Q (cm3/s)", "Q (m3/d/m)", "Q Mm3/d"),
        *("Q Imp. gpm", "Q imp gpm", "Q gpm (UK)", "imperial Q (gpm)", "Imp. gpm", "Q (igpm)"),
    ],
)
def test_no_unit_is_advised_for_a_part_of_the_text(flows, heading):
    with pytest.raises(ValueError, match=r"another unit .* capacity_unit= takes l/s, .*\(US\)$"):
        flows(f"x,y,{heading}\n100,200,5", 3)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Q dm³/h", "l/h"),
        ("Q_m3h", "m3/h"),
        ("tested yield in m3/d", "m3/d"),
        ("Q (US gpm)", "gpm"),
    ],
)
def test_the_whole_text_decides_the_advice(flows, heading, unit):
    with pytest.raises(ValueError, match=f"pass capacity_unit='{unit}'"):
        flows(f"x,y,{heading}\n100,200,5", 3)


def test_litres_beside_unknown_words_are_still_read(flows):
    found, warning = flows("x,y,Q (l/s) in 2019\n100,200,5", 3)
    assert found == [5]
    assert "was taken as l/s" in warning


@pytest.mark.parametrize("below", ["-", "l/s"])
def test_a_row_of_units_that_adds_nothing(flows, below):
    assert flows(f"x,y,Q (l/s)\nm,m,{below}\n100,200,5") == ([5], "")


def test_imperial_gallons_are_never_taken_for_american_ones(flows):
    assert "is in Imp. gpm by the file" in flows("x,y,Q Imp. gpm\n100,200,5", 3, flow_unit="gpm")[1]
