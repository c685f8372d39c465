import pytest
from pytest import approx

from chamberd.model.errors import BadInput
from chamberd.model.quantities import Observed, Quality
from chamberd.studies.analyses import fit_degradation
from tests.scripted import Script, small_plan

# ReliaWiki's crack propagation example, in mm at each 100,000 cycles.
CRACKS = {
    "A": (15, 20, 22, 26, 29),
    "B": (10, 15, 20, 25, 30),
    "C": (17, 25, 26, 27, 33),
    "D": (12, 16, 17, 20, 26),
    "E": (10, 15, 20, 26, 33),
}
TIMES = range(100_000, 600_000, 100_000)
WIDE = "|".join(
    [
        f"Blade,{','.join(f'{time} cycles (mm)' for time in TIMES)}",
        *(f"{name},{','.join(map(str, cracks))}" for name, cracks in CRACKS.items()),
    ]
)
LONG = "Specimen,Cycles,Crack (mm)|" + "|".join(
    f"{name},{time},{crack}"
    for name in CRACKS
    for time, crack in zip(TIMES, CRACKS[name], strict=True)
)
DRIFT = "Specimen,0 h,100 h,200 h|A,10,10.1,10.2|B,20,20.4,20.8|C,10,10.4,10.8"


def times(group):
    return {one["specimen"]: (one["lower"], one["upper"]) for one in group["paths"]}


@pytest.mark.parametrize("sheet", [WIDE, LONG], ids=["wide", "long"])
def test_the_published_cracks(write, analyse, sheet):
    write("t.csv", sheet)
    found = analyse("degradation t.csv --threshold 30mm --form exponential", plot=True)
    (group,) = found["groups"]
    paths, life = group["paths"], group["life"]
    expected = [500_620, 475_740, 428_740, 600_810, 452_830]
    assert [one["upper"] for one in paths] == approx(expected, rel=2e-5)
    assert (paths[0]["a"], paths[0]["b"]) == approx((0.00158e-3, 13.596), rel=1e-3)
    estimates = [life[key]["estimate"] for key in ("shape", "scale", "b10")]
    assert estimates == approx([8.0551, 519_560, 392_920], rel=2e-5)
    assert (found["time_unit"], found["unit"]) == ("cycles", "mm")
    assert "the bounds leave out each path's own error" in found["text"]


def test_a_change_is_from_each_specimens_own_start_and_a_far_life_has_its_caution(write, analyse):
    write("t.csv", DRIFT + "|D,10,9.9,9.8|E,0,1,2")
    found = analyse("degradation t.csv --threshold +80%", plot=True)
    assert found["form"] == "linear"
    assert times(found["groups"][0]) == {
        "A": approx((8000, 8000)),
        "B": approx((4000, 4000)),
        "C": approx((2000, 2000)),
        "D": (200, None),
    }
    assert "E: left out, having no exact baseline" in found["text"]
    assert "far beyond the data" in found["text"]
    either = fit_degradation("t.csv", threshold="±80 %").to_json()
    assert times(either["groups"][0])["D"] == approx((8000, 8000))


def test_a_row_of_nominal_values_is_no_specimen(write, analyse):
    sheet = "SN,0 h,100 h,200 h|Unit,µF,µF,µF|C1,100,99,98|C2,100,98,96|C3,100,96,92|{},100,100,100"
    lives = {"C1": approx((1000, 1000)), "C2": approx((500, 500)), "C3": approx((250, 250))}
    command = "degradation t.csv --threshold -10% --form linear"
    write("t.csv", sheet.format("Nominal"))
    assert times(analyse(command)["groups"][0]) == lives
    write("t.csv", sheet.format("Sollwert"))
    with pytest.raises(BadInput, match=r"may be no specimen.*--skip-row 6"):
        analyse(command)
    assert times(analyse(f"{command} --skip-row 6")["groups"][0]) == lives


def test_units_bounds_and_blanks_in_a_sheet(write, analyse):
    rows = "A,>9000,900,800,700|B,1 GΩ,n/a,600,400|C,900,900,900,short|D,5,5,5,5"
    write("t.csv", f"Specimen,0 h (MΩ),1 day (MΩ),48 h (MΩ),72 h (MΩ)|{rows}")
    found = analyse('degradation t.csv --threshold "0.1 GΩ" --form linear', plot=True)
    assert times(found["groups"][0]) == {
        "A": approx((216, 216)),
        "B": approx((108, 108)),
        "C": (48, 72),
    }
    assert "D: left out, being past the threshold from the start" in found["text"]
    assert "on no line: B at 24 (n/a)" in found["text"]
    assert "No path can foresee a sudden failure" in found["text"]
    assert fit_degradation("t.csv", threshold=100).to_json()["threshold"] == "a fall to 100 MΩ"


def test_paths_that_move_away_give_no_life(write, analyse):
    write("t.csv", DRIFT)
    found = analyse("degradation t.csv --threshold 5", plot=True)
    assert "No estimate, because no path moves towards the threshold" in found["text"]


def test_one_steep_path_among_flat_ones_gets_a_caution(write, analyse):
    rates = [1, 1.1, 1.2, *(n / 1e4 for n in range(10, 37))]
    rows = (f"S{n},1,{1 + rate:.4f},{1 + 2 * rate:.4f}" for n, rate in enumerate(rates))
    write("t.csv", "|".join(["Specimen,0 h,100 h,200 h", *rows]))
    text = analyse("degradation t.csv --threshold 11 --form linear")["text"]
    assert "By plain count, 10 % reach the threshold by 1,000 h" in text


def test_lots_in_a_sheet_are_apart_and_an_unknown_column_is_asked_about(write, analyse):
    sheet = "Specimen,{},0 h,100 h|1,X,1,2|2,X,1,3|3,Y,1,1.1|4,Y,1,1.2"
    write("lots.csv", sheet.format("Lot"))
    write("other.csv", sheet.format("Finish"))
    found = analyse("degradation lots.csv --threshold 5", plot=True)
    assert [(one["name"], [*times(one)]) for one in found["groups"]] == [
        ("X", ["1", "2"]),
        ("Y", ["3", "4"]),
    ]
    assert "two readings cannot tell the forms apart" in found["text"]
    with pytest.raises(BadInput, match="--column group=Finish"):
        analyse("degradation other.csv --threshold 5")
    told = analyse("degradation other.csv --threshold 5 --column group=Finish")
    assert told["groups"] == found["groups"]


@pytest.mark.parametrize(
    ("sheet", "flags", "says"),
    [
        (DRIFT, "", "no limit is set"),
        (DRIFT, "--threshold 30mm", "state no unit"),
        (DRIFT, "--threshold 20%", "needs its sign"),
        (WIDE, "--threshold 30V", "not a unit that converts"),
        (DRIFT, "--threshold 30 --form cubic", "no form"),
        (DRIFT.replace("A,10", "A,0"), "--threshold 30 --form exponential", "not above zero"),
        (DRIFT.replace("200 h", "Final"), "--threshold 30", "final readings is unknown"),
        (DRIFT + "|A,1,2,3", "--threshold 30", "already has a reading"),
        ("specimen,exposure,value,quality,superseded|A,0,1,at_least,0", "", "the run file itself"),
        ("Hours,Status|10,F|20,S", "--threshold 30", "no readings over time"),
    ],
)
def test_refusals(write, analyse, sheet, flags, says):
    write("t.csv", sheet)
    with pytest.raises(BadInput, match=says):
        analyse(f"degradation t.csv {flags}")


def test_a_run_gives_its_groups_its_limit_and_a_life_for_each_part(tmp_path, analyse):
    groups = {"a": {"specimens": ["S1", "S2", "S3", "S4"]}, "b": {"specimens": ["S5"]}}
    groups["spare"] = {"specimens": ["S6"], "role": "control"}
    plan = small_plan(6, groups=groups, lot={"parts": {"S1": "P1", "S2": "P1"}})
    falls = {"S1": 0.25, "S2": 0.5, "S3": 1, "S4": 0.8}  # MΩ/h, from 1020 MΩ to the limit of 20.
    values = {(n, s): 1e6 * (1020 - 200 * n * fall) for s, fall in falls.items() for n in range(3)}
    values[0, "S4"] = Observed(1e9, Quality.AT_LEAST)
    run = Script(tmp_path, plan).play(values=values).close()
    found = analyse("degradation --distribution exponential", run.path, plot=True)
    a, b = found["groups"]
    assert [one["upper"] for one in a["paths"]] == approx([4000, 2000, 1000, 1250])
    assert (a["specimens"], a["failures"]) == (3, 0)
    assert a["life"]["scale"]["estimate"] == approx((2000 + 1000 + 1250) / 3)
    assert (b["name"], b["status"]) == ("b", "no_estimate")
    assert "the plan's limits, ≥ 20 MΩ" in found["text"]


def test_a_sheet_takes_its_limit_from_its_plan(write, analyse):
    write(
        "plan.toml",
        'sequence = ["read", "bake"]|[lot]|id = "L"|specimens = 3|'
        '[checks.joint]|quantity = "resistance"|max_rise = "20 %"|'
        '[steps.read]|do = "measure"|checks = ["joint"]|'
        '[steps.bake]|do = "stress"|temperature = "125 ± 2 °C"|duration = "200 h"|'
        'checkpoint_every = "100 h"|checkpoint = ["read"]',
    )
    write("t.csv", DRIFT)
    found = analyse("degradation t.csv --plan plan.toml")
    assert [one["upper"] for one in found["groups"][0]["paths"]] == approx([2000, 1000, 500])


def test_another_column_of_times_lends_no_unit(write, analyse):
    write("t.csv", "Specimen,Time,Value,Hold (s)|A,0,1,60|A,5,2,60|B,0,1,60|B,5,3,60")
    assert analyse("degradation t.csv --threshold 9")["time_unit"] is None
