"""The figures that a verdict reports. Each is also a column of the `runs` view."""

from typing import NamedTuple

from trackside_schemas.units import Quantity, UnitSystem, show

Metrics = dict[str, float | bool | None]


class Metric(NamedTuple):
    name: str
    label: str
    quantity: Quantity
    meaning: str

    def show(self, value: float | bool, units: UnitSystem = "us") -> str:
        if self.quantity == "flag":
            return "yes" if value else "no"
        return show(value, self.quantity, units)


METRICS = {
    metric.name: metric
    for metric in (
        Metric("warning_time_s", "Warning time", "time", "Onset of the warning on the recording's clock"),
        Metric("ttc_warning_s", "TTC at warning", "time", "Time to collision at the warning"),
        Metric("ttc_auditory_s", "TTC at sound", "time", "Time to collision at the auditory alert"),
        Metric("ttc_haptic_s", "TTC at vibration", "time", "Time to collision at the haptic alert"),
        Metric("ttc_visual_s", "TTC at light", "time", "Time to collision at the visual alert"),
        Metric("ttc_flag_s", "TTC at flag", "time", "Time to collision at the alert flag"),
        Metric("ttc_margin_s", "TTC margin", "time", "TTC at the warning, less the scenario's minimum"),
        Metric("ttc_cib_s", "TTC at braking", "time", "Time to collision when automatic braking begins"),
        Metric("min_range_m", "Minimum range", "distance", "Closest approach; zero with contact"),
        Metric("contact", "Contact", "flag", "Whether the SV touched the POV during the test"),
        Metric("speed_reduction_mps", "Speed reduction", "speed", "Speed shed after the warning"),
        Metric("peak_decel_g", "Peak deceleration", "g", "The SV's highest deceleration in the test"),
        Metric("distance_warning_m", "Distance at warning", "distance", "To the line; negative once over it"),
        Metric("distance_auditory_m", "Distance at sound", "distance", "To the line at the auditory alert"),
        Metric("distance_haptic_m", "Distance at vibration", "distance", "To the line at the haptic alert"),
        Metric("distance_visual_m", "Distance at light", "distance", "To the line at the visual alert"),
        Metric("distance_flag_m", "Distance at flag", "distance", "To the line at the alert flag"),
        Metric("lateral_velocity_mps", "Lateral velocity", "lateral_speed", "At the warning, else the line"),
        Metric("zero_error_m", "Zero error", "distance", "Mean reading of a static zero check"),
        Metric("light_delay_s", "Sound to light", "time", "Onset of the light, less that of the sound"),
        Metric("auditory_hz", "Tone", "frequency", "Frequency of the auditory alert, as heard in the run"),
        Metric("haptic_hz", "Vibration", "frequency", "Frequency of the haptic alert, as felt in the run"),
        Metric("auditory_lead_s", "Sound's lead", "time", "From the sound's onset to automatic braking"),
        Metric("visual_lead_s", "Light's lead", "time", "From the light's onset to automatic braking"),
        Metric("fundamental_hz", "Fundamental", "frequency", "Lowest partial of the auditory alert"),
        Metric("pulse_rate_hz", "Pulse rate", "frequency", "Pulses a second of the auditory alert"),
        Metric("duty_cycle", "Duty cycle", "fraction", "Share of each pulse period with the sound on"),
    )
}


def no_metrics() -> Metrics:
    return dict.fromkeys(METRICS)
