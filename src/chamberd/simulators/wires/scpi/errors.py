"""The errors that the SCPI standard numbers."""

_TEXTS = {
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -131: "Invalid suffix",
    -171: "Invalid expression",
    -211: "Trigger ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -223: "Too much data",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -350: "Queue overflow",
    -363: "Input buffer overrun",
}
_EVENT_BITS = {1: 32, 2: 16, 4: 4}  # Command, execution and query errors; the rest are 8.


class ScpiError(Exception):
    """A refusal. It goes to the error queue, and the rest of its line is discarded."""

    def __init__(self, code: int, text: str = "") -> None:
        self.code, self.text = code, text or _TEXTS[code]

    @property
    def event_bit(self) -> int:
        return _EVENT_BITS.get(-self.code // 100, 8)
