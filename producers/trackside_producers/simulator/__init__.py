"""A seeded simulator of track runs. It knows physics and a `Setup`, and nothing of rules or the evaluator."""

from trackside_producers.simulator.aiming import aim
from trackside_producers.simulator.faults import check_faults, possible_faults
from trackside_producers.simulator.options import Behaviour, Driver, Sensors
from trackside_producers.simulator.rig import simulate

__all__ = ["Behaviour", "Driver", "Sensors", "aim", "check_faults", "possible_faults", "simulate"]
