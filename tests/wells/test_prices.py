import re

import pytest

import aquabench as ab
from aquabench.pymoo import PymooProblem
from aquabench.wells.reader import read_well_file

POINTS = ["130.5,240.25", "880.75,610.5", "420.25,705.75"]
COMMAS = ['"130,5","240,25"', '"880,75","610,5"', '"420,25","705,75"']
WHOLE = ["130,240", "880,610", "420,705"]


@pytest.fixture
def sites(tmp_path):
    def saved(places, cells):
        rows = [
            f'{name},{xy},"{cell}"' for name, xy, cell in zip("ABC", places, cells, strict=True)
        ]
        (tmp_path / "s.csv").write_text("\n".join(["site,x,y,cost", *rows]), "utf-8")
        return tmp_path / "s.csv"

    return saved


@pytest.mark.parametrize(
    "cells",
    [
        ["$12,500.00", "$9,800.00", "$950.00"],
        ["12.500,00 €", "9.800,00 €", "950,00 €"],
        ["CHF 12'500", "CHF 9'800", "950"],
        ["R$ 12500", "R$ 9800", "R$ 950"],
        ["12\xa0500 zł", "9\xa0800 zł", "950 zł"],
    ],
)
def test_one_currency_is_an_ordinary_column(sites, cells):
    found = read_well_file(sites(POINTS, cells), price_column="cost")
    assert (found.prices.tolist(), found.warnings) == ([12500, 9800, 950], [])


@pytest.mark.parametrize("column", ["price_column", "flow_column"])
@pytest.mark.parametrize(
    ("places", "cell"),
    [(COMMAS, "12.500"), (WHOLE, "12.500"), (POINTS, "1.2m"), (POINTS, "1.2 m"), (POINTS, "9k")],
)
def test_a_doubtful_amount_is_refused_by_its_row(sites, column, places, cell):
    with pytest.raises(ValueError, match=re.escape("'B' (line 3)")):
        read_well_file(sites(places, ["950", cell, "870"]), **{column: "cost"})


def test_two_currencies_are_refused(sites):
    with pytest.raises(ValueError, match=re.escape("is in $, but 'C' (line 4)")):
        read_well_file(sites(POINTS, ["$5", "$6", "€7"]), price_column="cost")


def test_get_problem_and_the_adapters_take_the_option_that_is_advised(sites):
    options = {"wells": sites(POINTS, ["12,500", "9,800", "950"]), "well_price": "cost"}
    with pytest.raises(ValueError, match=re.escape("as in decimal='.'")):
        ab.get_problem("site-selection", **options)
    for make in (ab.get_problem, lambda *a, **k: PymooProblem(*a, **k).problem):
        assert make("site-selection", **options, decimal=".").well_price == (12500, 9800, 950)
