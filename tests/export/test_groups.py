"""Groups in the views, in filters and in each kind of export."""

import csv

import pytest

import chamberd
from chamberd.model.errors import BadInput
from tests.grouped import BAD, CONTROL, FLUX_A, FLUX_B, amended_run, grouped_plan
from tests.scripted import Script
from tests.web.benches import command


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return amended_run(tmp_path_factory.mktemp("groups")).close().path


def columns(rows, names):
    return [tuple(row[name] for name in names.split()) for row in rows]


def test_each_group_has_its_role_its_counts_and_its_decision(path):
    run = chamberd.open_run(path)
    assert columns(run.view("groups"), "group_name role specimens parts failures decision") == [
        (FLUX_A, "test", 4, 3, 3, "reject"),
        (FLUX_B, "test", 2, 2, 1, "reject"),
        (CONTROL, "control", 1, 1, 0, None),
    ]
    assert columns(run.view("groups"), "reason") == columns(run.summary()["groups"], "reason")
    assert run.view("groups", group=FLUX_A)[0]["description"] == "No-clean"


def test_groups_are_open_at_first_and_all_invalid_once_a_control_fails(tmp_path):
    script = Script(tmp_path, grouped_plan())
    run = chamberd.open_run(script.flush().path)
    assert columns(run.view("groups"), "decision") == [("continue",), ("continue",), (None,)]
    script.play(values={(1, "C1"): BAD}).close()
    assert columns(run.view("groups"), "decision") == [("invalid",)] * 3


def test_the_filter_keeps_a_groups_rows_in_any_view_that_names_specimens(path):
    lives = command("query", path, "--view", "life_data", "--group", FLUX_B, "--group", CONTROL)
    assert columns(lives, "specimen group_name") == [
        ("B1", FLUX_B),
        ("B2", FLUX_B),
        ("C1", CONTROL),
    ]
    read = command("query", path, "--group", FLUX_A, "--checkpoint", 0)
    assert columns(read, "specimen part") == [("A1a", "A1"), ("A1b", "A1"), ("A2", "A2")]
    told = command("query", path, "--view", "events", "--group", FLUX_B)
    assert columns(told, "kind specimen") == [("failure", "B2")]
    with pytest.raises(BadInput, match=r"no group 'flux a'.*It has flux A"):
        command("query", path, "--group", "flux a")
    with pytest.raises(BadInput, match="environment has no group"):
        command("query", path, "--view", "environment", "--group", FLUX_A)


def test_minitab_gets_parts_and_their_groups(path, tmp_path):
    command("export", path, "--view", "minitab", "--out", out := tmp_path / "life.csv")
    rows = csv.DictReader(out.read_text("utf-8-sig").splitlines())
    assert [(r["Start (h)"], r["End (h)"], r["Frequency"], r["Group"]) for r in rows] == [
        ("2.0", "4.0", "1", FLUX_A),
        ("4.0", "6.0", "1", FLUX_A),  # Two nets of one part.
        ("6.0", "*", "1", FLUX_A),
        ("2.0", "4.0", "1", FLUX_B),
        ("6.0", "*", "1", FLUX_B),
    ]
    command("export", path, "--view", "minitab", "--group", CONTROL, "--out", out)
    rows = csv.DictReader(out.read_text("utf-8-sig").splitlines())
    assert [(r["Start (h)"], r["End (h)"], r["Group"]) for r in rows] == [("6.0", "*", CONTROL)]


def test_a_workbook_has_a_sheet_for_groups_specimens_and_amendments(path, tmp_path):
    counts = command("export", path, "--out", tmp_path / "run.xlsx")["rows"]
    assert (counts["groups"], counts["specimen_list"], counts["amendments"]) == (3, 7, 1)


def test_a_notebook_never_pools_groups_in_a_fit(path):
    run = chamberd.open_run(path)
    with pytest.raises(BadInput, match="several groups"):
        run.fit()
    expected = chamberd.analysis.fit([2, 4, 6], [4, 6, float("inf")])
    assert run.fit(group=FLUX_A).scale.estimate == pytest.approx(expected.scale.estimate)
