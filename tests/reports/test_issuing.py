import io
import json

import pytest
from PIL import Image
from pydantic import ValidationError
from pypdf import PdfReader

from chamberd.cli.main import build
from chamberd.daemon.operator import actions, offline
from chamberd.model.errors import BadInput
from chamberd.model.events import Issued
from chamberd.model.laboratory import Laboratory
from tests.reports.reading import Read, pages
from tests.reports.scripted import Scripted
from tests.scripted import Script, small_bench, small_plan

LAB = {
    "name": "Damp Lab",
    "address": "1 Wet Lane",
    "report_number": "TR-{year}-{lot}",
    "signatories": {"signer": "Manager"},
    "paper": "Letter",
}


def script(folder, **laboratory):
    bench = small_bench().model_copy(update={"laboratory": Laboratory(**LAB | laboratory)})
    return Script(
        folder, small_plan(stress={"duration": "2 h"}, report={"customer": "Buyer"}), bench
    )


@pytest.fixture
def report(tmp_path, capsys):
    def run(file, *flags, out="report.html"):
        command = ["report", str(file.path), "--out", str(tmp_path / out), "--json", *flags]
        build()(command, standalone_mode=False)
        return json.loads(capsys.readouterr().out)

    return run


def test_a_report_is_a_draft_until_it_is_issued_and_then_gets_revisions(tmp_path, report):
    file = script(tmp_path).play().close()
    assert Read(file).document.mark == "DRAFT"
    done = report(file, "--issue", "--author", "signer", "--order", "PO-1")
    assert (done["number"], done["issued"], done["warnings"]) == ("TR-2027-L1", True, [])
    copy = Read(file)
    assert (copy.document.mark, copy.facts["Customer"]) == ("", "Buyer\nOrder: PO-1")
    assert copy.facts["Seal of the record"].replace(" ", "") == file.seal()

    offline.act(file.path, actions.Note(author="tester", text="S2 was scratched"))
    draft = Read(file)
    assert (draft.document.number, draft.document.mark) == ("TR-2027-L1 revision 1", "DRAFT")
    with pytest.raises(BadInput, match="--reason"):
        report(file, "--issue", "--author", "signer")
    report(file, "--issue", "--author", "signer", "--reason", "A late note", "--order", "PO-2")
    revised = Read(file)
    assert (revised.document.number, revised.document.mark) == ("TR-2027-L1 revision 1", "")
    assert "replaces report TR-2027-L1 of 2027-01-15. The reason: A late note" in revised.points
    assert revised.rows("Each issue")[1][3:] == [
        "The customer's order was “PO-1”, and is “PO-2”.\nS2 was scratched.",
        "A late note",
    ]
    assert [one.event.revision for one in file.events_of(Issued)] == [0, 1]


def test_a_flag_cannot_change_an_issued_report_unseen(tmp_path, report):
    file = script(tmp_path).play().close()
    report(file, "--issue", "--author", "signer")
    done = report(file, "--customer", "Another")
    assert not done["issued"]
    assert "The customer was “Buyer”" in done["warnings"][0]


@pytest.mark.parametrize(
    ("laboratory", "finish", "author", "said"),
    [
        ({}, False, "signer", "not finished"),
        ({}, True, "stranger", "not a signatory"),
        ({}, True, " ", "Give --author"),
        ({"address": ""}, True, "signer", "Give --address"),
        ({"logo": "gone.png"}, True, "signer", "logo gone.png cannot be read"),
    ],
)
def test_an_issue_that_is_refused_records_nothing(
    tmp_path, report, laboratory, finish, author, said
):
    file = script(tmp_path, **laboratory).play(finish=finish).close()
    with pytest.raises(BadInput, match=said):
        report(file, "--issue", "--author", author)
    assert not file.events_of(Issued)


def test_page_one_stands_alone_on_the_labs_own_paper(tmp_path, report):
    Image.new("RGB", (300, 100), "navy").save(logo := tmp_path / "logo.jpg")
    file = script(tmp_path, logo=logo).play().close()
    report(file, "--issue", "--author", "signer", out="report.pdf")
    pdf = (tmp_path / "report.pdf").read_bytes()
    first, texts = PdfReader(io.BytesIO(pdf)).pages[0], pages(pdf)
    assert (first.mediabox.width, first.mediabox.height, len(first.images)) == (612, 792, 1)
    for words in ("Damp Lab", "Buyer", "2 h at 85 ± 2 °C", "≥ 20 MΩ", "ACCEPTED", file.seal()[:16]):
        assert words in texts[0]
    assert "signer Manager" in " ".join(texts)
    assert "DRAFT" not in " ".join(texts)
    Image.new("RGB", (300, 100), "red").save(logo)
    assert "The logo has changed" in report(file)["warnings"][0]


def test_a_run_that_still_owes_a_reading_is_not_issued(tmp_path, report):
    run = Scripted(tmp_path / "run").through(2, skip=[("A4", "visual", 2)])
    with pytest.raises(BadInput, match="no decision yet"):
        report(run.finish(), "--issue", "--author", "signer")


@pytest.mark.parametrize(("pattern", "said"), [("TR-{serial}", "nothing"), ("TR-1", "one number")])
def test_a_pattern_must_give_each_report_its_own_number(pattern, said):
    with pytest.raises(ValidationError, match=said):
        Laboratory(report_number=pattern)
