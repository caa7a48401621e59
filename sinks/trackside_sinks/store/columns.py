"""Every column of the result files, with its type and meaning. A name means the same in every view."""

from typing import NamedTuple

import pyarrow as pa

from trackside_schemas.metrics import METRICS, Metric
from trackside_schemas.units import Quantity

UNITS: dict[Quantity, str] = {
    "time": "s", "speed": "m/s", "lateral_speed": "m/s", "distance": "m", "acceleration": "m/s^2", "g": "g",
    "yaw_rate": "deg/s", "force": "N", "frequency": "Hz", "temperature": "deg C",
}  # fmt: skip
TEXT, WHOLE, REAL, FLAG, MOMENT = pa.string(), pa.int64(), pa.float64(), pa.bool_(), pa.timestamp("us")


class Column(NamedTuple):
    type: pa.DataType
    meaning: str


def _fields(columns: dict[str, Column]) -> list[pa.Field]:
    return [pa.field(name, column.type) for name, column in columns.items()]


def _metric(metric: Metric) -> Column:
    unit = f" [{UNITS[metric.quantity]}]" if metric.quantity in UNITS else ""
    return Column(FLAG if metric.quantity == "flag" else REAL, f"{metric.label}{unit}: {metric.meaning}")


FILING = {
    "session_key": Column(WHOLE, "A hash of rig and session"),
    "generation": Column(WHOLE, "Rises with each file; a session's highest is its current state"),
    "kind": Column(TEXT, "session, run, other_verdict, strike, series or programme"),
    "entry": Column(TEXT, "The verdict or strike as JSON, whole"),
    "samples_key": Column(TEXT, "How the names of this take's sample files begin"),
}
SESSION = {
    "rig": Column(TEXT, "The rig that recorded it"),
    "session": Column(TEXT, "The test session"),
    "source": Column(TEXT, "measured, simulated or imported"),
    "make": Column(TEXT, "Make of the subject vehicle"),
    "model": Column(TEXT, "Model of the subject vehicle"),
    "model_year": Column(WHOLE, "Model year of the subject vehicle"),
    "date": Column(pa.date32(), "Day of the test; for more than one run, the latest"),
    "stored_at": Column(MOMENT, "When the store took it in, or its latest change [UTC]"),
}
TALLY = {
    "runs": Column(WHOLE, "Number of runs"),
    "passes": Column(WHOLE, "Runs that passed; in a series or programme, counted trials only"),
    "fails": Column(WHOLE, "Runs that failed; in a series, counted trials only"),
    "invalid": Column(WHOLE, "Invalid runs"),
}
VIOLATION = {
    "code": Column(TEXT, "The rule's code"),
    "message": Column(TEXT, "What went wrong, in NHTSA's units"),
    "value": Column(REAL, "The measured value [unit]"),
    "low": Column(REAL, "The least value allowed [unit]"),
    "high": Column(REAL, "The greatest value allowed [unit]"),
    "unit": Column(TEXT, "The unit of the columns marked [unit]"),
    "time_s": Column(REAL, "When, on the recording's clock [s]"),
}
CHECK = {
    "role": Column(TEXT, "rule (decides validity) or criterion (decides pass or fail)"),
    "label": Column(TEXT, "What is checked, in words"),
    "status": Column(TEXT, "ok, broken, not_applicable, not_recorded or waived"),
    **{name: column for name, column in VIOLATION.items() if name != "message"},
    "margin": Column(REAL, "How far inside the nearer limit; negative outside [unit]"),
    "channel": Column(TEXT, "The channel's name"),
    "start_s": Column(REAL, "Start of the rule's window [s]"),
    "end_s": Column(REAL, "End of the rule's window [s]"),
}
VERDICT = {
    "run": Column(WHOLE, "The run's number in its session"),
    "scenario": Column(TEXT, "The scenario's name"),
    "programme": Column(TEXT, "The programme that the scenario belongs to"),
    "condition": Column(TEXT, "The run's parameters in words; each condition is a series of its own"),
    "outcome": Column(TEXT, "pass, fail or invalid, after strikes and zero checks; null if nothing to judge"),
    "judged_outcome": Column(TEXT, "The verdict's own outcome, before strikes and zero checks"),
    "counted": Column(FLAG, "Whether the run is among the valid trials that decide its series"),
    "conflict": Column(FLAG, "Whether different data has also arrived under this identity"),
    "reason": Column(TEXT, "Why the run is invalid or failed, or the figure by which it passed"),
    "codes": Column(pa.list_(TEXT), "Codes of the rules that the run broke, each once"),
    **{name: _metric(metric) for name, metric in METRICS.items()},
    "criterion": Column(TEXT, "The scenario's first criterion, in words"),
    "criterion_value": Column(REAL, "The figure that the criterion judges [unit]"),
    "criterion_margin": Column(REAL, "How far that figure lies inside its limit; negative outside [unit]"),
    "unit": VIOLATION["unit"],
    "nominal_sv_speed_mps": Column(REAL, "The speed that the SV was to hold [m/s]"),
    "nominal_pov_speed_mps": Column(REAL, "The speed that the POV was to hold [m/s]"),
    "parameters": Column(pa.map_(TEXT, REAL), "The run's parameters; units are in the names, and true is 1"),
    "waivers": Column(pa.list_(TEXT), "Codes of the checks that the lab waived"),
    "started_at": Column(MOMENT, "When the run began [UTC, or as written if it named no zone]"),
    "driver": Column(TEXT, "Who drove"),
    "lab": Column(TEXT, "The test laboratory"),
    "report": Column(TEXT, "The report's number"),
    "trim": Column(TEXT, "Trim of the subject vehicle"),
    "vin": Column(TEXT, "VIN of the subject vehicle"),
    "system_setting": Column(TEXT, "The setting of the system under test"),
    "air_temperature_c": Column(REAL, "Air temperature [deg C]"),
    "wind_speed_mps": Column(REAL, "Wind speed [m/s]"),
    "notes": Column(TEXT, "The notes that came with the run"),
    "id": Column(TEXT, "The id of the verdict or strike"),
    "take": Column(TEXT, "Which sending of the run was judged"),
    "revision": Column(WHOLE, "0 if the run did not arrive whole, then 1, and one more per re-evaluation"),
    "data_hash": Column(TEXT, "SHA-256 of the samples; null for an imported run"),
    "software_version": Column(TEXT, "The release that judged the run"),
    "rules_version": Column(TEXT, "The version of the rules that it applied"),
}
LISTS = {
    "violations": Column(pa.list_(pa.struct(_fields(VIOLATION))), "See the view of this name"),
    "checks": Column(pa.list_(pa.struct(_fields(CHECK))), "See the view of this name"),
}
STRIKE = {
    "action": Column(TEXT, "strike, note or undo"),
    "operator": Column(TEXT, "Who did it"),
    "comment": Column(TEXT, "The operator's reason or note"),
    "made_at": Column(MOMENT, "When the operator did it [UTC]"),
    "undoes": Column(TEXT, "The id of the strike or note that this undoes"),
    "in_force": Column(FLAG, "Whether this strike or note now bears on a stored run"),
}
STANDING = {
    "status": Column(TEXT, "open, pass or fail"),
    "passes_needed": Column(WHOLE, "Passes needed; for a programme, over all series, or 0 if it sets none"),
}
SERIES = {
    "trials": Column(WHOLE, "How many valid trials count"),
    "owed": Column(WHOLE, "Valid trials still to drive"),
    "mean_value": Column(REAL, "Mean of the criterion's figure over the counted trials [unit]"),
    "sd_value": Column(REAL, "Its sample standard deviation [unit]"),
    "min_value": Column(REAL, "Its least value [unit]"),
    "max_value": Column(REAL, "Its greatest value [unit]"),
    "closest_margin": Column(REAL, "The least criterion_margin of the counted trials [unit]"),
    "closest_limit": Column(REAL, "The limit that it is measured from [unit]"),
    "closest_run": Column(WHOLE, "The counted trial with that margin; without margins, the first run"),
}
PROGRAMME = {
    "series_passed": Column(WHOLE, "Series that have passed"),
    "series_total": Column(WHOLE, "Series that the programme needs"),
    "not_started": Column(pa.list_(TEXT), "Scenarios with no run yet"),
}

COLUMNS = FILING | SESSION | VERDICT | LISTS | TALLY | STRIKE | STANDING | SERIES | PROGRAMME
SCHEMA = pa.schema(_fields(COLUMNS))
