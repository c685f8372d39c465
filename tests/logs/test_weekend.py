"""A daemon is killed, its chamber goes on alone, and the chamber's log is handed in by HTTP."""

from datetime import UTC, datetime

import pytest

from chamberd.model.errors import BadInput
from chamberd.model.events import Gap
from chamberd.store.audit import audit
from tests.logs.made import rows_of, write
from tests.logs.test_fill import HEADINGS
from tests.processes import eventually, lab
from tests.web.benches import answering, command

PLAN = {
    "inputs": {"duration": "3000 h"},
    "lot": {"specimens": 100},
    "steps": {"stress": {"checkpoint_every": "3000 h", "reason": "One long span"}},
}


def test_a_weekend_with_the_pc_off_is_credited_once(tmp_path):
    with lab(tmp_path, "--speed", "max", "--lot", "good", "--outage", "60h", plan=PLAN) as made:
        with made.run() as first:
            made.when(lambda state: state.exposure > 3, first)
            first.kill()
        with made.serve() as daemon:
            answering(made.data_dir, daemon)
            back, _, gap = eventually(lambda: made.file().events_of(Gap), daemon)[0]
            command("pause", "--bench", made.bench)
            before = made.state()
            bands = before.progress.stage.constant.bands.values()
            start = datetime.fromtimestamp(back - gap.duration_s - 3600, UTC)
            rows = rows_of((61, *(round(band.aim) for band in bands)), start=start, every=60)
            log = write(tmp_path / "log.csv", rows, HEADINGS)
            flags = "--log", log, "--author", "A", "--reason", "PC off", "--bench", made.bench
            told = command("fill", *flags)
            assert told["daemon"]
            assert "It agrees with" in told["events"][0]["message"]
            assert made.state().exposure - before.exposure == pytest.approx(60, abs=0.05)
            with pytest.raises(BadInput, match="no gap that is still open"):
                command("fill", *flags)
            command("resume", "--bench", made.bench)
            made.when(lambda state: state.exposure > before.exposure + 61, daemon)
        assert audit(made.file()).findings == []
