"""One rig of the campaign, as a process that may be killed at any moment.

Its diary says what it has handed to the spool, which is what the store must end up with.
"""

import random
import sys
import time
from pathlib import Path

from trackside.rig import Rig
from trackside.settings import load_settings
from trackside.simulation import Sensors, possible_faults, simulate
from trackside_processors.procedures import SCENARIO_NAMES, parameters_of
from trackside_schemas.batches import cut
from trackside_schemas.recording import Recording

WHOLE = -1
_SCENARIOS = [name for name in SCENARIO_NAMES if not parameters_of(name) and name != "static-zero"]


def planned(seed: int, rig: str, run: int) -> Recording:
    dice = random.Random(f"{seed} {rig} {run}")
    scenario = dice.choice(_SCENARIOS)
    faults = [dice.choice(possible_faults(scenario))] if dice.random() < 1 / 6 else []
    return simulate(
        scenario, rig=rig, session="campaign", run=run, seed=dice.getrandbits(32), faults=faults,
        sensors=Sensors(sound_hz=8000),
    )  # fmt: skip


def read_diary(path: Path) -> dict[int, int]:
    """For each run begun, how many batches were recorded; WHOLE once it ended."""
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return {int(run): int(batches) for run, batches in map(str.split, lines)}


def drive(seed: int, name: str, runs: int, seconds_a_run: float, diary_path: Path) -> None:
    begun = read_diary(diary_path)
    with Rig(load_settings()) as rig, diary_path.open("a", buffering=1) as diary:
        for number in (number for number in range(1, runs + 1) if number not in begun):
            recording = planned(seed, name, number)
            if number % 3 == 0:  # from a logger's file, which survives the rig's crash
                time.sleep(seconds_a_run)
                rig.publish(recording)
            else:  # live: a crash cuts the run short, and the driver goes on to the next
                stretches = list(cut(recording.signals))
                diary.write(f"{number} 0\n")
                with rig.run(recording.info) as run:
                    for count, stretch in enumerate(stretches, 1):
                        run.send(None, **stretch)
                        diary.write(f"{number} {count}\n")
                        time.sleep(seconds_a_run / len(stretches))
            diary.write(f"{number} {WHOLE}\n")
        rig.wait()


if __name__ == "__main__":
    drive(int(sys.argv[1]), sys.argv[2], int(sys.argv[3]), float(sys.argv[4]), Path(sys.argv[5]))
