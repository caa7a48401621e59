"""The standard run: 15 s of 100 Hz motion, 48 kHz sound and 1 kHz light, in 100 ms batches."""

from collections.abc import Iterator
from dataclasses import dataclass

from msgspec.structs import replace

from trackside.simulation import Sensors, simulate
from trackside_schemas import wire
from trackside_schemas.batches import cut, to_batch
from trackside_schemas.recording import Recording

SECONDS = 15
RUNS_A_SESSION = 50


def standard_run(
    scenario: str, seconds: float = SECONDS, faults: tuple[str, ...] = (), seed: int = 1
) -> Recording:
    return simulate(scenario, seed=seed, faults=faults, sensors=Sensors(min_duration_s=seconds))


@dataclass(frozen=True)
class Encoded:
    """A run encoded once and sent under many identities, so that the sender takes little of the machine."""

    recording: Recording
    batches: list[bytes]

    @classmethod
    def of(cls, recording: Recording) -> "Encoded":
        return cls(
            recording, [to_batch(stretch).serialize().to_pybytes() for stretch in cut(recording.signals)]
        )

    def messages(self, rig: str, run: int) -> Iterator[wire.Message]:
        info = replace(self.recording.info, rig=rig, session=f"day-{run // RUNS_A_SESSION}", run=run)
        take = wire.Take(info.id, f"take-{run:08}")
        yield wire.start_message(take, info)
        for seq, batch in enumerate(self.batches):
            yield wire.batch_message(take, seq, [batch])
        yield wire.end_message(take, len(self.batches))


def mix() -> list[Encoded]:
    """Each programme, with and without a fault in a window that is open when it happens."""
    runs = [
        ("fcw-stopped", ()),
        ("cib-slower-45-20", ("lateral_offset",)),
        ("ldw-solid-left", ()),
        ("fcw-slower", ("pov_speed",)),
        ("cib-decelerating-35", ()),
        ("ldw-botts-right", ("sv_yaw_rate",)),
        ("fcw-decelerating", ()),
    ]
    return [Encoded.of(standard_run(scenario, faults=faults)) for scenario, faults in runs]
