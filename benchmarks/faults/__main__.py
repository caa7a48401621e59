"""Run the fault campaign: python -m benchmarks.faults [--short] [--seed N] [--keep DIR]"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.faults.campaign import Campaign, Plan
from trackside.service import interrupt_on_signals
from trackside.terminal import say

FULL = Plan(rigs=8, runs_a_rig=65, faults=60)
SHORT = Plan(rigs=4, runs_a_rig=15, faults=12, seconds_a_fault=5)

parser = argparse.ArgumentParser("python -m benchmarks.faults", description=__doc__)
parser.add_argument("--short", action="store_true", help="60 runs and 12 faults, in place of 520 and 60")
parser.add_argument("--seed", type=int, default=1)
parser.add_argument(
    "--keep", type=Path, metavar="DIR", help="a new folder in which to keep the logs and the store"
)
args = parser.parse_args()
if args.keep and args.keep.exists():
    parser.error(f"{args.keep} exists; name a new folder")

interrupt_on_signals()
plan = replace(SHORT if args.short else FULL, seed=args.seed)
with tempfile.TemporaryDirectory(prefix="trackside-faults-") as scratch:
    campaign = Campaign(plan, (args.keep or Path(scratch)).resolve(), say)
    found = campaign.run()

say(
    f"\n{campaign.done.total()} faults: "
    + ", ".join(f"{kind} {n}" for kind, n in sorted(campaign.done.items()))
)
say(f"{found.recorded} simulated runs from {plan.rigs} rigs, through 3 Kafka nodes and 2 workers")
say(f"{found.cut_short} cut short by a rig's crash; {found.timed_out_first} timed out and were judged again")
say(f"{len(found.lost)} lost, {len(found.doubled)} doubled, {len(found.different)} differ from evaluate")
wrong = found.lost + found.doubled + found.different
too_few = campaign.done.total() < plan.faults or found.recorded < 0.97 * plan.rigs * plan.runs_a_rig
sys.exit(", ".join(wrong) or ("the campaign fell short of its plan" if too_few else 0))
