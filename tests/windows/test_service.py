"""The Windows service. It changes the system, so it runs only where that has been allowed."""

import os

import pytest
import win32service
import win32serviceutil

from tests.commands import chamberd, chamberd_json
from tests.processes import eventually
from tests.stressed import await_more_stress, long_lab, true_bias

NAME = "--name", "chamberd-test"

pytestmark = pytest.mark.skipif(
    not os.environ.get("CHAMBERD_TEST_SERVICE"), reason="set CHAMBERD_TEST_SERVICE to install one"
)


def test_it_is_installed_resumes_the_run_stops_safely_and_is_removed(folder):
    with long_lab(folder) as bench:
        with bench.run() as daemon:
            await_more_stress(bench, daemon)
            refused = chamberd("service", "install", "--bench", bench.bench, *NAME)
            assert (refused.returncode, "another chamberd" in refused.stderr) == (2, True)
        done = chamberd_json("service", "install", "--bench", bench.bench, *NAME)
        try:
            await_more_stress(bench)
            win32serviceutil.StopService(NAME[1])
            stopped = win32service.SERVICE_STOPPED
            eventually(lambda: win32serviceutil.QueryServiceStatus(NAME[1])[1] == stopped)
            assert true_bias(bench) == pytest.approx(0, abs=0.1)
            win32serviceutil.StartService(NAME[1])
            await_more_stress(bench)
        finally:
            chamberd_json("service", "remove", *NAME)
        assert true_bias(bench) == pytest.approx(0, abs=0.1)
        assert bench.state().situation.interrupted
        assert done["log"] == str(log := bench.data_dir / "service.log")
        assert "supply: off" in log.read_text("utf-8")
        assert chamberd("service", "remove", *NAME).returncode == 2
