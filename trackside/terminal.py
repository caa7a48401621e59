"""Tables, progress and warnings for people. Cell text is never read as markup or as terminal codes."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from trackside_schemas.events import Event, encode_event

_STYLES = {"pass": "green", "fail": "bold red", "invalid": "yellow", "open": "cyan"}
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"-?[\d.,]+")


def plain(value: object) -> str:
    return "" if value is None else _CONTROL.sub("\N{REPLACEMENT CHARACTER}", str(value))


def say(text: str = "") -> None:
    print(plain(text), flush=True)


def warn(text: str) -> None:
    print(f"trackside: {plain(text)}", file=sys.stderr, flush=True)


def print_event(event: Event) -> None:
    """One line of JSON, in ASCII so that it survives a console of any encoding."""
    line = encode_event(event).decode()
    print(line if line.isascii() else json.dumps(json.loads(line), separators=(",", ":")))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    """Wraps to a terminal's width, and not at all into a pipe or a file."""
    cells = [[plain(value) for value in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        numeric = all(not row[index] or _NUMBER.fullmatch(row[index]) for row in cells)
        table.add_column(Text(plain(header)), justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        table.add_row(*(Text(cell, style=_STYLES.get(cell, "")) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    with console.capture() as capture:
        if title:
            console.print(Text(plain(title), style="bold"))
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()), flush=True)


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each step. Shows a bar on a terminal, else a line every tenth."""
    if sys.stderr.isatty():
        columns = (TextColumn(label, markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        console = Console(stderr=True)
        with Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
            task = bar.add_task(label, total=total)
            yield lambda: bar.advance(task)
        return
    done = 0

    def step() -> None:
        nonlocal done
        done += 1
        if total >= 20 and done * 10 // total > (done - 1) * 10 // total:
            print(f"{label}: {done} of {total}", file=sys.stderr, flush=True)

    yield step
