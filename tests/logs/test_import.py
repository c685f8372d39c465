"""An imported test earns what its log shows, and is accepted only on evidence."""

import hashlib
import shutil
from pathlib import Path

import pytest

from chamberd.cli import importing
from chamberd.config import load_plan
from chamberd.daemon.importing.run import hints_for, import_test
from chamberd.daemon.operator import actions, offline
from chamberd.model.errors import BadInput
from chamberd.store.audit import audit
from chamberd.store.reader import RunFile
from chamberd.studies.life.reading import Reader
from chamberd.tables.logs.hints import Hints
from chamberd.tables.logs.reader import read_log
from tests.commands import chamberd, chamberd_json
from tests.logs.made import PLAN, rows_of, write

EXAMPLE = Path(__file__).parents[2] / "config" / "orders" / "16-old-log"
GOOD = "specimen,0 h (MΩ),48 h (MΩ)\nS1,900,800\nS2,900,700\nS3,900,600\n"
BIASED = PLAN + 'bias = "100 ± 5 V"\n'
WITH_BIAS = "Time (UTC),Temperature (°C),Humidity (%RH),Bias (V),Bias current (mA)"
REST = '[steps.rest]\ndo = "recover"\ntemperature = "15 to 35 °C"\nduration = "2 h"\n'
TWO_SPANS = (
    PLAN.replace('checkpoint = ["', 'checkpoint_every = "24 h"\ncheckpoint = ["rest", "')
    + REST
    + 'within = "8 h"\n'
)
THRICE = GOOD.replace("48 h", "24 h (MΩ),48 h").replace("900,", "900,850,")
CYCLES = PLAN.split("[steps.stress]")[0] + (
    '[steps.stress]\ndo = "cycle"\ncold = "-40 ± 3 °C"\nhot = "125 ± 3 °C"\ndwell = "15 min"\n'
    'cycles = 10\ncheckpoint = ["measure"]\n'
)


@pytest.fixture
def imported(tmp_path):
    def run(*spans, plan=PLAN, sheet=GOOD, headings=(), more=(), hints=None, **how):
        (tmp_path / "plan.toml").write_text(plan, "utf-8")
        (tmp_path / "sheet.csv").write_text(sheet, "utf-8")
        test = load_plan(tmp_path / "plan.toml")
        logs = [write(tmp_path / "log.csv", rows_of(*spans, **how), *headings), *more]
        hints = hints_for(test, hints or Hints())
        sheets = importing.read_sheets([tmp_path / "sheet.csv"] if sheet else [], test, Reader())
        log = read_log(logs, hints)
        path = import_test(test, log, hints, sheets, tmp_path / "runs", ("Lab", ""))
        assert audit(RunFile(path)).findings == []
        return importing.outcome(path)

    return run


def lacking(run):
    return [item["item"] for item in run["evidence"] if item["status"] != "shown"]


def test_a_log_that_is_in_tolerance_throughout_earns_every_hour(imported):
    run = imported((48, 85, 85))
    assert (run["exposure"], run["decision"], run["imported"]) == (48, "accept", True)


def test_a_log_that_may_hold_other_tests_says_so_until_it_is_cut(imported):
    spans = (100, 85, 85), (2, 23, 45), (30, 85, 85)
    assert "may hold other tests" in imported(*spans)["logs"]["unshown"][-1]
    run = imported(*spans, hints=Hints(since="2031-05-21 14:00"))
    assert (run["exposure"], run["decision"]) == (30, "inconclusive")
    assert "other tests" not in str(run["logs"]["unshown"])


def test_an_excursion_and_a_gap_earn_nothing(imported):
    run = imported((10, 85, 85), (2, 85, 60), (10, 85, 85), (3,), (23, 85, 85))
    # Each costs the row before it, and the excursion 15 min of settling, which is two rows.
    assert run["exposure"] == pytest.approx(43 - 4 / 6)
    assert [round(one["duration_s"] / 60) for one in run["excursions"] + run["gaps"]] == [140, 190]
    assert run["decision"] == "inconclusive"


def test_a_failure_rejects_the_lot_even_if_the_log_is_short(imported):
    run = imported((30, 85, 85), sheet=GOOD.replace("700", "7"))
    assert run["decision"] == "reject"
    assert [(x.specimen, x.upper) for x in RunFile(run["database"]).lives() if x.upper] == [
        ("S2", 30)
    ]


@pytest.mark.parametrize("sheet", ["", GOOD.replace("900,600", "900,")])
def test_no_accept_without_every_reading(imported, sheet):
    run = imported((49, 85, 85), sheet=sheet)
    assert (run["exposure"], run["decision"], lacking(run)) == (48, "continue", ["readings"])


def test_a_reading_between_checkpoints_counts_but_stands_for_none(imported):
    run = imported((49, 85, 85), sheet=GOOD.replace("48 h", "40 h"))
    assert (run["decision"], lacking(run)) == ("continue", ["readings"])
    assert imported((49, 85, 85), sheet=THRICE.replace("850", "8", 1))["decision"] == "reject"


def test_a_plan_that_only_counts_takes_the_ids_and_withdrawals_of_the_sheet(imported):
    sheet = GOOD.replace("S", "PCB-").replace("600", "withdrawn")
    run = imported((49, 85, 85), plan=PLAN.replace('"S{1..3}"', "3"), sheet=sheet)
    assert (run["withdrawn"], run["decision"]) == (["PCB-3"], "inconclusive")


def test_thinning_loses_no_excursion_however_short(imported):
    dip = 5 / 3600
    run = imported((1, 85, 85), (dip, 89, 85), (1 - dip, 85, 85), every=1)
    assert [one["duration_s"] for one in run["excursions"]] == [10]
    assert run["exposure"] == pytest.approx(2 - 11 / 3600)
    assert len(RunFile(run["database"]).rows("SELECT * FROM environment")) < 300


def test_a_gap_within_a_stride_earns_nothing(imported, monkeypatch):
    monkeypatch.setattr("chamberd.daemon.importing.run._MOST_KEPT_WHOLE", 20)
    monkeypatch.setattr("chamberd.daemon.importing.run._KEPT_OF_A_LONG_LOG", 20)
    run = imported((5, 85, 85), (0.1,), (5, 85, 85), every=60)
    assert run["exposure"] == pytest.approx(10 - 1 / 60)


def test_hours_with_no_humidity_earn_nothing(imported):
    run = imported((10, 85, 85), (5, 85, None), (10, 85, 85))
    assert run["exposure"] == pytest.approx(20 - 1 / 6)


def test_a_frozen_sensor_earns_nothing(imported):
    run = imported((10, 85, 85), (30, 85.13, 85), (10, 85, 85))
    assert run["exposure"] == pytest.approx(20, abs=0.4)


def test_a_column_that_only_ramps_and_holds_may_be_a_set_point(imported):
    run = imported((1, 40.0, 85), (1, 60.0, 85), (50, 85.0, 85))
    assert (run["exposure"], run["decision"], lacking(run)) == (48, "continue", ["sensors"])


def test_a_log_shows_nothing_about_a_bias_that_it_did_not_record(imported):
    run = imported((20, 85, 85), (1, 85, 60), (30, 85, 85), plan=BIASED, every=1200)
    assert (run["exposure"], run["decision"]) == (0, "inconclusive")
    assert [one["duration_s"] for one in run["excursions"]] == [4800]
    assert any("was in tolerance for 49.67 h" in one for one in run["logs"]["unshown"])


def test_a_logged_voltage_earns_hours_but_does_not_show_that_it_reached_the_lot(imported):
    run = imported((49, 85, 85, 100, 0.1), plan=BIASED, headings=[WITH_BIAS])
    assert (run["exposure"], run["decision"], lacking(run)) == (48, "continue", ["bias"])
    offline.act(Path(run["database"]), actions.Wiring(author="Lab"))
    assert importing.outcome(run["database"])["decision"] == "accept"
    run = imported((49, 85, 85, 100, 25), plan=BIASED, headings=[WITH_BIAS])
    assert run["decision"] == "accept"


def test_the_bias_may_have_a_log_of_its_own_and_earns_only_while_that_lasts(imported, tmp_path):
    supply = write(tmp_path / "psu.csv", rows_of((20, 100), every=900), "Time (UTC),Volts")
    assert imported((49, 85, 85), plan=BIASED, more=[supply])["exposure"] == 20


def test_checkpoints_fall_where_the_log_shows_the_pause(imported):
    span = (27, 85, 85), (3, 23, 45)
    run = imported(*span, *span, plan=TWO_SPANS, sheet=THRICE)
    assert (run["decision"], run["excursions"]) == ("accept", [])
    assert not any("does not show" in one for one in run["logs"]["unshown"])


def test_a_long_span_makes_up_for_a_short_one(imported):
    spans = (29, 85, 85), (3, 23, 45), (21, 85, 85), (3, 23, 45)
    run = imported(*spans, plan=TWO_SPANS, sheet=THRICE)
    assert (run["exposure"], run["decision"]) == (48, "accept")


def test_readings_that_the_log_shows_to_be_late_need_a_waiver(imported):
    spans = (25, 85, 85), (3, 23, 45), (25, 85, 85), (9, 50, 20), (3, 23, 45)
    run = imported(*spans, plan=TWO_SPANS, sheet=THRICE)
    assert (run["decision"], [one["checkpoint"] for one in run["late"]]) == ("continue", [2])


@pytest.mark.parametrize(
    ("step", "decision"),
    [
        (REST, "accept"),
        (REST.replace("15 to 35", "120 to 130"), "inconclusive"),
        ("[steps.rest]" + CYCLES.split("[steps.stress]")[1].split("checkpoint")[0], "inconclusive"),
    ],
    ids=["at room conditions", "a bake", "cycles that prepare the lot"],
)
def test_a_step_that_the_log_does_not_show_is_named(imported, step, decision):
    plan = PLAN.replace('"stress"]', '"rest", "stress"]') + step
    run = imported((49, 85, 85), plan=plan, every=300)
    assert (run["exposure"], run["decision"]) == (48, decision)
    assert any("rest" in one for one in run["logs"]["unshown"])


def test_a_check_under_stress_must_have_been_read(imported):
    plan = PLAN + 'watch = ["wet"]\n[checks.wet]\nquantity = "resistance"\nat_most = "2 Ω"\n'
    assert imported((49, 85, 85), plan=plan)["decision"] == "inconclusive"
    sheet = (
        "specimen,insulation 0 h (MΩ),insulation 48 h (MΩ),wet 10 h,wet 20 h,wet 48 h\n"
        "S1,900,800,1,1,1\nS2,900,800,1,1,1\nS3,900,800,1,1,1\n"
    )
    assert imported((49, 85, 85), plan=plan, sheet=sheet)["decision"] == "accept"
    run = imported((49, 85, 85), plan=plan, sheet=sheet.replace("S2,900,800,1,1", "S2,900,800,1,9"))
    failed = [(x.lower, x.upper) for x in RunFile(run["database"]).lives() if x.upper]
    assert (run["decision"], failed) == ("reject", [(10, 20)])


def test_a_cycle_counts_only_with_both_dwells(imported):
    cycle, short = [(0.3, -40), (0.1, 40), (0.3, 125), (0.1, 40)], [(0.3, -40), (0.2, 125)]
    sheet = GOOD.replace("48 h", "10 cycles").replace("0 h", "0 cycles")
    how = {"plan": CYCLES, "sheet": sheet, "every": 60, "headings": ["Time (UTC),Temp (°C)"]}
    run = imported(*cycle * 4, *short, *cycle * 5, **how)
    assert (run["exposure"], run["decision"]) == (9, "inconclusive")
    assert imported(*cycle * 10, **how)["decision"] == "accept"
    with pytest.raises(BadInput, match="cannot prove a dwell"):
        imported(*cycle * 10, **how | {"every": 360 * 3})


def test_a_profile_counts_only_the_cycles_whose_ramps_kept_their_time_and_their_bias(imported):
    plan = PLAN.split("[steps.stress]")[0] + (
        '[steps.stress]\ndo = "profile"\ncycles = 4\ncheckpoint = ["measure"]\nbias = "100 ± 5 V"\n'
        'segments = [{ramp = "65 °C", time = "1 h"}, {hold = "65 °C", time = "1 h"},\n'
        '  {ramp = "25 °C", time = "1 h"}, {hold = "25 °C", time = "1 h"}]\n'
    )

    def cycle(minutes=60, volts=100):
        up = [(1 / 60, round(25 + 40 * n / minutes), volts) for n in range(minutes)]
        down = [(1 / 60, round(65 - 40 * n / 60), 100) for n in range(60)]
        return [*up, (1.1, 65, 100), *down, (1.1, 25, 100)]

    sheet = GOOD.replace("48 h", "4 cycles").replace("0 h", "0 cycles")
    how = {"plan": plan, "sheet": sheet, "every": 60, "headings": ["Time (UTC),Temp (°C),Bias (V)"]}
    for second, earned in ((cycle(), 4), (cycle(minutes=10), 3), (cycle(volts=0), 3)):
        assert imported(*cycle(), *second, *cycle() * 2, **how)["exposure"] == earned


def test_failures_after_an_over_temperature_wait_for_a_ruling(imported):
    run = imported((10, 85, 85), (1, 95, 60), (40, 85, 85), sheet=GOOD.replace("700", "7"))
    assert (run["decision"], run["suspect"]) == ("continue", ["S2"])


@pytest.mark.parametrize(
    ("spans", "how", "cause"),
    [
        ((49, 185, 85), {"headings": ["Time (UTC),Temp,RH"]}, "--temperature-unit F"),
        ((49, 85, 85), {"headings": ["Time (UTC),Temp,CH2"]}, "--humidity COLUMN .*CH2"),
        ((49, 85, 85), {"every": 4 * 3600}, 'poll_every = "4 h"'),
        ((49, 85, 85), {"sheet": GOOD.replace("48 h", "60 h")}, "plan ends at 48 h"),
        ((49, 85, 85), {"sheet": GOOD.replace("S3", "X9")}, "X9"),
    ],
)
def test_a_refusal_leaves_no_run_behind(imported, tmp_path, spans, how, cause):
    with pytest.raises(BadInput, match=cause):
        imported(spans, **how)
    assert not list(tmp_path.glob("runs/*"))


def test_the_example_makes_an_ordinary_run_that_says_where_it_came_from(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "order")
    lines = (folder / "chamber.csv").read_text("utf-8").splitlines(keepends=True)
    (folder / "part1.csv").write_text("".join(lines[:900]), "utf-8")
    (folder / "part2.csv").write_text("".join(lines[:5] + lines[900:]), "utf-8")
    files = "--log", "part1.csv", "part2.csv", "--readings", "readings.csv"
    run = chamberd_json("import", "plan.toml", *files, "--zone", "Europe/Berlin", cwd=folder)
    assert (run["exposure"], run["decision"]) == (1000, "accept")
    assert (len(run["excursions"]), len(run["gaps"])) == (1, 1)
    digest = hashlib.sha256((folder / "part2.csv").read_bytes()).hexdigest()
    assert {"name": "part2.csv", "sha256": digest, "role": "log"} in run["logs"]["files"]
    assert chamberd_json("verify", run["database"], cwd=folder)["ok"]
    assert chamberd("report", run["database"], "--out", "r.html", cwd=folder).returncode == 0
    page = (folder / "r.html").read_text("utf-8")
    assert digest in page
    assert "IMPORTED" in page
