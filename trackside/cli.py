"""The command line. Only the chosen command's module is imported, so that help is instant."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from trackside_schemas import __version__
from trackside_schemas.errors import TracksideError

COMMANDS = {
    "demo": "play a test day on several simulated rigs through the whole pipeline",
    "evaluate": "judge recordings, with no broker",
    "ingest": "send recordings through Kafka and the agents into the store",
    "import": "load published run logs into the store",
    "sql": "query the store",
    "report": "write a session's confirmation report",
    "inspect": "show a data file's channels, and draft its channel map",
    "simulate": "make simulated recordings, or re-enact a run log",
    "rig": "publish runs from a watched folder or from UDP frames",
    "up": "run the broker, a worker, the sink and the board",
    "worker": "run the Faust agents that judge runs",
    "sink": "store verdicts and samples, and send alerts on",
    "board": "serve the test-day board",
    "strike": "strike a run out, add a note to it, or undo either",
    "reevaluate": "judge stored samples again",
    "dead-letters": "list messages that could not be used",
    "compact": "merge the store's small files",
    "verify": "check the store's files against their hashes",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 on success, 1 when some or all of the work could not be done, and 2 for bad usage."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a narrow console must not turn a name into a crash
    try:
        return _dispatch(words)
    except TracksideError as error:
        print(f"trackside: {error}", file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again on exit
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"trackside: {place}{error.strerror or error}", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    except SystemError as error:  # what confluent-kafka makes of a Ctrl-C inside one of its callbacks
        if "cimpl" not in str(error):
            raise
        return 130
    return 1


def _dispatch(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="trackside",
        description="Judges driver-assistance test runs as they are driven, and keeps the results.",
        epilog="Start with `trackside demo`. `trackside COMMAND --help` tells more.",
    )
    parser.add_argument("--version", action="version", version=f"trackside {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    parsers = {name: commands.add_parser(name, help=summary) for name, summary in COMMANDS.items()}
    if not words or words[0] not in COMMANDS:
        parser.parse_args(words)
        parser.print_help()
        return 0

    from trackside.settings import add_flags, load_settings

    module = import_module("trackside.commands." + words[0].replace("-", "_").replace("import", "import_"))
    command = parsers[words[0]]
    command.description = module.__doc__
    command.formatter_class = argparse.RawDescriptionHelpFormatter
    module.configure(command)
    add_flags(command, "config")
    args = command.parse_intermixed_args(words[1:])
    status: int = module.run(args, load_settings(args))
    return status
