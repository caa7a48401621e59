"""Writing a recording in Trackside's own layout: run.toml, CSV and floating-point WAV."""

import datetime as dt
import io
from pathlib import Path
from typing import Any

import msgspec
import pyarrow as pa
import pyarrow.csv

from trackside_producers.files.toml import to_toml
from trackside_schemas.channels import CHANNELS
from trackside_schemas.errors import InputError
from trackside_schemas.files import atomic_write
from trackside_schemas.recording import Recording, Trace, Waveform


def write_recording(recording: Recording, folder: Path) -> None:
    """Writes a folder that reads back to the same samples and metadata, replacing a recording there.

    run.toml comes last, so a folder that has one is whole. Raises InputError for an unknown channel.
    """
    for name in sorted(recording.signals.keys() - CHANNELS.keys()):
        raise InputError(f"{name!r} is not a channel; docs/recordings.md lists them")
    earlier = (folder / "run.toml", *folder.glob("motion-[0-9]*.csv"), folder / "motion.csv")
    for path in (*earlier, *(folder / f"{name}.wav" for name in CHANNELS)):
        path.unlink(missing_ok=True)
    channels: dict[str, dict[str, Any]] = {}
    by_time: dict[bytes, dict[str, Trace]] = {}
    for name in (name for name in CHANNELS if name in recording.signals):
        signal, is_sensor = recording.signals[name], CHANNELS[name].quantity == "level"
        if isinstance(signal, Waveform):
            keys = _write_wave(signal, folder / f"{name}.wav")
            keys |= {} if is_sensor else {"form": "waveform", "unit": CHANNELS[name].unit}
        else:
            by_time.setdefault(signal.time.tobytes(), {})[name] = signal
            keys = {"form": "trace"} if is_sensor else {}
        if keys:
            channels[name] = keys
    for number, traces in enumerate(by_time.values(), 1):
        _write_table(traces, folder / ("motion.csv" if number == 1 else f"motion-{number}.csv"))
    table = msgspec.to_builtins(recording.info, builtin_types=(dt.datetime, dt.date), enc_hook=float)
    with atomic_write(folder / "run.toml") as file:
        file.write(to_toml(table | {"channels": channels}).encode())


def _write_wave(wave: Waveform, path: Path) -> dict[str, Any]:
    """Returns the keys of the channel map for what a WAV file cannot hold."""
    from scipy.io import wavfile  # libsndfile would stamp the time into the file

    whole_rate = max(round(wave.rate_hz), 1)
    wavfile.write(data := io.BytesIO(), whole_rate, wave.values)
    with atomic_write(path) as file:
        file.write(data.getbuffer())
    keys = {"shift_s": float(wave.start_s)} if wave.start_s else {}
    return keys if whole_rate == wave.rate_hz else keys | {"rate_hz": float(wave.rate_hz)}


def _write_table(traces: dict[str, Trace], path: Path) -> None:
    columns = {"time [s]": next(iter(traces.values())).time}
    for name, trace in traces.items():
        columns[f"{name} [{CHANNELS[name].unit}]" if CHANNELS[name].unit else name] = trace.values
    table = pa.table({header: pa.array(values, from_pandas=True) for header, values in columns.items()})
    with atomic_write(path) as file:
        file.write(",".join(columns).encode() + b"\n")
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))
