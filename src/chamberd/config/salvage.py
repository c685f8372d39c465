"""What can still be used of a bench file with mistakes, for commands that make a rig safe."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path

from chamberd.config import bench_file, document
from chamberd.config.document import Table
from chamberd.config.findings import Findings
from chamberd.config.load import load_bench
from chamberd.model.bench import MANUAL, Bench, Station
from chamberd.model.errors import BadInput, ChamberdError

_HEADING = re.compile(r"(?m)^(?=[ \t]*\[+[ \t]*[A-Za-z_])")
_MOST_BAD_LINES = 20  # In one table.
_NO_STATIONS = {"stations": {"main": {"chamber": MANUAL}}}


def salvage_bench(path: Path) -> tuple[Bench, BadInput | None]:
    """Return the bench as far as it can be read, and what is wrong with its file."""
    try:
        return load_bench(path), None
    except BadInput as error:
        table = _readable_part(path)
        for attempt in (table, table | _NO_STATIONS, _NO_STATIONS):
            if bench := bench_file.built(attempt, Findings(path)):
                return _with_instruments_of_its_runs(bench), error
        raise


def _readable_part(path: Path) -> Table:
    """Parse the file a table at a time, and leave out each line that is no TOML."""
    try:
        text = document.text_of(path)
    except BadInput:
        return {}
    kept = ""
    for section in _HEADING.split(text):
        lines = section.splitlines()
        for _ in range(_MOST_BAD_LINES):
            trial = kept + "".join(f"{line}\n" for line in lines)
            if (bad := _first_bad_line(trial)) is None:
                kept = trial
                break
            place = min(bad - kept.count("\n"), len(lines)) - 1
            if place < 0 or (place == 0 and section.lstrip().startswith("[")):
                break  # With no heading, its keys would land in the table before it.
            del lines[place]
    return tomllib.loads(kept)


def _first_bad_line(text: str) -> int | None:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        named = re.search(r"at line (\d+)", str(error))
        return int(named[1]) if named else text.count("\n")
    except RecursionError:
        return text.count("\n")
    return None


def _with_instruments_of_its_runs(bench: Bench) -> Bench:
    """Add the instruments that an unfinished run has on record, where the file has lost them."""
    from chamberd.drivers import registry
    from chamberd.store.folder import Folder

    instruments, stations = dict(bench.instruments), dict[str, Station](bench.stations)
    with suppress(OSError, ChamberdError):
        for run in (run for run in Folder(bench.data_dir).runs() if not run.finished):
            stations[run.info.station_name] = run.info.station
            for name, stored in run.info.bench.instruments.items():
                if name not in instruments or registry.problems(instruments[name]):
                    instruments[name] = stored
    return bench.model_copy(update={"instruments": instruments, "stations": stations})
