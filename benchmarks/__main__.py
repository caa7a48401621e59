"""Run the benchmarks: python -m benchmarks [NAME ...] [--quick]"""

import argparse
import sys
from importlib import import_module

from trackside import terminal
from trackside.service import interrupt_on_signals

NAMES = ("judging", "backlog", "live", "report", "store")

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)} (default: all)")
parser.add_argument("--quick", action="store_true", help="smaller sizes, to see that the benchmarks work")
args = parser.parse_args()
if unknown := set(args.names) - set(NAMES):
    parser.error(f"there is no benchmark {min(unknown)!r}")

interrupt_on_signals()
all_met = True
for name in args.names or NAMES:
    rows = import_module(f"benchmarks.{name}").measure(args.quick)
    shown = [(*row[:3], "" if not row[2] else "met" if row[3] else "MISSED") for row in rows]
    terminal.print_table(("Measure", "Result", "Target", ""), shown, title=f"\n{name}")
    all_met &= all(row[3] for row in rows)
sys.exit(0 if all_met else 1)
