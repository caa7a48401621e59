"""The channels that a recording may hold, and those that the evaluator derives from them."""

from typing import NamedTuple

from trackside_schemas.units import Quantity

RTK_FIXED = 4
GPS_FIX_NAMES = {0: "no fix", 1: "GPS only", 2: "differential", 4: "RTK fixed", 5: "RTK float", 6: "inertial"}


class Channel(NamedTuple):
    name: str
    label: str
    quantity: Quantity
    unit: str
    meaning: str

    @property
    def stepped(self) -> bool:
        """Whether the channel holds each value until the next, so that interpolating is meaningless."""
        return self.quantity in ("code", "flag")


def _by_name(*channels: Channel) -> dict[str, Channel]:
    return {channel.name: channel for channel in channels}


CHANNELS = _by_name(
    Channel("sv_speed", "SV speed", "speed", "m/s", "Forward speed of the subject vehicle"),
    Channel("pov_speed", "POV speed", "speed", "m/s", "Forward speed of the lead vehicle"),
    Channel("range", "Range", "distance", "m", "SV front to POV rear or plate edge; zero or less is contact"),
    Channel("lateral_offset", "Lateral offset", "distance", "m", "SV centreline to POV or plate centreline"),
    Channel("sv_lane_offset", "SV lane offset", "distance", "m", "SV centreline to lane centre"),
    Channel("pov_lane_offset", "POV lane offset", "distance", "m", "POV centreline to lane centre"),
    Channel("sv_yaw_rate", "SV yaw rate", "yaw_rate", "deg/s", "Yaw rate of the SV"),
    Channel("pov_yaw_rate", "POV yaw rate", "yaw_rate", "deg/s", "Yaw rate of the POV"),
    Channel("sv_ax", "SV acceleration", "acceleration", "m/s^2", "Forward; negative when braking"),
    Channel("pov_ax", "POV acceleration", "acceleration", "m/s^2", "Forward; negative when braking"),
    Channel("throttle", "Throttle", "fraction", "", "Accelerator pedal, 0 to 1"),
    Channel("brake_force", "Brake pedal force", "force", "N", "Force on the SV's brake pedal"),
    Channel("pov_brake", "POV brake", "flag", "", "1 once the POV's brakes are triggered"),
    Channel("contact", "Contact", "flag", "", "1 when the contact switch closes"),
    Channel("gate", "Start gate", "flag", "", "1 when the SV passes the start gate"),
    Channel("turn_signal", "Turn signal", "flag", "", "1 while an indicator is on"),
    Channel("lane_distance", "Distance to line", "distance", "m", "Outer front tyre to the line; + inside"),
    Channel("lane_velocity", "Lateral velocity", "lateral_speed", "m/s", "Positive toward the line"),
    Channel("gps_fix", "SV GPS fix", "code", "", "NMEA GGA quality; 4 is RTK fixed"),
    Channel("pov_gps_fix", "POV GPS fix", "code", "", "NMEA GGA quality; 4 is RTK fixed"),
    Channel("microphone", "Microphone", "level", "", "Cabin sound, in any unit"),
    Channel("haptic", "Vibration sensor", "level", "", "Wheel or seat vibration, in any unit"),
    Channel("light", "Light sensor", "level", "", "Brightness of the warning lamp, in any unit"),
    Channel("alert_flag", "Alert flag", "flag", "", "1 while the vehicle says that it warns"),
)

DERIVED = _by_name(
    Channel("ttc", "TTC", "time", "s", "Time to collision"),
    Channel("closing_speed", "Closing speed", "speed", "m/s", "SV speed less POV speed"),
    Channel("sv_deceleration", "SV deceleration", "acceleration", "m/s^2", "`sv_ax`, negated"),
    Channel("pov_deceleration", "POV deceleration", "acceleration", "m/s^2", "`pov_ax`, negated"),
)
NEGATED = {"sv_deceleration": "sv_ax", "pov_deceleration": "pov_ax"}

# Each kind of alert, and the channel that senses it.
ALERT_SENSORS = {"auditory": "microphone", "haptic": "haptic", "visual": "light", "flag": "alert_flag"}


def channel(name: str) -> Channel:
    """A recorded or derived channel. Raises KeyError for any other name."""
    return CHANNELS.get(name) or DERIVED[name]
