"""SCPI's manners: identity, and an error queue in place of acknowledgements."""

import re

from chamberd.drivers.errors import BadReply, Refused
from chamberd.drivers.links.link import Link
from chamberd.drivers.links.text import Text
from chamberd.drivers.replies import flag, integer, number
from chamberd.drivers.roles import Identity
from chamberd.drivers.settings import Terminator

_MAX_ERRORS = 100
_IDENTITY = re.compile(r"[A-Za-z][^,]*(?:,[^,]*){2,}")


class Scpi(Text):
    def __init__(
        self, link: Link, terminator: Terminator, errors: str | None = "SYST:ERR?", prefix: str = ""
    ) -> None:
        super().__init__(link, terminator, prefix)
        self._errors = errors

    def identify(self, models: str) -> Identity:
        """Resynchronises, and checks the model against a regular expression."""
        reply = self.ask_until("*IDN?", _is_identity)
        maker, model, serial_number, *firmware = (part.strip() for part in reply.split(","))
        if not re.search(models, reply, re.IGNORECASE):
            raise BadReply(f"another instrument is at this address: {reply[:80]!r}")
        model = re.sub(r"(?i)^model\s+", "", model)
        serial_number = "" if serial_number == "0" else serial_number
        return Identity(maker, model, serial_number, ",".join(firmware))

    def number(self, query: str) -> float:
        return number(self.ask(query))

    def integer(self, query: str) -> int:
        return integer(self.ask(query))

    def flag(self, query: str) -> bool:
        return flag(self.ask(query))

    def set(self, *commands: str, takes: float = 0) -> None:
        """Sends commands, one to a line, and raises Refused if the instrument objects."""
        self._queued_errors()  # Those of the panel or of an earlier client are not ours.
        for command in commands:
            self.tell(command)
        if errors := self._queued_errors(takes):
            raise Refused(f"{'; '.join(commands)} was refused: {'; '.join(errors)}")

    def finish(self, takes: float = 0) -> None:
        """Returns once everything sent so far has taken effect."""
        flag(self.ask("*OPC?", takes))

    def _queued_errors(self, takes: float = 0) -> list[str]:
        errors: list[str] = []
        while self._errors and integer((entry := self.ask(self._errors, takes)).split(",")[0]):
            errors.append(entry[:120])
            if len(errors) > _MAX_ERRORS:
                raise BadReply(f"the error queue never empties: {errors[-1]}")
        return errors


def _is_identity(line: str) -> bool:
    """A hipot tester's result has words and commas too, but no identity holds "kV"."""
    return bool(_IDENTITY.fullmatch(line)) and "kV" not in line
