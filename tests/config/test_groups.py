"""Groups, parts, sheets, profiles and bands, as a plan writes them."""

import pytest

from chamberd.config import cautions, load_plan
from chamberd.model.errors import BadInput
from chamberd.model.plan import Plan
from tests.state.loads import loaded, write

ONE = {"lot": {"specimens": 2}}
HUMID_RISE = [
    {"ramp": "65 °C", "time": "20 min"},
    {"hold": "65 °C", "time": "1 h"},
    {"ramp": "25 °C", "time": "2 h"},
]


def group(**keys):
    return {"groups": {"a": {"specimens": 2}, "b": {"specimens": 2} | keys}}


def check(**keys):
    return ONE | {"checks": {"insulation": keys}}


def profile(**keys):
    step = {"do": "profile", "cycles": 2, "segments": HUMID_RISE, "checkpoint": ["measure"]} | keys
    return ONE | {
        "poll_every": "1 min",
        "steps": {"stress": step, "measure": {"in_climate": False}},
    }


def test_parts_and_groups_take_the_channels_in_the_order_written(tmp_path):
    groups = {
        "z": {"parts": "Z{1..2}"},
        "a": {"parts": ["A"], "nets": ["x", "y"]},
        "n": {"specimens": 1},
    }
    plan, _ = loaded(tmp_path, {"lot": {"nets": 2}, "groups": groups})
    assert list(plan.places) == ["Z1-1", "Z1-2", "Z2-1", "Z2-2", "A-x", "A-y", "n-001"]
    assert plan.parts_among(plan.lot.specimens) == ["Z1", "Z2", "A", "n-001"]
    assert Plan.model_validate_json(plan.model_dump_json()).model_dump() == plan.model_dump()


def test_the_labs_sheet_gives_groups_parts_and_channels(tmp_path):
    rows = "Channel;Net;Board;Group\n110;N1;P1;flux\nswitch:103;N2;P1;flux\n101;N3;P2;bare\n"
    (tmp_path / "load.csv").write_text(rows, "utf-8")
    plan, _ = loaded(
        tmp_path,
        {"lot": {"specimens": {"file": "load.csv"}}, "groups": {"bare": {"role": "control"}}},
    )
    assert plan.places == {"N1": 9, "N2": 2, "N3": 0}
    assert (plan.tested_groups, plan.lot.parts) == (("flux",), {"N1": "P1", "N2": "P1", "N3": "P2"})


def test_a_column_of_the_sheet_that_is_left_out_is_named(tmp_path):
    (tmp_path / "load.csv").write_text("id,flux\nS1,A\nS2,B\n", "utf-8")
    found = cautions(*loaded(tmp_path, {"lot": {"specimens": {"file": "load.csv"}}}))
    assert any("flux" in one.cause for one in found)


@pytest.mark.parametrize(
    ("channels", "says"), [("101 101", "is taken"), ("101 7", "no channel '7'")]
)
def test_a_sheets_channel_must_be_the_fixtures_and_be_used_once(tmp_path, channels, says):
    rows = [f"S{n},{channel}" for n, channel in enumerate(channels.split())]
    (tmp_path / "load.csv").write_text("\n".join(["id,channel", *rows]), "utf-8")
    with pytest.raises(BadInput, match=says):
        loaded(tmp_path, {"lot": {"specimens": {"file": "load.csv"}}})


def test_each_group_gets_the_acceleration_of_its_own_bias(tmp_path):
    model = {"model": "inverse-power", "use_voltage": "10 V", "voltage_exponent": 2}
    plan, _ = loaded(
        tmp_path, group(bias="20 V", supply="second"), {"decision": {"acceleration": model}}
    )
    assert [plan.of_group(name).decision.acceleration_factor for name in "ab"] == pytest.approx(
        [100, 4]
    )


@pytest.mark.parametrize(
    ("written", "nominal", "set_point"),
    [
        ("125 +15/-0 °C", 125, 127),
        ("-40 +0/-10 °C", -40, -42),
        ("85 +0/-5 °C", 85, 84),
        ("87 +3/-2 °C", 87, 87),
        ("80 to 90 °C", 85, 85),
        ("125 +15/-0 °C, set to 130 °C", 125, 130),
    ],
)
def test_the_set_point_is_the_nominal_value_moved_just_inside(
    tmp_path, written, nominal, set_point
):
    plan, _ = loaded(
        tmp_path, ONE, {"steps": {"stress": {"temperature": written, "humidity": "none"}}}
    )
    band = plan.steps["stress"].temperature
    assert (band.named, band.aim) == (nominal, set_point)


def test_listed_readouts_join_the_regular_ones(tmp_path):
    times = {"checkpoint_at": ["7 h", "30 h", "40 h"], "checkpoint_every": "15 h"}
    plan, _ = loaded(tmp_path, ONE, {"steps": {"stress": times}})
    assert [plan.exposures[s.index] for s in plan.stages if s.readings] == [0, 7, 15, 30, 40]


@pytest.mark.parametrize("meant", [True, False])
def test_a_reading_in_the_climate_is_queried_unless_it_is_meant(tmp_path, meant):
    found = cautions(*loaded(tmp_path, ONE, {"steps": {"measure": {"in_climate": meant}}}))
    assert any("in_climate = true" in one.remedy for one in found) != meant


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        (group(bias="5 V"), "groups.b.bias: one supply gives one voltage"),
        (group(bias="5 V", supply="third"), "not among the station's further supplies"),
        (group(specimens=["a-001"]), "a-001 is listed twice"),
        (group(parts="P{1..2}"), "both `specimens` and `parts`"),
        (group(checks={"insulation": {"voltage": "5 V"}}), "All groups are measured alike"),
        (group(checks={"insulaton": {"at_least": "5 MΩ"}}), "Did you mean 'insulation'"),
        (group(checks={"insulation": {"at_least": "5 mΩ"}}), "a short circuit"),
        (
            group(checks={"insulation": "none"}),
            "in the group b, every reading after the stress is only",
        ),
        (group(acceptance_number=2), "groups.b.specimens: 2 specimens are too few"),
        (group(pull={"20 h": 1}), "there is no readout at 20 h"),
        (group() | ONE, "S001 is in no group"),
        ({"groups": {"c": {"specimens": 2, "role": "control"}}}, "every group is a control"),
        ({"lot": {"parts": "P{1..2}"}}, "which nets each part has"),
        (check(judged_from="41 h"), "not made from then on"),
        (check(judged_from="5 cycles"), "judged_from: 'cycles' is not a unit that converts to h"),
        (check(max_fall="90 %", baseline="20 h"), "not read there"),
        (check(mean={"of_controls": "10 %"}), "there are no controls"),
        (profile(humidity="85 to 93 %RH"), "dew would form"),
        (profile(segments=HUMID_RISE[1:]), "follows 25 °C with no ramp"),
        (profile(duty={"on": "5 min", "off": "5 min"}), "no bias to turn on and off"),
        (profile(bias="5 V", duty={"on": "1 min", "off": "5 min"}), "Poll every 30 s"),
        (ONE | {"confirmed": ["steps.stress"]}, "is not marked as unconfirmed"),
    ],
)
def test_refusals(tmp_path, changes, says):
    with pytest.raises(BadInput, match=says):
        loaded(tmp_path, changes)


@pytest.mark.parametrize(
    ("own", "left"),
    [
        ("", ["steps.stress.bias", "steps.stress.duration"]),
        ('confirmed = ["steps.stress.bias"]', ["steps.stress.duration"]),
        ('steps.stress.duration = "50 h"', ["steps.stress.bias"]),
        ('confirmed = "all"', []),
    ],
)
def test_a_figure_is_unconfirmed_until_the_plan_confirms_or_sets_it(tmp_path, own, left):
    marks = {"steps.stress.bias": "100 V", "steps.stress.duration": "40 h", "steps.gone": "?"}
    write(tmp_path, {"unconfirmed": marks})[0].rename(tmp_path / "ours.toml")
    (tmp_path / "plan.toml").write_text(f'preset = "ours.toml"\nlot.specimens = 2\n{own}', "utf-8")
    assert list(load_plan(tmp_path / "plan.toml").unconfirmed) == left
