"""Runs the real command in its own process, as a user would."""

import json
import os
import subprocess
import sys

from tests import watched_command

# Under pytest, a warning in the command fails the test. Benchmarks run it as it is.
_WATCHED = watched_command.LOG in os.environ
CHAMBERD = [sys.executable, *(("-P", watched_command.__file__) if _WATCHED else ("-m", "chamberd"))]


def chamberd(*arguments, **options):
    command = [*CHAMBERD, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)


def chamberd_json(*arguments, **options):
    done = chamberd(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
