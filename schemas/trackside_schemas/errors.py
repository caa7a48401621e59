"""Errors whose message is written for the user, and is shown without a traceback."""


class TracksideError(Exception):
    """The root of every error that Trackside raises on purpose."""


class InputError(TracksideError):
    """A file, setting or argument cannot be used. The message names the place and the cure."""


class WireError(TracksideError):
    """A message on the bus cannot be used."""


class BusError(TracksideError):
    """The broker cannot be reached, or refuses us."""


class SpoolError(TracksideError):
    """The rig cannot keep its samples on disk."""


class StoreError(TracksideError):
    """The store cannot be read or written."""
