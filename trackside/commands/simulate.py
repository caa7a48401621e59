"""Makes simulated recordings of a scenario, or re-enacts each run of a run log.

The runs are written as folders, or sent to a broker. They are marked as simulated wherever they show.

    trackside simulate --list
    trackside simulate fcw-stopped --runs 7 --out runs
    trackside simulate cib-stopped-25 --fault throttle --out runs
    trackside simulate fmvss127-slower --parameter sv_speed_kph=60 --out runs
    trackside simulate 2022-cx5-ldw.csv --bootstrap localhost:9092 --real-time
"""

import argparse
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from trackside import terminal
from trackside.settings import BUS_FLAGS, Settings, add_flags
from trackside.simulation import DEFAULT_RIG, DEFAULT_SESSION, possible_faults, reenact, simulate
from trackside_processors.procedures import SCENARIO_NAMES, parameters_of
from trackside_producers.files import write_recording
from trackside_producers.files.metadata import read_toml
from trackside_producers.runlogs import read_log
from trackside_schemas.errors import InputError
from trackside_schemas.recording import Recording

_TRUTH = {"true": True, "yes": True, "false": False, "no": False}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("what", nargs="?", metavar="SCENARIO|LOG", help="a scenario's name, or a run log")
    parser.add_argument(
        "--list", action="store_true", help="list the scenarios, with their parameters and faults"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="write a folder for each run in here")
    parser.add_argument("--rig", default=DEFAULT_RIG, metavar="NAME", help="(default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the same seed gives the same runs")
    one = parser.add_argument_group("for a scenario")
    one.add_argument("--session", metavar="NAME", help=f"(default: {DEFAULT_SESSION})")
    one.add_argument("--runs", type=_count, metavar="N", help="how many runs (default: 1)")
    one.add_argument("--first-run", type=_count, metavar="N", help="(default: the next in --out, or 1)")
    one.add_argument("--fault", action="append", metavar="CODE", help="commit this fault; may be repeated")
    one.add_argument(
        "--parameter", action="append", type=_parameter, metavar="KEY=VALUE", help="may be repeated"
    )
    add_flags(parser, *BUS_FLAGS, "spool")
    parser.add_argument("--real-time", action="store_true", help="send at the pace of the track")


def run(args: argparse.Namespace, settings: Settings) -> int:
    if args.list:
        terminal.print_table(("Scenario", "Parameters", "Faults"), map(_describe, SCENARIO_NAMES))
        return 0
    if not args.what:
        raise InputError("give a scenario or a run log; --list shows the scenarios")
    if args.out and (args.bootstrap or args.real_time):
        raise InputError(
            "--out writes folders, while --bootstrap and --real-time send; give one or the other"
        )
    if not args.out and not settings.bootstrap:
        raise InputError("say where the runs go: --out DIR, or --bootstrap HOST:PORT")
    is_log = args.what not in SCENARIO_NAMES and (Path(args.what).is_file() or Path(args.what).suffix)
    total, recordings = _from_log(args) if is_log else _from_scenario(args)
    with terminal.progress("Simulating", total) as step:
        if args.out:
            for recording in _counted(recordings, step):
                write_recording(recording, _folder(args.out, recording))
        else:
            from trackside.sending import send_recordings

            send_recordings(_counted(recordings, step), settings, real_time=args.real_time)
    runs = f"{total} simulated run{'s' * (total != 1)}"
    terminal.say(f"Wrote {runs}; judge with: trackside evaluate {args.out}" if args.out else f"Sent {runs}")
    return 0


def _describe(name: str) -> tuple[str, str, str]:
    needed = parameters_of(name)
    lowest = {parameter.name: parameter.ranges[0][0] for parameter in needed if parameter.ranges}
    return name, ", ".join(parameter.name for parameter in needed), ", ".join(possible_faults(name, lowest))


def _from_scenario(args: argparse.Namespace) -> tuple[int, Iterator[Recording]]:
    session, total = args.session or DEFAULT_SESSION, args.runs or 1
    first = args.first_run or (_next_run(args.out, args.rig, session) if args.out else 1)
    return total, (
        simulate(
            args.what,
            rig=args.rig,
            session=session,
            run=number,
            seed=args.seed * 2**32 + number,
            faults=args.fault or (),
            parameters=dict(args.parameter or ()),
        )
        for number in range(first, first + total)
    )


def _from_log(args: argparse.Namespace) -> tuple[int, Iterator[Recording]]:
    for name in ("session", "runs", "first_run", "fault", "parameter"):
        if getattr(args, name):
            raise InputError(f"--{name.replace('_', '-')} is for a scenario; a run log says that itself")
    log = read_log(Path(args.what))
    for warning in log.warnings:
        terminal.warn(warning)
    return len(log.rows), reenact(log, rig=args.rig, seed=args.seed)


def _counted(recordings: Iterator[Recording], step: Callable[[], None]) -> Iterator[Recording]:
    for recording in recordings:
        yield recording
        step()


def _prefix(rig: str, session: str) -> str:
    return re.sub(r"[^\w-]+", "_", f"{rig}-{session}-")


def _next_run(out: Path, rig: str, session: str) -> int:
    prefix = _prefix(rig, session)
    numbers = (folder.name.removeprefix(prefix) for folder in out.glob(f"{prefix}*"))
    return 1 + max((int(number) for number in numbers if number.isdecimal()), default=0)


def _folder(out: Path, recording: Recording) -> Path:
    """Raises InputError rather than write over a recording that was not simulated."""
    info = recording.info
    folder = out / f"{_prefix(info.rig, info.session)}{info.run:03d}"
    if folder.is_dir() and any(folder.iterdir()):
        described = folder / "run.toml"
        if not described.is_file() or read_toml(described).get("source") != "simulated":
            raise InputError(f"{folder} holds files that are no simulated run; give another --out")
    return folder


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def _parameter(text: str) -> tuple[str, float | bool]:
    name, _, value = map(str.strip, text.partition("="))
    try:
        return name, _TRUTH[value.lower()] if value.lower() in _TRUTH else float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not like sv_speed_kph=60 or cruise_control=true"
        ) from None
