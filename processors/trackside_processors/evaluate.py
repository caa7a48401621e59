"""Judging a run. `evaluate` is pure: the command line, the agents and re-evaluation all call it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from msgspec.structs import replace

from trackside_processors.history import time_history
from trackside_processors.judging.alerts import listen
from trackside_processors.judging.instants import END, START
from trackside_processors.judging.landmarks import ALERTS, WARNING
from trackside_processors.judging.scenario import Scenario
from trackside_processors.judging.soundness import data_problems, is_deaf
from trackside_processors.judging.trial import MissingChannel, Trial
from trackside_processors.procedures import RULES_VERSION, check_info
from trackside_schemas.channels import ALERT_SENSORS
from trackside_schemas.errors import InputError
from trackside_schemas.metrics import METRICS, Metrics, no_metrics
from trackside_schemas.recording import Recording
from trackside_schemas.run import RunInfo
from trackside_schemas.verdict import Check, Outcome, Verdict, Violation

__all__ = ["evaluate", "judge_figures", "time_history", "unjudgeable"]


def evaluate(recording: Recording) -> Verdict:
    """Raises InputError for an unknown scenario, parameter or waiver. Bad data gives an invalid verdict."""
    info, scenario = recording.info, check_info(recording.info)
    trial = Trial(recording, scenario, listen)
    with np.errstate(all="ignore"):  # absurd samples overflow; what is not finite is dropped below
        checks = [
            *_apply_rules(trial),
            *(condition.apply(info.conditions) for condition in scenario.conditions),
        ]
        metrics, instants = _measure(trial), _locate(trial)
        with _noting_absence(trial):
            trial.problems += data_problems(trial, checks)
            if trial.problems and is_deaf(trial):
                checks = [_excused(check) for check in checks]
    criteria = _apply_criteria(scenario, metrics)
    if not trial.problems:
        trial.problems += [
            f"{c.label} could not be measured" for c in criteria if c.value is None and not c.remark
        ]
    violations = [Violation("data_error", problem) for problem in dict.fromkeys(trial.problems)]
    violations += [Violation.of(check) for check in checks if check.status == "broken"]
    return Verdict(
        **info.id._asdict(),
        scenario=scenario.name,
        outcome=_outcome(violations, criteria),
        violations=tuple(violations),
        metrics=metrics,
        criteria=() if trial.problems else criteria,
        checks=tuple(checks),
        waivers=tuple(dict.fromkeys(check.code for check in checks if check.status == "waived")),
        instants=instants,
        info=info,
        setup=scenario.setup,
        scoring=scenario.scoring,
        data_hash=recording.data_hash,
        rules_version=RULES_VERSION,
    ).stamped(take=recording.fingerprint)


def judge_figures(
    info: RunInfo, metrics: Metrics, violations: Sequence[Violation] = (), no_warning: bool = False
) -> Verdict:
    """The verdict on a run that is known only by its published figures and validity.

    A figure that is absent gives no outcome, unless `no_warning` says that there was none to give.
    """
    scenario, figures = check_info(info), no_metrics() | metrics
    for name in ("ttc_warning_s", "distance_warning_m"):
        each = (figures[name.replace("warning", kind)] for kind in scenario.alerts)
        if figures[name] is None:  # the earliest alert has the most time and room left
            figures[name] = max((figure for figure in each if figure is not None), default=None)
    if figures["contact"] is None and (closest := figures["min_range_m"]) is not None:
        figures["contact"] = closest <= 0
    _fill_delays(scenario, figures)
    criteria = _apply_criteria(scenario, figures)
    given = tuple(check for check in criteria if check.value is not None or (no_warning and check.remark))
    outcome = _outcome(violations, given)
    return Verdict(
        **info.id._asdict(),
        scenario=scenario.name,
        outcome=None if outcome == "pass" and len(given) < len(criteria) else outcome,
        violations=tuple(violations),
        metrics=figures,
        criteria=given,
        info=info,
        setup=scenario.setup,
        scoring=scenario.scoring,
        rules_version=RULES_VERSION,
    ).stamped()


def unjudgeable(recording: Recording, reason: str) -> Verdict:
    """The `data_error` verdict on a run that cannot be evaluated at all."""
    try:
        scenario = check_info(recording.info)
    except InputError:
        scenario = None
    return Verdict(
        **recording.info.id._asdict(),
        scenario=recording.info.scenario,
        outcome="invalid",
        violations=(Violation("data_error", reason),),
        metrics=no_metrics(),
        info=recording.info,
        setup=scenario.setup if scenario else None,
        scoring=scenario.scoring if scenario else None,
        data_hash=recording.data_hash,
        rules_version=RULES_VERSION,
    ).stamped(take=recording.fingerprint)


@contextmanager
def _noting_absence(trial: Trial) -> Iterator[None]:
    try:
        yield
    except MissingChannel as absent:
        trial.problems.append(f"The channel {absent} is needed, but is not recorded")


def _apply_rules(trial: Trial) -> Iterator[Check]:
    for rule in trial.scenario.rules:
        checks = [rule.result("not_recorded")]
        if rule.code in trial.recording.info.waive and not trial.can_trace(rule.channel):
            checks = [rule.result("waived")]
        else:
            with _noting_absence(trial):
                checks = rule.apply(trial)
        if all(check.value is None or math.isfinite(check.value) for check in checks):
            yield from checks
        else:
            trial.problems.append(f"{rule.label} holds values too large to be real")


def _excused(check: Check) -> Check:
    if check.status == "broken" and check.code not in ("gps_fix", "conditions"):
        return replace(check, status="not_applicable", value=None, breach_s=None, remark=None, advice=None)
    return check


def _measure(trial: Trial) -> Metrics:
    metrics = no_metrics()
    for name, measure in trial.scenario.metrics.items():
        with _noting_absence(trial):
            value = measure(trial)
            if value is not None and math.isfinite(value):
                metrics[name] = value if isinstance(value, bool) else float(value)
    return metrics


def _locate(trial: Trial) -> dict[str, float]:
    named = {"start": START, "end": END, "warning": WARNING, **ALERTS, **trial.scenario.landmarks}
    instants = {}
    for name, instant in named.items():
        with _noting_absence(trial):
            if (time_s := trial.when(instant)) is not None and math.isfinite(time_s):
                instants[name] = time_s
    return instants


def _fill_delays(scenario: Scenario, figures: Metrics) -> None:
    """A log gives no times, but TTC runs down by a second each second until someone brakes."""
    pairs = {"light_delay_s": ("ttc_auditory_s", "ttc_visual_s")}
    pairs |= {f"{kind}_lead_s": (f"ttc_{kind}_s", "ttc_cib_s") for kind in ALERT_SENSORS}
    for name, (earlier, later) in pairs.items():
        first, second = figures[earlier], figures[later]
        if name in METRICS and name in scenario.metrics and first is not None and second is not None:
            figures[name] = first - second if figures[name] is None else figures[name]


def _apply_criteria(scenario: Scenario, metrics: Metrics) -> tuple[Check, ...]:
    """Also fills in the margins."""
    for criterion in scenario.criteria:
        if criterion.margin and criterion.limits.low and (value := metrics[criterion.metric]) is not None:
            metrics[criterion.margin] = value - criterion.limits.low
    return tuple(criterion.apply(metrics) for criterion in scenario.criteria)


def _outcome(violations: Sequence[Violation], criteria: Sequence[Check]) -> Outcome:
    if violations:
        return "invalid"
    return "pass" if all(criterion.status == "ok" for criterion in criteria) else "fail"
