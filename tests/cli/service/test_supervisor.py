"""The supervisor behind the Windows service, with a real daemon on a simulated bench."""

import multiprocessing
import threading
from contextlib import contextmanager

import psutil
import pytest

from chamberd.cli.service.supervisor import Supervisor
from tests.processes import eventually
from tests.stressed import await_more_stress, long_lab, true_bias


@contextmanager
def running(supervisor):
    (thread := threading.Thread(target=supervisor.run)).start()
    try:
        yield
    finally:
        supervisor.told_to_stop.set()
        thread.join()


def said(log):
    return log.read_text("utf-8") if log.exists() else ""


def test_a_frozen_daemon_is_ended_made_safe_and_restarted_and_a_stop_is_orderly(tmp_path):
    with long_lab(tmp_path) as bench:
        with bench.run() as daemon:
            await_more_stress(bench, daemon)
        log, others = tmp_path / "service.log", set(multiprocessing.active_children())
        supervisor = Supervisor(bench.bench, log, restart_after=0, watchdog=5)
        with running(supervisor):
            await_more_stress(bench)
            (frozen,) = set(multiprocessing.active_children()) - others
            eventually(lambda: "Serving the bench" in said(log))
            psutil.Process(frozen.pid).suspend()
            eventually(lambda: "stopped polling" in said(log))
            supervisor.watchdog = 120
            eventually(lambda: "supply: off" in said(log))
            await_more_stress(bench)
        assert "ended with status 0" in said(log)
        assert true_bias(bench) == pytest.approx(0, abs=0.1)
        assert bench.state().situation.interrupted


def test_a_run_in_the_foreground_keeps_its_bias(tmp_path):
    with long_lab(tmp_path) as bench, bench.run() as daemon:
        await_more_stress(bench, daemon)
        with running(Supervisor(bench.bench, log := tmp_path / "service.log")):
            eventually(lambda: "error: another chamberd" in said(log), daemon)
        assert "supply: off" not in said(log)
