"""A bench file → a Bench, with its paths made absolute."""

from pathlib import Path

from chamberd.config import document
from chamberd.config.findings import Findings
from chamberd.config.validation import validated
from chamberd.model.bench import Bench, Instrument
from chamberd.model.errors import BadInput, Problem


def read(findings: Findings) -> Bench | None:
    """With problems on record, the result is only fit for finding more of them."""
    try:
        table = document.read(findings.file)
        if "lot" in table and "stations" not in table:
            raise BadInput(Problem("this is a plan", "Give the bench file after --bench"))
    except BadInput as error:
        findings.extend(error.problems)
        return None
    return built(table, findings)


def built(table: document.Table, findings: Findings) -> Bench | None:
    """Return the bench that a table describes, less any key that is put among the findings."""
    if (bench := validated(Bench, table, findings, {"name": "bench"})) is None:
        return None
    folder = findings.file.parent
    return bench.model_copy(
        update={
            "data_dir": _absolute(folder, bench.data_dir),
            "backup_dir": bench.backup_dir and _absolute(folder, bench.backup_dir),
            "laboratory": bench.laboratory.located(lambda path: _absolute(folder, path)),
            "web": bench.web.located(lambda path: _absolute(folder, path)),
            "feeds": bench.feeds.located(lambda path: _absolute(folder, path)),
            "instruments": {n: _located(folder, each) for n, each in bench.instruments.items()},
        }
    )


def _located(folder: Path, instrument: Instrument) -> Instrument:
    if not instrument.driver.endswith(".toml"):
        return instrument
    return instrument.model_copy(update={"driver": str(_absolute(folder, Path(instrument.driver)))})


def _absolute(folder: Path, path: Path) -> Path:
    return (folder / (path.expanduser() if path.parts[:1] == ("~",) else path)).resolve()
