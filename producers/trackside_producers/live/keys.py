"""The operator's keyboard. It is read a line at a time, which works in any terminal and through a pipe."""

import os
import queue
import re
import threading
from collections.abc import Iterator

from trackside_producers.live.news import News
from trackside_producers.live.numbering import NextRun
from trackside_producers.live.recorder import Recorder
from trackside_schemas.errors import InputError


class Keyboard:
    """Lines from standard input, without waiting for them. Its end is not a reason to stop."""

    def __init__(self) -> None:
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=self._read, name="keyboard", daemon=True).start()

    def lines(self) -> Iterator[str]:
        while not self._lines.empty():
            yield self._lines.get()

    def _read(self) -> None:
        rest = b""
        try:
            while typed := os.read(0, 4096):  # sys.stdin would hold a lock that Python needs to exit
                *whole, rest = (rest[-4096:] + typed).split(b"\n")
                for line in whole:
                    self._lines.put(line.decode(errors="replace").strip())
        except OSError:
            return  # a service has no standard input


def obey(line: str, recorder: Recorder, upcoming: NextRun, *, has_trigger: bool) -> News:
    """An empty line starts or ends a run; "run 12" or a scenario's name sets the next one."""
    if not line and not has_trigger:
        recorder.wanted = not recorder.wanted
        return News("recording; Enter ends the run" if recorder.wanted else "Enter starts the next run")
    number = re.fullmatch(r"(?:run *)?([0-9]{1,10})", line, re.IGNORECASE)
    try:
        info = upcoming.choose(number=int(number[1])) if number else upcoming.choose(scenario=line or None)
    except InputError as error:
        return News(str(error), is_fault=True)
    return News(f"next is {info.id}: {info.scenario}")
