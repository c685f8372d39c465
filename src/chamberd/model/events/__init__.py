"""A class for each kind of event. Its fields are the keys of the stored `detail`.

Stored events must load in every later version, so a field that is added needs a default.
"""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any

from chamberd.model.events.attachments import *  # noqa: F403
from chamberd.model.events.logs import *  # noqa: F403
from chamberd.model.events.people import *  # noqa: F403
from chamberd.model.events.proofs import *  # noqa: F403
from chamberd.model.events.reports import *  # noqa: F403
from chamberd.model.events.rig import *  # noqa: F403
from chamberd.model.events.run import *  # noqa: F403
from chamberd.model.events.specimens import *  # noqa: F403
from chamberd.model.records import Event

_CLASSES: dict[str, type[Event]] = {one.kind: one for one in Event.__subclasses__()}


def from_stored(
    kind: str, message: str, specimen: str | None, detail: Mapping[str, Any], seq: int = 0
) -> Event:
    """Build the event that a stored row describes. Raises ValueError if the row fits no class."""
    try:
        event_class = _CLASSES[kind]
        types = {key: event_class.__annotations__[key] for key in detail}
        values = {key: types[key](v) if _is_enum(types[key]) else v for key, v in detail.items()}
        return event_class(message, specimen, seq=seq, **values)
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"event {seq}, of kind {kind!r}, is not understood: {error}") from error


def _is_enum(annotation: object) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, StrEnum)
