import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamberd.model import units


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("20 MΩ", "Ω", 20e6),
        ("20 M\u2126", "Ω", 20e6),
        ("20 Mohm", "Ω", 20e6),
        ("20㏁", "Ω", 20e6),
        ("20 mΩ", "Ω", 0.02),
        ("500 Kohm", "Ω", 5e5),
        ("85 degC", "°C", 85),
        ("85℃", "°C", 85),
        ("85 ºC", "°C", 85),
        ("185 °F", "°C", 85),
        ("358.15 K", "°C", 85),
        ("−40 C", "°C", -40),
        ("2 °C", "K", 2),
        ("9 °F", "K", 5),
        ("60 °C/h", "K/min", 1),
        ("85 % r.h.", "%RH", 85),
        ("6 weeks", "h", 1008),
        ("200\u00a0h", "s", 720_000),
        ("1.5 kV", "V", 1500),
        ("100 V DC", "V", 100),
        ("500 pF", "F", 500e-12),
        ("10 uA", "A", 1e-5),
        ("20 mil", "mm", 0.508),
    ],
)
def test_amounts_as_people_write_them(text, unit, value):
    assert units.parse(text, unit) == pytest.approx(value, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("200", 'Write "200 h"'),
        ("1,000 h", "has a comma"),
        ("200 V", "not a unit that converts to h"),
        ("200 h**99", "not a unit"),
        ("1e999 h", "not a number"),
        ("nan h", "not a number"),
        ("", "not a number"),
    ],
)
def test_what_is_no_amount_is_refused(text, words):
    with pytest.raises(ValueError, match=words):
        units.parse(text, "h")


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [(20e6, "Ω", "20 MΩ"), (999_990, "Ω", "1 MΩ"), (7200, "s", "2 h"), (0, "V", "0 V")],
)
def test_show(value, unit, text):
    assert units.show(value, unit) == text


@given(st.floats(1e-14, 1e14), st.sampled_from(["Ω", "F", "A", "V"]))
def test_what_is_shown_reads_back(value, unit):
    assert units.parse(units.show(value, unit), unit) == pytest.approx(value, rel=1e-3, abs=0)
