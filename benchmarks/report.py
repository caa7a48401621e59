"""How long `trackside report` takes, from starting the command to its last file.

The runs are simulated FCW trials with 48 kHz sound and a light sensor, so each has two pages of plots.
"""

import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import Row
from trackside.simulation import DEFAULT_SESSION, simulate
from trackside_processors.evaluate import evaluate
from trackside_sinks.plots import alert_pages
from trackside_sinks.store import Store

SCENARIOS = ("fcw-stopped", "fcw-decelerating", "fcw-slower")
LIMIT_S = 60


def measure(quick: bool = False) -> list[Row]:
    runs, pages = 6 if quick else 50, 0
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder, "store"), create=True)
        for run, scenario in zip(range(1, runs + 1), itertools.cycle(SCENARIOS)):
            recording = simulate(scenario, run=run, seed=run)
            verdict = evaluate(recording)
            store.write_samples(verdict.run_id, verdict.take, recording.signals)
            store.add([verdict])
            pages += len(alert_pages(verdict))
        command = ["trackside", "report", DEFAULT_SESSION, "--data", str(store.path), "--out", folder]
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", *command], check=True, capture_output=True)
        seconds = time.perf_counter() - began
    name = f"A report of {runs} runs, with {pages} pages of plots"
    return [(name, f"{seconds:.1f} s", f"under {LIMIT_S} s", seconds < LIMIT_S)]
