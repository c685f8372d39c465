"""Who may open a file. Windows has access lists where POSIX has modes."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import ntsecuritycon
import pywintypes
import win32api
import win32file
import win32security as security

assert sys.platform == "win32"

OPERATORS = "chamberd-operators"  # The local group that stands in for a file's group.
# By number, because their names are translated.
LOCAL_SERVICE = "S-1-5-19"
_SYSTEM, _ADMINISTRATORS = "S-1-5-18", "S-1-5-32-544"
# Everyone, Authenticated Users, Interactive, Users and Guests.
_CROWDS = {"S-1-1-0", "S-1-5-11", "S-1-5-4", "S-1-5-32-545", "S-1-5-32-546"}
_INHERITED_BY_ALL = security.OBJECT_INHERIT_ACE | security.CONTAINER_INHERIT_ACE
_FILE, _LIST = security.SE_FILE_OBJECT, security.DACL_SECURITY_INFORMATION


@contextmanager
def as_os_errors(name: object = None) -> Iterator[None]:
    """Turn pywin32's errors into Python's own, such as PermissionError."""
    try:
        yield
    except pywintypes.error as error:
        raise OSError(None, error.strerror, name and str(name), error.winerror) from None


def this_user() -> str:
    token = security.OpenProcessToken(win32api.GetCurrentProcess(), security.TOKEN_QUERY)
    return _text(security.GetTokenInformation(token, security.TokenUser)[0])


def operators() -> list[str]:
    """Return the operators' group, or nothing on a PC that has none."""
    with suppress(pywintypes.error):
        group, _, kind = security.LookupAccountName(
            None, f"{win32api.GetComputerName()}\\{OPERATORS}"
        )
        if kind == security.SidTypeAlias:
            return [_text(group)]
    return []


def create_private(path: Path) -> None:
    """Make an empty file for this user, the operators and administrators, whatever its folder."""
    allowed = this_user(), _SYSTEM, _ADMINISTRATORS, *operators()
    rules = "D:P" + "".join(f"(A;;FA;;;{who})" for who in allowed)  # P: it inherits nothing.
    attributes = pywintypes.SECURITY_ATTRIBUTES()
    with as_os_errors(path):
        attributes.SECURITY_DESCRIPTOR = (
            security.ConvertStringSecurityDescriptorToSecurityDescriptor(
                rules, security.SDDL_REVISION_1
            )
        )
        win32file.CreateFile(
            str(path), win32file.GENERIC_WRITE, 0, attributes, win32file.CREATE_NEW, 0, None
        ).Close()


def is_open_to_all(path: Path) -> bool:
    """Whether any user of the PC may read it. So they may on FAT, which has no access lists."""
    if (rules := _access_list(path)) is None:
        return True
    return any(
        rule[0][0] == security.ACCESS_ALLOWED_ACE_TYPE
        and rule[1] & ntsecuritycon.FILE_READ_DATA
        and _text(rule[-1]) in _CROWDS
        for rule in map(rules.GetAce, range(rules.GetAceCount()))
    )


def grant(folder: Path, who: str, *, write: bool) -> None:
    """Let an account read, or also write, a folder and all that is or will be in it."""
    read = ntsecuritycon.FILE_GENERIC_READ | ntsecuritycon.FILE_GENERIC_EXECUTE
    rights = ntsecuritycon.FILE_ALL_ACCESS if write else read
    if (rules := _access_list(folder)) is None:
        return
    with as_os_errors(folder):
        account = security.ConvertStringSidToSid(who)
        rules.AddAccessAllowedAceEx(security.ACL_REVISION, _INHERITED_BY_ALL, rights, account)
        security.SetNamedSecurityInfo(str(folder), _FILE, _LIST, None, None, rules, None)


def _access_list(path: Path) -> Any:
    with as_os_errors(path):
        return security.GetNamedSecurityInfo(str(path), _FILE, _LIST).GetSecurityDescriptorDacl()


def _text(account: Any) -> str:
    return str(security.ConvertSidToStringSid(account))
