import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks import many_nets as made
from chamberd.model.quantities import Quality
from chamberd.store import integrity
from chamberd.store.curves import curves
from chamberd.store.reader import RunFile
from tests.scripted import HOUR, START


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return RunFile(made.many_nets(tmp_path_factory.mktemp("curves"), nets=16, hours=170))


@pytest.mark.parametrize("spans", [3, 40])
@pytest.mark.parametrize("specimens", [None, ["S3", "S7", "S16"]])
def test_thinning_keeps_the_ends_the_extremes_the_bounds_and_the_first_failure(
    file, specimens, spans
):
    found = curves(file, "insulation", specimens, spans=spans)
    assert list(found) == (specimens or list(file.info.plan.lot.specimens))
    for name in ("S3", "S7", "S16"):
        every, points = file.measurements(name), found[name]
        notable = [every[0], every[-1], *[m for m in every if m.verdict == "fail"][:1]]
        notable += [pick(every, key=lambda m: m.value) for pick in (min, max)]
        assert {(m.time, m.value) for m in notable} <= {(p.time, p.value) for p in points}
        assert {p.quality for p in points} == {m.quality for m in every}
        assert [p.time for p in points] == sorted(p.time for p in points)
        assert len(points) < len(every) / 4
    assert made.DIP_OHMS in [p.value for p in found[made.DIP_NET]]
    assert Quality.AT_LEAST in [p.quality for p in found["S16"]]


def test_a_short_span_has_every_reading(file):
    since, until = START + 100 * HOUR, START + 110 * HOUR
    expected = [m.value for m in file.measurements("S7") if since <= m.time <= until]
    assert [p.value for p in curves(file, "insulation", None, since, until)["S7"]] == expected
    assert len(expected) == 31


def test_a_file_of_format_1_has_curves():
    old = RunFile(Path(__file__).with_name("format-1.db"))
    first = old.measurements()[0]
    assert curves(old, first.check)[first.specimen][0].value == first.value


@pytest.mark.parametrize("level", [0, 2])
def test_verify_finds_a_reading_hidden_from_the_charts(file, tmp_path, level):
    file.copy_to(copy := tmp_path / "run.db")
    assert integrity.check(copy).findings == []
    with closing(sqlite3.connect(copy)) as database, database:
        database.execute(
            f"UPDATE thinned SET kept = json_remove(kept, '$[#-1]') WHERE level = {level}"
        )
    assert "The table thinned" in integrity.check(copy).findings[0]
