"""What a log disowns earns nothing, and what is in doubt is asked about."""

from datetime import timedelta

import pytest

from chamberd.model.errors import BadInput
from chamberd.tables.logs.hints import Hints
from tests.logs.made import T0, rows_of, write
from tests.logs.test_import import BIASED, WITH_BIAS, imported, lacking  # noqa: F401
from tests.logs.test_reader import ROWS, assert_as_made, body, read

CLIMATE = "Time (UTC),Temperature (°C),Humidity (%RH)"
START = {"start": "2031-05-17 08:00"}


@pytest.fixture
def run(imported):  # noqa: F811
    return imported


def in_two_parts(heading, seconds):
    def stamp(at):
        return "{}:{:02}".format(*divmod((at - T0) // timedelta(seconds=seconds), 60))

    return f"{heading},Temp,RH\n" + body(lambda at, t, h: f"{stamp(at)},{t},{h}")


@pytest.mark.parametrize(
    ("heading", "seconds"), [("Elapsed (mm:ss)", 1), ("Zeit [min:sek]", 1), ("Time (hh:mm)", 60)]
)
def test_an_elapsed_time_in_two_parts_is_read_as_its_heading_says(tmp_path, heading, seconds):
    assert_as_made(read(tmp_path, in_two_parts(heading, seconds), **START))


@pytest.mark.parametrize(("unit", "seconds"), [("min", 1), ("h", 60)])
def test_an_elapsed_time_in_two_parts_is_never_guessed(tmp_path, unit, seconds):
    text = in_two_parts("Durée", seconds)
    for part in (text, "\n".join(text.splitlines()[:4])):
        with pytest.raises(BadInput, match="--time-unit h, or --time-unit min"):
            read(tmp_path, part, **START)
    assert_as_made(read(tmp_path, text, time_unit=unit, **START))


def test_a_column_is_called_by_the_upper_of_two_headings(tmp_path):
    text = "Model,X\nNo.,Date&Time,CH1,CH2\nNO.,Time,degC,%\n"
    text += body(lambda at, t, h: f"1,{at:%Y/%m/%d %H:%M},+{t},+{h}", ROWS)
    assert_as_made(read(tmp_path, text, columns={"temperature": "CH1", "humidity": "CH2"}))


@pytest.mark.parametrize("heading", ["Wet bulb (°C)", "Humidity (g/kg)", "Feuchte [V]"])
def test_a_column_in_another_unit_is_neither_offered_nor_taken(run, heading):
    how = {"headings": [f"Time (UTC),Temperature (°C),{heading}"]}
    assert run((49, 85, 85), **how)["exposure"] == 0
    with pytest.raises(BadInput, match="so it is not the humidity"):
        run((49, 85, 85), hints=Hints(columns={"humidity": "3"}), **how)


@pytest.mark.parametrize(
    ("values", "quantity"),
    [((85, 85.0, 100, 25), "humidity"), ((85, 85, 100.0, 25), "bias_voltage")],
)
def test_a_number_that_never_wavers_earns_only_on_a_persons_word(run, values, quantity):
    spans, how = [(1, 23, 45, 0, 0), (49, *values)], {"plan": BIASED, "headings": [WITH_BIAS]}
    with pytest.raises(BadInput, match=r"never wavers.*--measured"):
        run(spans[1], **how)
    with pytest.raises(BadInput, match="never wavers"):
        run(*spans, **how)
    stated = run(spans[1], hints=Hints(measured=(quantity,)), **how)
    assert stated["decision"] == "accept"
    assert "A person stated" in stated["logs"]["unshown"][0]


@pytest.mark.parametrize(
    ("heading", "value", "why"),
    [("Ilim (A)", 0.1, "never wavers"), ("Current", 20, "no unit"), ("I (A)", 6, "current_limit")],
)
def test_a_current_shows_the_bias_only_if_it_can_be_the_supplys_reading(run, heading, value, why):
    found = run((49, 85, 85, 100, value), plan=BIASED, headings=[f"{CLIMATE},Bias (V),{heading}"])
    assert (found["decision"], lacking(found)) == ("continue", ["bias"])
    assert why in found["logs"]["unshown"][0]


@pytest.mark.parametrize(("good", "bad"), [("dobry", "zły"), ("192", "0"), ("", "door open")])
@pytest.mark.parametrize(("hours", "lost"), [(5, 5 + 1 / 6), (1 / 6, 1 / 3)])
def test_a_state_that_changes_in_tolerance_is_asked_about(run, good, bad, hours, lost):
    spans = (20, 85, 85, good), (hours, 85, 85, bad), (28 - hours, 85, 85, good)
    how = {"headings": [f"{CLIMATE},Jakość"], "every": 600}
    with pytest.raises(BadInput, match=f'--only "Jakość={good}"'):
        run(*spans, **how)
    only = run(*spans, hints=Hints(only=(("Jakość", good),)), **how)
    assert only["exposure"] == pytest.approx(48 - lost)
    assert [one["duration_s"] / 3600 for one in only["gaps"]] == pytest.approx([lost])
    assert run(*spans, hints=Hints(disregarded=("Jakość",)), **how)["decision"] == "accept"


def test_a_state_that_changes_only_on_the_way_there_is_no_question(run):
    spans = (1, 50, 50, "RAMP"), (0.5, 85, 85, "RAMP"), (49, 85, 85, "SOAK"), (1, 40, 50, "END")
    assert run(*spans, headings=[f"{CLIMATE},Mode"])["decision"] == "accept"


def test_an_output_that_is_always_off_is_asked_about(run):
    with pytest.raises(BadInput, match="'Output' is 'OFF'"):
        run((49, 85, 85, "OFF"), headings=[f"{CLIMATE},Output"])


@pytest.mark.parametrize("names", ["Temp Min (°C),Temp Max (°C)", "Najniższa (°C),Najwyższa (°C)"])
def test_a_mean_earns_nothing_while_its_extremes_are_out_of_tolerance(run, names):
    spans = (20, 85, 85, 84, 86), (10, 85, 85, 84, 89), (18, 85, 85, 84, 86)
    found = run(*spans, headings=[f"{CLIMATE},{names}"], hints=Hints(columns={"temperature": "2"}))
    assert (found["decision"], len(found["excursions"])) == ("inconclusive", 1)
    assert 37 < found["exposure"] < 38


def test_an_alarms_limits_are_no_extremes(run):
    headings = [f"{CLIMATE},Temp Min (°C),Temp Max (°C)"]
    assert run((48, 85, 85, 70.0, 95.0), headings=headings)["decision"] == "accept"


@pytest.mark.parametrize("cells", [("OVER", 85), (">100", 85), ("Übertemperatur 104 °C",)])
def test_words_in_place_of_a_reading_are_asked_about_and_earn_nothing(run, cells):
    spans = (20, 85, 85), (1 / 6, *cells), (28 - 1 / 6, 85, 85)
    with pytest.raises(BadInput, match=f"at 2031-05-18 04:00 UTC, .* says '{cells[0]}'"):
        run(*spans)
    found = run(*spans, hints=Hints(disregarded=(cells[0][:4],)))
    assert found["exposure"] == pytest.approx(48 - 1 / 3)


def test_a_day_that_is_a_copy_of_another_earns_nothing(run, tmp_path):
    day = [(at + timedelta(days=1), *values) for at, *values in rows_of((24, 85, 85))]
    more = [write(tmp_path / "copy.csv", day[1:])]
    found = run((24, 85, 85), more=more)
    assert (found["exposure"], found["decision"]) == (24, "inconclusive")
    assert "repeat earlier ones" in found["logs"]["unshown"][0]
    assert run((24, 85, 85), more=more, hints=Hints(disregarded=("repeats",)))["exposure"] == 48


@pytest.mark.parametrize(
    ("lost", "cause"), [((85, "---"), "no humidity"), ((85.13, 84.71), "stood still")]
)
def test_hours_that_a_sensor_lost_are_listed_with_their_cause(run, lost, cause):
    found = run((10, 85, 85), (30, *lost), (10, 85, 85))
    assert cause in found["gaps"][0]["cause"]
    assert found["gaps"][0]["duration_s"] / 3600 == pytest.approx(30, abs=0.4)
    assert ("kept moving" in str(found["evidence"])) == (cause == "no humidity")
