"""One connection to a broker. There is a new one for each attempt, with nothing queued in it."""

import asyncio
import logging
import math
import re
import socket
import ssl
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any
from urllib.parse import unquote, urlsplit

import aiomqtt

from chamberd.feeds.address import shown, url_of
from chamberd.feeds.names import digest
from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.model.feeds import Broker

_IN_FLIGHT = 20  # Messages sent before their acknowledgements are awaited.
# Seconds. Some brokers drop what they have acknowledged but not routed, once its sender has left.
_LINGER = 0.25
_KEEPALIVE = 20  # Seconds. The broker publishes the will after one and a half times this.
_TIMEOUT = 10.0
_HUNG_UP = "it hung up without an answer"
_VERSIONS: dict[str, dict[str, Any]] = {
    "5": {"protocol": aiomqtt.ProtocolVersion.V5, "clean_start": True},
    "3.1.1": {"protocol": aiomqtt.ProtocolVersion.V311, "clean_session": True},
}

# The feed reports each outage once, in its own words.
_QUIET = logging.Logger("chamberd.feeds.mqtt")
_QUIET.disabled = True


class _TidySocket(ssl.SSLSocket):
    """Closes itself when its handshake fails, since paho drops it while it is still open."""

    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()
            raise


def identifier(*parts: object) -> str:
    """The same after a restart, so that the old connection's will cannot follow the new status."""
    return f"chamberd{digest(socket.gethostname(), *parts)[:15]}"  # Any broker takes these 23.


def tls_context(broker: Broker, url: str) -> ssl.SSLContext | None:
    files = [path for path in (broker.ca_file, broker.cert_file, broker.key_file) if path]
    if urlsplit(url).scheme != "mqtts":
        if files:
            raise BadInput(Problem("mqtt:// is not encrypted", "Use mqtts:// with certificates"))
        return None
    if absent := [path for path in files if not path.is_file()]:
        raise BadInput(Problem("there is no such file", "Check the path", str(absent[0])))
    if broker.key_file and not broker.cert_file:
        raise BadInput(Problem("there is a key but no certificate", "Add cert_file"))
    reading = broker.ca_file
    try:
        context = ssl.create_default_context(cafile=broker.ca_file)
        context.sslsocket_class = _TidySocket
        if reading := broker.cert_file:
            # With no password given, OpenSSL would stop to ask for one on the terminal.
            context.load_cert_chain(reading, broker.key_file, password="")
    except OSError as error:
        remedy = "Use PEM files, and a key that matches its certificate and has no passphrase"
        raise BadInput(Problem(f"this cannot be loaded ({error})", remedy, str(reading))) from None
    return context


class Client(aiomqtt.Client):
    """Keeps the reason for each message that an MQTT 5 broker refuses, which aiomqtt drops."""

    def __init__(self, *address: Any, **options: Any) -> None:
        super().__init__(*address, **options)
        self.refusals: list[str] = []

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason_code: Any, properties: Any
    ) -> None:
        if reason_code.is_failure:
            self.refusals.append(str(reason_code))
        super()._on_publish(client, userdata, mid, reason_code, properties)

    def _on_disconnect(self, *details: Any, **more: Any) -> None:
        """aiomqtt would wait out its timeout for a broker that has hung up without a CONNACK."""
        if not self._connected.done():
            self._connected.set_exception(aiomqtt.MqttError(_HUNG_UP))
        super()._on_disconnect(*details, **more)

    def hang_up(self) -> None:
        """aiomqtt has no way to leave without DISCONNECT, and leaks a socket with no CONNACK."""
        if leftover := self._client.socket():
            with suppress(OSError, ValueError):
                # Or the loop would never listen to the next socket that gets the same number.
                self._loop.remove_reader(leftover.fileno())
                self._loop.remove_writer(leftover.fileno())
            with suppress(OSError):
                leftover.close()


@asynccontextmanager
async def connected(
    broker: Broker,
    name: str,
    will: aiomqtt.Will,
    hear: Callable[[aiomqtt.Message], None],
    versions: Sequence[str] = ("3.1.1",),
) -> AsyncIterator[Client]:
    """Connect by the first of `versions` that the broker takes.

    Raises Fault as soon as the connection is lost, unless that follows a refused message. Only a
    normal exit withdraws the will.
    """
    url = url_of(broker)
    parts, context = urlsplit(url), tls_context(broker, url)

    def client_for(version: str) -> Client:
        return Client(
            parts.hostname or "",
            parts.port or (8883 if context else 1883),
            username=parts.username and unquote(parts.username),
            password=parts.password and unquote(parts.password),
            identifier=name,
            will=will,
            keepalive=_KEEPALIVE,
            timeout=_TIMEOUT,
            tls_context=context,
            max_queued_incoming_messages=100,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=_QUIET,
            **_VERSIONS[version],
        )

    async def listen() -> None:
        async for message in client.messages:
            hear(message)

    client = client_for(versions[0])
    try:
        try:
            await client.__aenter__()
        except aiomqtt.MqttError as error:
            # An older broker refuses the version, or hangs up without a word.
            if not (versions[1:] and re.search(f"(?i)version|timed out|{_HUNG_UP}", str(error))):
                raise
            client.hang_up()
            client = client_for(versions[1])
            await client.__aenter__()
        async with asyncio.TaskGroup() as group:
            listening = group.create_task(listen())
            yield client
            listening.cancel()
        await asyncio.sleep(_LINGER)
        await client.__aexit__(None, None, None)
    except Exception as error:
        if client.refusals:
            return  # The broker hung up on the message that it refused.
        raise _explained(
            error, url, may_want_certificate=bool(context and not broker.cert_file)
        ) from None
    finally:
        client.hang_up()


async def publish_all(
    client: Client, messages: Sequence[tuple[str, str | bytes, int, bool]]
) -> str | None:
    """Send each topic and payload in order, with its QoS and whether it is retained.

    If the broker refuses one, stop and return its reason.
    """
    for start in range(0, len(messages), _IN_FLIGHT):
        window = messages[start : start + _IN_FLIGHT]
        async with asyncio.timeout(_TIMEOUT):  # One deadline costs much less than one for each.
            await asyncio.gather(*(client.publish(*one, timeout=math.inf) for one in window))
        if client.refusals:
            return client.refusals[-1]
    return None


def on_own_loop(session: Coroutine[Any, Any, None]) -> None:
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        # Its only news is what aiomqtt left unfinished when a connection broke.
        runner.get_loop().set_exception_handler(lambda *_: None)
        runner.run(session)


def _explained(error: Exception, url: str, *, may_want_certificate: bool) -> Exception:
    while isinstance(error, ExceptionGroup):
        error = error.exceptions[0]
    if not isinstance(error, aiomqtt.MqttError | TimeoutError):
        return error
    said = "the connection was lost" if "Disconnected" in str(error) else str(error)
    said = said or f"no answer came in {_TIMEOUT:g} s"
    hint = ". If it wants a client certificate, add cert_file" if may_want_certificate else ""
    return Fault(f"{shown(url)}: {said}. Check the broker, and this PC's account on it{hint}")
