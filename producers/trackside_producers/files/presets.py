"""Channel maps for common instruments, and their codes for the GPS fix.

A preset's unit counts only where the file states none. Channels with no unit here need one in the file.
"""

from typing import Any

CODINGS: dict[str, dict[str, list[int]]] = {
    "vbox": {"rtk_fixed": [4], "rtk_float": [3]},
    "oxts": {"rtk_fixed": [6, 16, 24, 29], "rtk_float": [5, 15, 23, 28]},
}

PRESETS: dict[str, dict[str, dict[str, Any]]] = {
    "oxts": {
        "sv_speed": {"source": "HunterSpeed2D", "unit": "m/s"},
        "pov_speed": {"source": "Target1Speed2D", "unit": "m/s"},
        "closing_speed": {"source": "Range1VelForward", "unit": "m/s", "sign": -1},
        "range": {"source": "Range1PosForward", "unit": "m"},
        "lateral_offset": {"source": "Range1PosLateral", "unit": "m"},
        "sv_ax": {"source": ["HunterAccelForward", "HunterAccelX"], "unit": "m/s^2"},
        "pov_ax": {"source": ["Target1AccelForward", "Target1AccelX"], "unit": "m/s^2"},
        "sv_yaw_rate": {"source": ["HunterAngRateDown", "HunterAngRateZ"]},
        "pov_yaw_rate": {"source": ["Target1AngRateDown", "Target1AngRateZ"]},
        "gps_fix": {"source": ["HunterGpsPosMode", "HunterPosMode", "GpsPosMode"], "coding": "oxts"},
        "pov_gps_fix": {"source": ["Target1GpsPosMode", "Target1PosMode"], "coding": "oxts"},
    },
    "vbox": {
        "sv_speed": {"source": "velocity", "unit": "km/h"},
        "pov_speed": {"source": "Spd_tg1", "unit": "km/h"},
        "closing_speed": {"source": "RelSpd_tg1", "unit": "km/h", "sign": -1},
        "range": {"source": "LngRsv_tg1", "unit": "m"},
        "lateral_offset": {"source": "LatRsv_tg1", "unit": "m"},
        "sv_ax": {"source": "Longacc", "unit": "g"},
        "pov_ax": {"source": "Accel_tg1", "unit": "g"},
        "sv_yaw_rate": {"source": "YawRate", "unit": "deg/s"},
        "lane_distance": {"source": "RangeA-L1", "unit": "m"},
        "lane_velocity": {"source": "LatSpdsvA-L1", "unit": "km/h"},
        "gps_fix": {"source": "Solution_Type", "coding": "vbox"},
    },
    "abd": {
        "sv_speed": {"source": ["Forward velocity", "Speed"]},
        "pov_speed": {"source": "Object 1 forward velocity (ref point)"},
        "range": {"source": "Relative longitudinal distance"},
        "lateral_offset": {"source": "Relative lateral distance"},
        "sv_ax": {"source": "Forward acceleration"},
        "pov_ax": {"source": "Object 1 forward acceleration"},
        "sv_yaw_rate": {"source": "Yaw velocity"},
        "brake_force": {"source": "Brake force (unfiltered)"},
    },
}
