"""What is exported: each view with its units made explicit, and life data for Minitab."""

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from chamberd.export.filters import Filters
from chamberd.export.query import VIEWS, Result, Row, select
from chamberd.model.text import exposure_unit
from chamberd.state.lot import Lot
from chamberd.state.summary import status
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state

MINITAB = "minitab"
NAMES = (*(view for view in VIEWS if view != "run"), MINITAB)
SHEET_ROWS = 1_048_576  # The most that Excel holds, with the heading.
_MISSING = "*"  # Minitab's mark for an open end.


@contextmanager
def table(file: RunFile, name: str, filters: Filters) -> Iterator[Result]:
    """Yield a view's rows. Each also says its unit and whether the run is simulated.

    A CSV file has no other place for those two facts.
    """
    unit, simulated = exposure_unit(file.plan.basis), int(file.info.simulated)
    with select(file, *filters.sql(file, "life_data" if name == MINITAB else name)) as found:
        if name == MINITAB:
            columns = [f"Start ({unit})", f"End ({unit})", "Frequency", "Mode", "Simulated"]
            lot, chosen = load_state(file).lot, {row[0] for row in found.rows}
            rows = (
                (*row, simulated, *[group] * bool(lot.plan.groups))
                for group in (lot.plan.all_groups if filters.group else lot.plan.tested_groups)
                for row in _intervals(lot.of_group(group), chosen)
            )
            yield Result(columns + ["Group"] * bool(lot.plan.groups), rows)
        else:
            columns = [*found.columns, "exposure_unit", "simulated"]
            yield Result(columns, ((*row, unit, simulated) for row in found.rows))


def about(file: RunFile) -> dict[str, str]:
    """Return the facts that identify the run, for the formats that have room for them."""
    info, now = file.info, status(load_state(file))
    keys = ("run", "lot", "plan", "bench", "station", "state", "decision", "started_utc")
    return {
        "simulated": "yes: no real specimen was tested" if info.simulated else "no",
        "imported": "yes: chamberd did not drive this test" if info.imported else "no",
        **{key: now[key] for key in keys},
        "updated_utc": now["updated_utc"],
        "amended": "yes: see the view amendments" if now["amended"] else "no",
        "uuid": info.uuid,
        "seal": file.seal() or "none: the run file is of format 1",
        "software": f"chamberd {info.software}",
        "time_zone": "UTC",
        "exposure_unit": exposure_unit(now["basis"]),
    }


def _intervals(lot: Lot, chosen: Collection[str]) -> Iterator[Row]:
    """Yield Minitab's rows for the parts of the chosen specimens. It counts parts, as fits do.

    A survivor has no end, and a failure by the first readout no start.
    """
    parts = set(map(lot.plan.part_of, chosen))
    lives = (life for life in lot.part_lives() if life.specimen in parts)
    counts = Counter((x.lower, x.upper, x.mode) for x in lives if x.lower or x.upper)
    for lower, upper, mode in sorted(counts, key=lambda key: (key[1] is None, key[0], key[1] or 0)):
        yield lower or _MISSING, upper or _MISSING, counts[lower, upper, mode], mode
