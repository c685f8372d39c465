"""The test report, made by another process so that its plots cost the daemon no memory."""

import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from chamberd.model.errors import Fault

_LONGEST_SECONDS = 300
_one_at_a_time = threading.Lock()


def written(run_file: Path, suffix: str) -> bytes:
    if not _one_at_a_time.acquire(blocking=False):
        raise Fault("another report is being written. Ask again in a moment")
    try:
        with tempfile.TemporaryDirectory(prefix="chamberd-") as folder:
            out = Path(folder) / f"report.{suffix}"
            command = [sys.executable, "-P", "-m", "chamberd", "report", run_file, "--out", out]
            done = subprocess.run(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                timeout=_LONGEST_SECONDS,
                check=False,
            )
            if done.returncode:
                raise Fault(f"the report could not be written: {done.stderr.strip()[-500:]}")
            return out.read_bytes()
    except subprocess.TimeoutExpired:
        raise Fault("the report takes too long to make here. Use `chamberd report`") from None
    finally:
        _one_at_a_time.release()
