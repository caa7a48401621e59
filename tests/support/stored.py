"""Small verdicts, strikes and recordings for the store's tests, made without the evaluator."""

import datetime as dt

import numpy as np

from trackside_schemas.events import Strike
from trackside_schemas.metrics import no_metrics
from trackside_schemas.recording import Recording, Trace, Waveform
from trackside_schemas.run import RunInfo, Vehicle
from trackside_schemas.scenario import Scoring, Setup
from trackside_schemas.verdict import Check, Verdict, Violation

SCORING = Scoring("FCW", ("fcw-stopped",), passes=5, trials=7, zero_checked=True)
SETUP = Setup("vehicle", sv_speed_mps=20.1168)
CAR = Vehicle("Acme", "Roadster", 2024)


def info(run=1, **changes):
    given = {
        "rig": "rig-1",
        "session": "day-1",
        "scenario": "fcw-stopped",
        "source": "simulated",
        "vehicle": CAR,
    }
    return RunInfo(run=run, **given | changes)


def verdict(
    run=1,
    ttc=2.6,
    *,
    broke=(),
    take="take",
    revision=1,
    data_hash="",
    scoring=SCORING,
    setup=SETUP,
    metrics=None,
    **changes,
):
    """Passes with a TTC of 2.1 s or more, unless it `broke` a rule."""
    about, passed = info(run, **changes), ttc >= 2.1
    criterion = Check(
        code="ttc", label="TTC at warning", status="ok" if passed else "broken", shape="value",
        quantity="time", low=2.1, value=ttc,
    )  # fmt: skip
    rules = tuple(
        Check(
            code=code,
            label=code,
            status="broken",
            shape="throughout",
            quantity="speed",
            high=20.0,
            value=21.0,
        )
        for code in broke
    )
    return Verdict(
        rig=about.rig, session=about.session, run=run, scenario=about.scenario, info=about,
        outcome="invalid" if broke else "pass" if passed else "fail",
        violations=tuple(map(Violation.of, rules)), criteria=(criterion,), checks=rules,
        metrics=no_metrics() | {"ttc_warning_s": ttc, "ttc_margin_s": ttc - 2.1} | (metrics or {}),
        setup=setup, scoring=scoring, data_hash=data_hash,
    ).stamped(take=take, revision=revision)  # fmt: skip


def strike(run=1, action="strike", *, id="s1", undoes=None, rig="rig-1", session="day-1"):
    at = dt.datetime(2026, 5, 4, 12, 30, tzinfo=dt.timezone(dt.timedelta(hours=2)))
    return Strike(
        id=id, rig=rig, session=session, run=run, action=action, by="lead", reason="Cone struck", at=at,
        undoes=undoes,
    )  # fmt: skip


def recording(run=1, seed=0, samples=50, **changes):
    random = np.random.default_rng(seed)
    signals = {
        "range": Trace(np.arange(samples) / 100, random.normal(size=samples)),
        "microphone": Waveform(8000, random.normal(size=samples * 80), start_s=0.25),
    }
    return Recording(info(run, **changes), signals)


def keep(store, recording, take="take", **changes):
    """Stores a recording with a verdict on it, and returns the verdict."""
    about = recording.info
    judged = verdict(
        about.run, take=take, data_hash=recording.data_hash, rig=about.rig, session=about.session, **changes
    )
    store.write_samples(about.id, take, recording.signals)
    store.add([judged])
    return judged


def query(store, sql, *parameters):
    with store.connect() as db:
        return db.execute(sql, parameters).fetchall()
