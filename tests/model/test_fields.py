import pytest
from pydantic import TypeAdapter, ValidationError

from chamberd.model.fields import (
    WRITTEN,
    Fraction,
    Hours,
    HumidityBand,
    TemperatureBand,
    VoltageBand,
)
from chamberd.model.fixture import Channels


def written(kind, value):
    return TypeAdapter(kind).validate_python(value, context=WRITTEN)


@pytest.mark.parametrize(
    ("kind", "text", "low", "high"),
    [
        (TemperatureBand, "85 °C", 83, 87),
        (TemperatureBand, "85 ± 3 °C", 82, 88),
        (TemperatureBand, "85 °C +/- 3 K", 82, 88),
        (TemperatureBand, "-40 +0/-5 °C", -45, -40),
        (TemperatureBand, "-45 to -40 °C", -45, -40),
        (TemperatureBand, "185 ± 9 °F", 80, 90),
        (HumidityBand, "80–90 %RH", 80, 90),
        (HumidityBand, "85 %RH ± 3 %", 82, 88),
        (VoltageBand, "100 V", 90, 110),
        (VoltageBand, "200 V ± 5 %", 190, 210),
        (VoltageBand, "1 kV ± 20 V", 980, 1020),
    ],
)
def test_bands(kind, text, low, high):
    band = written(kind, text)
    assert (band.low, band.high) == pytest.approx((low, high))


@pytest.mark.parametrize("value", [85, "85", "85 ± 2", "90 to 80 °C", "85 ± 0 °C", "85 V"])
def test_a_band_needs_a_unit_and_some_room(value):
    with pytest.raises(ValidationError):
        written(TemperatureBand, value)


def test_a_bare_number_is_refused_from_a_person_but_not_from_a_run_file():
    assert TypeAdapter(Hours).validate_python(200) == 200
    with pytest.raises(ValidationError, match="has no unit"):
        written(Hours, 200)


def test_a_fraction_is_a_percentage_or_under_one():
    assert written(Fraction, "60 %") == written(Fraction, 0.6) == 0.6
    with pytest.raises(ValidationError):
        written(Fraction, 60)


def test_channel_lists():
    assert written(Channels, "101:103, 201, 301-302") == (101, 102, 103, 201, 301, 302)
    for wrong in ("103:101", "101;102", "1:99999"):
        with pytest.raises(ValidationError):
            written(Channels, wrong)
