import numpy as np
import pytest

from trackside_producers.files.numbers import parse_number
from trackside_producers.files.text import read_rows
from trackside_schemas.errors import InputError

CLEAN = "time [s],range [m],sv_ax [m/s^2]\n0,30.5,-0.25\n0.01,30.25,1.125\n0.02,30,-1.375\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]
SAVED_AS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.replace("^2", "²").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": GERMAN,
    "tabs": GERMAN.replace(";", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in GERMAN.splitlines()),
    "all at once": ("Lauf 13\n" + GERMAN.upper().replace("[", "(").replace("]", ")")).encode("utf-16"),
    "preamble": "Date,8,10,2019\nRate,100,\nTime,09:30:00\nDriver,Ann,\n\n" + CLEAN,
    "units row": "Time,Range,SV ax\n[s],m,m/s²\n" + BODY,
    "group row": "Clock,Target,Vehicle\n" + CLEAN,
    "commented header": "# logger 2\n# " + CLEAN,
    "units in names": "time_s,range_m,sv_ax_mps2\n" + BODY,
    "milliseconds": "t [ms],range [m],sv_ax [m/s^2]\n0,30.5,-0.25\n10,30.25,1.125\n20,30,-1.375\n",
    "clock": CLEAN.replace("\n0,", "\n23:59:59.99,").replace("0.01", "0:00:00").replace("0.02", "0:00:00.01"),
    "epoch": CLEAN.replace("\n0", "\n1772442120"),
    "blank rows and totals": CLEAN.replace("\n0.01", "\n,,\n\n0.01") + "Total,90.75,-0.5\n,,\n",
    "text column": "".join(f"{word},{line}\n" for word, line in zip("abbc", CLEAN.splitlines(), strict=True)),
    "repeated row": CLEAN + "0.02,30,-1.375\n",
    "typographic minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
}


@pytest.mark.parametrize("how", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(run, how):
    signals = run.put("motion.csv", SAVED_AS[how]).read().signals
    assert signals["range"].time.tolist() == [0, 0.01, 0.02]
    assert signals["range"].values.tolist() == [30.5, 30.25, 30]
    assert signals["sv_ax"].values.tolist() == [-0.25, 1.125, -1.375]


def test_a_half_written_last_row_is_never_read(run):
    whole = "time [s],range [m]\n0.00,130.25\n0.01,129.75\n0.02,129.25\n"
    for length in range(whole.index("0.02"), len(whole)):
        values = run.put("motion.csv", whole[:length]).values("range")
        assert values == [130.25, 129.75, 129.25][: 3 if length == len(whole) - 1 else 2]


def test_empty_cells_and_error_marks_are_holes(run):
    values = run.put("motion.csv", "time [s],range [m]\n0,1\n1,\n2,#N/A\n3,inf\n4,3.4e38\n5,2\n").values(
        "range"
    )
    assert np.isnan(values).tolist() == [False, True, True, True, True, False]


def test_each_column_takes_the_time_on_its_left(run):
    run.put("motion.csv", "time [s],range [m],time [s],gps_fix\n0,9,0,4\n0.5,8,1,5\n1,7,,\n")
    assert run.read().signals["gps_fix"].time.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (CLEAN.replace("30.25", "about 30"), "line 3: 'about 30' is not a number"),
        (CLEAN.replace("30.25", "30,25"), "line 3 has 4 cells"),
        (CLEAN.replace("30.25,", ""), "line 3 has 2 cells"),
        (CLEAN.replace("0.02", "0.005"), "line 4: time runs backward"),
        (CLEAN.replace("0.02", "0.01"), "line 4: time stands still"),
        (CLEAN.replace("0.02", "20000"), "in ms and declared as s"),
        (CLEAN.replace(" [s]", ""), "'time' states no unit of time"),
        (CLEAN.replace(" [m]", ""), "'range' states no unit"),
        (CLEAN.replace("[m]", "[mph]"), "no unit for range"),
        ("time [s]\trange [m]\n0\t1,234\n1\t1,235\n", "may have a decimal comma or a thousands comma"),
        (CLEAN.partition("\n")[0], "no rows of numbers"),
        ("", "empty"),
        (bytes(range(256)), "damaged"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(run, text, reason):
    refusal = run.put("motion.csv", text).refusal()
    assert "motion.csv" in refusal and reason in refusal


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [
        ("1,234", ",", 1.234),
        ("1,234", ".", 1234),
        ("1.234", ",", 1234),
        ("1.234", None, 1.234),
        ("0,125", None, 0.125),
        ("1.234,5", None, 1234.5),
        ("1\N{NO-BREAK SPACE}234,5", None, 1234.5),
        ("(2.5)", ".", -2.5),
        ("2.5-", ".", -2.5),
        ("1E-3", ".", 0.001),
        ("n/a", ".", None),
    ],
)
def test_numbers(cell, mark, value):
    assert parse_number(cell, mark) == value


@pytest.mark.parametrize("cell", ["1_000", "1.2.3", "1,2,3", "--1", "(-1)", "0x10"])
def test_what_only_looks_like_a_number_is_refused(cell):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(cell)


def test_rows_keep_their_line_numbers(tmp_path):
    (path := tmp_path / "log.csv").write_bytes(
        'sep=;\r\nRun;Note;TTC\r\n\r\n1;"é\r\nb";2,5\r\n2;;2,125'.encode()
    )
    rows = read_rows(path)
    assert list(rows) == [(2, ["Run", "Note", "TTC"]), (4, ["1", "é\nb", "2,5"]), (6, ["2", "", "2,125"])]
    assert rows.number("2,125") == 2.125


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b'a,b\n1,"x\n2,y\n3,z\n', "line 2 opens a quote"),
        ("a,b\n1,Иванов\n".encode("cp1251"), "line 2 is neither"),
    ],
)
def test_rows_that_would_be_misread_are_refused(tmp_path, data, reason):
    (path := tmp_path / "log.csv").write_bytes(data)
    with pytest.raises(InputError, match=reason):
        read_rows(path)
