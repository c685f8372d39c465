"""Break before make, for any set of relays that can be read back."""

from collections.abc import Callable, Sequence

from chamberd.drivers.errors import Refused


def route(
    channels: Sequence[int],
    among: Sequence[int],
    closed: Callable[[Sequence[int]], list[bool]],
    move: Callable[[Sequence[int], bool], None],
) -> None:
    """Nothing closes until every other relay has been seen open."""
    if not (relays := sorted({*channels, *among})):
        return

    def closed_now() -> set[int]:
        return {relay for relay, state in zip(relays, closed(relays), strict=True) if state}

    wanted, found = set(channels), closed_now()
    if found - wanted:
        move(sorted(found - wanted), False)
        if (found := closed_now()) - wanted:
            raise Refused(f"{_named(found - wanted)} did not open")
    if wanted - found:
        move(sorted(wanted - found), True)
        if (found := closed_now()) != wanted:
            raise Refused(f"{_named(wanted)} should be closed, but {_named(found)} is")


def _named(relays: set[int]) -> str:
    return f"channel {', '.join(map(str, sorted(relays)))}" if relays else "none"
