import csv
import io

import pytest

from trackside_sinks.spreadsheet import safe_cell, write_csv


@pytest.mark.parametrize(
    "text",
    ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t1", "\r1", "\n=1", "  =1", "\uff1d1", "-1e3*A1", "-", "-inf"],
)
def test_text_that_could_be_a_formula_is_guarded(text):
    assert safe_cell(text) == "'" + text


@pytest.mark.parametrize("text", ["", "-0.36", "+5", "-1e-05", "-.5", "POV speed", "a=b", "2022-03-03", "'x"])
def test_numbers_and_plain_text_are_left_alone(text):
    assert safe_cell(text) == text


def test_csv_guards_headers_and_cells_and_reads_back():
    file = io.StringIO(newline="")
    write_csv(file, ["=h", "b", "c"], [(None, -1.5, 'a,"b"\nc'), ("@x", 0, "é")])
    file.seek(0)
    assert list(csv.reader(file)) == [["'=h", "b", "c"], ["", "-1.5", 'a,"b"\nc'], ["'@x", "0", "é"]]
