"""Where a bench sends its records. No error here repeats a value, since it may be a secret."""

import re
from collections.abc import Callable
from datetime import time
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    field_validator,
    model_validator,
)

from chamberd.model.fields import Model, Name, Seconds

_LEVEL = r"[\w.-]+"


def _text(value: object) -> object:
    if not isinstance(value, str | SecretStr):
        raise ValueError("this is not a text. Write one URL, in quotes")
    return value


def _table(value: object) -> object:
    if not isinstance(value, dict | Model):
        raise ValueError("this is not a table. Give it a [heading] of its own, with `url` under it")
    return value


def _prefix(text: str) -> str:
    if not re.fullmatch(rf"{_LEVEL}(/{_LEVEL})*", text):
        raise ValueError(
            "this cannot begin a topic. Use letters, digits, dots, - and _, with / between levels"
        )
    return text


def _variable(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*", name):
        raise ValueError("this is no variable's name. Write the name alone, such as MQTT_PASSWORD")
    return name


Variable = Annotated[str, AfterValidator(_variable)]


class Destination(Model):
    """A URL, given in one of three ways, and a password that may be kept apart from it."""

    model_config = ConfigDict(hide_input_in_errors=True)

    schemes: ClassVar[tuple[str, ...]] = ()  # Any, if empty.
    example: ClassVar[str]

    url: Annotated[SecretStr, BeforeValidator(_text)] | None = None
    url_env: Variable | None = None
    url_file: Path | None = None
    password_env: Variable | None = None
    password_file: Path | None = None

    @classmethod
    def check_url(cls, url: str) -> None:
        scheme, found, _ = url.partition("://")
        if not found or (cls.schemes and scheme.lower() not in cls.schemes):
            raise ValueError(f"this is not a URL for that feed. Write it as {cls.example}")

    @field_validator("url")
    @classmethod
    def _usable(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            cls.check_url(url.get_secret_value())
        return url

    @model_validator(mode="before")
    @classmethod
    def _one_of_each(cls, value: Any) -> Any:
        if isinstance(_table(value), dict):
            if sum(value.get(key) is not None for key in ("url", "url_env", "url_file")) > 1:
                raise ValueError("the URL is given twice. Keep one of url, url_env and url_file")
            if value.get("password_env") and value.get("password_file"):
                raise ValueError("the password is given twice. Keep password_env or password_file")
        return value

    @model_validator(mode="after")
    def _has_url(self) -> Self:
        if not (self.url or self.url_env or self.url_file):
            raise ValueError(f'there is no URL. Add url = "{self.example}", url_env or url_file')
        return self


class Broker(Destination):
    schemes = ("mqtt", "mqtts")
    example = "mqtt://HOST:1883"

    ca_file: Path | None = None  # The system's authorities, if None.
    cert_file: Path | None = None
    key_file: Path | None = None  # May be left out if cert_file holds the key too.

    @classmethod
    def check_url(cls, url: str) -> None:
        super().check_url(url)
        try:
            parts = urlsplit(url)
            plain = parts.hostname and parts.port != 0 and not (parts.query or parts.fragment)
        except ValueError:
            plain = False
        if not plain or parts.path.strip("/"):
            raise ValueError(
                "this is not a broker's address. Write mqtt://HOST:PORT or mqtts://USER@HOST:PORT, "
                "and keep any password in password_env or password_file"
            )


class Mqtt(Broker):
    prefix: Annotated[str, Field(max_length=200), AfterValidator(_prefix)] = "chamberd"
    version: Literal["5", "3.1.1"] | None = None  # If None, 5 is tried first.


class Sparkplug(Broker):
    group: Name = "chamberd"
    # Nothing is sent while this host application is offline.
    primary_host: Annotated[Name, Field(pattern=r"^[^/+#\x00-\x1f]+$")] | None = None


class Alerts(Destination):
    example = "mailtos://USER@HOST?to=ADDRESS"

    daily: time | None = None  # By the PC's clock and zone: when to say how every run stands.
    # An alert that needs a person is repeated this often, until it is acknowledged. 0 is never.
    repeat_every: Seconds = 3600
    # It then gets only the alerts that need a person, once nobody has answered for this long.
    after: Seconds | None = None


class Heartbeat(Destination):
    schemes = ("http", "https")
    example = "https://HOST/PATH"

    every: Annotated[Seconds, Field(gt=0)] = 300


class Plant(Destination):
    schemes = ("postgresql", "postgres")
    example = "postgresql://USER@HOST/DATABASE"

    every: Annotated[Seconds, Field(gt=0)] = 60


D = TypeVar("D", bound=Destination)


class Feeds(Model):
    model_config = ConfigDict(hide_input_in_errors=True)

    mqtt: Mqtt | None = None
    sparkplug: Sparkplug | None = None
    alerts: Annotated[dict[Name, Alerts], BeforeValidator(_table)] = {}
    plant: Plant | None = None
    heartbeat: Heartbeat | None = None
    wait_on_exit: Annotated[Seconds, Field(le=86400)] = 20

    def located(self, absolute: Callable[[Path], Path]) -> Self:
        """With every file's path made absolute."""

        def of(one: D) -> D:
            paths = {key: absolute(value) for key, value in one if isinstance(value, Path)}
            return one.model_copy(update=paths)

        single = {key: of(value) for key, value in self if isinstance(value, Destination)}
        alerts = {name: of(one) for name, one in self.alerts.items()}
        return self.model_copy(update={**single, "alerts": alerts})
