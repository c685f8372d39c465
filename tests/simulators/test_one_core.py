import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.simulators.rigs import simulated

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux is told")


def placement():
    return os.sched_getaffinity(0), os.sched_getscheduler(0)


def test_new_threads_share_the_benchs_core_and_the_caller_gets_its_own_back(tmp_path):
    before = placement()
    with simulated(tmp_path), ThreadPoolExecutor() as pool:
        assert len(placement()[0]) == 1
        assert pool.submit(placement).result() == placement()
    assert placement() == before
