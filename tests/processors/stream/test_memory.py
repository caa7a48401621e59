"""A backlog's memory goes back to the system once the worker has caught up."""

import platform

import psutil
import pytest

from trackside_processors.stream.memory import Trimmer


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="other allocators are left to themselves")
def test_a_heap_full_of_holes_shrinks_after_the_backlog_and_not_during_it():
    def megabytes():
        return psutil.Process().memory_info().rss / 1e6

    trimmer, fetched = Trimmer(), [bytes([n % 255 + 1]) * 23_000 for n in range(5000)]
    del fetched[::2], fetched[::2], fetched[::2]  # those that are left pin the heap
    before = megabytes()
    for _ in range(10):
        trimmer.note_backlog()
        trimmer.tick()
    assert megabytes() > before - 20
    for _ in range(10):
        trimmer.tick()
    assert megabytes() < before - 60
