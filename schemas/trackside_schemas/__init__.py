"""What every part of Trackside agrees on: channels, units, recordings, events and the wire format."""

__version__ = "0.1.0"
