"""Runs the real command in its own process, as a user would."""

import json
import subprocess
import sys

CHAMBERD = [sys.executable, "-m", "chamberd"]


def chamberd(*arguments, **options):
    command = [*CHAMBERD, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)


def chamberd_json(*arguments, **options):
    done = chamberd(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
