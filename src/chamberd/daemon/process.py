"""The daemon as a process: its event loop, its clock and its signals."""

import asyncio
import signal
import threading
from collections.abc import Awaitable, Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import TypeVar

from chamberd.daemon.service import Service
from chamberd.daemon.simulated.clock import SimulatedClock
from chamberd.model.bench import Bench
from chamberd.model.clock import Clock, SystemClock
from chamberd.store.folder import owning

T = TypeVar("T")
Main = Callable[[Service, asyncio.Event], Awaitable[T]]
_STOP_SIGNALS = ("SIGTERM", "SIGINT", "SIGHUP", "SIGBREAK")


def operate(bench: Bench, main: Main[T]) -> T:
    """Blocks while `main` has the bench. Its event is set by SIGTERM or Ctrl-C."""

    async def with_the_bench(clock: Clock) -> T:
        told_to_go = asyncio.Event()
        with _signals(told_to_go):
            async with Service.open(bench, clock) as service:
                return await main(service, told_to_go)

    with ExitStack() as stack:
        # MQTT needs a selector loop, which is not the default on Windows.
        clock: Clock = SystemClock()
        new_loop: Callable[[], asyncio.AbstractEventLoop] = asyncio.SelectorEventLoop
        if bench.simulation:
            with owning(bench):  # A second daemon is refused before it disturbs the bench's clock.
                simulated = SimulatedClock(bench.simulation.endpoint)
            clock, new_loop = stack.enter_context(closing(simulated)), simulated.new_loop
        return stack.enter_context(asyncio.Runner(loop_factory=new_loop)).run(with_the_bench(clock))


@contextmanager
def _signals(told_to_go: asyncio.Event) -> Iterator[None]:
    """Further signals change nothing, since the sources must still be turned off."""
    loop = asyncio.get_running_loop()
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    before = {
        number: signal.signal(number, lambda *_: loop.call_soon_threadsafe(told_to_go.set))
        for number in numbers
        if in_main_thread
        and not (number.name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
