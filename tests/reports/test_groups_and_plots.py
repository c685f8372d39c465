import base64
import io
import math
from xml.etree import ElementTree

import pytest
from PIL import Image

from benchmarks.many_nets import DIP_OHMS, many_nets
from chamberd.daemon.operator import actions, offline
from chamberd.model.events import Amended
from chamberd.model.quantities import Observed, Quality
from chamberd.model.records import Kind
from chamberd.plots import paper
from chamberd.reports import dwells, ordered, specimen_plots
from chamberd.reports.document import Figure, Pictures
from chamberd.reports.evidence import Evidence
from chamberd.reports.pdf import render_pdf
from chamberd.store.reader import RunFile
from tests.grouped import amended_run
from tests.reports.reading import Read, pages
from tests.reports.scripted import AWKWARD
from tests.scripted import INSULATION, Script, small_plan

SHORT = {"duration": "4 h", "checkpoint_every": "2 h"}
BAD = [1e6, 1e6]


def grouped(**changes):
    """Two boards of two nets in each of two groups, and one board as a control."""
    nets = [f"S{n}" for n in range(1, 11)]
    groups = {
        "A": {"specimens": nets[:4]},
        "B": {"specimens": nets[4:8]},
        "bare": {"specimens": nets[8:], "role": "control"},
    }
    parts = {net: f"P{place // 2 + 1}" for place, net in enumerate(nets)}
    return small_plan(10, SHORT, groups=groups, lot={"parts": parts}, **changes)


@pytest.fixture
def drawn(monkeypatch):
    """The figures, as the plotting library has them just before they are saved."""
    figures, save = [], paper.to_svg
    monkeypatch.setattr(paper, "to_svg", lambda figure: figures.append(figure) or save(figure))
    return figures


def test_page_one_has_each_groups_verdict_and_counts_parts(tmp_path):
    report = Read(Script(tmp_path, grouped()).play(values={(1, "S5"): BAD, (2, "S6"): BAD}).close())
    assert report.verdict.word == "1 ACCEPTED, 1 REJECTED"
    assert [row[:4] for row in report.rows("")] == [
        ["A", "0 of 2 parts", "4 h", "ACCEPTED"],
        ["B", "1 of 2 parts", "4 h", "REJECTED"],
        ["bare", "0 of 1 part", "4 h", "none failed"],
    ]


def test_a_failed_control_voids_every_verdict(tmp_path):
    report = Read(Script(tmp_path, grouped()).play(values={(1, "S9"): BAD}).close())
    assert report.verdict.word == "INVALID"
    assert [row[3] for row in report.rows("")] == ["INVALID", "INVALID", "failed"]
    assert "% fail by" not in report.prose + str(report.facts)


def test_geometric_means_and_their_ratio_are_given(tmp_path):
    plan = small_plan(2, SHORT, checks={"insulation": INSULATION | {"mean": {"max_fall": 90}}})
    report = Read(Script(tmp_path, plan).play(values={(2, "S1"): 4e7}).close())
    # The root of 40 MΩ · 1 GΩ.
    assert report.rows("Geometric means")[-1][-2:] == ["200 MΩ", "0.2"]


def test_one_failure_gets_no_weibull_fit_and_two_get_a_caution(tmp_path):
    plan = small_plan(6, {"duration": "8 h", "checkpoint_every": "2 h"})
    one = Script(tmp_path / "one", plan).play(values={(2, "S1"): BAD}).close()
    assert Evidence(one).summary["life"]["status"] == "fitted"
    report = Read(one)
    assert "Life" not in report.facts
    assert "one failure is too few" in report.prose
    assert "The share failed" not in report.captions
    two = Read(Script(tmp_path / "two", plan).play(values={(2, "S1"): BAD, (3, "S2"): BAD}).close())
    assert "only two failures" in two.points


def test_a_pulled_specimen_is_not_said_to_have_had_the_whole_test(tmp_path):
    run = Script(tmp_path, small_plan(3, SHORT, lot={"pulls": {"S3": 2}})).play(until=1)
    run.event(Kind.PULLED, specimen="S3")
    report = Read(run.play().close())
    assert "Taken out early, as planned, and shown good for 2 h: S3" in report.points
    assert "0 of 2 failed" in report.facts["Share failing"]


def test_a_late_specimen_fails_in_its_own_exposure(tmp_path):
    report = Read(amended_run(tmp_path).close(), drawn=True)
    assert {row[0]: row[3] for row in report.rows("The failures")}["A3"] == "2 to 4 h"
    assert "Added after the start, and shown good for 2 h: A3" in report.points


def test_a_loosening_is_on_page_one_and_an_earlier_failure_keeps_its_limit(tmp_path, drawn):
    run = Script(tmp_path, small_plan(3, SHORT)).play(until=1, values={(1, "S1"): [15e6] * 2})
    looser = small_plan(3, SHORT, checks={"insulation": INSULATION | {"at_least": "10 MΩ"}})
    said = ["checks.insulation.at_least: 20 MΩ → 10 MΩ"]
    plan = looser.with_changes(is_amended=True).model_dump(mode="json")
    run.record(
        Amended("Amended", author="QA", reason="asked", plan=plan, changes=said, loosens=said)
    )
    report = Read(run.play().close(), drawn=True)
    assert (
        "at 2 h made acceptance easier: lower limit of check “insulation”: 20 MΩ → 10"
        in report.points
    )
    assert "By the original plan, the lot is rejected" in report.points
    assert report.rows("The failures")[0][3:] == [
        "15 MΩ",
        "≥ 20 MΩ",
        "by the limit before it was amended",
    ]
    limits = [
        line.get_ydata()[0] for line in drawn[0].axes[0].lines if line.get_linestyle() == "--"
    ]
    assert limits == [20e6, 10e6]


def test_the_extremes_of_a_step_take_in_its_holds(tmp_path):
    run = Script(tmp_path, small_plan(stress=SHORT)).play(until=0)
    run.enter_next()
    run.settle()
    run.event(Kind.HOLD, cause="chamber_alarm", remedy="Close it", needs_person=False)
    run.poll(after=600, temperature=24.0)
    run.settle()
    rows = Read(run.close()).rows("from the end of each ramp")
    assert [row[4] for row in rows if row[:2] == ["stress", "temperature"]] == ["24.00 (out)"]


def test_page_one_does_not_say_that_a_waived_reading_was_taken(tmp_path):
    run = Script(tmp_path, small_plan(stress=SHORT)).play(values={(1, "S1"): []})
    run.event(Kind.WAIVER, author="QA", reason="lost", checkpoint=None, check=None)
    assert "vouches for, but for those waived" in Read(run.close()).facts["It rests on"]


def test_a_test_that_was_ordered_shorter_than_usual_says_so():
    plan = small_plan().model_copy(update={"preset": "sir-2.6.3.7"})
    said = [
        ordered.shorter_than_usual(plan.model_copy(update={"inputs": {"duration": hours}}))
        for hours in ("8 h", "7 d")
    ]
    assert said == ["The test was ordered for 8 h, where 168 h are usual", None]


def test_every_break_in_the_bias_is_listed_with_its_cause(tmp_path):
    run = Script(tmp_path, small_plan(stress=SHORT)).play(until=0)
    stage = run.enter_next()
    run.event(Kind.BIAS, volts=100)
    run.event(Kind.BIAS, volts=0)
    run.elapsed += 900
    run.event(Kind.BIAS, volts=100)
    run.earn(stage)
    run.event(Kind.BIAS, volts=0)
    run.play(until=1).enter_next()
    run.elapsed += 600
    run.event(Kind.BIAS, volts=100)
    report = Read(run.close())
    assert [row[2:] for row in report.rows("Each interruption")] == [
        ["Bias off", "15 min", "No cause is on record"],
        ["Bias off, as planned", "10 min", "For readout 1"],
    ]
    assert "bias off once (15 min)" in report.points


def test_a_dip_of_one_reading_is_drawn_though_its_curve_is_thinned(tmp_path, drawn):
    run = Evidence(RunFile(many_nets(tmp_path, nets=8, hours=500)))
    (family,) = specimen_plots.families(run)
    list(specimen_plots.by_group(run, family))
    curves, temperature, humidity = drawn[0].axes
    dipping = min(curves.collections[0].get_segments(), key=lambda curve: curve[:, 1].min())
    assert len(dipping) < 1500
    assert dipping[:, 1].min() == DIP_OHMS
    assert (curves.get_yscale(), curves.get_ylim()[0] < 1e8) == ("log", True)
    assert curves.get_xlim() == temperature.get_xlim() == humidity.get_xlim()


def test_bounds_are_drawn_as_bounds_and_each_failure_has_its_own_curve(tmp_path, drawn):
    values = {
        (0, "S1"): Observed(1e10, Quality.AT_LEAST),
        (1, "S2"): [Observed(2e4, Quality.AT_MOST)] * 2,
    }
    Read(Script(tmp_path, small_plan(3, SHORT)).play(values=values).close(), drawn=True)
    marks = {line.get_marker(): list(line.get_ydata()) for line in drawn[0].axes[0].lines}
    assert (marks["^"], marks["v"]) == ([1e10], [2e4])
    assert [axes.get_title("left") for axes in drawn[1].axes] == ["S2: insulation"]


def test_a_groups_name_stays_text_in_a_plot_and_page_one_is_one_page(tmp_path):
    names = [f"$^_^$ {AWKWARD}", *(f"laminate {n}" for n in range(7))]
    groups = {name: {"specimens": [f"S{n}"]} for n, name in enumerate(names, 1)}
    report = Read(Script(tmp_path, small_plan(8, SHORT, groups=groups)).play().close(), drawn=True)
    assert f"$^_^$ {AWKWARD}" in "".join(
        ElementTree.fromstring(report.all(Figure)[0].svg).itertext()
    )
    assert "Seal of the record" in pages(render_pdf(report.document)[0])[0]


def test_each_cycles_dwells_extremes_and_transfers_follow_from_the_readings(tmp_path):
    shock = {"do": "cycle", "cold": "-40 ± 3 °C", "hot": "85 ± 3 °C", "dwell": "2 min", "cycles": 2}
    plan = small_plan(
        steps={"shock": shock}, sequence=["measure", "shock", "measure"], poll_every="1 min"
    )
    run = Script(tmp_path, plan).play(until=0)
    run.enter_next()
    first, second = (
        [20, -39, -41, -40, 30, 84, 86, 85],
        [85, 0, -20, -40, -42, -40, -40, 89, 85, 85, 85],
    )
    for celsius in (*first, *second):
        run.poll(60, celsius, None, None)
    file = run.play().close()
    one, two = dwells.cycles(Evidence(file))["shock"]
    assert (one.lowest, one.highest, one.cold.seconds, one.hot) == (-41, 86, 120, (180, 120))
    assert math.isnan(one.cold.transfer)
    assert (two.lowest, two.highest, two.cold, two.hot) == (-42, 89, (180, 180), (120, 120))
    report = Read(file, drawn=True)
    assert "In 1 of 2 cycles the air went above its band, as far as 89.00 °C" in report.points


def test_photographs_are_shown_and_a_detached_one_is_not(tmp_path):
    file = Script(tmp_path, small_plan(stress=SHORT)).play().close()
    for colour in ("red", "blue"):
        Image.new("RGB", (60, 40), colour).save(png := io.BytesIO(), "PNG")
        fields = {"name": f"{colour}.png", "caption": colour, "specimen": "S1"}
        content = base64.b64encode(png.getvalue()).decode()
        offline.act(file.path, actions.Attach(author="tester", content=content, **fields))
    offline.act(file.path, actions.Detach(author="tester", number=1, reason="It shows S2"))
    report = Read(file)
    ((picture,),) = (one.pictures for one in report.all(Pictures))
    assert picture.caption.startswith("S1: blue.")
    assert Image.open(io.BytesIO(picture.image)).getpixel((5, 5))[2] > 240
    assert "It shows S2" in report.rows("with their reasons")[0][-1]
    assert "Photograph 1. S1: blue" in " ".join(pages(render_pdf(report.document)[0]))
