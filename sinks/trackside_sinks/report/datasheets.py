"""The data sheets: the vehicle, the conditions and how the system works, as the runs describe them."""

from collections.abc import Callable, Iterator, Sequence

from trackside_schemas.run import RunInfo
from trackside_schemas.units import Quantity, show
from trackside_sinks.plots.panels import ALERT_NAMES
from trackside_sinks.report.document import (
    NOT_RECORDED,
    Block,
    Cell,
    Heading,
    Paragraph,
    Photograph,
    Section,
    facts,
)
from trackside_sinks.report.instruments import instrument_sheet
from trackside_sinks.report.session import Session, sentence

_POUND_KG = 0.45359237
Fact = tuple[str, Cell]


def data_sheets(session: Session, photographs: Sequence[Photograph]) -> Section:
    blocks: list[Block] = [
        Heading("Vehicle"),
        facts([*_vehicle(session), *_own_keys(session, "vehicle.")]),
        Heading("Test conditions"),
        facts([*_conditions(session), *_own_keys(session, "conditions.")]),
        Heading("System operation"),
        facts(_system(session)),
        *instrument_sheet(session),
    ]
    if extra := list(_own_keys(session, "")):
        blocks += [Heading("The laboratory's own entries"), facts(extra)]
    blocks += [Heading("Photographs"), *photographs]
    if not photographs:
        blocks.append(Paragraph("Not recorded.", "faint"))
    return Section("Data sheets", blocks)


def _vehicle(session: Session) -> Iterator[Fact]:
    def mass(info: RunInfo) -> str | None:
        if (kg := info.vehicle.test_mass_kg) is None:
            return None
        return f"{kg / _POUND_KG:.0f} lb ({kg:.1f} kg)" if session.units == "us" else f"{kg:.1f} kg"

    def length(info: RunInfo) -> str | None:
        return (
            None if info.vehicle.length_m is None else show(info.vehicle.length_m, "distance", session.units)
        )

    yield "Make", session.fact(lambda info: info.vehicle.make)
    yield "Model", session.fact(lambda info: info.vehicle.model)
    yield "Model year", session.fact(lambda info: info.vehicle.model_year)
    yield "Trim", session.fact(lambda info: info.vehicle.trim)
    yield "VIN", session.fact(lambda info: info.vehicle.vin)
    yield "Body style", session.fact(lambda info: info.vehicle.body_style)
    yield "Mass as tested", session.fact(mass)
    yield "Length", session.fact(length)


def _conditions(session: Session) -> Iterator[Fact]:
    def weather(info: RunInfo) -> str | None:
        return {None: None, False: "no", True: "yes"}[info.conditions.bad_weather]

    yield "Test dates", session.dates()
    yield "Driver", session.fact(lambda info: info.driver)
    if any(
        result.verdict.setup and result.verdict.setup.target in ("vehicle", "gap")
        for result in session.results
    ):
        yield "Other vehicle (POV)", session.fact(lambda info: info.pov)
    yield "Air temperature", _range(session, "air_temperature_c", "temperature")
    yield "Wind speed", _range(session, "wind_speed_mps", "speed")
    yield "Visibility", _range(session, "visibility_km", "visibility")
    yield "Bad weather", session.fact(weather)
    yield "Height of the sun ahead", _range(session, "sun_ahead_elevation_deg", "angle")


def _range(session: Session, field: str, quantity: Quantity) -> Cell:
    by_run = {result.run: getattr(result.verdict.info.conditions, field) for result in session.results}
    values = [value for value in by_run.values() if value is not None]
    extent = _extent(values, lambda value: show(value, quantity, session.units))
    absent = [run for run, value in by_run.items() if value is None]
    return Cell(f"{extent.text}; not recorded for {session.which(absent)}") if values and absent else extent


def _system(session: Session) -> Iterator[Fact]:
    yield "Setting used", session.fact(lambda info: info.system_setting)
    metrics = [result.verdict.metrics for result in session.results]
    sensed = [
        name.lower()
        for kind, name in ALERT_NAMES.items()
        if any(
            one.get(figure) is not None
            for one in metrics
            for figure in (f"ttc_{kind}_s", f"distance_{kind}_m")
        )
    ]
    yield "Alerts measured", Cell(", ".join(sensed)) if sensed else NOT_RECORDED
    yield from _pitch(session, "auditory") or [("Sound frequency", NOT_RECORDED)]
    yield from _pitch(session, "haptic")
    yield from list(_free_text(session, lambda info: info.system)) or [("Description", NOT_RECORDED)]


def _pitch(session: Session, kind: str) -> list[Fact]:
    field = f"{kind}_hz"
    declared = session.fact(lambda info: (hz := getattr(info.alert, field)) and f"{hz:g} Hz")
    each = [hz for result in session.results if (hz := result.verdict.metrics.get(field)) is not None]
    pitches = {"declared": declared, "found": _extent(each, lambda hz: f"{hz:.0f} Hz")}
    name = ALERT_NAMES[kind]
    return [(f"{name} frequency, as {how}", cell) for how, cell in pitches.items() if cell != NOT_RECORDED]


def _extent(values: list[float], shown: Callable[[float], str]) -> Cell:
    return (
        Cell(" to ".join(dict.fromkeys(map(shown, (min(values), max(values)))))) if values else NOT_RECORDED
    )


def _own_keys(session: Session, table: str) -> Iterator[Fact]:
    """The laboratory's keys in a table that has a sheet; for "", all the others."""

    def sheet_of(key: str) -> str:
        return next((prefix for prefix in ("vehicle.", "conditions.") if key.startswith(prefix)), "")

    return _free_text(
        session,
        lambda info: {k.removeprefix(table): v for k, v in info.extra.items() if sheet_of(k) == table},
    )


def _free_text(session: Session, entries: Callable[[RunInfo], dict[str, str]]) -> Iterator[Fact]:
    def fact(key: str) -> Fact:
        return sentence(key.replace("_", " ")), session.fact(lambda info: entries(info).get(key))

    return map(fact, dict.fromkeys(key for result in session.results for key in entries(result.verdict.info)))
