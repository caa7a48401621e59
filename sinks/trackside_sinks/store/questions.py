"""Questions about the fleet. Each is also a view of its name.

Every answer has a `source` column and never mixes sources in a row, so simulated runs stay apart from real
ones. Every row names a run to look at, in `rig`, `session` and `run`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import duckdb
import pyarrow as pa

from trackside_schemas.errors import InputError

FILTERS = ("source", "make", "model", "model_year", "scenario")
NARROW = 0.1  # of the limit


@dataclass(frozen=True)
class Question:
    name: str
    title: str
    meaning: str
    template: str  # SQL, with {chosen} where the filters go
    columns: Mapping[str, str]  # the meanings of those that no other view has

    def sql(self, condition: str = "true") -> str:
        return self.template.replace("{chosen}", condition)

    def ask(self, db: duckdb.DuckDBPyConnection, **filters: str | int | None) -> pa.Table:
        """The answer, from the runs that match every one of `FILTERS` that is given and not None."""
        if unknown := [name for name in filters if name not in FILTERS]:
            raise InputError(f"there is no filter {unknown[0]!r}; there are {', '.join(FILTERS)}")
        given = {name: value for name, value in filters.items() if value is not None}
        condition = " AND ".join(f"{name} = ${name}" for name in given) or "true"
        with db.cursor() as own:  # the caller may have a result half read
            return pa.table(own.sql(self.sql(condition), params=given))


def _lead(score: str) -> str:
    """The run with the least `score`, as the columns rig, session and run."""
    return f"unnest(arg_min({{'rig': rig, 'session': session, 'run': run}}, {score}))"


_VEHICLE = "source, make, model, model_year"
_VALID = "outcome IN ('pass', 'fail')"
_LATEST = "-epoch_us(stored_at) - run"  # the runs of a log are stored at one moment

_ALL = (
    Question(
        "warning_margins",
        "Warning margin",
        "How much earlier than required each vehicle warns, over valid runs. Leads to the least margin.",
        f"""SELECT {_VEHICLE}, scenario, count(*) AS runs, avg(ttc_margin_s) AS mean_margin_s,
                min(ttc_margin_s) AS min_margin_s, max(ttc_margin_s) AS max_margin_s, {_lead("ttc_margin_s")}
            FROM runs WHERE {_VALID} AND ttc_margin_s IS NOT NULL AND {{chosen}}
            GROUP BY {_VEHICLE}, scenario ORDER BY {_VEHICLE}, scenario""",
        {
            "mean_margin_s": "Mean of TTC at the warning, less the scenario's minimum [s]",
            "min_margin_s": "The least such margin [s]",
            "max_margin_s": "The greatest such margin [s]",
        },
    ),
    Question(
        "model_years",
        "A model against its earlier years",
        "Each model year's mean margin on the scenario's criterion, beside the last year tested before it. "
        "Leads to the run with the least margin.",
        f"""SELECT * EXCLUDE (rig, session, run), lag(model_year) OVER years AS earlier_year,
                mean_margin - lag(mean_margin) OVER years AS change, rig, session, run
            FROM (SELECT {_VEHICLE}, scenario, condition, criterion, unit, count(*) AS runs,
                    avg(criterion_margin) AS mean_margin, {_lead("criterion_margin")}
                FROM runs WHERE {_VALID} AND criterion_margin IS NOT NULL AND model_year IS NOT NULL
                GROUP BY {_VEHICLE}, scenario, condition, criterion, unit)
            WINDOW years AS (
                PARTITION BY source, make, model, scenario, condition, criterion ORDER BY model_year)
            QUALIFY {{chosen}} ORDER BY source, make, model, scenario, condition, model_year""",
        {
            "mean_margin": "Mean criterion_margin of the valid runs [unit]",
            "earlier_year": "The latest earlier model year that was tested",
            "change": "mean_margin less that of the earlier year [unit]",
        },
    ),
    Question(
        "invalid_rates",
        "Invalid-run rate",
        "The share of trials that were invalid, by rig, driver and scenario. Leads to the latest of them.",
        f"""SELECT source, rig, driver, scenario, count(*) AS runs,
                count(*) FILTER (outcome = 'invalid') AS invalid, invalid / count(*) AS invalid_rate,
                unnest(arg_min({{'session': session, 'run': run}},
                    CASE WHEN outcome = 'invalid' THEN {_LATEST} ELSE run END))
            FROM runs WHERE programme IS NOT NULL AND {{chosen}}
            GROUP BY source, rig, driver, scenario ORDER BY source, rig, driver, scenario""",
        {"invalid_rate": "invalid over runs, 0 to 1; static checks are left out"},
    ),
    Question(
        "invalid_causes",
        "Causes of invalid runs",
        "How many runs broke each rule, by rig, driver and scenario. Leads to the latest such run.",
        f"""SELECT source, rig, driver, scenario, code, count(*) AS runs,
                unnest(arg_min({{'session': session, 'run': run}}, {_LATEST}))
            FROM (SELECT source, rig, driver, scenario, session, run, stored_at,
                    unnest(codes) AS code
                FROM runs WHERE outcome = 'invalid' AND {{chosen}})
            GROUP BY source, rig, driver, scenario, code ORDER BY source, rig, driver, scenario, code""",
        {"code": "The code of the rule that was broken"},
    ),
    Question(
        "light_delays",
        "Delay from sound to light",
        "How long after the sound the light comes on, over valid runs; in a run log, the difference of the "
        "two TTCs. Leads to the longest delay.",
        f"""SELECT {_VEHICLE}, scenario, count(*) AS runs, avg(light_delay_s) AS mean_delay_s,
                min(light_delay_s) AS min_delay_s, max(light_delay_s) AS max_delay_s,
                {_lead("-light_delay_s")}
            FROM runs WHERE {_VALID} AND light_delay_s IS NOT NULL AND {{chosen}}
            GROUP BY {_VEHICLE}, scenario ORDER BY {_VEHICLE}, scenario""",
        {
            "mean_delay_s": "Mean delay; negative if the light comes first [s]",
            "min_delay_s": "The shortest delay [s]",
            "max_delay_s": "The longest delay [s]",
        },
    ),
    Question(
        "narrow_series",
        "Series that passed narrowly",
        f"Passed series in which a counted trial failed, or came within {NARROW:.0%} of its limit. "
        "Leads to the closest trial.",
        f"""SELECT {_VEHICLE}, scenario, condition, passes, fails, passes_needed, criterion, unit,
                closest_margin, closest_limit, rig, session, closest_run AS run
            FROM series
            WHERE status = 'pass' AND (fails > 0 OR closest_margin < {NARROW} * abs(closest_limit))
                AND {{chosen}}
            ORDER BY source, fails DESC, closest_margin / abs(closest_limit), rig, session, run""",
        {},
    ),
    Question(
        "series_spread",
        "Spread within a series",
        "How much the criterion's figure varies over a series' counted trials. Leads to the closest trial.",
        f"""SELECT {_VEHICLE}, scenario, condition, passes + fails AS runs, criterion, unit, mean_value,
                sd_value, min_value, max_value, rig, session, closest_run AS run
            FROM series WHERE sd_value IS NOT NULL AND {{chosen}}
            ORDER BY {_VEHICLE}, scenario, rig, session, run""",
        {},
    ),
    Question(
        "outcome_by_speed",
        "Outcome against nominal speed",
        "For scenarios whose speed is a parameter, the outcomes at each speed. Leads to any failed run.",
        f"""SELECT {_VEHICLE}, scenario, nominal_sv_speed_mps, count(*) AS runs,
                count(*) FILTER (outcome = 'pass') AS passes, count(*) FILTER (outcome = 'fail') AS fails,
                count(*) FILTER (outcome = 'invalid') AS invalid,
                min(min_range_m) FILTER ({_VALID}) AS min_range_m,
                {_lead("CASE outcome WHEN 'fail' THEN 0 WHEN 'pass' THEN 1 ELSE 2 END")}
            FROM runs WHERE condition <> '' AND {{chosen}}
            GROUP BY {_VEHICLE}, scenario, nominal_sv_speed_mps
            ORDER BY {_VEHICLE}, scenario, nominal_sv_speed_mps""",
        {},
    ),
)
QUESTIONS = {question.name: question for question in _ALL}
