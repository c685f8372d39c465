"""Method A run by hand: 100 class 3 coupons need 91,629 unit-hours with no failure."""

import pytest

from chamberd.config import starter
from chamberd.model.errors import BadInput

HOURS = (0, 200, 400, 600, 800, 1000)
GOOD = ">1E12,5E11,OL,300 GΩ,1e9,20 MΩ"
# These nine failures and 21 survivors have shape 1.67403 and scale 1860.54.
FAILING_AT = (1, 2, 3, 3, 4, 4, 5, 5, 5)


@pytest.fixture(autouse=True)
def plan(write, tmp_path):
    starter.write("pcb-humidity", tmp_path)


def sheet(rows, heading="{} h"):
    lines = (f"S{number:03},{row}" for number, row in enumerate(rows, 1))
    return "|".join([",".join(["Serial", *map(heading.format, HOURS)]), *lines])


def failing(good, bad):
    rows = [",".join([good] * n + [bad] + [""] * (5 - n)) for n in FAILING_AT]
    return rows + [",".join([good] * 6)] * 21


def test_a_good_lot_waits_for_the_checks_that_no_sheet_holds(write, fit):
    write("ir.csv", sheet([GOOD] * 100))
    life = fit("ir.csv --plan plan.toml")
    assert (life["ltfr"]["decision"], life["ltfr"]["total_exposure"]) == ("continue", 100_000)
    assert life["status"] == "no_estimate"
    assert "taken as insulation_resistance, in Ω" in life["text"]
    assert "no sheet holds continuity, lifted_lands" in life["text"]


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("{} h", ">1E12", "19.9 MΩ"),
        ("{}", "1e12", "short"),
        ("{}hrs (MΩ)", "5000", "<0.1"),
        ("IR @ {} h [GΩ]", "5", "0.019"),
        ("continuity_{}h", "0.8", "OL"),
        ("{} (h)", "0.8", "50"),
        ("lifted lands {} h", "ok", "NG"),
    ],
)
def test_a_sheet_gives_the_fit_of_its_intervals(write, fit, heading, good, bad):
    write("a.csv", "Lot 7|" + sheet(failing(good, bad), heading))
    life = fit("a.csv --plan plan.toml")
    assert life["ltfr"]["decision"] == "reject"
    assert life["shape"]["estimate"] == pytest.approx(1.67403, rel=1e-5)
    assert life["scale"]["estimate"] == pytest.approx(1860.54, rel=1e-5)


def test_checks_in_several_files_or_rows_are_one_test(write, fit):
    write("ir.csv", "id,initial,200 h,400 h|A,1e12,1e12,1e6|B,1e12,1e12,1e12|C,1e3,,")
    write("chain.csv", "id,initial,200 h,400 h|A,1,1,1|B,1,open,|C,1,,")
    write(
        "both.csv",
        "id,check,unit,0,200,400|A,insulation,MΩ,1e6,1e6,1|,continuity,Ω,1,1,1|"
        "B,insulation,MΩ,1e6,1e6,1e6|,continuity,Ω,1,open,|C,insulation,MΩ,0.001,,",
    )
    for life in (fit("ir.csv chain.csv --plan plan.toml"), fit("both.csv --plan plan.toml")):
        assert (life["specimens"], life["failures"]) == (2, 2)
        assert life["modes"].keys() == {"insulation", "continuity"}
        assert "C: left out, being bad before any stress" in life["text"]


def test_columns_may_be_in_any_order_under_an_empty_corner(write, fit):
    write("a.csv", "Lot 7|,400 h,200 h,0 h|A,1e6,1e12,1e12|B,1e12,1e12,1e12")
    assert fit("a.csv --plan plan.toml")["turnbull"] == [
        {"lower": 200, "upper": 400, "fraction": 0.5}
    ]


def test_gaps_and_undecided_bounds_earn_nothing(write, fit):
    rows = [GOOD] * 80 + ["1e12,1e12,withdrawn,,,"] * 10 + ["1e12,1e12,1e12,1e12,1e12,>1E6"] * 10
    write("a.csv", sheet(rows))
    life = fit("a.csv --plan plan.toml")
    assert (life["ltfr"]["decision"], life["ltfr"]["total_exposure"]) == ("continue", 90_000)
    assert "readings are missing for S091" in life["text"]
    assert "S081, S082, S083, S084, S085 and 5 more: withdrawn" in life["text"]
    assert "10 readings of S091" in life["text"]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("id,0 h,200 h|A,5000,4000", "", "does not say what was read"),
        ("id,0 h,200 h|A,5000,4000", "--check insulation", "if these numbers are in Ω"),
        ("id,0 h,200 h|A,1e12,1e12", "--check leakage", "no check 'leakage'"),
        ("id,0 h,200 h|A,1e12,burnt", "", "row 2, column '200 h': 'burnt' is not a number"),
        ("id,0 h,200 h|A,1e12,1e12|A,1e12,1e6", "", "row 3.*A already has a reading"),
        ("id,0 h,200 h|A,1e12,1e12|B,1e12,1e12|C,1e1two2,", "", "row 4, column '0 h'"),
        ("id,0 h,200 h,200 hrs|A,1e12,1e12,1e12", "", "repeats a checkpoint"),
        ("id,0 h,200 h|,1e12,1e12", "", "has no name"),
        ("id,0 h,200 h,1.000 h|A,1e12,1e12,1e12", "", "'1.000 h' reads as 1, before"),
        ("id,0 cycles,24 cycles|A,1e12,1e12", "", "not a unit that converts to h"),
    ],
)
def test_a_doubtful_sheet_is_refused(write, fit, text, flags, message):
    write("a.csv", text)
    with pytest.raises(BadInput, match=f"a.csv: .*{message}"):
        fit("a.csv --plan plan.toml", flags)
