"""How the store scales: questions over a million runs, loading samples, and the cost of adding a run.

The runs are simulated and judged for real, then copied in bulk under other sessions and vehicles.
"""

import itertools
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from msgspec.structs import replace

import trackside.results
from trackside.simulation import Sensors, simulate
from trackside_processors.evaluate import evaluate
from trackside_schemas.recording import Recording, Trace
from trackside_schemas.run import Vehicle
from trackside_schemas.verdict import Verdict
from trackside_sinks.store import Store
from trackside_sinks.store.compaction import PILE
from trackside_sinks.store.layout import RESULTS, session_key
from trackside_sinks.store.questions import QUESTIONS, Question
from trackside_sinks.store.snapshots import Snapshots

Result = tuple[str, str, str, bool]
SCENARIOS = ("fcw-stopped", "fcw-slower", "cib-stopped-25", "ldw-solid-left", "fmvss127-stopped")
SERIES_RUNS = 8  # the first is invalid
SESSION_RUNS = SERIES_RUNS * len(SCENARIOS)
BLOCK_SESSIONS = 100
FILE_BLOCKS = 3  # about what compaction leaves in a full file


def measure(quick: bool = False) -> list[Result]:
    """Rows of measure, result, target, and whether it was met. `quick` uses far smaller stores."""
    models = list(_judged())
    with tempfile.TemporaryDirectory() as scratch:
        runs, recorded = (24_000, 200) if quick else (1_000_000, 10_000)
        large = _fleet(Path(scratch, "large"), models, runs)
        return [
            *_questions(large),
            *_adding(Store(Path(scratch, "small"), create=True), large, models, runs),
            *_samples(Store(Path(scratch, "recorded"), create=True), models, recorded),
        ]


def _judged() -> Iterator[Verdict]:
    """One session's verdicts, for others to be modelled on."""
    for scenario in SCENARIOS:
        parameters = {"sv_speed_kph": 50.0} if scenario.startswith("fmvss") else {}
        for seed in range(SERIES_RUNS):
            faults, sensors = () if seed else ("sv_speed",), Sensors(sound_hz=8000)
            yield evaluate(
                simulate(scenario, seed=seed, faults=faults, parameters=parameters, sensors=sensors)
            )


def _session(models: list[Verdict], name: str, seed: int = 0) -> Iterator[Verdict]:
    chance = random.Random(seed)
    vehicle = Vehicle(f"Make {seed % 20}", f"Model {seed % 100}", 2020)
    rig, driver = f"rig-{seed % 8}", f"driver-{seed % 25}"
    for run, model in enumerate(models, 1):
        info = replace(model.info, rig=rig, session=name, run=run, vehicle=vehicle, driver=driver)
        metrics = {
            metric: value * chance.gauss(1, 0.02) if isinstance(value, float) else value
            for metric, value in model.metrics.items()
        }
        yield replace(model, rig=rig, session=name, run=run, info=info, metrics=metrics).stamped()


def _fleet(folder: Path, models: list[Verdict], runs: int) -> Store:
    """Full files, and then as many small ones as the sink lets pile up."""
    pattern = Store(folder.with_name("pattern"), create=True)
    pattern.add(one for n in range(BLOCK_SESSIONS) for one in _session(models, f"block/{n}", n))
    source = Snapshots(pattern.path / RESULTS)
    with source.open(source.listing().live[-1]) as parquet:
        block = parquet.read().combine_chunks()
    store, blocks = Store(folder, create=True), range(runs // (BLOCK_SESSIONS * SESSION_RUNS))
    files = Snapshots(store.path / RESULTS)
    for index, first in enumerate(blocks[::FILE_BLOCKS]):
        copies = (_copy(block, number) for number in blocks[first : first + FILE_BLOCKS])
        files.write(2 * index + 1, 2 * index + 2, itertools.chain.from_iterable(copies))
    for verdict in itertools.islice(_session(models, "today"), PILE - 1):
        store.add([verdict])
    return store


def _copy(block: pa.Table, number: int) -> list[pa.Table]:
    """The block's sessions, five at a time, under other names and of another model year."""
    year = 2015 + number % 10
    for name in ("session", "entry"):
        renamed = pc.replace_substring(block[name], "block/", f"block-{number}/")
        block = block.set_column(block.column_names.index(name), name, renamed)
    names = list(zip(block["rig"].to_pylist(), block["session"].to_pylist(), strict=True))
    keys = {name: session_key(*name) for name in set(names)}
    for name, values in (("session_key", [keys[n] for n in names]), ("model_year", [year] * len(names))):
        block = block.set_column(block.column_names.index(name), name, pa.array(values, pa.int64()))
    starts = [names.index(name) for name in list(dict.fromkeys(names))[::5]]
    return [block[start:end] for start, end in itertools.pairwise([*starts, len(names)])]


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _questions(store: Store) -> Iterator[Result]:
    """Each time as the first query of a new connection, which has read no footer yet."""

    def first_answer(question: Question) -> float:
        with store.connect() as db:
            return _seconds(partial(question.ask, db))

    runs = sum(session.runs for session in store.sessions())
    for question in QUESTIONS.values():
        seconds = statistics.median(first_answer(question) for _ in range(3))
        yield f"`{question.name}` over {runs:,} runs", f"{seconds:.2f} s", "under 1 s", seconds < 1


def _adding(small: Store, large: Store, models: list[Verdict], runs: int) -> Iterator[Result]:
    """Turn about, so that a busy machine slows both alike. Upkeep is part of the cost."""

    def add(store: Store, verdict: Verdict) -> None:
        store.add([verdict])
        store.maintain()

    verdicts = [one for n in range(5) for one in _session(models, f"added-{n}", n)]
    pairs = [[_seconds(partial(add, store, one)) for store in (small, large)] for one in verdicts]
    few, many = (statistics.fmean(times) for times in zip(*pairs, strict=True))
    yield (
        f"Adding a run, with upkeep: an empty store, and one of {runs:,}",
        f"{few * 1000:.0f} ms, {many * 1000:.0f} ms",
        "within 20 %",
        many < 1.2 * few,
    )


def _samples(store: Store, models: list[Verdict], runs: int) -> Iterator[Result]:
    """The other runs' samples are short, to spare the disk: only their number can slow a look-up."""
    verdicts = [one for n in range(runs // SESSION_RUNS) for one in _session(models, f"day-{n}", n)]
    for verdict in verdicts[1:]:
        store.write_samples(verdict.run_id, verdict.take, {"range": Trace([0.0, 0.01], [1.0, 2.0])})
    full = Recording(verdicts[0].info, simulate("fcw-stopped", sensors=Sensors(min_duration_s=15)).signals)
    verdicts[0] = evaluate(full)
    store.write_samples(full.info.id, verdicts[0].take, full.signals)
    store.add(verdicts)
    seconds = statistics.median(
        _seconds(lambda: trackside.results.open(store.path).recording(*full.info.id)) for _ in range(5)
    )
    yield (
        f"Opening a store of {runs:,} recorded runs and loading one (15 s, 48 kHz)",
        f"{seconds * 1000:.0f} ms",
        "under 100 ms",
        seconds < 0.1,
    )
