import pytest

from chamberd.model.checks import Check
from chamberd.model.fixture import Path
from chamberd.model.quantities import Observed, Quality
from chamberd.state.rules import circuit
from chamberd.state.rules.criteria import verdict

AT_LEAST, AT_MOST = Quality.AT_LEAST, Quality.AT_MOST
INSULATION = Check(quantity="insulation_resistance", at_least="20 MΩ")
CONTINUITY = Check(quantity="resistance", below="50 Ω")
DRIFT = Check(quantity="capacitance", max_rise="35 %", max_fall="35 %")
BUS = Path(voltage_rating=300, series_resistance=1e6, isolation=1e10)


@pytest.mark.parametrize(
    ("check", "observed", "expected"),
    [
        (INSULATION, Observed(20e6), "pass"),
        (INSULATION, Observed(19.99e6), "fail"),
        (INSULATION, Observed(1e10, AT_LEAST), "pass"),
        (INSULATION, Observed(1e6, AT_LEAST), None),
        (INSULATION, Observed(1e6, AT_MOST), "fail"),
        (INSULATION, Observed(1e9, AT_MOST), None),
        (CONTINUITY, Observed(49.99), "pass"),
        (CONTINUITY, Observed(50.0), "fail"),
        (CONTINUITY, Observed(1e8, AT_LEAST), "fail"),
        (CONTINUITY, Observed(10, AT_LEAST), None),
    ],
)
def test_a_value_or_a_bound_against_an_absolute_limit(check, observed, expected):
    assert verdict(check, observed, None) == expected


@pytest.mark.parametrize("quality", [Quality.TIMEOUT, Quality.ERROR, Quality.RIG_FAULT])
@pytest.mark.parametrize("value", [None, 0.0, 1e12])
def test_a_broken_rig_neither_fails_nor_passes_a_specimen(quality, value):
    assert verdict(INSULATION, Observed(value, quality), None) is None


@pytest.mark.parametrize(
    ("picofarads", "expected"), [(675, "pass"), (675.1, "fail"), (325, "pass"), (324.9, "fail")]
)
def test_a_relative_limit_is_met_exactly_at_its_edge(picofarads, expected):
    assert verdict(DRIFT, Observed(float(f"{picofarads}e-12")), 500e-12) == expected


def test_a_relative_limit_gives_no_verdict_without_an_initial_value():
    assert verdict(DRIFT, Observed(500e-12), None) is None


@pytest.mark.parametrize("limit", ["500 kΩ", "2 MΩ", "20 MΩ"])
@pytest.mark.parametrize("resistor_error", [0.99, 1.0, 1.01])
def test_a_dead_short_behind_its_resistor_fails_in_every_class(limit, resistor_error):
    ohms = circuit.insulation_resistance(100, Observed(100 / (1e6 * resistor_error)), BUS)
    assert verdict(Check(quantity="insulation_resistance", at_least=limit), ohms, None) == "fail"


@pytest.mark.parametrize(
    ("current", "expected"),
    [
        (Observed(100 / 21e6), Observed(pytest.approx(20e6))),
        (Observed(1e-9), Observed(1e10, AT_LEAST)),
        (Observed(0.0), Observed(1e10, AT_LEAST)),
        (Observed(1e-15, AT_MOST), Observed(1e10, AT_LEAST)),
        (Observed(2e-5, AT_LEAST), Observed(pytest.approx(4e6), AT_MOST)),
        (Observed(0.02, AT_LEAST), Observed(20e3, AT_MOST)),
        (Observed(None, Quality.TIMEOUT), Observed(None, Quality.TIMEOUT)),
    ],
)
def test_the_fixture_is_taken_out_of_an_ammeters_reading(current, expected):
    assert circuit.insulation_resistance(100, current, BUS) == expected


def test_the_leads_are_taken_out_of_an_ohmmeters_reading():
    leads = Path(voltage_rating=300, series_resistance=0.5)
    assert circuit.resistance(Observed(50.2), leads) == Observed(pytest.approx(49.7))
    assert circuit.resistance(Observed(1e8, AT_LEAST), leads).quality is AT_LEAST
