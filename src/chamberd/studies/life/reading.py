"""Reads each file of a life study. Its content shows whether it is a run, life data or readings."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from chamberd.model.errors import BadInput, Problem
from chamberd.studies.life.source import Source
from chamberd.studies.run_files import OpenRun, is_run, open_run
from chamberd.tables import Table, life_table, read_table, readout, steps
from chamberd.tables.hints import Hints

if TYPE_CHECKING:
    from chamberd.model.plan import Plan


_NO_HINTS = Hints()


@dataclass(frozen=True)
class Reader:
    """Reads files, with the options that the user gave for tables."""

    plan_file: Path | None = None
    check: str | None = None
    failed_code: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    hints: Hints = _NO_HINTS

    def tests(
        self, files: Sequence[str | OpenRun], stress: Mapping[str, float], steps_file: str | None
    ) -> list[Source]:
        """Return a source for each test, all in one unit of time."""
        sources = self._sources(files)
        _require_distinct(sources)
        if stress:
            constant = {name: np.array([value]) for name, value in stress.items()}
            sources = [one.under(steps.Profile(np.zeros(1), constant, "")) for one in sources]
        if steps_file:
            table = read_table(steps_file, steps.HEADINGS, encoding=self.encoding)
            profile = steps.read_steps(table)
            notes = [f"{steps_file}: {note}" for note in table.notes]
            sources = [replace(one.under(profile), notes=[*one.notes, *notes]) for one in sources]
        unit = next((source.unit for source in sources if source.unit), "")
        return [source.in_unit(unit) for source in sources]

    def field(self, file: str | OpenRun) -> Source:
        """Read the field data. What is stated about the test's table does not apply to them."""
        if isinstance(file, OpenRun) or is_run(file):
            return Reader().tests([file], {}, None)[0]
        plain = read_table(file, life_table.HEADINGS, encoding=self.encoding)
        return Reader(failed_code=self.failed_code)._life_table(plain)

    @cached_property
    def plan(self) -> "Plan | None":
        if not self.plan_file:
            return None
        from chamberd.config import load_plan

        return load_plan(self.plan_file)

    def _sources(self, files: Sequence[str | OpenRun]) -> list[Source]:
        sources, sheets = [], []
        tables = {f: self.table(f) for f in files if not (isinstance(f, OpenRun) or is_run(f))}
        self.require_hints_used(list(tables.values()))
        for file in files:
            if isinstance(file, OpenRun) or file not in tables:
                from chamberd.studies.life.runs import run_source

                sources.append(run_source(file if isinstance(file, OpenRun) else open_run(file)))
            elif self.plan and readout.is_readout(tables[file], self.plan.lot.specimens):
                sheets.append(tables[file])
            else:
                sources.append(self._life_table(tables[file]))
        if sheets and self.plan:
            from chamberd.studies.life.readouts import readout_source

            sources.append(readout_source(sheets, self.plan, self.check))
        return sources

    def table(self, file: str) -> Table:
        options: dict[str, Any] = {"sheet": self.sheet, "encoding": self.encoding}
        return read_table(
            file, (*life_table.HEADINGS, *readout.HEADINGS), hints=self.hints, **options
        )

    def require_hints_used(self, tables: Sequence[Table]) -> None:
        """Refuse a flag that names no column, since a slip in it would pass unseen."""
        found = {name for table in tables for name in table.hinted}
        if unknown := [name for name in self.hints.named if name not in found]:
            remedy = f"The headings are {tables[0].listed}" if tables else "Leave out that flag"
            raise BadInput(Problem(f"no table has a column {unknown[0]!r}", remedy))

    def _life_table(self, table: Table) -> Source:
        life = life_table.read_life(table, self.failed_code)
        stress = {name: values[:, None] for name, values in life.stress.items()}
        source = Source(table.file, life.layout, life.data, life.unit, life.mode, stress)
        source = replace(source, notes=table.notes, group=life.group, understood=life.understood)
        if life.simulated:
            source = replace(source, facts={"simulated": True})
        if not self.plan:
            return source
        from chamberd.studies.life.planned_table import with_plan

        return with_plan(source, life, self.plan)


def _require_distinct(sources: Sequence[Source]) -> None:
    if not sources:
        raise BadInput(Problem("no file is named", "Give a run file or a table"))
    seen: dict[str, Source] = {}
    for source in sources:
        identity = source.facts.get("uuid") or os.path.realpath(source.file)
        if (first := seen.setdefault(identity, source)) is not source:
            cause = f"it is the same test as {first.file}, so its specimens would count twice"
            raise source.refusal(cause, "Name it once")
