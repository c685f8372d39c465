"""Runs `chamberd`, and logs its warnings and stray exceptions for the test that started it.

They are logged, not raised, since a daemon may catch an exception and carry on.
"""

import os
import runpy
import sys
import threading
import traceback
import warnings
from pathlib import Path

LOG = "CHAMBERD_TEST_WARNINGS"  # The environment variable that names the log.


def log(text):
    with Path(os.environ[LOG]).open("a", encoding="utf-8") as file:
        file.write(f"chamberd {' '.join(sys.argv[1:])}\n{text}\n")


def log_warning(message, category, filename, lineno, *_):
    log(warnings.formatwarning(message, category, filename, lineno))


def log_exception(found):
    log("".join(traceback.format_exception(found.exc_type, found.exc_value, found.exc_traceback)))


def watch():
    warnings.simplefilter("default")
    warnings.filterwarnings("ignore", "'imghdr' is deprecated")  # Apprise imports it for PGP.
    warnings.showwarning = log_warning
    sys.unraisablehook = threading.excepthook = log_exception


if __name__ == "__main__":
    watch()
    runpy.run_module("chamberd", run_name="__main__", alter_sys=True)
