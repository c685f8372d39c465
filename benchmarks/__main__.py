"""Measures chamberd beside its peers, and prints the table of docs/performance.md."""

import argparse
import importlib
import tempfile
from pathlib import Path

PARTS = ("fits", "storage", "polling", "scan", "memory", "opening", "plant_page", "demo")
PARTS += ("chamber_log", "dashboard", "report")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    print("| Work | Measured | Target | From |\n|---|---|---|---|")
    for part in parts:
        with tempfile.TemporaryDirectory(prefix="chamberd-bench-") as folder:
            for figure in importlib.import_module(f"benchmarks.{part}").measure(Path(folder)):
                print(figure.row(), flush=True)


if __name__ == "__main__":
    main()
