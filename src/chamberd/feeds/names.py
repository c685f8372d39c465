"""From any name that a user types to one level of a topic, which also suits a file's name."""

import hashlib
import re
from functools import cache


@cache
def level(name: str) -> str:
    """Letters, digits, - and _ stay. A name that had to change gets a tag, so that none collide."""
    plain = re.sub(r"[^\w-]+", "_", name)
    return name if plain == name else f"{plain}-{digest(name)[:6]}"


def digest(*parts: object) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode(errors="replace")).hexdigest()
