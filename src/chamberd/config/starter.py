"""One commented bench and plan for each preset: what `init` writes, and what `demo` runs."""

from pathlib import Path

from chamberd.config import plan_file, preset
from chamberd.config.findings import Findings
from chamberd.model.errors import BadInput, Problem
from chamberd.model.text import suggest

FOLDER = Path(__file__).with_name("starters")
FILES = ("plan.toml", "bench.toml")
_UNCONFIRMED = """\
# These figures are UNCONFIRMED: commonly quoted, but not checked against the standard itself.
# `check` and the report say so too. Compare each with the revision that your order names. Then
# take the # from its line and from the two brackets, or state your own figure in this plan.
# confirmed = [
{}# ]

"""


def names() -> list[str]:
    return preset.names()


def texts(name: str) -> dict[str, str]:
    """Each file's text, by its name."""
    if name not in names():
        raise BadInput(Problem(f"there is no preset {name!r}", suggest(name, names())))
    plan, bench = (FOLDER / name / file for file in FILES)
    if not bench.exists():
        bench = FOLDER / preset.load(name).starter_bench / bench.name
    found = {path.name: path.read_text(encoding="utf-8") for path in (plan, bench)}
    head, tables = found[plan.name].split("\n\n", 1)
    return found | {plan.name: f"{head}\n\n{_unconfirmed(name, plan)}{tables}"}


def write(name: str, folder: Path | str) -> tuple[Path, Path]:
    """The paths of the plan and the bench. If either is in the way, nothing is written."""
    files = {Path(folder, file): text for file, text in texts(name).items()}
    remedy = "Choose another folder, or move this file away"
    taken = [path for path in files if path.exists()]
    taken += [path for path in (Path(folder), *Path(folder).parents) if path.is_file()]
    if taken:
        raise BadInput(*(Problem("a file is already there", remedy, str(path)) for path in taken))
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        path.write_text(text, encoding="utf-8")
    plan, bench = files
    return plan, bench


def _unconfirmed(name: str, path: Path) -> str:
    """Return a comment that lists the unconfirmed figures of a starter's plan, if it has any."""
    marks = "unconfirmed" in (preset.load(name).model_extra or {})
    if not (marks and (plan := plan_file.read(Findings(path))) and plan.unconfirmed):
        return ""
    keys = {f'"{key}",': words for key, words in plan.unconfirmed.items()}
    width = max(map(len, keys))
    return _UNCONFIRMED.format("".join(f"#     {key:{width}}  # {keys[key]}\n" for key in keys))
