"""The procedure as it was applied, made from the scenarios' declarations."""

from collections.abc import Iterator, Sequence

from trackside_schemas.ledger import RunResult, is_zero_check
from trackside_schemas.scenario import ScenarioSheet, Scoring, Setup
from trackside_schemas.units import UnitSystem, show
from trackside_sinks.plots.panels import ALERT_NAMES
from trackside_sinks.report.document import Block, Cell, Heading, Paragraph, Section, table
from trackside_sinks.report.session import Session, sentence

Term = tuple[str, str, str]  # its name or code, what must hold, and when
_HEADERS, _SHARES = ("Item", "Requirement", "When"), (0.8, 1.9, 1.7)
_TERMS = (
    "SV is the subject vehicle, POV the principal other vehicle, and TTC the time to collision. A run that"
    " breaks a rule is invalid, and is neither a pass nor a fail. Limits are compared unrounded, and what"
    " happens outside a rule's window never counts. Missing data makes a run invalid."
)


def procedure(session: Session) -> Section:
    blocks: list[Block] = [Paragraph(_TERMS)]
    if logged := session.logged:
        which = session.which(logged)
        blocks.append(Paragraph(f"From a run log, and so held only against what it takes to pass: {which}."))
    for name in filter(None, session.programmes):
        blocks += _programme(session, name)
    checks = [result for result in session.results if is_zero_check(result.verdict)]
    for sheet in _sheets(session, checks):
        blocks += [Heading(sheet.title), _table(_terms(sheet, session.units))]
    rows = [
        (choice.name, choice.text.replace("`", ""))
        for choice in session.choices
        if not choice.programme or choice.programme in session.programmes
    ]
    blocks += [
        Heading("Trackside's choices"),
        Paragraph("The procedures leave these points open. The decisions are Trackside's, and not NHTSA's."),
        table(("Point", "Decision"), rows, (1, 4.5)),
    ]
    return Section("Procedure as applied", blocks)


def _programme(session: Session, name: str) -> Iterator[Block]:
    """A term is stated once, for all the tests or conditions that share it."""
    yield Heading(session.programme_title(name))
    sheets = _sheets(session, [result for result in session.programmes[name] if result.series])
    if not sheets or not (scoring := sheets[0].scoring):
        yield Paragraph("This release of Trackside does not declare these tests.", "wary")
        return
    yield Paragraph(f"The rules are those of {sheets[0].authority}. {_scoring(scoring)}")
    terms = {sheet: _terms(sheet, session.units) for sheet in sheets}
    scenarios = [group for one in scoring.scenarios if (group := [s for s in sheets if s.name == one])]
    everywhere = _shared(list(terms.values())) if len(scenarios) > 1 else []
    if everywhere:
        yield from (Heading("In every test", minor=True), _table(everywhere))
    for group in scenarios:
        common = _shared([terms[sheet] for sheet in group])
        if own := [term for term in common if term not in everywhere]:
            yield from (Heading(group[0].title, minor=True), _table(own))
        if len(group) > 1:
            rows = [
                (sheet.scoring.condition, "\n".join(_in_a_line(t) for t in terms[sheet] if t not in common))
                for sheet in group
                if sheet.scoring
            ]
            yield table(("Condition", "Its own figures"), rows, (0.8, 3.6))


def _sheets(session: Session, results: Sequence[RunResult]) -> list[ScenarioSheet]:
    sheets = dict.fromkeys(filter(None, map(session.sheet_of, results)))
    return sorted(sheets, key=lambda sheet: sheet.setup.sv_speed_mps)


def _scoring(scoring: Scoring) -> str:
    text = f"A series passes when {scoring.passes} of its first {scoring.trials} valid trials pass."
    if scoring.trials == 1:
        text = "The first valid trial decides each condition."
    if scoring.total_passes:
        text += f" In all, {scoring.total_passes} counted trials must pass."
    if scoring.zero_checked:
        text += " A failed zero check voids the trials since the last check that passed."
    return text


def _terms(sheet: ScenarioSheet, units: UnitSystem) -> list[Term]:
    alerts = ", ".join(ALERT_NAMES[kind].lower() for kind in sheet.alerts)
    terms = [
        ("Staging", _staging(sheet.setup, units), ""),
        ("Starts", sheet.starts, ""),
        ("Ends", sheet.ends, ""),
        ("Warning", alerts and f"the earliest of: {alerts}", ""),
        *(("To pass", criterion, "") for criterion in sheet.criteria),
        *((rule.code, rule.rule, rule.window) for rule in sheet.rules),
    ]
    return [(name, demand.replace("`", ""), window) for name, demand, window in terms if demand]


def _staging(setup: Setup, units: UnitSystem) -> str:
    if setup.target == "static":
        return "the SV stands touching the target, or with its tyre on the line"
    ahead = {
        "plate": "over a steel trench plate",
        "gap": "between two parked vehicles",
        "line": "drifting out of its lane",
    }
    pov = (
        f"behind a POV at {show(setup.pov_speed_mps, 'speed', units)}"
        if setup.pov_speed_mps
        else "toward a stopped POV"
    )
    text = f"SV at {show(setup.sv_speed_mps, 'speed', units)}, {ahead.get(setup.target, pov)}"
    if setup.pov_decel_mps2 and setup.start_range_m:
        text += f", which is {show(setup.start_range_m, 'distance', units)} ahead"
        text += f" and brakes at {show(setup.pov_decel_mps2, 'acceleration', units)}"
    return text + ", with cruise control" * setup.cruise_control


def _shared(lists: list[list[Term]]) -> list[Term]:
    return [term for term in lists[0] if all(term in other for other in lists)]


def _in_a_line(term: Term) -> str:
    name, demand, window = term
    return f"{demand} ({window})" if window else f"{name}: {demand}"


def _table(terms: list[Term]) -> Block:
    rows: list[list[Cell | str]] = [
        [Cell(name, "code"), sentence(demand), window] if window else [name, sentence(demand)]
        for name, demand, window in terms
    ]
    return table(_HEADERS, rows, _SHARES)
