"""What is known about a run before it is driven: its identity, vehicle, conditions and settings."""

import datetime as dt
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta, Struct

from trackside_schemas.limits import MAX_NAME_LENGTH, MAX_RATE_HZ, MAX_RUN_NUMBER

Source = Literal["measured", "simulated", "imported"]
Name = Annotated[str, Meta(min_length=1, max_length=MAX_NAME_LENGTH, pattern=r"^[^\x00-\x1f\x7f]*\Z")]
RunNumber = Annotated[int, Meta(ge=0, le=MAX_RUN_NUMBER)]
_Hertz = Annotated[float, Meta(ge=5, le=MAX_RATE_HZ / 2)]
_Size = Annotated[float, Meta(ge=0, le=1e9)]


class RunId(NamedTuple):
    rig: str
    session: str
    run: int

    def __str__(self) -> str:
        return f"{self.rig}/{self.session} run {self.run}"


class _Sparse(Struct, frozen=True, omit_defaults=True):
    """Unset fields stay out of the JSON, so adding a field changes no stored run's fingerprint."""


class Vehicle(_Sparse, frozen=True):
    make: str | None = None
    model: str | None = None
    model_year: Annotated[int, Meta(ge=1900, le=2200)] | None = None
    trim: str | None = None
    vin: str | None = None
    body_style: str | None = None
    test_mass_kg: _Size | None = None
    length_m: _Size | None = None

    def __str__(self) -> str:
        return " ".join(str(part) for part in (self.model_year, self.make, self.model) if part)


class Conditions(_Sparse, frozen=True):
    """None means not recorded."""

    air_temperature_c: Annotated[float, Meta(ge=-90, le=70)] | None = None
    wind_speed_mps: _Size | None = None
    visibility_km: _Size | None = None
    bad_weather: bool | None = None
    sun_ahead_elevation_deg: Annotated[float, Meta(ge=-90, le=90)] | None = None


class AlertSettings(_Sparse, frozen=True):
    """Centre frequencies from a pre-test recording. Without one, the tone is sought in the run itself."""

    auditory_hz: _Hertz | None = None
    haptic_hz: _Hertz | None = None


class Instrument(_Sparse, frozen=True):
    name: str
    model: str | None = None
    serial: str | None = None
    accuracy: str | None = None
    calibrated: dt.date | None = None
    due: dt.date | None = None


class RunInfo(_Sparse, frozen=True, kw_only=True):
    rig: Name
    session: Name
    run: RunNumber
    scenario: Name
    source: Source = "measured"
    started_at: dt.datetime | None = None
    date: dt.date | None = None
    driver: str | None = None
    lab: str | None = None
    report: str | None = None
    pov: str | None = None
    system_setting: str | None = None
    notes: str | None = None
    fault: str | None = None  # why the rig itself disowns the data; it makes the run a data error
    vehicle: Vehicle = Vehicle()
    conditions: Conditions = Conditions()
    alert: AlertSettings = AlertSettings()
    parameters: dict[str, float | bool] = {}
    waive: tuple[str, ...] = ()  # codes of checks for which the lab has no sensor
    system: dict[str, str] = {}  # free text for the report's system operation sheet
    instruments: tuple[Instrument, ...] = ()
    extra: dict[str, str] = {}  # the lab's own keys, kept as written

    @property
    def id(self) -> RunId:
        return RunId(self.rig, self.session, self.run)

    @property
    def test_date(self) -> dt.date | None:
        return self.started_at.date() if self.started_at else self.date
