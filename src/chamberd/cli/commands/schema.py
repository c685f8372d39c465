"""`chamberd schema`: what the MQTT payloads hold."""

from typing import Annotated

import typer

from chamberd.cli.output import Json, print_json


def register(app: typer.Typer) -> None:
    app.command()(schema)


def schema(
    kind: Annotated[
        str | None, typer.Argument(help="A topic's last level, such as events. All, if left out.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Print the JSON Schema of the MQTT payloads."""
    from chamberd.feeds.mqtt.payloads import schemas
    from chamberd.model.errors import BadInput, Problem

    known = schemas()
    if kind is not None and kind not in known:
        raise BadInput(Problem(f"there is no topic {kind!r}", f"Use one of {', '.join(known)}"))
    print_json(known if kind is None else known[kind])
