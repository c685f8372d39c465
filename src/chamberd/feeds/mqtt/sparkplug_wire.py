"""Sparkplug B's Protobuf payload: the fields of it that we use, declared to the library."""

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from chamberd.feeds.feed import require

REBIRTH = "Node Control/Rebirth"

Value = bool | int | float | str | None

# Message → field → (number, type). A list marks a repeated field.
_MESSAGES: dict[str, dict[str, tuple[int, str | list[str]]]] = {
    "Payload": {"timestamp": (1, "uint64"), "metrics": (2, ["Metric"]), "seq": (3, "uint64")},
    "Metric": {
        "name": (1, "string"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
        "is_historical": (5, "bool"),
        "is_null": (7, "bool"),
        "properties": (9, "PropertySet"),
        "long_value": (11, "uint64"),
        "double_value": (13, "double"),
        "boolean_value": (14, "bool"),
        "string_value": (15, "string"),
    },
    "PropertySet": {"keys": (1, ["string"]), "values": (2, ["PropertyValue"])},
    "PropertyValue": {"type": (1, "uint32"), "int_value": (3, "uint32")},
}
_DATATYPES = {
    int: (4, "long_value"),
    float: (10, "double_value"),
    bool: (11, "boolean_value"),
    str: (12, "string_value"),
}
_INT32, _GOOD, _BAD = 3, 192, 0


class Metric(NamedTuple):
    name: str
    type: type
    value: Value
    time: float  # UTC, in seconds since 1970.
    historical: bool = False
    good: bool | None = None  # Only a reading has a quality.


@cache
def _payload_class() -> Any:
    require("google.protobuf", "sparkplug")
    from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

    declared = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto")
    for name, fields in _MESSAGES.items():
        described = file.message_type.add(name=name)
        for key, (number, kind) in fields.items():
            field = described.field.add(name=key, number=number, label=declared.LABEL_OPTIONAL)
            if isinstance(kind, list):
                field.label, kind = declared.LABEL_REPEATED, kind[0]
            if kind in _MESSAGES:
                field.type, field.type_name = declared.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = declared.Type.Value(f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))


def encode(metrics: Iterable[Metric], time: float, seq: int | None) -> bytes:
    payload = _payload_class()(timestamp=round(time * 1000), seq=seq)
    for one in metrics:
        datatype, field = _DATATYPES[one.type]
        added = payload.metrics.add(
            name=one.name,
            timestamp=round(one.time * 1000),
            datatype=datatype,
            is_historical=one.historical or None,
            **({"is_null": True} if one.value is None else {field: one.value}),
        )
        if one.good is not None:
            added.properties.keys.append("Quality")
            added.properties.values.add(type=_INT32, int_value=_GOOD if one.good else _BAD)
    return bytes(payload.SerializeToString())


def asks_for_rebirth(data: bytes) -> bool:
    from google.protobuf import message

    try:
        metrics = _payload_class().FromString(data).metrics
    except message.DecodeError:
        return False
    return any(one.name == REBIRTH and one.boolean_value for one in metrics)
