"""Records one FCW run from Python, a tenth of a second at a time, as a rig's own program would.

The instruments here are stand-ins, so the run is marked as simulated. Put your own in their place.

    trackside up --data store           # prints the broker's address
    python examples/python_rig.py 127.0.0.1:9092
"""

import sys

import numpy as np

from trackside import Rig, Waveform

MOTION_HZ, SOUND_HZ, BLOCK_S = 100, 48_000, 0.1
SPEED_MPS, START_RANGE_M = 20.1, 170.0  # 45 mph, toward a stopped car
WARNING_S = START_RANGE_M / SPEED_MPS - 2.6  # this car warns 2.6 s before it would hit
noise = np.random.default_rng(0)


def read_motion(start_s):
    """The block's times, and each channel in SI units."""
    time = start_s + np.arange(round(BLOCK_S * MOTION_HZ)) / MOTION_HZ
    channels = {
        "sv_speed": SPEED_MPS + noise.normal(0, 0.01, len(time)),
        "range": START_RANGE_M - SPEED_MPS * time,
        "gps_fix": np.full(len(time), 4),
    }
    for name in ("pov_speed", "sv_ax", "sv_yaw_rate", "lateral_offset"):
        channels[name] = noise.normal(0, 0.01, len(time))
    return time, channels


def read_microphone(start_s):
    time = start_s + np.arange(round(BLOCK_S * SOUND_HZ)) / SOUND_HZ
    return noise.normal(0, 0.02, len(time)) + 0.3 * (time >= WARNING_S) * np.sin(2 * np.pi * 2000 * time)


def main(bootstrap):
    with Rig.connect(bootstrap=bootstrap, spool="trackside-spool") as rig:
        with rig.run(
            rig="rig-1", session="example", run=1, scenario="fcw-stopped", source="simulated"
        ) as run:
            for block in range(75):
                start_s = block * BLOCK_S
                time, channels = read_motion(start_s)
                run.send(time=time, **channels)
                run.send(microphone=Waveform(SOUND_HZ, read_microphone(start_s), start_s))
        stored = rig.wait(timeout=60)
    print("The run is stored." if stored else "The run is safe in the spool; `trackside rig` will send it.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
