import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamberd.model.psychrometry import dew_point, humidity_at, saturation_pressure


@pytest.mark.parametrize(
    ("celsius", "kilopascal"), [(0.01, 0.611657), (40, 7.385), (85, 57.87), (99.974, 101.325)]
)
def test_saturation_pressure_matches_the_steam_tables(celsius, kilopascal):
    assert saturation_pressure(celsius) / 1000 == pytest.approx(kilopascal, rel=1e-4)


@pytest.mark.parametrize(
    ("celsius", "percent", "expected"),
    [(85, 85, 80.9), (85, 90, 82.3), (65, 88.5, 62.3), (40, 93, 38.6), (130, 85, 124.6)],
)
def test_dew_points_of_the_usual_climates(celsius, percent, expected):
    assert dew_point(celsius, percent) == pytest.approx(expected, abs=0.06)


@given(st.floats(-40, 200), st.floats(1, 100))
def test_humidity_undoes_dew_point(celsius, percent):
    assert humidity_at(celsius, dew_point(celsius, percent)) == pytest.approx(percent, rel=1e-6)


@given(st.floats(-1e4, 1e4), st.floats(-10, 200))
def test_a_wild_reading_still_gives_a_dew_point_at_or_under_the_air(celsius, percent):
    assert dew_point(celsius, percent) <= celsius
