"""Simulated runs by the name of their scenario, and re-enactments of run logs."""

from collections.abc import Iterable, Mapping

from trackside_processors import procedures
from trackside_producers import simulator
from trackside_producers.simulator.options import (
    DEFAULT_BEHAVIOUR,
    DEFAULT_DRIVER,
    DEFAULT_SENSORS,
    Behaviour,
    Driver,
    Sensors,
)
from trackside_schemas.recording import Recording
from trackside_schemas.run import AlertSettings, RunInfo, Vehicle

__all__ = ["Behaviour", "Driver", "Sensors", "simulate"]

_VEHICLE = Vehicle(make="Simulated", model="Car")


def simulate(
    scenario: str,
    *,
    rig: str = "sim-1",
    session: str = "simulated",
    run: int = 1,
    seed: int = 0,
    faults: Iterable[str] = (),
    parameters: Mapping[str, float | bool] | None = None,
    behaviour: Behaviour = DEFAULT_BEHAVIOUR,
    sensors: Sensors = DEFAULT_SENSORS,
    driver: Driver = DEFAULT_DRIVER,
) -> Recording:
    """One simulated run. Raises InputError for an unknown scenario, or a bad parameter or fault."""
    info = RunInfo(
        rig=rig,
        session=session,
        run=run,
        scenario=scenario,
        vehicle=_VEHICLE,
        alert=AlertSettings(auditory_hz=behaviour.tone_hz),
        parameters=dict(parameters or {}),
    )
    setup = procedures.scenario(scenario, info.parameters).setup
    return simulator.simulate(
        info, setup, seed=seed, faults=faults, behaviour=behaviour, sensors=sensors, driver=driver
    )
