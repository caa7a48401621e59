"""Merges the store's small result files into large ones, which keeps queries quick.

The sink does this by itself. It is safe at any time: beside the sink and readers, and against a crash.

  trackside compact --data trackside-data
"""

import argparse

from trackside.settings import Settings, add_flags
from trackside.terminal import say
from trackside_sinks.store import Store


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "data")


def run(args: argparse.Namespace, settings: Settings) -> int:
    done = Store(settings.data).compact()
    say(f"Merged {done.merged} files into one." if done.merged else "Nothing to merge.")
    if done.deleted:
        say(f"Deleted {done.deleted} replaced files.")
    if done.put_off:
        say(f"{done.put_off} replaced files stay for now: a query, notebook or shell has the store open.")
        say("They change no result, and go at the next compaction after it closes.")
    return 0
