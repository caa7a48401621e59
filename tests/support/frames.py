"""A simulated run as the UDP frames of a real-time computer."""

import struct

from tests.support import vendors

_NAMES = ("pov_speed", "range", "lateral_offset", "sv_yaw_rate", "pov_yaw_rate", "sv_ax", "pov_ax")
_UNITS = ("m/s", "m", "m", "deg/s", "deg/s", "m/s^2", "m/s^2")
_FLOATS = "".join(
    f'{{ name = "{name}", type = "float32", unit = "{unit}" }},\n'
    for name, unit in zip(_NAMES, _UNITS, strict=True)
)
SESSION = f"""{vendors.SESSION}
[channels]
sv_speed = "v"
gps_fix = {{ source = "mode", coding = "oxts" }}

[udp]
port = 0
byte_order = "big"
rate_hz = 100
clock = "frame"
trigger = "recording"
fields = [
{{ name = "frame", type = "uint16" }},
{{ name = "recording", type = "uint8" }},
{{ name = "mode", type = "uint8" }},
{{ name = "pov_brake", type = "uint8" }},
{{ name = "v", type = "float64", unit = "km/h" }},
{_FLOATS}{{ name = "microphone", type = "float32", count = 80 }},
]
"""
IDLE = 30  # frames before and after the run


def frames(first=65_000):
    """The run between two idle stretches. By default the counter wraps in the middle of it."""
    _, motion = vendors.motion()
    count = len(vendors.sound()) // 80 - 1
    datagrams = []
    for index in range(-IDLE, count + IDLE):
        row = min(max(index, 0), count - 1)
        head = ((first + index) % 2**16, row == index, 6, 5 * int(motion["pov_brake"][row]))
        values = (motion["sv_speed"][row] * 3.6, *(motion[name][row] for name in _NAMES))
        sound = vendors.sound()[row * 80 : row * 80 + 80]
        datagrams.append(struct.pack(">HBBBd87f", *head, *values, *sound))
    return datagrams
