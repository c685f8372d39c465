"""Photographs and documents: what is taken, that it comes back whole, and that it is sealed."""

import csv
import hashlib
import io
import json
import shutil
import struct
import zipfile
import zlib
from pathlib import Path

import pytest
from PIL import Image

import chamberd
from chamberd.daemon.operator import actions, offline
from chamberd.model import media
from chamberd.model.errors import BadInput
from chamberd.store.attachments import attachment, attachments, content, thumbnail
from chamberd.store.audit import audit
from chamberd.store.integrity import check
from chamberd.store.reader import RunFile
from tests.photographs import PDF, attach, saved, sideways
from tests.scripted import Script, small_plan
from tests.store.test_seal import SHORT, edit, played
from tests.web.benches import command, manual_daemon

HERE = Path(__file__).parent


@pytest.fixture
def file(tmp_path):
    return played(tmp_path)


def stored(file, *arguments, **fields):
    offline.act(file.path, attach(*arguments, **fields))
    return attachments(file)[-1].event


def opened(jpeg):
    return Image.open(io.BytesIO(jpeg), formats=["JPEG"])


@pytest.mark.parametrize("form", ["jpeg", "png", "webp", "tiff", "avif", "heic"])
def test_a_sideways_photograph_is_kept_as_it_is_and_shown_upright(file, form):
    given = (HERE / "sideways.heic").read_bytes() if form == "heic" else sideways(form)
    kept = stored(file, given, "IMG_0001.txt")
    assert (kept.media_type, kept.width, kept.height) == (f"image/{form}", 64, 128)
    assert not kept.name.endswith(".txt")
    assert content(file, kept) == given
    shown = opened(thumbnail(file, kept, 32))
    assert shown.size == (16, 32)
    assert shown.getpixel((8, 4)) == pytest.approx((255, 0, 0), abs=30)
    assert shown.getpixel((8, 28)) == pytest.approx((0, 0, 255), abs=30)
    assert b"customer" not in thumbnail(file, kept)


@pytest.mark.parametrize(
    ("mode", "colour", "form", "seen"),
    [
        ("RGBA", (0, 0, 0, 0), "PNG", (255, 255, 255)),
        ("I;16", 1024, "TIFF", (64, 64, 64)),
        ("CMYK", (0, 255, 255, 0), "JPEG", (255, 0, 0)),
        ("RGB", (0, 128, 0), "BMP", (0, 128, 0)),
    ],
)
def test_a_picture_in_other_colours_looks_as_it_did(file, mode, colour, form, seen):
    picture = Image.new(mode, (64, 64), colour)
    if mode == "I;16":
        picture.putpixel((0, 0), 4095)
    shown = opened(thumbnail(file, stored(file, saved(picture, form))))
    assert shown.getpixel((40, 40)) == pytest.approx(seen, abs=4)


def png_that_claims(width, height):
    small = saved(Image.new("1", (8, 8)), "PNG")
    header = b"IHDR" + struct.pack(">II", width, height) + small[24:29]
    return small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:]


SVG = '<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg"/>'
REFUSED = {
    "empty": (b"", "is empty"),
    "svg": (SVG.encode(), "markup"),
    "svg in utf-16": (SVG.encode("utf-16"), "markup"),
    "html": (b"Report\n<HTML><script>1</script>", "markup"),
    "zip": (b"PK\x03\x04\x14\x00", "type of file"),
    "cut short": (sideways("PNG")[:-60], "damaged"),
    "huge": (png_that_claims(60_000, 60_000), "60000 × 60000 pixels"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_cannot_be_attached_is_refused_whatever_its_name(file, case):
    given, said = REFUSED[case]
    seal = file.seal()
    with pytest.raises(BadInput, match=f"photo.jpg: .*{said}"):
        stored(file, given, "photo.jpg")
    assert file.seal() == seal


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp949"])
def test_text_is_taken_however_it_was_saved(encoding):
    assert media.media_of("보드,R\r\nS1,<1 M\r\n".encode(encoding), "log.csv") is media.TEXT


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("C:\\fakepath\\보드 1.CSV", "보드 1.csv"),
        ("../../run.bat", "run_bat.txt"),
        ('a"\r\nb<i>.log', "a_b_i_.log"),
        ("", "attachment.txt"),
    ],
)
def test_a_name_is_made_safe(given, name):
    assert media.fitting_name(given, media.TEXT) == name


def test_the_limits_of_size_and_count(file, monkeypatch):
    with pytest.raises(BadInput, match="25 MB"):
        stored(file, b"x" * (25 * 2**20 + 1))
    monkeypatch.setattr(media, "MAX_RUN_BYTES", 10)
    monkeypatch.setattr(media, "MAX_FILES", 3)
    stored(file, b"6 long")
    with pytest.raises(BadInput, match="at most"):
        stored(file, b"5long")
    stored(file, b"6 long", specimen="S1")  # The same bytes are stored once.
    stored(file, b"4 ..")
    with pytest.raises(BadInput, match="3 attachments"):
        stored(file, b"6 long", specimen="S2")
    assert len(file.rows("SELECT 1 FROM contents")) == 2


def test_an_attachment_is_about_something_that_the_run_has(tmp_path):
    script = Script(tmp_path, small_plan(stress=SHORT)).play(until=1)
    for wrong, said in [
        ({"specimen": "S9"}, "no specimen"),
        ({"check": "insulatoin"}, "Did you mean"),
        ({"checkpoint": 2}, "not reached checkpoint 2"),
        ({"check": "insulation", "checkpoint": 2}, "not been asked for"),
    ]:
        with pytest.raises(BadInput, match=said):
            script.act(attach(**wrong))
    (event,) = script.act(attach(specimen="S2", check="insulation", caption="Dendrite"))
    assert (event.specimen, event.check, event.checkpoint) == ("S2", "insulation", 1)
    script.discard()


def test_one_that_is_sent_twice_is_stored_once_and_a_mistake_can_be_detached(file):
    stored(file, specimen="S1")
    assert offline.act(file.path, attach(specimen="S1")) == []
    detach = actions.Detach(author="QA", number=1, reason="It is of S2")
    offline.act(file.path, detach)
    with pytest.raises(BadInput, match="already"):
        offline.act(file.path, detach)
    assert stored(file, specimen="S2").number == 2
    assert [one.event.number for one in attachments(file)] == [2]
    assert content(file, attachment(file, 1)) == PDF
    listed = chamberd.open_run(file.path).view("attachments")
    assert [(row["specimen"], row["detached"]) for row in listed] == [("S1", 1), ("S2", 0)]
    assert (check(file.path).findings, audit(file).findings) == ([], [])


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE contents SET content = CAST(replace(content, 'Catalog', 'Catalof') AS BLOB)",
        "DELETE FROM contents",
    ],
)
def test_a_changed_byte_is_noticed(file, statement):
    kept = stored(file)
    edit(file.path, statement)
    assert "(attachment)" in check(file.path).findings[0]
    with pytest.raises(BadInput, match="not as it was stored"):
        content(file, kept)


def test_the_bytes_are_in_no_event_and_no_snapshot(tmp_path):
    script = Script(tmp_path, small_plan(stress=SHORT)).play(until=1)
    script.flush()
    script.act(attach(b"line\n" * 200_000))
    live = script.flush(last=True)
    (commit,) = live.commits(live.last_commit() - 1)
    assert commit.events[0].contents == {}
    assert len(json.dumps(commit.events[0].detail)) + len(live.snapshot()) < 20_000
    script.close()


def test_a_file_of_format_1_has_none_and_takes_one(tmp_path):
    file = RunFile(shutil.copy(HERE / "format-1.db", tmp_path / "run.db"))
    assert chamberd.open_run(file.path).view("attachments") == attachments(file) == []
    assert content(file, stored(file)) == PDF
    assert check(file.path).findings == []


def test_the_commands_store_files_and_give_them_back(file, tmp_path):
    given = {"앞면.jpeg": sideways(), "certificate.pdf": PDF}
    for name, bytes_ in given.items():
        (tmp_path / name).write_bytes(bytes_)
    paths = [tmp_path / name for name in given]
    with pytest.raises(BadInput, match="no such file"):
        command("attach", *paths, tmp_path / "absent", "--run", file.path)
    told = command("attach", *paths, "--specimen", "S2", "--caption", "=1+1", "--run", file.path)
    assert [event["kind"] for event in told["events"]] == ["attachment"] * 2
    command("detach", 2, "--reason", "Out of date", "--run", file.path)

    assert command("export", file.path, "--out", tmp_path / "a.zip")["rows"] == {"attachments": 2}
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        index = list(csv.DictReader(io.StringIO(archive.read("attachments.csv").decode())))
        assert [row["file"] for row in index] == ["001 앞면.jpeg", "detached/002 certificate.pdf"]
        for row, bytes_ in zip(index, given.values(), strict=True):
            assert archive.read(row["file"]) == bytes_
            assert (row["sha256"], row["caption"]) == (hashlib.sha256(bytes_).hexdigest(), "'=1+1")
    none = command("export", file.path, "--out", tmp_path / "b.zip", "--specimen", "S1")
    assert none["rows"] == {"attachments": 0}


def test_a_daemon_takes_the_largest_file_over_http(tmp_path):
    largest = PDF.ljust(25 * 2**20, b"\xff")
    (tmp_path / "large.pdf").write_bytes(largest)
    (tmp_path / "board.jpg").write_bytes(sideways())
    with manual_daemon(tmp_path, "left") as daemon:
        files = tmp_path / "large.pdf", tmp_path / "board.jpg"
        assert command("attach", *files, "--check", "cracks", "--bench", daemon.bench)["daemon"]
        with pytest.raises(BadInput, match=r"content: .*base64"):
            daemon.act("left", do="attach", name="a.txt", content="not base64!")
        file = RunFile(daemon.data_dir / daemon.runs["left"])
        document, picture = (one.event for one in attachments(file))
        assert content(file, document) == largest
        assert (picture.checkpoint, opened(thumbnail(file, picture)).size) == (0, (64, 128))
    assert check(file.path).findings == []
