"""Shows a data file's columns, units, rates and duration, and drafts the channel map that it needs.

For a pre-test recording of the alert, it gives the tone's frequency and its level above the noise.

    trackside inspect Run013.vbo Run013.wav
    trackside inspect Run013.vbo Run013.wav --draft >> session.toml
"""

import argparse
import textwrap
from collections.abc import Iterator
from pathlib import Path

from trackside import terminal
from trackside.settings import Settings
from trackside_producers.files.assembly import Origin, assemble
from trackside_producers.files.channel_map import ChannelMap, Entry, channel_map
from trackside_producers.files.draft import Draft, draft_map
from trackside_producers.files.formats import NotData, read_file
from trackside_producers.files.lookup import Found, all_columns
from trackside_producers.files.metadata import session_table
from trackside_producers.files.names import natural_order
from trackside_producers.files.survey import summarise
from trackside_producers.files.tables import DataFile
from trackside_schemas.channels import ALERT_SENSORS, CHANNELS
from trackside_schemas.errors import InputError
from trackside_schemas.recording import Waveform

_HEADERS = ("Column", "Unit", "Rate (Hz)", "Duration (s)", "Samples", "Lowest", "Highest", "Channel")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="FILE", help="one run's files, or its folder")
    parser.add_argument("--draft", action="store_true", help="print only the draft of [channels]")


def run(args: argparse.Namespace, settings: Settings) -> int:
    read = [item for path in args.paths for item in _read(path)]
    files = [item for item in read if isinstance(item, DataFile)]
    if files:
        folder = files[0].path.parent
        table = session_table(folder).get("channels", {})
        draft = draft_map(all_columns(files), table, str(folder))
        if not args.draft:
            clock = channel_map(table, str(folder)).entry("time")
            for index, file in enumerate(files):
                if index:
                    terminal.say()
                _show(file, draft, clock)
        terminal.say()  # which also ends the last line of a file that the draft is added to
        _show_draft(draft, has_table=bool(table))
    for item in read:
        if isinstance(item, InputError):
            terminal.warn(str(item))
    return int(len(files) < len(read))


def _read(path: Path) -> Iterator[DataFile | InputError]:
    inside = sorted(filter(Path.is_file, path.iterdir()), key=natural_order) if path.is_dir() else [path]
    if not inside:
        yield InputError(f"{path} holds no files; name a data file, or one run's folder")
    for file in inside:
        try:
            yield read_file(file)
        except InputError as error:
            if not (path.is_dir() and isinstance(error, NotData)):
                yield error


def _show(file: DataFile, draft: Draft, clock: Entry) -> None:
    channels = {id(found.column.values): name for name, found in draft.sources.items()}
    rows, notes = [], list(file.notes)
    for found in all_columns([file]):
        column, summary = found.column, summarise(found, clock)
        name = channels.get(id(column.values), "")
        rows.append(
            (
                column.name, column.unit, _figure(summary.rate_hz, ".6g"), _figure(summary.duration_s, ".3f"),
                summary.samples, _figure(summary.lowest, "z.5g"), _figure(summary.highest, "z.5g"),
                name + "?" * (name in draft.guessed),
            )
        )  # fmt: skip
        notes += [summary.note, column.fault and f"{column.name!r} is not numeric: {column.fault}"]
        notes += _tones(found, name, clock)
    terminal.print_table(_HEADERS, rows, title=f"{file.path}: {file.format}")
    for note in dict.fromkeys(filter(None, notes)):
        terminal.say(f"{note[0].upper()}{note[1:]}.")


def _figure(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)


def _tones(found: Found, channel: str, clock: Entry) -> Iterator[str]:
    sensor = channel or ("microphone" if found.is_track else "")
    for kind in (kind for kind in ("auditory", "haptic") if ALERT_SENSORS[kind] == sensor):
        from trackside_processors.signals.tone import identify_tone

        try:
            wave = assemble({sensor: Origin(found, Entry(), "")}, ChannelMap({"time": clock})).get(sensor)
        except InputError:
            return  # the table's notes say what is wrong with its time
        if isinstance(wave, Waveform) and (tone := identify_tone(wave, kind)):
            yield (
                f"tone in {found.column.name}: {tone.frequency_hz:.0f} Hz, {tone.above_noise_db:.0f} dB "
                f"above the noise. If that is the alert, put {kind}_hz = {tone.frequency_hz:.0f} in [alert]"
            )
        elif isinstance(wave, Waveform):
            yield f"no clear tone in {found.column.name}"


def _show_draft(draft: Draft, *, has_table: bool) -> None:
    if draft.lines:
        where = "Add these to [channels] in" if has_table else "A draft for"
        terminal.say(f'# {where} session.toml. Check each guess, and replace each "?".')
        terminal.say("\n".join(["[channels]"] * (not has_table) + draft.lines))
    elif draft.sources:
        terminal.say("# These files need nothing more in [channels].")
    else:
        terminal.say(
            '# No column is recognised. Map each in session.toml:\n[channels]\n# sv_speed = "Its name"'
        )
    found = draft.sources.keys() | ({"pov_speed"} if "closing_speed" in draft.sources else set())
    if found - {*ALERT_SENSORS.values()}:
        absent = ", ".join(name for name in CHANNELS if name not in found)
        remark = f"Not in these files: {absent}. docs/recordings.md says which of them a test needs."
        terminal.say(textwrap.fill(remark, 100, initial_indent="# ", subsequent_indent="# "))
