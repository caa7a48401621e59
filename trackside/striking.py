"""Where a strike goes, from the command line or the board."""

from trackside.broker import connect
from trackside.settings import Settings
from trackside.stack import joined_to_running
from trackside_schemas.bus import Bus


def find_bus(settings: Settings) -> Bus | None:
    """The broker that is named, else that of an `up` on this store, else None. Raises BusError."""
    settings = joined_to_running(settings)
    return connect(settings) if settings.bootstrap else None
