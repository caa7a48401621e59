"""Checks every file of the store against its hash, and that none is missing. Changes nothing.

Exits with 1 if anything is wrong. Run it on a backup before you rely on one:

  trackside verify --data /mnt/backup/trackside-data
"""

import argparse

from trackside.settings import Settings, add_flags
from trackside.terminal import progress, say, warn
from trackside_sinks.store import Store, verification


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "data")


def run(args: argparse.Namespace, settings: Settings) -> int:
    root = Store(settings.data).path
    files, problems = verification.data_files(root), []
    with progress("Checking", len(files)) as step:
        for path in files:
            if problem := verification.damage(path):
                problems.append(problem)
            step()
    problems += verification.losses(root)
    for problem in problems:
        warn(problem)
    if not problems:
        say(f"{root} is whole: {len(files)} files match their hashes, and none is missing.")
        return 0
    say(f"{root} is not whole: {len(problems)} problem(s) in {len(files)} files.")
    say("A run that the sink is storing just now can show as missing; if so, check again.")
    return 1
