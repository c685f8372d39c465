"""Every way of asking for a run's life fit gives the same one."""

import json

import httpx
import pytest

from chamberd import analysis, open_run
from chamberd.cli.main import build
from chamberd.reports.document import Paragraph
from chamberd.reports.evidence import Evidence
from chamberd.reports.sections import life as report
from chamberd.state.life import life_data
from chamberd.state.summary import summary
from chamberd.web.server import browsing
from tests.scripted import Script, small_plan

BAD = [1e6, 1e6]


def in_mid_scan(folder):
    """Of 20 specimens, 1, 2 and 3 fail by 10, 20 and 30 h. At 30 h, 14 are still to be read."""
    plan = small_plan(20, {"duration": "40 h", "checkpoint_every": "10 h"})
    failing = {(1, "S1"): BAD, (2, "S2"): BAD, (2, "S3"): BAD}
    failing |= {(3, f"S{n}"): BAD if n < 7 else None for n in range(4, 21)}
    return Script(folder, plan).play(until=3, values=failing)


def test_all_five_fits_stop_where_every_specimen_has_been_read(tmp_path, capsys, monkeypatch):
    script = in_mid_scan(tmp_path)
    file = script.close()
    with browsing([file.path]) as url, httpx.Client(trust_env=False, timeout=120) as client:
        dashboard = client.get(f"{url.rstrip('/')}/api/runs/scripted-run/life").json()
    build()(["fit", str(file.path), "--json"], standalone_mode=False)
    command = json.loads(capsys.readouterr().out)
    plotted = []
    monkeypatch.setattr(report, "plot_svg", lambda fitted, *_: plotted.append(fitted) or "<svg/>")
    paragraphs = [block for block in report.life_fit(Evidence(file)) if type(block) is Paragraph]

    shapes = {
        "summary": summary(script.state)["life"]["shape"]["estimate"],
        "dashboard": dashboard["life"]["shape"]["estimate"],
        "open_run": open_run(file.path).fit().shape.estimate,
        "report": plotted[0][""].shape.estimate,
        "fit": command["shape"]["estimate"],
    }
    # Two readouts fix a Weibull exactly: log2(ln(17/20) / ln(19/20)) = 1.6638.
    assert shapes == pytest.approx(dict.fromkeys(shapes, 1.6638), abs=1e-3)
    assert [point["time"] for point in dashboard["plot"]["points"]] == [10, 20]
    assert "the fit stops at 20 h" in str(paragraphs)
    assert "the data stop at 20 h" in str(command["sources"][0]["notes"])


def test_the_fit_takes_in_a_checkpoint_once_all_are_read(tmp_path):
    script = in_mid_scan(tmp_path)
    script.read(**{f"S{n}": 1e9 for n in range(7, 21)})
    script.close()
    rows = life_data(script.state)
    whole = analysis.fit([0, 10, 20, 30], [10, 20, 30, None], [1, 2, 3, 14])
    assert (rows.failures, rows.cut_at) == (6, None)
    assert rows.fit().shape.estimate == pytest.approx(whole.shape.estimate)
