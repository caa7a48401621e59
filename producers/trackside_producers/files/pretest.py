"""A recording of the alert alone, made before the test, from which its frequency is taken."""

from typing import Any

from trackside_producers.files.assembly import Origin, assemble
from trackside_producers.files.channel_map import ChannelMap, Entry, channel_map
from trackside_producers.files.lookup import all_columns, find_source
from trackside_producers.files.tables import DataFile
from trackside_schemas.channels import ALERT_SENSORS, CHANNELS
from trackside_schemas.errors import InputError
from trackside_schemas.recording import Waveform


def pretest_wave(file: DataFile, kind: str, table: dict[str, Any]) -> Waveform:
    """The sensor for that kind of alert: where the [channels] table puts it, or a sound file's one track."""
    sensor = CHANNELS[ALERT_SENSORS[kind]]
    channels = channel_map(table, str(file.path))
    mapped = channels.entry(sensor.name)
    for entry in (Entry(mapped.source, rate_hz=mapped.rate_hz), Entry(file="?*")):
        if found := find_source(sensor, entry, all_columns([file])):
            origins = {sensor.name: Origin(found, entry, "")}
            wave = assemble(origins, ChannelMap({"time": channels.entry("time")})).get(sensor.name)
            if isinstance(wave, Waveform):
                return wave
    raise InputError(f"{file.path} holds no evenly sampled {sensor.name} channel to find the alert's tone in")
