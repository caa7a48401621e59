"""Rules that hold in every procedure."""

from trackside_processors.choices import PEDAL_FORCE_N, THROTTLE_RELEASED
from trackside_processors.judging.conditions import Condition
from trackside_processors.judging.instants import END, TEST, Window
from trackside_processors.judging.landmarks import WARNING
from trackside_processors.judging.limits import above, at_most, exactly
from trackside_processors.judging.rules import Throughout
from trackside_schemas.channels import RTK_FIXED

GPS_FIX = (
    Throughout("gps_fix", exactly(RTK_FIXED), TEST),
    Throughout("pov_gps_fix", exactly(RTK_FIXED), TEST, code="gps_fix", optional=True),
)

FAIR_WEATHER = (
    Condition("wind_speed_mps", "Wind speed", "speed", at_most(10)),
    Condition("bad_weather", "Bad weather", "flag", exactly(False)),
    Condition("visibility_km", "Visibility", "visibility", above(5)),
    Condition("sun_ahead_elevation_deg", "Height of the sun ahead", "angle", above(15)),
)

NO_PEDAL = Throughout("brake_force", at_most(PEDAL_FORCE_N), TEST, code="sv_braking")
LIFTS_AT_WARNING = Throughout("throttle", at_most(THROTTLE_RELEASED), Window(WARNING + 0.5, END))
