"""What goes into the physics of a run, and what comes out."""

from dataclasses import dataclass, field

import numpy as np

from trackside_producers.simulator.curves import NEVER, bump, clock, drift, ease, integral
from trackside_producers.simulator.faults import SLIP_S, SLIP_START_S
from trackside_producers.simulator.options import Behaviour, Driver, Sensors
from trackside_schemas.recording import Floats, stable_id
from trackside_schemas.scenario import Setup

RUN_UP_S = 2.0
CRUISING_THROTTLE = 0.22
_SPEED_WANDER_MPS = 0.08
_SPEED_FAULT_MPS = 0.8
_LINE_WANDER_M = 0.03
_TWITCH_DEG_S = 2.2


@dataclass(frozen=True)
class Plan:
    setup: Setup
    behaviour: Behaviour
    driver: Driver
    sensors: Sensors
    faults: frozenset[str]
    seed: int

    def random(self, purpose: str) -> np.random.Generator:
        """A stream for each purpose, so that adding a sensor or a fault changes nothing else."""
        return np.random.default_rng(int(stable_id(self.seed, purpose), 16))

    def clock(self, end_s: float) -> Floats:
        return clock(-max(RUN_UP_S, self.sensors.min_duration_s), end_s)

    def speed_error(self, vehicle: str, time: Floats) -> Floats:
        """How far "sv" or "pov" is off its staged speed."""
        error = _SPEED_WANDER_MPS * self.driver.wander * drift(time, 5.0, self.random(f"{vehicle} speed"))
        if f"{vehicle}_speed" in self.faults:
            # Behind a POV that brakes it comes late, or it would spoil the headway too.
            start_s = self.setup.lead_in_s - 1.6 if self.setup.lead_in_s else 0.0
            error += _SPEED_FAULT_MPS * ease(time, start_s, 1.2)
        return error + (self.driver.speed_offset_mps if vehicle == "sv" else 0.0)

    def line_error(self, vehicle: str, time: Floats, speed: Floats) -> Floats:
        """How far "sv" or "pov" is off its line. It drifts with distance, so not when standing."""
        travelled = integral(speed)
        travelled -= np.interp(0.0, time, travelled)
        error = _LINE_WANDER_M * self.driver.wander * drift(travelled, 70.0, self.random(f"{vehicle} line"))
        if f"{vehicle}_yaw_rate" in self.faults:
            sideways = np.radians(_TWITCH_DEG_S) * np.interp(SLIP_START_S, time, speed)
            error += sideways * SLIP_S**2 / (2 * np.pi**2) * bump(time, SLIP_START_S, SLIP_S)
        return error


@dataclass(frozen=True)
class Motion:
    """A run as it truly happened, before any sensor has seen it."""

    time: Floats
    channels: dict[str, Floats]
    end_s: float  # when the rig stops recording
    alerts: dict[str, float] = field(default_factory=dict)  # the onset of each kind
    contact_s: float = NEVER
