"""What a reader must know before trusting the results. It stands at the head of the summary."""

from collections.abc import Callable, Iterator

from trackside_schemas.ledger import RunResult, is_zero_check
from trackside_schemas.verdict import PARTIAL
from trackside_sinks.report.instruments import calibration_faults
from trackside_sinks.report.session import Session, grouped

_FLAGS: dict[str, Callable[[RunResult], object]] = {
    "Other data has arrived under the same run number, and is not what was judged": lambda r: r.conflict,
    "Struck out by the operator": lambda r: any(strike.action == "strike" for strike in r.strikes),
    "The zero check failed": lambda r: is_zero_check(r.verdict) and r.outcome == "fail",
    "Voided by a failed zero check": lambda r: any(one.code == "zero_drift" for one in r.violations),
    "The recording did not arrive whole": lambda r: r.verdict.revision == PARTIAL,
    "A figure that the outcome needs is missing": lambda r: r.series and r.outcome is None,
}


def cautions(session: Session, undrawn: list[int]) -> Iterator[str]:
    """`undrawn` are the runs whose time histories could not be drawn."""
    results = session.results
    for version, runs in grouped((result.verdict.rules_version, result.run) for result in results).items():
        if version != session.rules_version:
            yield (
                f"Judged by rules version {version or 'unknown'}: {session.which(runs)}. The procedure and"
                f" the traces in this report follow version {session.rules_version}, and may differ; the"
                " outcomes and envelopes are as they were judged."
            )
    vehicles = [result.verdict.info.vehicle for result in results]
    if any(len(set(filter(None, names))) > 1 for names in (map(str, vehicles), (v.vin for v in vehicles))):
        yield "The runs name more than one vehicle; see the data sheets."
    if len({result.verdict.info.system_setting for result in results} - {None}) > 1:
        yield "The system's setting was not the same in all runs; see the data sheets."
    for name, faults in calibration_faults(session):
        yield f"{name}: calibration {faults}."
    for code, runs in grouped((code, r.run) for r in results for code in r.verdict.waivers).items():
        yield f"The check {code} was waived: {session.which(runs)}."
    for text, applies in _FLAGS.items():
        if runs := [result.run for result in results if applies(result)]:
            yield f"{text}: {session.which(runs)}."
    if undrawn:
        yield f"No time history could be drawn: {session.which(undrawn)}."
