"""Events for tests, which state only the fields that they care about."""

from dataclasses import MISSING, fields

from chamberd.model import events
from chamberd.model.records import Event

_CLASSES = {one.kind: one for one in Event.__subclasses__()}
_BLANK = {str: "", int: 0, float: 0.0, bool: False}


def event_of(kind, message="", specimen=None, seq=0, **detail):
    own = fields(_CLASSES[kind])[len(fields(Event)) :]
    blanks = {one.name: _BLANK.get(one.type) for one in own if one.default is MISSING}
    return events.from_stored(kind, message or kind.value, specimen, blanks | detail, seq)
