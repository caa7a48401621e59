"""The SQL views. They only pick and unnest: outcomes and standings are worked out on writing."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from trackside_schemas.channels import CHANNELS
from trackside_sinks.store import columns
from trackside_sinks.store.questions import QUESTIONS
from trackside_sinks.store.samples import DATA_DIGITS


class View(NamedTuple):
    meaning: str
    sql: str
    columns: Mapping[str, str] = {}  # meanings that differ from those in columns.py, or are not there


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _select(kind: str, *names: str | Iterable[str], also: str = "") -> str:
    """Of the rows of one kind, these columns, each once."""
    listed = [one for name in names for one in ([name] if isinstance(name, str) else name)]
    chosen = ", ".join(f'"{name}"' for name in dict.fromkeys(listed))
    return f"SELECT {chosen}{also and ', ' + also} FROM current_rows() WHERE kind = '{kind}'"


def _meanings(group: Mapping[str, columns.Column]) -> dict[str, str]:
    return {name: column.meaning for name, column in group.items()}


_RUN = ("rig", "session", "run", "scenario", "source", "make", "model", "model_year")
_STANDING = ("rig", "session", "programme")
_AS_JUDGED = [name for name in columns.VERDICT if name not in ("outcome", "counted", "conflict")]
_CHANNELS = ", ".join(f"({', '.join(map(literal, (c.name, c.unit, c.meaning)))})" for c in CHANNELS.values())

# The listing is bound before the files are, so every file that it picks is among those that are read.
_SAMPLES = f"""
    SELECT rig, session, run, channel,
        CASE WHEN rate_hz IS NULL THEN at_s ELSE start_s + place / rate_hz END AS time_s,
        CASE WHEN rate_hz IS NULL THEN measured ELSE level END AS value
    FROM (
        SELECT chosen.*, channel, start_s, rate_hz, unnest("time") AS at_s, unnest("values") AS measured,
            unnest(wave) AS level, unnest(range(len(wave))) AS place
        FROM (
            SELECT rig, session, run, arg_max(file, (
                contains(name, '-whole-'),
                revision > 0 AND contains(name, left(data_hash, {DATA_DIGITS})),
                name
            )) AS file
            FROM current_rows() JOIN (SELECT file, parse_filename(file) AS name FROM sample_names())
                ON samples_key = split_part(name, '-', 1)
            WHERE kind = 'run' GROUP BY rig, session, run
        ) AS chosen JOIN sample_rows() ON file = filename
    )
"""

VIEWS = {
    "runs": View(
        "One row for each run: its current verdict, after strikes and zero checks.",
        _select("run", _RUN, "outcome", "counted", "date", columns.VERDICT, "stored_at"),
    ),
    "violations": View(
        "One row for each rule that a run broke, strikes and failed zero checks included.",
        _select("run", _RUN, "driver", "date", also="unnest(violations, recursive := true)"),
        _meanings(columns.VIOLATION),
    ),
    "checks": View(
        "One row for each rule and criterion of a run's current verdict, kept or broken.",
        _select("run", _RUN, "driver", "date", also="unnest(checks, recursive := true)"),
        _meanings(columns.CHECK),
    ),
    "series": View(
        "One row for each scenario and condition of a session: its standing, and the spread of its figures.",
        _select(
            "series", _STANDING, "scenario", "condition", columns.STANDING, columns.TALLY, "trials", "owed",
            "criterion", "unit", columns.SERIES, columns.SESSION,
        ),
    ),
    "programmes": View(
        "One row for each programme of a session: its standing.",
        _select("programme", _STANDING, columns.STANDING, "passes", columns.PROGRAMME, columns.SESSION),
    ),
    "sessions": View(
        "One row for each session of a rig, with its counts of runs.",
        _select("session", columns.SESSION, columns.TALLY) + " AND runs > 0",
    ),
    "samples": View(
        "One row for each sample of each run's current take. Name a rig, a session and a run.",
        _SAMPLES,
        {
            "channel": columns.CHECK["channel"].meaning,
            "time_s": columns.VIOLATION["time_s"].meaning,
            "value": "The sample, in the channel's unit (see the channels view); NaN if it was lost",
        },
    ),
    "channels": View(
        "One row for each channel that Trackside knows.",
        f"SELECT * FROM (VALUES {_CHANNELS}) AS known (channel, unit, meaning)",
        {"channel": "The channel's name", "unit": "The unit of its samples", "meaning": "What it measures"},
    ),
    "revisions": View(
        "One row for every verdict ever stored, with its own outcome and reason.",
        f"""SELECT {", ".join(dict.fromkeys([*_RUN, "revision"]))}, kind = 'run' AS is_current,
                judged_outcome AS outcome, stored_at, date,
                {", ".join(f'"{n}"' for n in _AS_JUDGED if n not in (*_RUN, "revision", "judged_outcome"))},
                entry AS verdict
            FROM current_rows() WHERE kind IN ('run', 'other_verdict')""",
        {
            "is_current": "Whether this is the verdict that the runs view shows",
            "outcome": columns.VERDICT["judged_outcome"].meaning,
            "verdict": "The verdict as JSON, whole",
        },
    ),
    "conflicts": View(
        "For each run under whose identity different data has arrived, the first verdict on every take.",
        """SELECT rig, session, run, scenario, source, take, revision, data_hash, judged_outcome, stored_at,
                take = max(take) FILTER (kind = 'run') OVER run_rows AS is_current
            FROM current_rows() WHERE kind IN ('run', 'other_verdict')
            WINDOW run_rows AS (PARTITION BY rig, session, run)
            QUALIFY bool_or(conflict) OVER run_rows AND revision <= 1""",
        {"is_current": "Whether this is the take that the runs view shows"},
    ),
    "strikes": View(
        "One row for each strike, note and undo by an operator.",
        _select("strike", "rig", "session", "run", columns.STRIKE, "id", "stored_at"),
    ),
    **{name: View(one.meaning, one.sql(), one.columns) for name, one in QUESTIONS.items()},
}  # fmt: skip
