"""One commented bench and plan for each preset: what `init` writes, and what `demo` runs."""

from pathlib import Path

from chamberd.config import preset
from chamberd.config.findings import suggest
from chamberd.model.errors import BadInput, Problem

FOLDER = Path(__file__).with_name("starters")
FILES = ("plan.toml", "bench.toml")


def names() -> list[str]:
    return preset.names()


def texts(name: str) -> dict[str, str]:
    """Each file's text, by its name."""
    if name not in names():
        raise BadInput(Problem(f"there is no preset {name!r}", suggest(name, names())))
    return {file: (FOLDER / name / file).read_text(encoding="utf-8") for file in FILES}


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
