"""The [channels] table of session.toml: where each channel comes from, and how to convert it."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from trackside_producers.files.metadata import convert
from trackside_producers.files.names import key_of, nearest
from trackside_producers.files.presets import CODINGS, PRESETS
from trackside_producers.files.units import SIZES, choices, symbol
from trackside_schemas.channels import CHANNELS, DERIVED, Channel
from trackside_schemas.errors import InputError
from trackside_schemas.limits import MAX_RATE_HZ

# The closing speed stands in for a POV speed that the instrument does not give.
MAPPABLE = CHANNELS | {"closing_speed": DERIVED["closing_speed"]}
TIME = Channel("time", "Time", "time", "s", "From the recording's start")
_Number = Annotated[float, Meta(ge=-1e12, le=1e12)]


class Coding(Struct, frozen=True, forbid_unknown_fields=True):
    rtk_fixed: list[int]
    rtk_float: list[int] = []


class Entry(Struct, frozen=True, forbid_unknown_fields=True):
    """A channel is `sign * scale * raw + offset`, in `unit`, at the file's time plus `shift_s`."""

    source: str | list[str] = []  # the first of these that a file has
    file: str = "*"
    unit: str | None = None
    sign: Literal[1, -1] = 1
    scale: _Number = 1.0
    offset: _Number = 0.0
    shift_s: _Number = 0.0
    rate_hz: Annotated[float, Meta(gt=0, le=MAX_RATE_HZ)] | None = None
    threshold: _Number | None = None
    on: list[int] = []
    coding: Literal["nmea", "vbox", "oxts"] | Coding | None = None
    form: Literal["trace", "waveform"] | None = None
    from_zero: bool = False

    @property
    def sources(self) -> list[str]:
        return [self.source] if isinstance(self.source, str) else self.source

    @property
    def codes(self) -> Coding | None:
        """None where the codes are NMEA's already."""
        if isinstance(self.coding, str):
            return Coding(**CODINGS[self.coding]) if self.coding in CODINGS else None
        return self.coding


@dataclass(frozen=True)
class ChannelMap:
    written: dict[str, Entry] = field(default_factory=dict)  # by the lab, over any preset's entry
    preset: dict[str, Entry] = field(default_factory=dict)
    dropped: frozenset[str] = frozenset()

    def entry(self, name: str) -> Entry:
        return self.written.get(name) or self.preset.get(name) or Entry()

    def overrides_unit(self, name: str) -> bool:
        """Whether the lab gave the unit itself. That beats a file's label, which a preset's does not."""
        return name in self.written and self.written[name].unit != self.preset.get(name, Entry()).unit


def channel_map(table: dict[str, Any], place: str) -> ChannelMap:
    """From a [channels] table. Raises InputError, starting with `place`, for any key it does not know."""
    entries = {key_of(name): value for name, value in table.items()}
    preset: dict[str, dict[str, Any]] = {}
    named = entries.pop("preset", [])
    for name in named if isinstance(named, list) else [named]:
        if key_of(str(name)) not in PRESETS:
            raise InputError(f"{place}: there is no preset {name!r}; the presets are {', '.join(PRESETS)}")
        preset = PRESETS[key_of(name)] | preset
    written: dict[str, Entry] = {}
    defaults: dict[str, Entry] = {name: Entry(**keys) for name, keys in preset.items()}
    for name, value in entries.items():
        if name not in MAPPABLE and name != "time":
            meant = nearest(name, (*MAPPABLE, "time", "preset"))
            raise InputError(f"{place}: [channels] has no channel {name!r}; did you mean {meant!r}?")
        if value is not False:
            keys = {key_of(k): v for k, v in value.items()} if isinstance(value, dict) else {"source": value}
            if "source" in keys or "unit" in keys:
                defaults.pop(name, None)
            inherited = {} if "source" in keys else preset.get(name, {})
            written[name] = _entry(inherited | keys, MAPPABLE.get(name, TIME), f"{place}: channels.{name}")
    return ChannelMap(written, defaults, frozenset(name for name in entries if entries[name] is False))


def _entry(keys: dict[str, Any], channel: Channel, place: str) -> Entry:
    allowed = ["source", "unit", "from_zero"]
    if channel is not TIME:
        allowed = ["source", "file", "unit", "sign", "scale", "offset", "shift_s", "rate_hz", "form"]
        allowed += {"flag": ["threshold", "on"], "code": ["coding"]}.get(channel.quantity, [])
    for key in keys.keys() - allowed:
        raise InputError(f"{place} takes no key {key!r}; did you mean {nearest(key, allowed)!r}?")
    if channel.quantity == "code" and "source" in keys and keys.get("coding") is None:
        raise InputError(
            f'{place}: makers number GPS fixes differently; add coding = "nmea", "vbox" or "oxts", '
            "or your own, such as { rtk_fixed = [6], rtk_float = [5] }"
        )
    entry = convert(keys, Entry, place)
    if entry.unit is not None and channel.quantity in SIZES and symbol(entry.unit, channel.quantity) is None:
        raise InputError(f"{place}: {entry.unit!r} is not one of its units: {choices(channel.quantity)}")
    if entry.scale == 0:
        raise InputError(f"{place}: a scale of 0 leaves nothing of the signal")
    return entry
