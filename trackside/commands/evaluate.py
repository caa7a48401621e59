"""Judge recordings, with no broker and no store.

Exits with 0 when every run was judged, whatever the outcomes, and with 1 when one could not be read.

    trackside evaluate day-1/
    trackside evaluate day-1/run-013 --checks --plot plots/
"""

import argparse
from pathlib import Path

from trackside import terminal
from trackside.recordings import find_runs
from trackside.settings import Settings, add_flags
from trackside.summaries import print_checks, print_results, print_standings
from trackside_processors.evaluate import evaluate, time_history
from trackside_schemas.errors import InputError
from trackside_schemas.ledger import Ledger
from trackside_schemas.recording import Recording
from trackside_schemas.standings import standing
from trackside_schemas.verdict import Verdict


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", type=Path, metavar="PATH", help="a recording, or a folder of them"
    )
    parser.add_argument("--json", action="store_true", help="print each verdict as one line of JSON")
    parser.add_argument("--checks", action="store_true", help="also show every rule with its margin")
    parser.add_argument(
        "--plot", type=Path, metavar="DIR", help="draw each run's time history into this folder"
    )
    add_flags(parser, "units")


def run(args: argparse.Namespace, settings: Settings) -> int:
    sources = find_runs(args.paths)
    ledgers: dict[tuple[str, str], Ledger] = {}
    unread = 0
    with terminal.progress("Judging", len(sources)) as step:
        for source in sources:
            try:
                recording = source.load()
            except InputError as error:
                terminal.warn(str(error))
                unread += 1
            else:
                verdict = evaluate(recording)
                ledger = ledgers.setdefault((verdict.rig, verdict.session), Ledger())
                if ledger.add(verdict) and ledger.current(verdict.run) != verdict:
                    terminal.warn(
                        f"{source.path}: another recording is also {verdict.run_id}, and that one counts;"
                        " give each its own run number"
                    )
                _show(args, settings, recording, verdict)
            step()
    if not args.json:
        for results in (ledger.results() for ledger in ledgers.values()):
            print_results(results, settings.units)
            print_standings([standing(results)])
    return 1 if unread else 0


def _show(args: argparse.Namespace, settings: Settings, recording: Recording, verdict: Verdict) -> None:
    if args.json:
        terminal.print_event(verdict)
    elif args.checks:
        print_checks(verdict, settings.units)
    if args.plot:
        from trackside_sinks.plots import save_plots  # Matplotlib takes a while to load

        save_plots(verdict, time_history(recording), args.plot, settings.units)
