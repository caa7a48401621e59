"""Write a session's confirmation report as PDF and HTML, and its run log as XLSX and CSV.

Prints the path of each file. A report of the same session that is already there is replaced.

    trackside report 2022-cx5-fcw --data results --out reports
    trackside report day-1 --rig lab-2 --photos day-1/photos --units metric
"""

import argparse
from pathlib import Path

from trackside import terminal
from trackside.reporting import write_report
from trackside.settings import Settings, add_flags
from trackside_sinks.store import Store


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", metavar="SESSION", help="the session's name")
    parser.add_argument(
        "--out", type=Path, default=Path("reports"), metavar="DIR", help="where to write (default: reports)"
    )
    parser.add_argument("--rig", metavar="NAME", help="only this rig's session (default: each rig's)")
    parser.add_argument(
        "--photos", type=Path, metavar="DIR", help="a folder of photographs; their names become the captions"
    )
    add_flags(parser, "data", "units")


def run(args: argparse.Namespace, settings: Settings) -> int:
    paths = write_report(
        Store(settings.data),
        args.session,
        args.out,
        rig=args.rig,
        units=settings.units,
        photos=args.photos,
        progress=terminal.progress,
        warn=terminal.warn,
    )
    for path in paths:
        terminal.say(str(path))
    return 0
