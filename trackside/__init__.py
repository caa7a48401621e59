"""Trackside's public Python API. Names load on first use, so that the command line starts quickly."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from trackside_schemas import __version__

if TYPE_CHECKING:
    from trackside_schemas.errors import TracksideError
    from trackside_schemas.recording import Recording, Trace, Waveform
    from trackside_schemas.run import RunInfo
    from trackside_schemas.verdict import Verdict

_HOMES = {
    "Recording": "trackside_schemas.recording",
    "RunInfo": "trackside_schemas.run",
    "Trace": "trackside_schemas.recording",
    "TracksideError": "trackside_schemas.errors",
    "Verdict": "trackside_schemas.verdict",
    "Waveform": "trackside_schemas.recording",
}
__all__ = ["Recording", "RunInfo", "Trace", "TracksideError", "Verdict", "Waveform", "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'trackside' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
