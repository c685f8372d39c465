"""The Windows service: installing it, removing it, and (as a program) being it."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pywintypes
import servicemanager
import win32net
import win32security
import win32service as services
import win32serviceutil
import winerror

from chamberd.cli.service.manager import Installed, folders_read, folders_written
from chamberd.cli.service.supervisor import Supervisor
from chamberd.model.bench import Bench
from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.windows import access

assert sys.platform == "win32"

_ACCOUNT = "NT AUTHORITY\\LocalService"  # It needs no password, and has a plain user's rights.
_LOG = "service.log"
_STOP_MS = round(2000 * Supervisor.stop_within)  # For the daemon, and then for `safe`.
_START_SECONDS = 120.0
# Should the supervisor itself die. Windows repeats the last action for ever.
_ON_FAILURE = {
    "ResetPeriod": 86400,
    "RebootMsg": None,
    "Command": None,
    "Actions": [(services.SC_ACTION_RESTART, round(1000 * Supervisor.restart_after))],
}


@dataclass(frozen=True)
class WindowsService:
    name: str

    def is_installed(self) -> bool:
        with _manager(services.SC_MANAGER_ENUMERATE_SERVICE) as manager:
            found = services.EnumServicesStatus(manager)
        return self.name.casefold() in (name.casefold() for name, *_ in found)

    def install(self, path: Path, bench: Bench) -> Installed:
        from chamberd.web.client import Client

        if "WindowsApps" in Path(sys.base_prefix).parts:
            cause = "a service cannot use a Python from the Microsoft Store"
            raise BadInput(Problem(cause, "Install Python for all users, and chamberd in that"))
        log = bench.data_dir / _LOG
        command = [sys.executable, "-P", "-m", __name__, self.name, str(path), str(log)]
        with _manager(services.SC_MANAGER_ALL_ACCESS) as manager, ExitStack() as on_failure:
            _give_access(path, bench)
            service = services.CreateService(
                manager,
                self.name,
                self.name,
                services.SERVICE_ALL_ACCESS,
                services.SERVICE_WIN32_OWN_PROCESS,
                services.SERVICE_AUTO_START,
                services.SERVICE_ERROR_NORMAL,
                subprocess.list2cmdline(command),
                None,
                False,
                None,
                _ACCOUNT,
                None,
            )
            on_failure.callback(self.remove)
            with _closing(service):
                for setting, value in {
                    services.SERVICE_CONFIG_DESCRIPTION: f"Serves the bench {bench.name}",
                    services.SERVICE_CONFIG_FAILURE_ACTIONS: _ON_FAILURE,
                    services.SERVICE_CONFIG_PRESHUTDOWN_INFO: _STOP_MS,
                }.items():
                    services.ChangeServiceConfig2(service, setting, value)
                services.StartService(service, None)
            if not _comes_true(lambda: Client.find(bench.data_dir), _START_SECONDS):
                raise Fault(f"the service did not start, so it is not installed. {log} says why")
            on_failure.pop_all()
        return Installed(_ACCOUNT, access.OPERATORS, str(log), started=True)

    def remove(self) -> None:
        with (
            _manager(services.SC_MANAGER_ALL_ACCESS) as manager,
            _closing(services.OpenService(manager, self.name, services.SERVICE_ALL_ACCESS)) as it,
        ):

            def has_stopped() -> bool:
                state = services.QueryServiceStatus(it)[1]
                if state == services.SERVICE_RUNNING:
                    services.ControlService(it, services.SERVICE_CONTROL_STOP)
                return bool(state == services.SERVICE_STOPPED)

            if not _comes_true(has_stopped, _STOP_MS / 1000):
                raise Fault("the service does not stop, so a source may be on. Use `chamberd safe`")
            services.DeleteService(it)


def _give_access(path: Path, bench: Bench) -> None:
    """Let the service read and write what it must, and let this user operate it."""
    with suppress(pywintypes.error):  # It exists. Without it, administrators can still operate.
        comment = "May start, pause and stop chamberd's runs"
        win32net.NetLocalGroupAdd("", 1, {"name": access.OPERATORS, "comment": comment})
    with suppress(pywintypes.error):  # They are a member already.
        members: Any = [{"sid": win32security.ConvertStringSidToSid(access.this_user())}]
        win32net.NetLocalGroupAddMembers("", access.OPERATORS, 0, members)
    for folder in folders_read(path):
        access.grant(folder, access.LOCAL_SERVICE, write=False)
    for folder in folders_written(bench):
        if not folder.resolve().drive.startswith("\\\\"):  # A share's rights are its server's.
            folder.mkdir(parents=True, exist_ok=True)
            for who in (access.LOCAL_SERVICE, *access.operators()):
                access.grant(folder, who, write=True)


@contextmanager
def _manager(rights: int) -> Iterator[Any]:
    try:
        with _closing(services.OpenSCManager(None, None, rights)) as manager:
            yield manager
    except pywintypes.error as error:
        if error.winerror == winerror.ERROR_ACCESS_DENIED:
            remedy = "Open the terminal with 'Run as administrator'"
            raise Fault(f"only an administrator may change services. {remedy}") from None
        raise Fault(f"Windows refused {error.funcname}: {error.strerror}") from None


@contextmanager
def _closing(handle: Any) -> Iterator[Any]:
    try:
        yield handle
    finally:
        services.CloseServiceHandle(handle)


def _comes_true(look: Callable[[], object], seconds: float) -> bool:
    give_up_at = time.monotonic() + seconds
    while not look():
        if time.monotonic() > give_up_at:
            return False
        time.sleep(0.5)
    return True


def _be_the_service(name: str, supervisor: Supervisor) -> None:
    class Service(win32serviceutil.ServiceFramework):
        _svc_name_ = name

        def GetAcceptedControls(self) -> int:
            # A pre-shutdown notice comes while the network and the USB ports still work.
            return services.SERVICE_ACCEPT_STOP | services.SERVICE_ACCEPT_PRESHUTDOWN

        def SvcDoRun(self) -> None:
            supervisor.run()

        def SvcStop(self) -> None:
            self.ReportServiceStatus(services.SERVICE_STOP_PENDING, waitHint=_STOP_MS)
            supervisor.told_to_stop.set()

        def SvcOther(self, control: int) -> None:
            if control == services.SERVICE_CONTROL_PRESHUTDOWN:
                self.SvcStop()

    servicemanager.Initialize(name, None)
    servicemanager.PrepareToHostSingle(Service)
    servicemanager.StartServiceCtrlDispatcher()  # type: ignore[no-untyped-call]


if __name__ == "__main__":
    _be_the_service(sys.argv[1], Supervisor(Path(sys.argv[2]), Path(sys.argv[3])))
