"""Simulated runs by the name of their scenario, and re-enactments of run logs."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import msgspec

from trackside_processors import procedures
from trackside_producers import simulator
from trackside_producers.files.metadata import convert
from trackside_producers.runlogs import LogRow, RunLog
from trackside_producers.simulator.options import (
    DEFAULT_BEHAVIOUR,
    DEFAULT_DRIVER,
    DEFAULT_SENSORS,
    Behaviour,
    Driver,
    Sensors,
)
from trackside_schemas.channels import ALERT_SENSORS
from trackside_schemas.errors import InputError
from trackside_schemas.recording import Recording, stable_id
from trackside_schemas.run import AlertSettings, RunInfo, Vehicle

__all__ = [
    "DEFAULT_RIG",
    "DEFAULT_SESSION",
    "Behaviour",
    "Driver",
    "Sensors",
    "possible_faults",
    "reenact",
    "simulate",
]

DEFAULT_RIG, DEFAULT_SESSION = "sim-1", "simulated"
_VEHICLE = Vehicle(make="Simulated", model="Car")
_FIRST_RUN_AT, _BETWEEN_RUNS = dt.time(9, tzinfo=dt.UTC), dt.timedelta(minutes=3)


def simulate(
    scenario: str,
    *,
    rig: str = DEFAULT_RIG,
    session: str = DEFAULT_SESSION,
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
    _check_identity(info)
    setup, faults = procedures.scenario(scenario, info.parameters).setup, tuple(faults)
    if faults:
        simulator.check_faults(faults, possible_faults(scenario, info.parameters), scenario)
    return simulator.simulate(
        info, setup, seed=seed, faults=faults, behaviour=behaviour, sensors=sensors, driver=driver
    )


def possible_faults(scenario: str, parameters: Mapping[str, float | bool] | None = None) -> list[str]:
    """The faults that can be driven in a scenario, and that its procedure has a rule against."""
    declared = procedures.scenario(scenario, parameters)
    codes = {rule.code for rule in declared.sheet("us").rules} | {"data_error"}
    return [code for code in simulator.possible_faults(declared.setup) if code in codes]


def reenact(
    log: RunLog, *, rig: str, seed: int = 0, sensors: Sensors = DEFAULT_SENSORS
) -> Iterator[Recording]:
    """Drives a log's runs again, one at a time, as the session "<the log's session>-simulated".

    A valid run aims at its figures. An invalid one commits its faults, or a `data_error` if none of them
    can be simulated. Raises InputError, naming the row, for one that cannot be staged.
    """
    for place, row in enumerate(log.rows):
        day = row.info.test_date
        started_at = dt.datetime.combine(day, _FIRST_RUN_AT) + place * _BETWEEN_RUNS if day else None
        session = f"{row.info.session}-simulated"
        info = msgspec.structs.replace(
            row.info, rig=rig, session=session, started_at=started_at, report=None, notes=None
        )
        try:
            yield _reenact(row, info, int(stable_id(seed, session, info.run), 16) % 2**32, sensors)
        except InputError as error:
            raise InputError(f"{row.place}: {error}") from None


def _check_identity(info: RunInfo) -> None:
    convert(
        {"rig": info.rig, "session": info.session, "run": info.run, "scenario": info.scenario},
        RunInfo,
        "the run",
    )


def _reenact(row: LogRow, info: RunInfo, seed: int, sensors: Sensors) -> Recording:
    _check_identity(info)
    setup = procedures.scenario(info.scenario, info.parameters).setup
    car = Behaviour(
        tone_hz=info.alert.auditory_hz or DEFAULT_BEHAVIOUR.tone_hz,
        vibration_hz=info.alert.haptic_hz or DEFAULT_BEHAVIOUR.vibration_hz,
    )
    driver, faults = DEFAULT_DRIVER, []
    if row.violations:
        possible = possible_faults(info.scenario, info.parameters)
        faults = [broken.code for broken in row.violations if broken.code in possible] or ["data_error"]
    elif row.metrics or row.no_warning:
        car, driver = simulator.aim(setup, row.metrics, car, seed, keep_headway=bool(info.parameters))
        sensed = {*sensors.alerts, *car.ttc_s, *car.distance_m}
        sensors = replace(sensors, alerts=tuple(kind for kind in ALERT_SENSORS if kind in sensed))
    return simulator.simulate(
        info, setup, seed=seed, faults=faults, behaviour=car, sensors=sensors, driver=driver
    )
