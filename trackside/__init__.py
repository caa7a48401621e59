"""Trackside's public Python API. Names load on first use, so that the command line starts quickly."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from trackside_schemas import __version__ as __version__

if TYPE_CHECKING:
    from trackside.recordings import read_recording as read_recording
    from trackside.results import Results as Results
    from trackside.results import open as open
    from trackside.rig import Rig as Rig
    from trackside.simulation import simulate as simulate
    from trackside_processors.evaluate import evaluate as evaluate
    from trackside_producers.recorder import Run as Run
    from trackside_schemas.errors import TracksideError as TracksideError
    from trackside_schemas.recording import Recording as Recording
    from trackside_schemas.recording import Trace as Trace
    from trackside_schemas.recording import Waveform as Waveform
    from trackside_schemas.run import RunInfo as RunInfo
    from trackside_schemas.verdict import Verdict as Verdict

_HOMES = {
    "Recording": "trackside_schemas.recording",
    "Results": "trackside.results",
    "Rig": "trackside.rig",
    "Run": "trackside_producers.recorder",
    "RunInfo": "trackside_schemas.run",
    "Trace": "trackside_schemas.recording",
    "TracksideError": "trackside_schemas.errors",
    "Verdict": "trackside_schemas.verdict",
    "Waveform": "trackside_schemas.recording",
    "evaluate": "trackside_processors.evaluate",
    "open": "trackside.results",
    "read_recording": "trackside.recordings",
    "simulate": "trackside.simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'trackside' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*_HOMES, "__version__"]
