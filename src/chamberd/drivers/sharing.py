"""Checks that the instruments which have one address can be told apart on their line."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from chamberd.drivers.address import Address
from chamberd.drivers.settings import LINE_KEYS, LinkSettings
from chamberd.model.bench import Role
from chamberd.model.errors import Problem


class Member(NamedTuple):
    """One of a bench's instruments on a line."""

    settings: LinkSettings
    roles: frozenset[Role]
    profiled: bool


def gpib_problems(address: Address | None, settings: LinkSettings) -> Iterator[Problem]:
    if address and not address.prologix and settings.gpib_address is not None:
        yield Problem(
            "only an instrument behind a Prologix adapter takes this key",
            'Remove it, or write the address like "PRLGX-TCPIP::192.168.0.50::INTFC"',
            place="gpib_address",
        )


def clashes(address: Address, line: Mapping[str, Member]) -> Iterator[Problem]:
    key = "gpib_address" if address.prologix else "bus_address"
    names = list(line)
    for count, name in enumerate(names[1:], 1):
        member, first = line[name], line[names[0]].settings
        number = getattr(member.settings, key, None)
        for other in names[:count]:
            theirs = getattr(line[other].settings, key, None)
            if number == theirs and _are_parts_of_one(member, line[other]):
                continue
            if number is None or theirs is None:
                remedy = "its own address, or on an RS-485 line " * (not address.prologix)
                cause, place = f"{other} is at {address} too", f"instruments.{name}.address"
                yield Problem(cause, f"Give each {remedy}its own {key}", place=place)
                break
            if number == theirs:
                cause = f"{other} is number {number} on {address} too"
                yield Problem(cause, "Give each its own", place=f"instruments.{name}.{key}")
                break
        for each in LINE_KEYS if address.serial else ():
            if getattr(member.settings, each) != getattr(first, each):
                cause = f"{names[0]} shares {address}, and has {each} = {getattr(first, each)}"
                yield Problem(cause, "Make them equal", place=f"instruments.{name}.{each}")


def _are_parts_of_one(one: Member, other: Member) -> bool:
    """Whether two profiles describe different roles of the same instrument."""
    return one.profiled and other.profiled and not one.roles & other.roles
