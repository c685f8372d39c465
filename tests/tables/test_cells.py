import pytest

from chamberd.model.quantities import Observed, Quality
from chamberd.tables import parse_number, parse_observed


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("12", 12),
        ("-0.5", -0.5),
        ("−3", -3),
        (".5", 0.5),
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\N{NO-BREAK SPACE}234,5", 1234.5),
        ("1'234", 1234),
        ("1,234,567", 1234567),
        ("1,234E+03", 1234),
        ("1.234e3", 1234),
        ("１２．５", 12.5),
    ],
)
def test_a_number_with_one_meaning_needs_no_decimal_mark(cell, value):
    assert parse_number(cell, mark="") == value


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [("1,234", ".", 1234), ("1,234", ",", 1.234), ("1.234", ".", 1.234), ("1.234", ",", 1234)],
)
def test_the_decimal_mark_settles_the_others(cell, mark, value):
    assert parse_number(cell, mark=mark) == value
    with pytest.raises(ValueError, match="thousands separator"):
        parse_number(cell, mark="")


@pytest.mark.parametrize(
    "cell", ["", "about 5", "1,23,4", "1.2.3", "nan", "inf", "1e999", "1_000", "#DIV/0!", "5 kg"]
)
def test_what_is_not_a_number_is_refused(cell):
    with pytest.raises(ValueError, match=r"not a number|empty|too large|plain number"):
        parse_number(cell)


@pytest.mark.parametrize(
    ("cell", "unit", "written", "observed"),
    [
        ("20 MΩ", "Ω", "", Observed(20e6)),
        ("20 mΩ", "Ω", "MΩ", Observed(0.02)),
        ("2,5 ㏁", "Ω", "", Observed(2.5e6)),
        ("4.7k", "Ω", "", Observed(4700)),
        ("20", "Ω", "Gohm", Observed(20e9)),
        (">1E12", "Ω", "", Observed(1e12, Quality.AT_LEAST)),
        (">= 10", "Ω", "GΩ", Observed(1e10, Quality.AT_LEAST)),
        ("<1 kΩ", "Ω", "", Observed(1000, Quality.AT_MOST)),
        ("OL", "Ω", "MΩ", Observed(1e12, Quality.AT_LEAST)),
        ("+9.90000000E+37", "Ω", "", Observed(1e12, Quality.AT_LEAST)),
        ("9.91E+37", "Ω", "", Observed(None, Quality.ERROR)),
        ("Short", "Ω", "", Observed(0, Quality.AT_MOST)),
        ("OL", "F", "", Observed(None, Quality.ERROR)),
        ("500", "F", "pF", Observed(500e-12)),
        ("0.8 %", "", "", Observed(0.008)),
        ("0.8 %", "%", "", Observed(0.8)),
        ("n/a", "Ω", "", None),
        ("", "Ω", "", None),
    ],
)
def test_readings(cell, unit, written, observed):
    assert parse_observed(cell, unit, written) == observed


def test_a_verdict_may_be_in_korean_but_not_a_mark_that_reads_both_ways():
    words = ("합격", "양호", "불합격", "불량")
    assert [parse_observed(cell, "", defects=True).value for cell in words] == [0, 0, 1, 1]
    with pytest.raises(ValueError, match="Write pass, fail or a count"):
        parse_observed("O", "", defects=True)


def test_only_a_count_of_defects_may_be_a_word():
    counts = [parse_observed(cell, "", defects=True).value for cell in ("Pass", "NG", "2")]
    assert counts == [0, 1, 2]
    with pytest.raises(ValueError, match="not a number"):
        parse_observed("pass", "Ω")
