"""Reads files as `fit` does, and parts their rows by file, by lot or group, and by stress."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple, cast

import numpy as np

from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.groups import MOST_GROUPS
from chamberd.analysis.life.stress import describe
from chamberd.model.errors import BadInput, Problem
from chamberd.model.text import some
from chamberd.studies.analyses.result import Data, Groups
from chamberd.studies.life.fit import File, name_or_run
from chamberd.studies.life.modes import bias_of_fits_apart, one_mode
from chamberd.studies.life.reading import Reader
from chamberd.studies.life.source import Source, joined
from chamberd.studies.run_files import OpenRun
from chamberd.tables.hints import TableFlags, hints_of


class Reading(TableFlags, total=False):
    """The keywords that choose the data and say how to read them. Each is a flag, with _ for -."""

    group: Sequence[str] | str | None
    mode: str | None
    plan: File | None
    check: str | None
    failed_code: str | None
    sheet: str | None
    encoding: str | None


class Part(NamedTuple, Generic[Data]):
    """Specimens that are analysed together."""

    file: str
    group: str
    conditions: str
    data: Data


def reader_for(reading: Reading) -> Reader:
    rest: dict[str, Any] = {k: v for k, v in reading.items() if k not in ("group", "mode")}
    plan = rest.pop("plan", None)
    own = {key: rest.pop(key, None) for key in ("check", "failed_code", "sheet", "encoding")}
    return Reader(Path(plan) if plan else None, **own, hints=hints_of(cast("TableFlags", rest)))


def life_groups(files: Sequence[File | OpenRun], reading: Reading) -> Groups[LifeData]:
    sources = reader_for(reading).tests([*map(name_or_run, files)], {}, None)
    understood, notes = [source.to_json() for source in sources], []
    if mode := reading.get("mode"):
        notes += [f"only failures in the mode {mode} count", *bias_of_fits_apart(joined(sources))]
        sources = one_mode(mode, sources)
    if any(source.starts.shape[-1] > 1 for source in sources):
        notes.append("the stress changed in steps, so each life holds only for those steps")
    parts = chosen([part for source in sources for part in _parts(source)], reading)
    named = {name: part.data for name, part in parts.items()}
    return Groups(named, sources[0].unit, understood, notes)


def chosen(parts: Sequence[Part[Data]], reading: Reading) -> dict[str, Part[Data]]:
    """Name each part by what tells it from the others, and keep those that are asked for."""
    files = _short_names([part.file for part in parts])
    labels = [(files[part.file], part.group, part.conditions) for part in parts]
    names, asked = _telling(labels), reading.get("group") or []
    found: dict[str, Part[Data]] = {}
    for one in [asked] if isinstance(asked, str) else asked:
        matches = {
            name: part
            for name, label, part in zip(names, labels, parts, strict=True)
            if _plain(one) in map(_plain, (name, *label))
        }
        if not matches:
            remedy = f"The groups are {some([*map(repr, names)], 20)}"
            raise BadInput(Problem(f"no group on test is called {one!r}", remedy, place="--group"))
        found |= matches
    if len(found := found or dict(zip(names, parts, strict=True))) > MOST_GROUPS:
        raise _too_many()
    return found


def _parts(source: Source) -> Iterator[Part[LifeData]]:
    group = np.full(len(source.data.count), "") if source.group is None else source.group
    which = np.unique(group, return_inverse=True)[1] * len(group) + source.levels()
    if len(firsts := np.unique(which, return_index=True)[1]) > MOST_GROUPS**2:
        raise _too_many()
    shape = (len(group), source.starts.shape[-1])
    stress = {name: np.broadcast_to(values, shape) for name, values in source.stress.items()}
    for row in np.sort(firsts):
        steps = (describe({k: v[row, step] for k, v in stress.items()}) for step in range(shape[1]))
        conditions = " then ".join(dict.fromkeys(steps))
        yield Part(source.file, str(group[row]), conditions, source.data.where(which == which[row]))


def _telling(labels: Sequence[tuple[str, str, str]]) -> list[str]:
    """Join those of each file, group and conditions that differ. Named groups may need no file."""
    places = [place for place in range(3) if len({label[place] for label in labels}) > 1]
    if len({label[1:] for label in labels if label[1]}) == len(labels):
        places = [place for place in places if place]
    return [
        ", ".join(filter(None, (label[place] for place in places))) or label[1] or label[0]
        for label in labels
    ]


def _short_names(files: Sequence[str]) -> dict[str, str]:
    """Call a table by its own name and a run by its folder's, unless two would then be alike."""
    paths = {file: Path(file).absolute() for file in files}
    short = {f: p.parent.name if p.name == "run.db" else p.stem for f, p in paths.items()}
    return short if len(set(short.values())) == len(short) else {file: file for file in files}


def _plain(name: str) -> str:
    """Return a name as it is compared, so that "170C, 250V" finds "170 °C, 250 V"."""
    return "".join(name.casefold().replace("°", "").split())


def _too_many() -> BadInput:
    cause = f"there are more than {MOST_GROUPS} groups or sets of conditions"
    return BadInput(Problem(cause, "Choose some with --group, or pool them with --ignore HEADING"))
