"""From files and a threshold to each group's paths."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from chamberd.analysis.degradation import Path
from chamberd.model.errors import BadInput, Problem
from chamberd.model.quantities import Quality
from chamberd.model.text import some
from chamberd.store.replay import load_state
from chamberd.studies.analyses.degradation import Threshold
from chamberd.studies.analyses.reading import Part, Reading, chosen, reader_for
from chamberd.studies.analyses.result import Groups
from chamberd.studies.analyses.thresholds import Limits, Rule, rule_for
from chamberd.studies.analyses.tracks import Track, Watched, of_a_plan, of_a_sheet
from chamberd.studies.life.fit import File, name_or_run
from chamberd.studies.life.reading import Reader
from chamberd.studies.life.readouts import read_sheets
from chamberd.studies.life.runs import run_source
from chamberd.studies.run_files import OpenRun, is_run, open_run
from chamberd.tables.exposure import converted


def path_groups(
    files: Sequence[File | OpenRun], threshold: str | None, reading: Reading
) -> tuple[Groups[Sequence[Path]], Threshold]:
    tests = _in_one_unit([*_tests([*map(name_or_run, files)], reader_for(reading))])
    rule = rule_for(threshold, tests[0], [t for test in tests for t in test.tracks if t.readings])
    held = [_held_to(rule, test) for test in tests]
    limits = [one for pairs, _ in held for _, one in pairs]
    is_relative = all(one.baseline for one in limits)
    parts: dict[tuple[str, str, str], list[Path]] = {}
    sources = []
    for test, (pairs, notes) in zip(tests, held, strict=True):
        paths = [_path(track, own, is_relative=is_relative) for track, own in pairs]
        for (track, _), path in zip(pairs, paths, strict=True):
            parts.setdefault((test.source["file"], track.group, track.conditions), []).append(path)
        counts = {"specimens": len(paths), "failures": sum(bool(path.bad[-1]) for path in paths)}
        sources.append(counts | test.source | {"notes": [*test.source["notes"], *notes]})
    named = chosen([Part(*label, paths) for label, paths in parts.items()], reading)
    groups = {name: part.data for name, part in named.items()}
    return Groups(groups, tests[0].time_unit, sources), Threshold(
        tests[0].quantity,
        "% of baseline" if is_relative else tests[0].unit,
        "; ".join(dict.fromkeys(one.words for one in limits)),
        [caution for test in tests for caution in test.cautions],
    )


def _tests(files: Sequence[str | OpenRun], reader: Reader) -> Iterator[Watched]:
    """Yield each run and each sheet. The sheets of one plan are one test."""
    if not files:
        raise BadInput(Problem("no file is named", "Give a run file or a sheet of readings"))
    tables = {f: reader.table(f) for f in files if not (isinstance(f, OpenRun) or is_run(f))}
    reader.require_hints_used([*tables.values()])
    for file in dict.fromkeys(files):
        if isinstance(file, OpenRun) or file not in tables:
            run = file if isinstance(file, OpenRun) else open_run(file)
            lot, readings = load_state(run.file).lot, run.file.measurements()
            yield of_a_plan(run_source(run).to_json(), lot, readings, reader.check)
        elif not reader.plan:
            yield of_a_sheet(tables[file], reader.check)
    if tables and reader.plan:
        sheets = read_sheets([*tables.values()], reader.plan, reader.check, decides=False)
        source = {"file": ", ".join(tables), "layout": "readout sheet"}
        told = {"understood": sheets.understood, "notes": sheets.notes}
        yield of_a_plan(source | told, sheets.judged.lot, sheets.readings, reader.check)


def _in_one_unit(tests: Sequence[Watched]) -> list[Watched]:
    """Put every test on the first one's scale of time. Refuse readings of another kind."""
    first, found = tests[0], []
    for test in tests:
        file, units = test.source["file"], (test.time_unit, first.time_unit)
        if not any(track.readings for track in test.tracks):
            raise BadInput(Problem("there are no readings", "Check that this is the file", file))
        try:
            if test.unit != first.unit or any(units) != all(units):
                raise ValueError
            tracks = [
                replace(one, readings={converted(t, *units): v for t, v in one.readings.items()})
                for one in test.tracks
            ]
        except ValueError:
            cause = f"its units are not those of {first.source['file']}"
            raise BadInput(Problem(cause, "Analyse the files apart", file)) from None
        found.append(replace(test, tracks=tracks, time_unit=first.time_unit))
    return found


def _held_to(rule: Rule, test: Watched) -> tuple[list[tuple[Track, Limits]], list[str]]:
    """Return each track that can be used, with its limits, and notes on the others."""
    pairs, left_out = [], dict[str, list[str]]()
    for track in test.tracks:
        try:
            if not track.readings:
                raise ValueError("having no reading")
            path = _path(track, limits := rule(track), is_relative=False)
            if path.bad[0] and not path.time[0]:
                raise ValueError("being past the threshold from the start")
            pairs.append((track, limits))
        except ValueError as why:
            left_out.setdefault(str(why), []).append(track.specimen)
    notes = [f"{some(names)}: left out, {why}" for why, names in left_out.items()]
    if not pairs:
        raise BadInput(Problem("; ".join(notes), "Check the threshold", test.source["file"]))
    return pairs, notes


def _path(track: Track, limits: Limits, *, is_relative: bool) -> Path:
    """Scaling a path to its baseline changes no time, and lets all share one threshold."""
    scale = 100 / limits.baseline if is_relative and limits.baseline else 1.0
    times, seen = zip(*sorted(track.readings.items()), strict=True)
    least = [-math.inf if one.quality is Quality.AT_MOST else one.value for one in seen]
    most = [math.inf if one.quality is Quality.AT_LEAST else one.value for one in seen]
    ends = scale * np.array(least), scale * np.array(most)
    return Path(
        track.specimen, np.array(times), *ends, scale * limits.low, scale * limits.high, track.part
    )
