"""Each expected figure is worked out by hand, in the comment beside it."""

import pytest
from pydantic import ValidationError

from chamberd.config.rules import Caution, Setup, guard_bands
from chamberd.model.accuracy import Accuracies
from chamberd.model.bench import Bench
from chamberd.model.uncertainty import Measuring
from tests.reports.reading import Read
from tests.scripted import INSULATION, Script, small_plan

ELECTROMETER = {"current": "1 %", "voltage": "0.5 % (k = 2)"}
PATH = {"voltage_rating": 300, "series_resistance": 1e6, "series_tolerance": 5, "isolation": 1e10}
# At 20 MΩ, R + Rs is 21 MΩ. In kΩ: 210 / √3, 105 / 2, 50 / √3 and 44.1 / √3.
U = 2e3 * (121.24**2 + 52.5**2 + 28.87**2 + 25.46**2) ** 0.5


def bench_with(meter=ELECTROMETER, supply=None, **path):
    instruments = {"chamber": {}, "supply": supply or {}, "meter": meter}
    station = {"chamber": "chamber", "supply": "supply", "insulation_meter": "meter"}
    paths = {
        "insulation": PATH | path,
        "continuity": PATH | {"series_resistance": 0.5, "isolation": None},
    }
    return Bench.model_validate(
        {
            "name": "bench",
            "instruments": {n: {"driver": "some", "accuracy": a} for n, a in instruments.items()},
            "stations": {"main": station | {"multimeter": "meter", "fixture": paths}},
        }
    )


def budget(bench, value, plan=None, check="insulation", baseline=None):
    measuring = Measuring(bench, bench.stations["main"], plan or small_plan(), check)
    return measuring.budget(value, baseline)


def guarded(band):
    return small_plan(checks={"insulation": INSULATION | {"guard_band": band}})


@pytest.mark.parametrize(
    ("quantity", "written", "at", "size", "k"),
    [
        ("current", "0.2 % + 5 pA", 1e-8, 25e-12, None),
        ("current", "±(0.2% + 5e-12 A)", 1e-8, 25e-12, None),
        ("current", ["1 % up to 2 µA", "0.1 % up to 20 nA, k=2"], 1e-8, 1e-11, 2),
        ("resistance", "100 ppm + 4 mΩ (k = 2.5)", 100, 0.014, 2.5),
        ("temperature", "0.3 °C", 85, 0.3, None),
        ("humidity", "2 %", 85, 2, None),
        ("dissipation_factor", "1 % + 0.0005", 0.1, 0.0015, None),
    ],
)
def test_an_accuracy_is_read_as_a_data_sheet_writes_it(quantity, written, at, size, k):
    stored = Accuracies.model_validate({quantity: written}).model_dump_json()
    accuracy = Accuracies.model_validate_json(stored).at(quantity, at)
    assert (accuracy.at(at), accuracy.k) == (pytest.approx(size, rel=1e-9, abs=0), k)


@pytest.mark.parametrize(
    ("written", "said"),
    [("0.2", "no unit"), ("5 V", "converts to A"), ("0 %", "zero"), ("-1 %", "negative")],
)
def test_an_accuracy_that_cannot_be_meant_is_refused(written, said):
    with pytest.raises(ValidationError, match=said):
        Accuracies.model_validate({"current": written})


def test_the_budget_takes_in_the_series_resistor_and_the_fixture():
    found = budget(bench_with(), 20e6)
    assert (found.expanded, found.missing) == (pytest.approx(U, rel=1e-4), [])


def test_under_stress_the_source_is_the_supply():
    scanned = {"quantity": "insulation_resistance", "at_least": "20 MΩ"}
    plan = small_plan(stress={"watch": ["sir"]}, checks={"sir": scanned})
    assert budget(bench_with(), 20e6, plan, "sir").missing == ["supply, voltage"]
    found = budget(bench_with(supply={"voltage": "1 V"}), 20e6, plan, "sir")
    assert found.terms[1].size == pytest.approx(210e3)  # 1 V of 100 V, on 21 MΩ.


def test_a_limit_on_a_change_also_has_the_first_readings_uncertainty():
    chain = {"quantity": "resistance", "max_rise": "10 %"}
    plan = small_plan(
        checks={"chain": chain}, steps={"measure": {"do": "measure", "checks": ["chain"]}}
    )
    bench = bench_with({"resistance": "30 mΩ (k = 2)"})
    # Each reading has 15 mΩ from the meter and 25 / √3 from the leads. The first counts 1.1 times.
    one = (15**2 + 25**2 / 3) ** 0.5 / 1e3
    assert budget(bench, 11, plan, "chain", 10).expanded == pytest.approx(2 * one * 2.21**0.5)


def test_what_the_bench_does_not_state_is_named_and_never_guessed(tmp_path):
    assert budget(bench_with({"current": "1 % up to 1 nA"}), 20e6).expanded is None
    report = Read(Script(tmp_path / "none").play().close())
    assert "No measurement uncertainty is given for insulation resistance" in report.points
    report = Read(Script(tmp_path / "some", bench=bench_with(series_tolerance=None)).play().close())
    assert report.rows("uncertainty at each limit")[0][2:] == [
        "≥ 270 kΩ",
        "≥ 1.3 %",
        "The series resistor",
    ]
    assert "uncertainty of insulation resistance is incomplete" in report.points


def test_results_within_the_uncertainty_of_a_limit_are_marked(tmp_path):
    values = {(1, "S1"): 20.2e6, (1, "S2"): 20.3e6, (2, "S3"): [19.8e6] * 2}
    report = Read(Script(tmp_path, bench=bench_with()).play(values=values).close())
    assert report.rows("uncertainty at each limit") == [["insulation", "20 MΩ", "280 kΩ", "1.4 %"]]
    assert "Passed by less than the measurement uncertainty: S1." in report.points
    assert "Failed by less than the measurement uncertainty: S3." in report.points
    assert {"20.2*", "20.3", "✕ 19.8*"} <= set(report.rows("Insulation, in MΩ")[0])
    assert "simple acceptance" in report.prose


def test_a_guard_band_fails_what_simple_acceptance_would_pass(tmp_path):
    values = {(1, "S1"): [20.39e6] * 2, (1, "S2"): 20.4e6}
    run = Script(tmp_path, guarded("2 %"), bench_with()).play(values=values)
    assert run.state.lot.named("failed") == ["S1"]
    report = Read(run.close())
    assert report.rows("The failures")[0][-1] == "inside the guard band"
    assert "under 2.5 %" in report.prose


def test_a_guard_band_that_is_too_narrow_claims_no_small_risk(tmp_path):
    (problem,) = guard_bands.on_station(Setup(guarded("100 kΩ"), bench_with()))
    assert isinstance(problem, Caution)
    assert "275 kΩ" in problem.cause
    report = Read(Script(tmp_path, guarded("100 kΩ"), bench_with()).play().close())
    assert "2.5 %" not in report.prose
    assert "not shown to cover the uncertainty" in report.points
    assert not list(guard_bands.on_station(Setup(guarded("300 kΩ"), bench_with())))


def test_a_guard_band_that_nothing_could_pass_is_refused():
    drift = {"quantity": "resistance", "max_rise": "5 %", "guard_band": "5 %"}
    (problem,) = guard_bands.on_station(
        Setup(small_plan(checks={"insulation": drift}), bench_with())
    )
    assert not isinstance(problem, Caution)
