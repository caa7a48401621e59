import csv
import random

import openpyxl
import pytest

from trackside_producers.runlogs import published_logs, read_log
from trackside_schemas.errors import InputError

FCW = "Run,Test Type,Valid Run?,TTCW Sound (sec),TTCW Light (sec),TTCW Margin (sec),Pass/Fail,Notes\n"
LDW = "Run,Lane Marking Type,Departure Direction,Valid Run?,Distance at Auditory Alert ({0}),Pass/Fail\n"
PUBLISHED = {path.stem: path for path in published_logs()}


@pytest.fixture
def read(tmp_path):
    def read_text(text, toml=None, encoding="utf-8", **overrides):
        (tmp_path / "log.csv").write_text(text, encoding=encoding)
        if toml:
            (tmp_path / "log.toml").write_text(toml)
        return read_log(tmp_path / "log.csv", overrides)

    return read_text


def gist(log):
    return [(r.info.run, r.info.scenario, r.metrics, r.violations, r.logged_outcome) for r in log.rows]


def cells_of(path):
    return list(csv.reader(path.read_text().splitlines()))


def test_a_published_row_comes_out_in_si_with_its_vehicle():
    row = read_log(PUBLISHED["2020-mazda6-cib"]).rows[12]
    assert (row.info.run, row.info.scenario, row.info.source) == (13, "cib-stopped-25", "imported")
    assert str(row.info.vehicle) == "2020 Mazda Mazda6"
    assert row.metrics == pytest.approx(
        {"ttc_warning_s": 2.12, "min_range_m": 3.176, "speed_reduction_mps": 11.355}
        | {"peak_decel_g": 0.95, "ttc_cib_s": 1.07},
        abs=0.001,
    )


@pytest.mark.parametrize(
    ("notes", "expected"),
    [
        ("Lateral offset, POV speed", [("lateral_offset", "Lateral offset"), ("pov_speed", "POV speed")]),
        ("POV brakes", [("pov_deceleration", "POV brakes")]),
        ("Driver applied braking", [("sv_braking", "Driver applied braking")]),
        ("SV Acceleration", [("sv_braking", "SV Acceleration")]),
        ("Lateral velocity", [("lateral_velocity", "Lateral velocity")]),
        ("Wind speed", [("conditions", "Wind speed")]),
        ("Cone struck", [("operator", "Cone struck")]),
        ("", [("operator", "Marked invalid in the run log")]),
        (
            "Too fast, by far [pov_speed]; Gap [headway]",
            [("pov_speed", "Too fast, by far"), ("headway", "Gap")],
        ),
    ],
)
def test_the_notes_of_an_invalid_run_become_violations(read, notes, expected):
    [row] = read(f'{FCW}1,Stopped POV,N,,,,,"{notes}"').rows
    assert [(violation.code, violation.message) for violation in row.violations] == expected


def test_notes_never_make_a_valid_run_invalid_and_guarded_text_is_text(read):
    [row] = read(f"{FCW}1,Stopped POV,Y,2.5,,,,'=speed was high").rows
    assert (row.violations, row.info.notes) == ((), "=speed was high")


def test_no_warning_is_not_the_same_as_no_figure(read):
    rows = read(f"{FCW}1,Stopped POV,Y,No Wng,,,,\n2,Stopped POV,Y,,See Notes,,,\n").rows
    assert [(row.metrics, row.no_warning) for row in rows] == [({}, True), ({}, False)]


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_european_spreadsheets_export_reads_the_same(read, name):
    header, *rows = cells_of(PUBLISHED[name])
    lines = [";".join(header).upper(), *(";".join(cell.replace(".", ",") for cell in row) for row in rows)]
    assert gist(read("\r\n".join(["Run log", "", *lines]), encoding="utf-16")) == gist(
        read_log(PUBLISHED[name])
    )


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_workbook_laid_out_like_the_report_reads_the_same(tmp_path, name):
    header, *rows = cells_of(PUBLISHED[name])
    tests = range(1, header.index("Valid Run?"))
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Subject Vehicle: a Mazda"])
    for test in sorted({tuple(row[at] for at in tests) for row in rows}):
        block = [row for row in rows if tuple(row[at] for at in tests) == test]
        sheet.append(header)
        for row in block:
            sheet.append([float(cell) if cell[-1:].isdigit() and "," not in cell else cell for cell in row])
        for at in tests:
            first = sheet.max_row - len(block) + 1
            sheet.merge_cells(start_row=first, end_row=sheet.max_row, start_column=at + 1, end_column=at + 1)
    book.create_sheet("Empty")
    book.save(tmp_path / "log.xlsx")
    assert gist(read_log(tmp_path / "log.xlsx")) == gist(read_log(PUBLISHED[name]))


@pytest.mark.parametrize(
    ("report", "name"),
    [("NCAP-DRI-CIB-20-11", "2020-mazda6-cib"), ("NCAP-DRI-FCW-20-15", "2020-mazda6-fcw"),
     ("OCAS-DRI-FCW-18-04", "2018-mazda3-fcw")],
)  # fmt: skip
def test_a_reports_own_appendix_reads_the_same(read, shared, report, name):
    text = (shared / "reports" / f"{report}.txt").read_text(encoding="utf-8")
    appendix = text.rpartition("APPENDIX C")[2].partition("APPENDIX D")[0]
    assert gist(read(appendix)) == gist(read_log(PUBLISHED[name]))


@pytest.mark.parametrize(("unit", "metres"), [("ft", -0.0762), ("m", -0.25)])
def test_the_header_gives_the_unit(read, unit, metres):
    [row] = read(LDW.format(unit) + "1,Botts Dots,left,yes,-0.25,").rows
    assert (row.info.scenario, row.metrics) == ("ldw-botts-left", {"distance_auditory_m": metres})


def test_flags_win_over_the_toml_file_key_by_key(read):
    toml = 'rig = "a"\n[vehicle]\nmake = "Mazda"\nmodel = "6"'
    info = read(f"{FCW}1,Stopped POV,Y,2.5", toml, vehicle={"model": "CX-5"}).rows[0].info
    assert (info.rig, info.session, str(info.vehicle)) == ("a", "log", "Mazda CX-5")


@pytest.mark.parametrize(
    ("text", "toml"),
    [
        (f"{FCW}1,Stopped POV,Y,2.5", 'source = "simulated"'),
        (f"SIMULATED DATA\n{FCW}1,Stopped POV,Y,2.5", None),
        (f"{FCW}1,Stopped POV,Y,2.5\nSimulated runs, not a test result", None),
        (f"{FCW.strip()},Source\n1,Stopped POV,Y,2.5,,,,,simulated", None),
    ],
)
def test_a_simulated_log_stays_simulated(read, text, toml):
    assert read(text, toml).rows[0].info.source == "simulated"


def test_what_is_left_out_is_named(read):
    log = read(f"{FCW.strip()},Video\n1,Stopped POV,Y,2.5\n2\nMean,,,2.5\n")
    assert len(log.rows) == 1
    assert [warning.split(", ", 1)[1][:6] for warning in log.warnings] == ["line 1", "line 3", "line 4"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,speed\n0,1\n", "no runs found"),
        (f"{FCW}1,Parked POV,Y,2.5", "line 2: 'Parked POV' is no FCW test"),
        (f'{FCW}1,"Slower POV, 35 vs 20",Y,2.5', "is no FCW test"),
        (f"{FCW}1,,Y,2.5", "line 2: Test Type is blank"),
        (f"{FCW}1,Stopped POV,Y,2.5\n2,Static Run\n3,,Y,2.5", "line 4: Test Type is blank"),
        (f"{FCW}1,Stopped POV,,2.5", "write Y or N"),
        (f"{FCW}1a,Stopped POV,Y,2.5", "'1a' is not a run number"),
        (f"{FCW}1,Stopped POV,Y,2.5O", "'2.5O' is not a number"),
        (f"{FCW}1,Stopped POV,Y,#REF!,1.9", "a formula gone wrong"),
        (f"{FCW}1,Stopped POV,Y,250", "too large to be true"),
        (f"{FCW}1,Stopped POV,Y,2,51,2,45,0,41,Pass,", "more cells than the header"),
        (f"{FCW}1,Stopped POV,Y,2.5\n1,Stopped POV,Y,2.0", "line 3: run 1 is also at .*line 2"),
        (FCW.replace("Sound", "Suond") + "1,Stopped POV,Y,2.5,1.9", "no column 'TTCW Sound"),
        (LDW.replace(" ({0})", "") + "1,Solid,Left,Y,0.5,", "needs its unit"),
    ],
)
def test_a_doubtful_log_is_refused_at_its_place(read, text, words):
    with pytest.raises(InputError, match=f"log.csv.*{words}"):
        read(text)


def test_damaged_files_are_read_or_refused_but_never_crash(tmp_path):
    book = openpyxl.Workbook()
    for row in cells_of(PUBLISHED["2022-cx5-fcw"]):
        book.active.append(row)
    book.save(tmp_path / "whole.xlsx")
    chance, refused = random.Random(1), 0
    for whole in (tmp_path / "whole.xlsx", *published_logs()):
        for _ in range(30):
            data = bytearray(whole.read_bytes())
            for _ in range(3):
                data[chance.randrange(len(data))] = chance.choice(b'\0\xff",\n-.e(9 ')
            (tmp_path / "damaged").write_bytes(data[: chance.choice([None, chance.randrange(len(data))])])
            try:
                assert read_log(tmp_path / "damaged").rows
            except InputError as error:
                assert "damaged" in str(error)
                refused += 1
    assert 0 < refused < 180
