"""Writes the run file of an imported test, which is then like any other."""

import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from chamberd.daemon.core.journal import Journal, Records
from chamberd.daemon.core.thinning import Rows, thinned
from chamberd.daemon.importing.sheets import Readings, Sheets
from chamberd.daemon.importing.walk import Walk
from chamberd.daemon.resume import opening_events
from chamberd.files import replacing
from chamberd.model import events
from chamberd.model.errors import BadInput, Problem
from chamberd.model.plan import Plan
from chamberd.model.records import Event, RunInfo
from chamberd.model.text import show_exposure, some, span
from chamberd.state.rules import logged
from chamberd.store.folder import name_of, new_run_path
from chamberd.store.reader import RunFile
from chamberd.store.writer import Writer
from chamberd.tables.logs.cells import UNITS
from chamberd.tables.logs.hints import FLAGS, NO_COLUMN, Hints
from chamberd.tables.logs.reader import Log, Progress
from chamberd.tables.logs.series import Series
from chamberd.tables.logs.vetting import vetted

# A thousand hours at a row a minute are kept whole. A longer log takes long enough to read.
_MOST_KEPT_WHOLE, _KEPT_OF_A_LONG_LOG = 70_000, 30_000


def hints_for(plan: Plan, hints: Hints) -> Hints:
    """Leave out what the plan sets no band for, so that nobody is asked about its columns."""
    idle = [quantity for quantity in ("humidity", "bias_voltage") if not _needs(plan, quantity)]
    idle += ["bias_current"] * ("bias_voltage" in idle)
    return replace(hints, columns={**dict.fromkeys(idle, NO_COLUMN), **hints.columns})


def import_test(
    plan: Plan,
    log: Log,
    hints: Hints,
    readings: Readings,
    data_dir: Path,
    signed: tuple[str, str],
    progress: Progress = lambda *_: None,
) -> Path:
    """`signed` is the author and their reason. The run file appears whole or not at all."""
    _require_a_fitting_log(plan, log, hints)
    log = vetted(log, plan, hints)
    if readings.specimens:
        plan = plan.with_changes(lot=plan.lot.model_copy(update={"specimens": readings.specimens}))
    started = round(float(min(one.times[0] for one in log.series.values())), 3)
    series = {
        q: Series((one.times - started).round(3), one.values) for q, one in log.series.items()
    }
    is_long = len(series["temperature"].times) > _MOST_KEPT_WHOLE
    budget = _KEPT_OF_A_LONG_LOG if is_long else _MOST_KEPT_WHOLE
    rows = thinned(series, plan, plan.stages, budget, (log.disowned - started).round(3))
    stored = plan.with_changes(poll_every=rows.interval, station=logged.STATION)
    opening = list(_opening(plan, log, readings, rows, signed[0]))
    data_dir.mkdir(parents=True, exist_ok=True)
    path = new_run_path(data_dir, f"{plan.name}-imported", started)
    facts = started, version("chamberd"), stored, logged.BENCH, logged.STATION
    info = RunInfo(name_of(path), str(uuid.uuid4()), *facts)
    try:
        with TemporaryDirectory(prefix=".importing-", dir=path.parent) as folder:
            drafts: dict[Path, float] = {}
            for lingers in (True, False):
                sheets = Sheets(plan, readings, *signed)
                draft = Path(folder, f"{len(drafts)}.db")
                drafts[draft], lingered = _write(
                    draft, info, opening, rows, sheets, progress, lingers
                )
                # A test that ran long in one span and short in another has still had its hours.
                if drafts[draft] >= plan.duration or not lingered:
                    break
            with replacing(path) as copy:  # On Windows a moved file would stay private.
                shutil.copyfile(max(drafts, key=drafts.__getitem__), copy)
    finally:
        if not any(path.parent.iterdir()):
            path.parent.rmdir()
    return path


def _write(
    path: Path,
    info: RunInfo,
    opening: Sequence[Event],
    rows: Rows,
    sheets: Sheets,
    progress: Progress,
    lingers: bool,
) -> tuple[float, bool]:
    """Return the exposure, and whether lingering may have cost any."""
    with closing(Writer.create(path, info)) as writer:
        journal = Journal(RunFile(path))

        def flush(share: float, *, last: bool = False) -> None:
            batch = journal.take(last=last)
            writer.append(batch.commits, batch.lives.values(), batch.snapshot)
            progress("Judging it", share)

        journal.add(Records([*opening_events(info), *opening]), info.started, 0.0)
        walk = Walk(journal, rows, sheets, flush, lingers=lingers)
        walk.to_the_end()
        flush(1.0, last=True)
    return journal.state.exposure, walk.lingered


def _opening(plan: Plan, log: Log, readings: Readings, rows: Rows, author: str) -> Iterator[Event]:
    files = [*log.files, *readings.files]
    names = some([one["name"] for one in files])
    yield events.Imported(
        f"Imported by {author} from {names}. chamberd did not drive this test",
        author=author,
        files=files,
        understood=[*log.understood, *readings.understood],
        still=not (
            "temperature" in log.measured or log.series["temperature"].wavers("temperature")
        ),
    )
    yield from (events.Unshown(one, stage=0, bars_accept=False) for one in log.remarks)
    interval = max(one.interval for one in log.series.values())
    if interval > plan.poll_every:
        what = f"The log has a row every {span(interval)}, where the plan polls every"
        yield events.Unshown(f"{what} {span(plan.poll_every)}", stage=0, bars_accept=False)
    for quantity in (q for q in FLAGS if q not in log.series and _needs(plan, q, stress=True)):
        stage = next(s for s in plan.stages if s.stress and s.bands(quantity))
        what = (
            f"The log does not show the {quantity.replace('_', ' ')}, so {stage.name} earns nothing"
        )
        if stage.constant:
            hours = show_exposure(rows.seconds_in(stage.constant) / 3600, "hours")
            what += f". What it does show was in tolerance for {hours}"
        yield events.Unshown(what, stage=stage.index, bars_accept=True)


def _needs(plan: Plan, quantity: str, *, stress: bool = False) -> bool:
    return any(stage.bands(quantity) for stage in plan.stages if stage.stress or not stress)


def _require_a_fitting_log(plan: Plan, log: Log, hints: Hints) -> None:
    """Ask where a column that was left out, or a unit that was assumed, could change the answer."""
    for quantity, flag in FLAGS.items():
        is_missing = quantity not in {*log.series, *hints.columns}
        if is_missing and log.unused[quantity] and _needs(plan, quantity, stress=True):
            cause = f"the plan needs the {quantity.replace('_', ' ')}, and no heading names it"
            choices = some(log.unused[quantity], 12)
            remedy = f"Give {flag} COLUMN if it is one of {choices}, or else {flag} none"
            raise BadInput(Problem(cause, remedy))
    if "temperature" not in log.assumed:
        return
    read = log.series["temperature"].values
    bands = {band for stage in plan.stages if stage.stress for band in stage.bands("temperature")}
    fits = {}
    for unit in ("°C", "°F", "K"):
        celsius = read * UNITS[unit][2] + UNITS[unit][3]
        fits[unit] = sum(int(((celsius >= x.low) & (celsius <= x.high)).sum()) for x in bands)
    if (best := max(fits, key=fits.__getitem__)) != "°C":
        cause = (
            f"the log's temperature names no unit, and fits the plan better in {best} than in °C"
        )
        raise BadInput(Problem(cause, f"Give --temperature-unit {best[-1]}, or else C"))
