import html
import re

import pytest

from chamberd.model.lot import Qualification
from chamberd.model.records import Kind
from chamberd.model.text import figure
from chamberd.reports.edition import Cover
from chamberd.reports.pdf import render_pdf
from chamberd.reports.report import write_report
from chamberd.reports.words import id_ranges
from tests.reports.reading import Read, pages
from tests.reports.scripted import AWKWARD, Scripted

NO_RATE = ('level = "M"\nacceleration_factor = 2000', "")
QUALIFYING = ('name = "damp"', 'name = "damp"\npurpose = "qualification"')
BAD = [5e6, 5e6]


def test_the_calculation_can_be_followed_with_a_table_of_chi_square(rejected):
    report = Read(rejected)
    assert report.verdict.word == "REJECTED"
    assert report.rows("earns exposure") == [
        ["Survived", "3", "20 h", "60"],
        ["Failed", "1", "0 h", "0"],
        ["Total, T", "4", "", "60"],
    ]
    # χ²(0.6; 2) = 1.8326 and χ²(0.6; 4) = 4.0446, so λ = 4.0446 / (2 · 2000 · 60).
    assert [row[-1] for row in report.rows("The calculation")] == [
        *("1 × 10⁻⁵ per hour", "1.8326", "46 unit-hours", "60 unit-hours", "4.0446"),
        *("1.685 × 10⁻⁵ per hour", "1.69 % per 1000 h; 16,850 FIT", "59,340 h"),
    ]


def test_failures_glitches_and_each_specimens_readings_are_listed(rejected):
    report = Read(rejected)
    (failure,) = report.rows("The failures")
    assert failure[:5] == ["A2", "0 to 10 h", "insulation", "5 MΩ", "≥ 20 MΩ"]
    assert report.rows("not counted as failures")[0][:2] == ["A3", "intermittent"]
    assert report.rows("The readings at each readout")[1][1:] == [
        *("1", "10 h", "4", "4 MΩ", "900 MΩ", "1 GΩ", "244.9 MΩ", "1")  # (4 · 900 · 10⁶)^¼
    ]
    cells = [cell for row in report.rows("Insulation, in MΩ") for cell in row]
    assert cells[cells.index("A2") :][:4] == ["A2", "1,000", "✕ 4", "–"]


def test_a_reading_just_under_its_limit_is_not_rounded_up_to_it(tmp_path):
    report = Read(Scripted(tmp_path, ohms={("A1", 1): [19_999_700] * 2}).through(2).finish())
    assert report.rows("The failures")[0][3:5] == ["19.9997 MΩ", "≥ 20 MΩ"]


def test_equipment_has_its_identity_and_a_lapsed_calibration_is_on_the_first_page(rejected):
    report = Read(rejected)
    meter = report.rows("Each identity")[1]
    assert meter[2:] == ["Keithley 6517B", "4417", "A1", "not stated", "2031-05-17"]
    assert "ran out before the end for meter." in report.points
    assert "no serial number for oven." in report.points


def test_every_requirement_of_an_accepted_lot_is_met(accepted):
    report = Read(accepted)
    assert report.verdict.word == "ACCEPTED"
    assert {row[-1] for row in report.rows("requirements for acceptance")} == {"yes"}


def test_an_excursion_shows_in_the_conditions_and_in_their_log(tmp_path):
    report = Read(Scripted(tmp_path).through(2, temperatures=[85, 79]).finish())
    # The two hours around the low reading earn nothing, so there are 22 readings.
    assert report.rows("from the end of each ramp")[0][3:7] == [
        "85 ± 2 °C",
        "79.00 (out)",
        "84.7",
        "85.0",
    ]
    assert "oven reads 79.0 °C" in report.rows("Each interruption")[0][-1]
    assert "out of tolerance once" in report.points


def test_a_stopped_run_is_inconclusive_and_says_who_stopped_it(tmp_path):
    run = Scripted(tmp_path).through(1)
    run.tell(Kind.STOPPING, "Stop asked for by operator: no water", author="operator", now=False)
    report = Read(run.finish())
    assert report.verdict.word == "INCONCLUSIVE"
    assert "by operator: no water" in report.points
    assert ["The test runs to its end", "stopped", "no"] in report.rows("requirements for")


def test_a_plan_with_no_rate_bounds_the_share_that_fails(tmp_path):
    report = Read(Scripted(tmp_path, ('level = "M"', "")).through(2).finish())
    # 1 − 0.4^(1/4) = 0.2047.
    assert report.facts["Share failing"].startswith(
        "At most 20.5 % fail by 20 h on test, or 40,000 h in use, at 60 %"
    )


def test_each_step_of_a_step_stress_has_its_failures_and_no_rate_is_given(tmp_path):
    hotter = '[steps.hotter]\ndo = "stress"\ntemperature = "86 ± 2 °C"\nduration = "5 h"\n[safety]'
    changes = NO_RATE, ('"stress"]', '"stress", "hotter", "measure"]'), ("[safety]", hotter)
    ohms = {("A1", 2): BAD, ("A2", 3): BAD, ("A3", 3): BAD}
    report = Read(Scripted(tmp_path, *changes, ohms=ohms).through(3).finish())
    assert report.rows("Failures by the step") == [
        ["stress", "85 ± 2 °C", "0 h", "20 h", "1"],
        ["hotter", "86 ± 2 °C", "20 h", "25 h", "2"],
    ]
    assert not {"Failure rate", "Life"} & report.facts.keys()


def test_an_exploring_plan_gets_no_verdict(tmp_path):
    exploring = (NO_RATE[0], 'acceptance_number = "none"')
    report = Read(Scripted(tmp_path, exploring, ohms={("A1", 1): BAD}).through(2).finish())
    assert report.verdict.word.startswith("NO VERDICT")
    assert "accepts no lot" in report.prose


def test_a_suspect_failure_keeps_the_decision_open_until_it_is_ruled_on(tmp_path):
    run = Scripted(tmp_path, ohms={("A1", 2): BAD}).through(2, temperatures=[95])
    run.tell(Kind.FINISHED, stopped=False)
    before = Read(run.file)
    assert before.verdict.word == "NO DECISION YET"
    assert before.rows("The failures")[0][-1] == "suspect"
    run.tell(Kind.RULING, "Not its own", "A1", author="engineer", reason="heat", counts=False)
    after = Read(run.close())
    assert after.verdict.word == "ACCEPTED"
    assert "ruled the rig's" in after.rows("not counted as failures")[0][-1]
    assert after.rows("with their reasons")[0][-2:] == ["engineer", "A1: Not its own. Reason: heat"]


def test_entries_corrections_and_waivers_carry_their_authors(tmp_path):
    run = Scripted(tmp_path).through(2, skip=[("A4", "visual", 2)])
    run.read("A1", "visual", 3, 1, "trainee")
    run.read("A1", "visual", 0, 1, "supervisor")
    run.tell(Kind.FINISHED, stopped=False)
    assert Read(run.file).rows("were not waived") == [["2", "visual", "missing", "A4"]]
    run.tell(Kind.WAIVER, "Waived", author="manager", reason="lost", checkpoint=2, check=None)
    report = Read(run.close())
    assert (report.verdict.word, "1 waiver" in report.points) == ("ACCEPTED", True)
    assert "A reading of visual was waived for 1 of 4 specimens: A4" in report.points
    assert report.rows("Corrected entries")[1] == [
        "A1",
        "visual",
        "1",
        "3",
        "trainee",
        "0",
        "supervisor",
    ]
    assert report.rows("people entered")[0] == ["visual", "inspector", "0, 1, 2", "11"]


def test_a_qualification_states_no_rate_and_comes_with_the_run_that_names_it(tmp_path):
    first = Scripted(tmp_path / "first", QUALIFYING, NO_RATE)
    assert "Failure rate" not in Read(first.through(2).finish()).facts
    named = Qualification(
        run="first", database=str(first.path), lot="LOT-7", decision="accept", simulated=False
    )
    lot = first.plan.lot.model_copy(update={"qualification": named})
    plan = first.plan.model_copy(update={"lot": lot, "purpose": "life"})
    second, out = Scripted(tmp_path / "second", plan=plan).through(2).finish(), tmp_path / "r.html"
    write_report([second], out)
    assert "accepted in the test first. It is test 1 of this report" in out.read_text(
        encoding="utf-8"
    )
    first.path.unlink()
    assert "lacks its data" in write_report([second], out).warnings[0]
    assert "Its data are not part of this report" in out.read_text(encoding="utf-8")


def test_a_run_that_has_only_begun_has_a_report(tmp_path):
    report = Read(Scripted(tmp_path).close())
    assert (report.verdict.word, report.document.mark) == (
        "NO DECISION YET",
        "DRAFT · UNFINISHED TEST",
    )


def test_html_is_self_contained_and_users_text_stays_text(rejected, tmp_path):
    cover = Cover({"number": '7"</style><script>', "laboratory": AWKWARD})
    write_report([rejected], out := tmp_path / "report.html", cover)
    page = out.read_text(encoding="utf-8")
    assert "<script" not in page
    assert html.unescape(page).count(AWKWARD) == 2  # The letterhead and the note.
    assert not re.search(r'(src|href)="(?!data:|#)|url\(', page)


def test_every_page_of_a_pdf_is_numbered_and_marked(tmp_path):
    run = Scripted(tmp_path, simulated=True).through(1)
    write_report([run.file], out := tmp_path / "report.pdf", Cover({"number": "TR-31"}))
    run.close()
    texts = pages(out.read_bytes())
    for number, text in enumerate(texts, 1):
        assert "TR-31" in text
        assert "DRAFT · SIMULATED AND UNFINISHED TEST" in text
        assert f"Page {number} of {len(texts)}" in text
    assert "NO DECISION YET" in texts[0]
    assert "End of report TR-31" in texts[-1]


def test_a_pdf_prints_users_text_or_names_the_font_that_it_lacks(rejected):
    document = Read(rejected).document
    pdf, (warning,) = render_pdf(document, system_fonts=False)
    assert "NanumGothic" in warning
    assert "[U+C2DC][U+D5D8]5µA20MΩ" in "".join(pages(pdf)).replace(" ", "")
    pdf, warnings = render_pdf(document)
    if warnings:
        pytest.skip("this PC has no font with Hangul")
    assert AWKWARD.replace(" ", "") in "".join(pages(pdf)).replace(" ", "")


def test_ids_are_given_as_ranges():
    assert id_ranges(["S08", "S09", "S10", "S12", "X", "T1", "T2"]) == "S08 to S10, S12, X, T1, T2"


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (0.66349, "0.663"), (999.7, "1,000"), (11649, "11,650"), (-9.999e-6, "-1 × 10⁻⁵")],
)
def test_figures_claim_no_false_precision(value, text):
    assert figure(value) == text
