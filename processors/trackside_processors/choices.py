"""Points that the procedures leave open, and how Trackside decides them.

An auditor must be able to tell NHTSA's rules from ours, so each of ours is declared with `choice` or
`decide`, here or in the procedure that it belongs to. The manual and the reports list them from `CHOICES`.
"""

from trackside_schemas.scenario import Choice
from trackside_schemas.units import G

CHOICES: list[Choice] = []


def decide(name: str, text: str, programme: str = "") -> None:
    CHOICES.append(Choice(name, text, programme))


def choice(name: str, value: float, text: str, programme: str = "", unit: float = 1.0) -> float:
    """Declares a figure, which `text` quotes as `{}`, and returns it in stored units."""
    decide(name, text.format(f"{value:g}"), programme)
    return value * unit


LONGEST_HOLE_S = choice(
    "Holes", 50, "More than {} ms between samples inside the test is a data error.", unit=1e-3
)
FLAT_LINE_S = choice(
    "Flat line",
    0.2,
    "A microphone or vibration sensor that holds one value for {} s of the test is dead, unless it is silent"
    " only around its alert. A flat light sensor is dead only where the verdict rests on it.",
)
LOW_PASS_HZ = choice(
    "Filtering",
    10,
    "Accelerations and yaw rates pass a 12-pole phaseless Butterworth low-pass at {} Hz, as in Euro NCAP's"
    " protocols. Speeds and distances stay raw.",
)
IMPACT_GUARD_S = choice(
    "Impact",
    20,
    "Samples from {} ms before contact are cut off before filtering, so that the impact cannot leak backward"
    " even where noise in the range places contact late.",
    unit=1e-3,
)
PEDAL_FORCE_N = choice("Pedal", 11, "The brake pedal is applied above {} N.")
THROTTLE_RELEASED = choice("Throttle", 0.02, "The throttle is released at or below {} of its travel.")
STOPPED_MPS = choice("Standstill", 0.1, "A vehicle has stopped below {} m/s.")
POV_BRAKING_MPS2 = choice(
    "POV braking",
    0.05,
    "POV braking begins at the rising edge of `pov_brake`; without it, where the deceleration last"
    " passes {} g on its way to twice that.",
    unit=G,
)
ONSET_LEVEL = choice(
    "Onset threshold",
    0.5,
    "An alert begins where it first crosses {} of its own level after the test's start, which is unbiased for"
    " a phaseless filter.",
)
decide(
    "What is a tone",
    "A sound or vibration is an alert only if it is a narrow spectral line that starts abruptly, holds its"
    " pitch, and is not an overtone of a louder line. At the named pitch, an overtone or a faint"
    " tone counts if the lamp or the flag comes with it.",
)
SAME_ALERT_S = choice(
    "Unnamed tone",
    0.6,
    "Where no tone is named and the run holds several, the one within {} s of the lamp or the flag is the"
    " alert. If none is, the run is a data error.",
)
LAMP_CONTRAST = choice(
    "Lamp",
    6,
    "A lamp is seen when the light rises within 50 ms by {} times the sensor's noise, and stays up"
    " for 40 ms. The end of a passing shadow is no lamp.",
)
RECOGNITION_S = choice(
    "Listening on",
    0.25,
    "A microphone or vibration sensor that senses nothing must have been recorded until {} s after the"
    " warning, as a tone takes time to recognise.",
)
decide("Flags", "A trigger's edge lies at its first high sample. One that is high from the outset has none.")
decide("Waivers", "A waiver applies only where the channel is absent. It never hides a recorded breach.")
