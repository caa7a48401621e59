"""Giving the memory that a backlog took back to the system."""

import ctypes
import sys

_CALM_TICKS = 4


class Trimmer:
    """glibc keeps a heap at its high-water mark. Trimming takes tens of milliseconds, so it is done once."""

    def __init__(self) -> None:
        self._ticks_left = 0
        self._trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None

    def note_backlog(self) -> None:
        self._ticks_left = _CALM_TICKS

    def tick(self) -> None:
        self._ticks_left -= 1
        if self._ticks_left == 0 and self._trim:
            self._trim(0)
