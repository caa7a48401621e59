"""Judging one run against SciPy's bare band-pass; ten times the length; and the command line's start."""

import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from scipy import signal

from benchmarks import Row
from benchmarks.standard import SECONDS, standard_run
from trackside_processors.evaluate import evaluate
from trackside_schemas.recording import Recording

Job = Callable[[], object]
SCENARIOS = ("fcw-stopped", "fcw-decelerating", "cib-slower-45-20", "cib-decelerating-35", "ldw-solid-left")
_BAND_PASS = signal.ellip(5, 3, 60, [1900, 2100], "bandpass", fs=48_000, output="sos")


def measure(quick: bool = False) -> list[Row]:
    rounds, rows = 5 if quick else 60, []
    for scenario in SCENARIOS:
        run = standard_run(scenario)
        ours, theirs = _medians(rounds, partial(_fresh, run), partial(_bare, run))
        result = f"{ours / theirs:.2f} times ({ours * 1e3:.1f} ms against {theirs * 1e3:.1f} ms)"
        rows.append(
            (f"Judging {scenario}, against sosfiltfilt alone", result, "0.5 times", ours <= theirs / 2)
        )
    usual, long = (
        partial(_fresh, standard_run(SCENARIOS[0], seconds)) for seconds in (SECONDS, 10 * SECONDS)
    )
    long_s, usual_s = _medians(rounds // 3, long, usual)
    for what, ratio in (("time", long_s / usual_s), ("memory", _peak(long()) / _peak(usual()))):
        rows.append((f"Ten times the run length: {what}", f"{ratio:.1f} times", "12 times", ratio <= 12))
    (help_s,) = _medians(rounds // 3, _help)
    return [*rows, ("trackside --help", f"{help_s:.2f} s", "0.3 s", help_s < 0.3)]


def _fresh(run: Recording) -> Job:
    """Judges new objects, so that nothing is remembered of the last time, such as the hash."""
    return partial(evaluate, Recording(run.info, {name: replace(one) for name, one in run.signals.items()}))


def _bare(run: Recording) -> Job:
    return partial(signal.sosfiltfilt, _BAND_PASS, run.signals["microphone"].values)


def _help() -> Job:
    return partial(
        subprocess.run, [sys.executable, "-m", "trackside", "--help"], check=True, capture_output=True
    )


def _medians(rounds: int, *makers: Callable[[], Job]) -> list[float]:
    """Times the jobs that are made. They take turns, so that they meet the same machine."""
    times: list[list[float]] = [[] for _ in makers]
    for _ in range(rounds + 1):
        for make, taken in zip(makers, times, strict=True):
            job, began = make(), time.perf_counter()
            job()
            taken.append(time.perf_counter() - began)
    return [statistics.median(taken[1:]) for taken in times]


def _peak(job: Job) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
