"""The one place that decodes text files and splits them into cells, however they were saved."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from trackside_producers.files.numbers import decimal_mark, parse_number
from trackside_schemas.errors import InputError

MAX_FILE_BYTES = 2**30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_FOREIGN = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\x83].){3}")  # Western words have few accents in a row
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_WORD = re.compile(r"\S+(?: +[\[(][^\])]{0,20}[\])])?")  # keeps "time [s]" in one piece
_PADDING = " \t\n\x00\N{NO-BREAK SPACE}"
_SAMPLE_LINES = 400


class Row(NamedTuple):
    line: int  # counted from 1, as an editor does
    cells: list[str]  # trimmed


@dataclass(frozen=True)
class Rows:
    """Every row of a text table that holds anything, titles and headers included. Rows may be ragged."""

    rows: list[Row]
    decimal_mark: str | None = None  # None where the file does not show which it uses

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def number(self, cell: str) -> float | None:
        """None for an empty cell or a mark such as "n/a". Raises ValueError, with the reason, for text."""
        return parse_number(cell, self.decimal_mark)


def read_rows(path: Path) -> Rows:
    """Raises InputError, naming the file, if it cannot be read as text."""
    text = read_text(path)
    try:
        rows = list(split_rows(*find_delimiter(text)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Rows(rows, decimal_mark(cell for row in rows for cell in row.cells))


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """Raises InputError, naming the file, if it is absent, larger than `limit` bytes, or not text."""
    try:
        if path.stat().st_size > limit:
            raise InputError(f"{path}: the file is larger than the limit, {limit >> 20} MiB")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if not is_text(data[:4096]):
        raise InputError(f"{path}: this is not a text file; it may be damaged, or of another format")
    if line := _foreign_line(data):
        raise InputError(f"{path}: line {line} is neither UTF-8 nor Western European; save the file as UTF-8")
    return decode(data)


def _foreign_line(data: bytes) -> int | None:
    """The first line, comments apart, in some code page such as Cyrillic or Chinese."""
    if data.isascii() or _wide_encoding(data):
        return None
    for number, line in enumerate(data.splitlines(), 1):
        written = line.partition(b"#")[0]
        if _FOREIGN.search(written) and len(written) - len(written.decode(errors="ignore").encode()) > 2:
            return number
    return None


def decode(data: bytes) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252 as text, with "\\n" for every kind of line end."""
    if encoding := _wide_encoding(data):
        text = data.decode(encoding, "replace")
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:  # byte by byte, since a file edited on two systems holds both
            text = data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
    text = text.lstrip("\N{BYTE ORDER MARK}").rstrip("\x00\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def is_text(head: bytes) -> bool:
    text = decode(head)
    return len(_BINARY.findall(text)) <= 2 + len(text) // 50 and (bool(text) or len(head) <= 4)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) * 0.6 and low.count(0) < len(low) * 0.1:
            return encoding
    return None


def find_delimiter(text: str) -> tuple[str, str]:
    """The text, with any `sep=` line blanked, and its delimiter. A space stands for any run of blanks."""
    if hint := _SEP_LINE.match(text):
        return text[hint.end() - 1 :], hint[1]
    lines = text[: 2**20].split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    lines = [line for line in lines if line.strip() and not line.startswith("#")]
    unquoted = re.sub(r'"[^"]*"', "q", "\n".join(lines)).split("\n")
    # Tabs and semicolons go first: in a file that has them on most lines, commas are decimal marks.
    for delimiter in "\t;|":
        if sum(delimiter in line.rstrip() for line in unquoted) > len(unquoted) / 2:
            return text, delimiter
    if sum(bool(re.fullmatch(r"\s*(?:[-+.,:\deE]*\d\s+)+[-+.,:\deE]+\s*", line)) for line in lines) > (
        len(lines) / 2
    ):
        return text, " "
    counts = Counter({delimiter: sum(delimiter in line for line in unquoted) for delimiter in ",;\t"})
    return text, counts.most_common(1)[0][0]


def split_rows(text: str, delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """The rows that hold anything. Raises InputError, naming the line, at a quote that never closes."""
    if delimiter == " ":
        for number, line in zip(itertools.count(first_line), io.StringIO(text)):
            if words := _WORD.findall(line):
                yield Row(number, words)
        return
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    start = first_line
    try:
        for cells in reader:
            trimmed = [cell.strip(_PADDING) for cell in cells]
            if cells and cells[-1].endswith("\n") and cells[-1].count("\n") > 1 and text.count('"') % 2:
                raise csv.Error
            if any(trimmed):
                yield Row(start, trimmed)
            start = first_line + reader.line_num
    except csv.Error:
        raise InputError(f"line {start} opens a quote that never closes, or has an endless cell") from None
