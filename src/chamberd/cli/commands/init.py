"""`chamberd init`: a commented bench and plan to start from."""

from pathlib import Path
from typing import Annotated

import typer

from chamberd.cli.output import Json, emit


def register(app: typer.Typer) -> None:
    app.command()(init)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the files go.")],
    preset: Annotated[
        str | None, typer.Option(metavar="NAME", help="The test. Leave it out to list them.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a commented bench.toml and plan.toml. Nothing is overwritten."""
    from chamberd.config import preset as presets
    from chamberd.config import starter
    from chamberd.model.errors import BadInput, Problem

    if preset is None:
        uses: dict[str, str] = {}
        for name, one in ((name, presets.load(name)) for name in starter.names()):
            uses[one.use] = uses.get(one.use, f"\n{one.use}:") + f"\n  {name:21}{one.summary}"
        listed = "".join(uses[use] for use in sorted(uses))
        raise BadInput(Problem("no test is chosen", f"Add --preset with one of:{listed}"))
    plan, bench = starter.write(preset, folder)
    quoted = [f'"{path}"' if " " in str(path) else path for path in (plan, bench)]
    text = "Wrote {0} and {1}. Edit them, then:\n  chamberd check {0} --bench {1}".format(*quoted)
    emit({"preset": preset, "plan": str(plan), "bench": str(bench)}, as_json, lambda: text)
