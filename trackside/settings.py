"""Settings: a flag beats a TRACKSIDE_* variable, which beats trackside.toml, which beats the default."""

import argparse
import difflib
import os
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, get_type_hints

import msgspec
from msgspec import Meta, Struct

from trackside_schemas.bus import Bus, Mechanism
from trackside_schemas.errors import InputError
from trackside_schemas.topics import Topics
from trackside_schemas.units import UnitSystem

_Port = Annotated[int, Meta(ge=0, le=65535)]
_DEFAULT_FILE = Path("trackside.toml")


class Settings(Struct, frozen=True, kw_only=True):
    data: Path = Path("trackside-data")
    units: UnitSystem = "us"
    bootstrap: str | None = None
    topic_prefix: Annotated[str, Meta(pattern=r"^[A-Za-z0-9._-]{1,100}$")] = "trackside"
    partitions: Annotated[int, Meta(ge=1, le=10_000)] = 12
    tls: bool = False
    tls_ca: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    sasl_username: str | None = None
    sasl_password: str | None = None
    sasl_mechanism: Mechanism = "SCRAM-SHA-512"
    spool: Path = Path("trackside-spool")
    run_timeout: Annotated[float, Meta(gt=0)] = 30.0
    resend_after: Annotated[float, Meta(gt=0)] = 30.0
    host: str = "127.0.0.1"
    port: _Port = 8750
    token: str | None = None
    webhook: str | None = None
    metrics_host: str = "127.0.0.1"
    metrics_port: _Port | None = None
    log_format: Literal["text", "json"] = "json"

    def __repr__(self) -> str:
        return "Settings(...)"  # some are secrets

    def bus(self) -> Bus:
        """Raises InputError when no broker is named."""
        if not (address := self.bootstrap):
            raise InputError("no broker is named; give --bootstrap HOST:PORT (`trackside up` prints one)")
        return Bus(
            address, Topics(self.topic_prefix), self.partitions, self.tls, self.tls_ca, self.tls_cert,
            self.tls_key, self.sasl_username, self.sasl_password, self.sasl_mechanism,
        )  # fmt: skip

    def environment(self) -> dict[str, str]:
        """These settings as variables for a child process, which keeps secrets out of `ps`."""
        values = msgspec.structs.asdict(self)
        return {
            f"TRACKSIDE_{name.upper()}": str(value).lower() if isinstance(value, bool) else str(value)
            for name, value in values.items()
            if value is not None
        }


# The password has no flag, as other users of a machine can read a command line.
_FLAGS = {
    "config": ("FILE", f"a TOML file of settings (default: {_DEFAULT_FILE}, if there is one)"),
    "data": ("DIR", "the store"),
    "units": ("us|metric", "the units that people see"),
    "bootstrap": ("HOST:PORT", "Kafka brokers, separated by commas"),
    "topic_prefix": ("NAME", "keeps installations on one cluster apart"),
    "tls_ca": ("FILE", "use TLS, and trust this certificate authority"),
    "sasl_username": ("NAME", "log in by SCRAM, with the password in TRACKSIDE_SASL_PASSWORD"),
    "spool": ("DIR", "where runs wait until they are stored"),
    "run_timeout": ("SECONDS", "the silence after which an unfinished run becomes a data error"),
    "host": ("ADDRESS", "where the board listens; anything but loopback needs a token"),
    "port": ("N", "the board's port; 0 picks a free one"),
    "token": ("TEXT", "the board's access token; better set as TRACKSIDE_TOKEN"),
    "webhook": ("URL", "post alerts here as JSON; better set as TRACKSIDE_WEBHOOK"),
    "metrics_port": ("N", "serve /health and /metrics on this port"),
    "log_format": ("text|json", "how a service logs"),
}
BUS_FLAGS = ("bootstrap", "topic_prefix", "tls_ca", "sasl_username")
SERVICE_FLAGS = ("metrics_port", "log_format")


def add_flags(parser: argparse.ArgumentParser, *names: str) -> None:
    """Offers these settings as flags of a command."""
    for name in names:
        metavar, text = _FLAGS[name]
        default = getattr(Settings(), name, None)
        suffix = "" if default is None else f" (default: {default})"
        parser.add_argument("--" + name.replace("_", "-"), metavar=metavar, help=text + suffix)


def load_settings(args: argparse.Namespace | None = None) -> Settings:
    """Raises InputError, naming where the bad setting came from."""
    flags = vars(args) if args else {}
    named = flags.get("config") or os.environ.get("TRACKSIDE_CONFIG")
    path = Path(named) if named else _DEFAULT_FILE
    given = _read_file(path) if named or path.is_file() else {}
    for name in Settings.__struct_fields__:
        if value := os.environ.get(variable := f"TRACKSIDE_{name.upper()}"):
            given[name] = (value, variable)
        if flags.get(name) is not None:
            given[name] = (flags[name], "--" + name.replace("_", "-"))
    types = get_type_hints(Settings, include_extras=True)
    return Settings(**{name: _convert(value, types[name], place) for name, (value, place) in given.items()})


def _read_file(path: Path) -> dict[str, tuple[Any, str]]:
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise InputError(f"{path}: {error}; settings are TOML, in UTF-8") from None
    for name in table:
        if name not in Settings.__struct_fields__:
            nearest = difflib.get_close_matches(name, Settings.__struct_fields__, n=1, cutoff=0)[0]
            raise InputError(f"{path}: there is no setting {name!r}; did you mean {nearest!r}?")
    return {name: (value, f"{path}: {name}") for name, value in table.items()}


def _convert(value: Any, kind: Any, place: str) -> Any:
    if kind == str | None and isinstance(value, str):
        return value  # a lax conversion would read the password "null" as none
    try:
        return msgspec.convert(value, kind, strict=False, dec_hook=lambda _, text: Path(text).expanduser())
    except (msgspec.ValidationError, RuntimeError) as error:  # the latter for an unknown ~user
        raise InputError(f"{place}: {error}; docs/settings.md lists what each setting takes") from None
