"""Loads run logs, in CSV or .xlsx, into the store.

Each run keeps the log's validity. Pass, fail and margin are worked out from the figures, with a warning
where the log says otherwise. The vehicle and conditions come from LOG.toml beside the log, or from flags.

    trackside import 2022-cx5-fcw.csv --data results
    trackside import log.xlsx --rig lab-2 --session march --make Mazda --model CX-5 --model-year 2022
"""

import argparse
import datetime as dt
from collections import Counter
from pathlib import Path
from typing import Any

from trackside import terminal
from trackside.history import Imported, import_logs
from trackside.settings import Settings, add_flags
from trackside_producers.runlogs import published_logs
from trackside_producers.runlogs.reading import DEFAULT_RIG
from trackside_schemas.errors import InputError
from trackside_schemas.verdict import Outcome
from trackside_sinks.store import Store

_OUTCOMES: tuple[Outcome | None, ...] = ("pass", "fail", "invalid", None)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("logs", nargs="*", type=Path, metavar="LOG", help="a run log")
    parser.add_argument("--published", action="store_true", help="load the five NHTSA logs that are built in")
    parser.add_argument(
        "--replace", action="store_true", help="let changed rows replace those imported before"
    )
    add_flags(parser, "data")
    about = parser.add_argument_group("about the session, in place of LOG.toml or over it")
    about.add_argument("--rig", metavar="NAME", help=f"(default: {DEFAULT_RIG})")
    about.add_argument("--session", metavar="NAME", help="(default: the log's file name)")
    about.add_argument("--date", type=_date, metavar="YYYY-MM-DD")
    about.add_argument("--make")
    about.add_argument("--model")
    about.add_argument("--model-year", type=int, metavar="YEAR")
    about.add_argument("--simulated", action="store_true", help="the runs were not driven in a real vehicle")


def run(args: argparse.Namespace, settings: Settings) -> int:
    paths = [*args.logs, *(published_logs() if args.published else ())]
    if not paths:
        raise InputError("no log is named; give a CSV or .xlsx file, or --published")
    store, done = Store(settings.data, create=True), []
    for path in paths:
        try:
            [imported] = import_logs([path], store, overrides=_overrides(args), replace=args.replace)
        except InputError as error:
            terminal.warn(str(error))
            continue
        done.append(imported)
        _warn(imported, args.replace)
    if done:
        headers = (
            "Rig",
            "Session",
            "Vehicle",
            "Source",
            "Runs",
            "Pass",
            "Fail",
            "Invalid",
            "No outcome",
            "New",
        )
        terminal.print_table(headers, map(_summary, done))
    return int(len(done) < len(paths) or any(imported.conflicts for imported in done))


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2026-03-02") from None


def _overrides(args: argparse.Namespace) -> dict[str, Any]:
    def given(*names: str) -> dict[str, Any]:
        return {name: getattr(args, name) for name in names if getattr(args, name) is not None}

    vehicle = given("make", "model", "model_year")
    source = {"source": "simulated"} if args.simulated else {}
    return given("rig", "session", "date") | source | ({"vehicle": vehicle} if vehicle else {})


def _warn(imported: Imported, replacing: bool) -> None:
    for warning in imported.warnings:
        terminal.warn(warning)
    if imported.conflicts:
        runs = "run" + "s" * (len(imported.conflicts) > 1) + " " + ", ".join(map(str, imported.conflicts))
        cure = "A log never replaces a recorded run; give" if replacing else "Give --replace, or"
        terminal.warn(
            f"{imported.path}: the store already holds {runs} with other figures or details. It keeps those,"
            f" and marks the conflict. {cure} another --session"
        )


def _summary(imported: Imported) -> list[object]:
    info, outcomes = imported.verdicts[0].info, Counter(verdict.outcome for verdict in imported.verdicts)
    sources = ", ".join(sorted({verdict.info.source for verdict in imported.verdicts}))
    counts = [len(imported.verdicts), *(outcomes[outcome] for outcome in _OUTCOMES), imported.stored]
    return [info.rig, info.session, info.vehicle, sources, *counts]
