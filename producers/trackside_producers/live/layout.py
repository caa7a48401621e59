"""The [udp] table of session.toml: what each datagram holds, and how frames become signals."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta, Struct, structs
from numpy.typing import NDArray

from trackside_producers.files.assembly import assemble, find_origins
from trackside_producers.files.channel_map import MAPPABLE, channel_map
from trackside_producers.files.lookup import Found
from trackside_producers.files.metadata import convert
from trackside_producers.files.tables import Column, DataFile, Even, Table
from trackside_producers.files.units import SIZES, symbol
from trackside_schemas.errors import InputError
from trackside_schemas.limits import MAX_RATE_HZ
from trackside_schemas.recording import Signal, sample_bytes

_LARGEST_DATAGRAM = 65_507
_Seconds = Annotated[float, Meta(ge=0, le=60)]
_Type = Literal[
    "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"
]  # fmt: skip


class Field(Struct, frozen=True, forbid_unknown_fields=True):
    name: Annotated[str, Meta(min_length=1)]
    type: _Type
    unit: str = ""
    count: Annotated[int, Meta(ge=1, le=_LARGEST_DATAGRAM)] = 1  # samples in a frame, evenly spaced


class UdpSettings(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    port: Annotated[int, Meta(ge=0, le=65535)]
    host: str = "127.0.0.1"
    byte_order: Literal["little", "big"]
    rate_hz: Annotated[float, Meta(ge=1, le=20_000)]
    fields: Annotated[list[Field], Meta(min_length=1)]
    clock: str  # the field that counts frames, or that gives their time if it has a unit
    trigger: str | None = None
    before_s: _Seconds = 0.0
    after_s: _Seconds = 0.2


class Layout:
    """Fields are packed with no padding. They are columns, to which [channels] applies as to a file's."""

    def __init__(self, session: dict[str, Any], path: Path) -> None:
        """Raises InputError, naming `path`, if frames so declared could not be made into a run."""
        if "udp" not in session:
            raise InputError(f"{path} has no [udp] table; docs/connect-your-rig.md shows one")
        self.settings = settings = convert(session["udp"], UdpSettings, f"{path}: [udp]")
        self._fields = {field.name: field for field in settings.fields}
        self._check(f"{path}: [udp]")
        self.dtype = np.dtype([(field.name, field.type, (field.count,)) for field in settings.fields])
        self.dtype = self.dtype.newbyteorder(settings.byte_order)
        clock = self._fields[settings.clock]
        unit = symbol(clock.unit, "time")
        self.frames_per_tick = SIZES["time"][unit] * settings.rate_hz if unit else 1.0
        self.clock_wraps_at = 2 ** (8 * np.dtype(clock.type).itemsize) if "int" in clock.type else math.inf
        if self.clock_wraps_at * self.frames_per_tick / settings.rate_hz < 30:
            raise InputError(
                f"{path}: [udp]: {clock.name!r} wraps within 30 s, and could hide a loss; widen it"
            )

        self._channels = channel_map(session.get("channels", {}), str(path))
        columns = [Column(field.name, field.unit, np.empty(0)) for field in settings.fields]
        self.origins = find_origins([DataFile(path, "UDP", [Table(columns)], ())], self._channels)
        for name in sorted(self._channels.written.keys() - self.origins.keys() - {"time"}):
            raise InputError(f"{path}: [channels] maps {name}, but no field in [udp] gives it")
        if not self.origins:
            raise InputError(
                f"{path}: no field in [udp] is a channel; name them so, or map them in [channels]"
            )
        # What one frame adds to a run, as signals, or as the datagram that is kept until the run ends.
        one_frame = self.signals([(0, bytes(self.dtype.itemsize))]).values()
        self.signal_bytes = max(sum(map(sample_bytes, one_frame)), self.dtype.itemsize)

    def _check(self, place: str) -> None:
        settings = self.settings
        if len(self._fields) < len(settings.fields):
            raise InputError(f"{place}: two fields have the same name")
        if sum(np.dtype(field.type).itemsize * field.count for field in settings.fields) > _LARGEST_DATAGRAM:
            raise InputError(
                f"{place}: the fields take more than a datagram holds, {_LARGEST_DATAGRAM} bytes"
            )
        if max(field.count for field in settings.fields) * settings.rate_hz > MAX_RATE_HZ:
            raise InputError(f"{place}: a field's count times rate_hz is above the limit, {MAX_RATE_HZ} Hz")
        for key, name in (("clock", settings.clock), ("trigger", settings.trigger)):
            if name is not None and name not in self._fields:
                raise InputError(f"{place}: {key} is {name!r}, and no field has that name")
        if (unit := self._fields[settings.clock].unit) and not symbol(unit, "time"):
            raise InputError(f"{place}: the clock is in {unit!r}; give a unit of time, or none for a counter")

    def read(self, datagram: bytes, name: str) -> float:
        """One field's first value."""
        value: float = np.frombuffer(datagram, self.dtype)[name].item(0)
        return value

    def signals(self, frames: Sequence[tuple[int, bytes]]) -> dict[str, Signal]:
        """From datagrams in order, each with its number in the run. A number that is absent is a hole."""
        records = np.frombuffer(b"".join(datagram for _, datagram in frames), self.dtype)
        first = frames[0][0]
        rows = np.array([number - first for number, _ in frames])
        origins = {}
        for name, (found, entry, unit) in self.origins.items():
            field = self._fields[found.column.name]
            values: NDArray[Any] = np.full((rows[-1] + 1, field.count), np.nan)
            with np.errstate(invalid="ignore"):  # some bit patterns are a NaN that complains when copied
                values[rows] = records[field.name]
            if MAPPABLE[name].quantity == "flag" and not entry.on and entry.threshold is None:
                # A tenth of a second does not show a flag's two levels, as a whole file does.
                values, entry = np.abs(values), structs.replace(entry, threshold=0.5)
            column = Column(field.name, field.unit, values.ravel())
            table = Table([column], Even(self.settings.rate_hz * field.count, first / self.settings.rate_hz))
            origins[name] = self.origins[name]._replace(
                found=Found(found.file, table, column), entry=structs.replace(entry, rate_hz=None), unit=unit
            )
        return assemble(origins, self._channels)
