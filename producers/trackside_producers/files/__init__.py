"""Recordings on disk: finding runs, reading the files that loggers write, and writing our own."""

from trackside_producers.files.writing import write_recording

__all__ = ["write_recording"]
