"""Checking a run while it is still being driven, by the same declarations as its verdict."""

from trackside_processors.live.check import LiveCheck, Phase

__all__ = ["LiveCheck", "Phase"]
