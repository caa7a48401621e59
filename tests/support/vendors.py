"""One simulated FCW run, saved as each maker's logger would save it, with its names and units."""

import functools

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import soundfile

from trackside.simulation import simulate
from trackside_producers.simulator.options import Sensors

SESSION = 'rig = "rig-1"\nsession = "day"\nscenario = "fcw-decelerating"\n[alert]\nauditory_hz = 2000\n'
G, MPH, FT, LBF = 9.80665, 0.44704, 0.3048, 4.44822


@functools.cache
def reference():
    return simulate("fcw-decelerating", sensors=Sensors(sound_hz=8000, alerts=("auditory",)))


def motion():
    """The motion channels by name, and their time."""
    signals = reference().signals
    columns = {name: signal.values for name, signal in signals.items() if name != "microphone"}
    return signals["range"].time, columns


def sound():
    return reference().signals["microphone"].values


def save(kind, folder):
    """Writes run 13 and its session.toml into a flat folder, and returns the main data file."""
    folder.mkdir(exist_ok=True)
    suffix, write, channels = VENDORS[kind]
    write(folder / f"Run013.{suffix}")
    (folder / "session.toml").write_text(f"{SESSION}[channels]\n{channels}", encoding="utf-8")
    return folder / f"Run013.{suffix}"


def _beside(path, suffix=".wav", subtype="PCM_24"):
    soundfile.write(path.with_suffix(suffix), sound() / np.abs(sound()).max(), 8000, subtype)


def _lines(columns, delimiter, style="{:.6f}"):
    return [delimiter.join(map(style.format, row)) for row in zip(*columns, strict=True)]


def _csv(path):
    time, m = motion()
    columns = {
        ("Zeit", "ms"): time * 1000,
        ("v_ego", "km/h"): m["sv_speed"] * 3.6,
        ("v_ziel", "km/h"): m["pov_speed"] * 3.6,
        ("Abstand", "cm"): m["range"] * 100 + 210,  # from the antenna, 2.1 m behind the bumper
        ("Versatz", "m"): m["lateral_offset"],
        ("Verzögerung", "m/s²"): -m["sv_ax"],
        ("a_ziel", "m/s²"): m["pov_ax"],
        ("Gier_ego", "°/s"): m["sv_yaw_rate"],
        ("Gier_ziel", "rad/s"): np.radians(m["pov_yaw_rate"]),
        ("Pedal", "V"): m["brake_force"] / 200,
        ("Bremse_ziel", "V"): m["pov_brake"] * 4.8 + 0.3,
        ("Status", "-"): m["gps_fix"] * 0 + 50,
    }
    header = ["Messung 13", "Datum;02.03.2026", "", *(";".join(row) for row in zip(*columns, strict=True))]
    body = [line.replace(".", ",") for line in _lines(columns.values(), ";")]
    path.write_bytes("\r\n".join([*header, *body, ""]).encode("cp1252"))
    _beside(path, ".flac", "PCM_16")


def _abd(path):
    time, m = motion()
    columns = {
        ("Time", "s"): time,
        ("Speed", "km/h"): m["sv_speed"] * 3.6,
        ("Forward velocity", "m/s"): m["sv_speed"],
        ("Forward acceleration", "m/s²"): m["sv_ax"],
        ("Yaw velocity", "°/s"): m["sv_yaw_rate"],
        ("Brake force (unfiltered)", "N"): m["brake_force"],
        ("Relative longitudinal distance", "m"): m["range"],
        ("Relative lateral distance", "m"): m["lateral_offset"],
        ("Object 1 forward velocity (ref point)", "m/s"): m["pov_speed"],
        ("Object 1 forward acceleration", "m/s²"): m["pov_ax"],
        ("Object 1 yaw velocity", "°/s"): m["pov_yaw_rate"],
        ("Digital in 1", ""): m["pov_brake"],
        ("Position mode", ""): m["gps_fix"] * 0 + 6,
    }
    header = ["Anthony Best Dynamics Ltd", f"Points={len(time)}"]
    header += ["\t".join(row) for row in zip(*columns, strict=True)]
    junk = ["0\t0\t0", "\x01\x02 end"]
    path.write_bytes("\r\n".join([*header, *_lines(columns.values(), "\t"), *junk]).encode("cp1252"))
    _beside(path)


def _vbo(path):
    time, m = motion()
    clock = np.round(86_395 + time, 2) % 86_400  # midnight falls in the run
    columns = {
        ("satellites", "sats", None): time * 0 + 14,
        ("time", "time", None): clock // 3600 * 10_000 + clock // 60 % 60 * 100 + clock % 60,
        ("velocity kmh", "velocity", None): m["sv_speed"] * 3.6,
        ("Long accel g", "Longacc", None): m["sv_ax"] / G,
        ("VB3i_AD1", "VB3i_AD1", "volts"): m["pov_brake"] * 5,
        ("Solution Type", "Solution_Type", None): m["gps_fix"],
        ("LngRsv-tg1", "LngRsv-tg1", "m"): m["range"],
        ("LatRsv-tg1", "LatRsv-tg1", "m"): m["lateral_offset"],
        ("RelSpd-tg1", "RelSpd-tg1", "km/h"): (m["pov_speed"] - m["sv_speed"]) * 3.6,
        ("Accel-tg1", "Accel-tg1", "g"): m["pov_ax"] / G,
        ("Target yaw", "Target yaw", "°/s"): m["pov_yaw_rate"],
        ("YawRate", "YawRate", "°/s"): m["sv_yaw_rate"],
    }
    described, names, units = zip(*columns, strict=True)
    lines = ["File created on 02/03/2026 @ 23:59", "", "[header]", *described, ""]
    lines += ["[channel units]", *filter(None, units), "", "[column names]", " ".join(names), "", "[data]"]
    path.write_bytes("\r\n".join([*lines, *_lines(columns.values(), " ", "{:+.5f}"), ""]).encode("latin-1"))
    _beside(path)


def _oxts():
    time, m = motion()
    return time, {
        "HunterSpeed2D": ("m/s", m["sv_speed"]),
        "Target1Speed2D": ("m/s", m["pov_speed"]),
        "Range1PosForward": ("m", m["range"]),
        "Range1PosLateral": ("m", m["lateral_offset"]),
        "HunterAccelX": ("m/s^2", m["sv_ax"]),
        "Target1AccelForward": ("m/s^2", m["pov_ax"]),
        "HunterAngRateZ": ("deg/s", m["sv_yaw_rate"]),
        "Target1AngRateZ": ("deg/s", m["pov_yaw_rate"]),
        "GpsPosMode": ("", m["gps_fix"] * 0 + 24),
        "PovBrake": ("", m["pov_brake"]),
    }


def _mdf(version, path):
    from asammdf import MDF, Signal

    time, columns = _oxts()
    with MDF(version=version) as mdf:
        mdf.append([Signal(values, time, unit, name) for name, (unit, values) in columns.items()])
        mdf.append([Signal(sound(), np.arange(len(sound())) / 8000, "Pa", "Mic")])
        mdf.save(path, overwrite=True)


def _control_desk():
    time, columns = _oxts()
    rasters = [{"Name": "10ms", "Data": time}, {"Name": "fast", "Data": np.arange(len(sound())) / 8000}]
    signals = [
        {"Name": name, "Path": "Model Root/RT", "Unit": unit * ("Ang" in name), "XIndex": 1, "Data": values}
        for name, (unit, values) in columns.items()
    ]
    return rasters, [*signals, {"Name": "Mic", "Path": "", "Unit": "", "XIndex": 2, "Data": sound()}]


def _mat5(path):
    from scipy.io import savemat

    def struct_array(rows):
        return np.array([tuple(row.values()) for row in rows], [(key, object) for key in rows[0]])

    rasters, signals = _control_desk()
    savemat(path, {"rec1_013": {"X": struct_array(rasters), "Y": struct_array(signals)}}, do_compression=True)


def _mat73(path):
    """MATLAB keeps each field of a struct array as references into #refs#, and text as 16-bit numbers."""
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        refs = file.create_group("#refs#")

        def stored(value):
            is_text = isinstance(value, str)
            data = np.array([*map(ord, value)], "u2") if is_text else np.atleast_1d(value)
            item = refs.create_dataset(str(len(refs)), data=data[:, None] if len(data) else np.zeros(2, "u8"))
            item.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
            if not len(data):
                item.attrs["MATLAB_empty"] = 1
            return item.ref

        for axis, rows in zip("XY", _control_desk(), strict=True):
            for key in rows[0]:
                references = [[stored(row[key])] for row in rows]
                file.create_dataset(f"rec1_013/{axis}/{key}", data=references, dtype=h5py.ref_dtype)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def _vectors(path):
    from scipy.io import savemat

    time, columns = _oxts()
    savemat(path, {"t": time, "mic": sound()} | {name: values for name, (_, values) in columns.items()})


def _tdms(path):
    from nptdms import ChannelObject, TdmsWriter

    time, columns = _oxts()
    channels = [("RT", name, values, unit, 0.01) for name, (unit, values) in columns.items()]
    channels.append(("Sound", "Mic", sound(), "Pa", 1 / 8000))
    with TdmsWriter(path) as writer:
        for second in range(int(time[-1]) + 1):
            writer.write_segment(
                [
                    ChannelObject(
                        group,
                        name,
                        values[round(second / step) : round((second + 1) / step)],
                        {"unit_string": unit, "wf_increment": step},
                    )
                    for group, name, values, unit, step in channels
                ]
            )


def _us_table():
    time, m = motion()
    stamps = np.datetime64("2026-03-02T09:02:00", "us") + np.round(time * 1e6).astype("m8[us]")
    columns = {
        "timestamp": stamps,
        "sv_speed_mph": m["sv_speed"] / MPH,
        "POV Speed (mph)": m["pov_speed"] / MPH,
    }
    columns |= {"range [ft]": m["range"] / FT, "lateral_offset_ft": m["lateral_offset"] / FT}
    columns |= {"sv_ax_g": m["sv_ax"] / G, "pov_ax_g": m["pov_ax"] / G, "pov_brake": m["pov_brake"] > 0.5}
    columns |= {f"{name} [deg/s]": m[name] for name in ("sv_yaw_rate", "pov_yaw_rate")}
    table = pa.table(columns | {"gps_fix": m["gps_fix"].astype(np.int8)})
    pedal = pa.field("brake_force", pa.float64(), metadata={"unit": "lbf"})
    return table.append_column(pedal, pa.array(m["brake_force"] / LBF))


def _parquet(path):
    pyarrow.parquet.write_table(_us_table(), path)
    _beside(path)


def _arrow(opener, path):
    with opener(path, _us_table().schema) as writer:
        writer.write_table(_us_table())
    _beside(path, subtype="FLOAT")


_WAV = 'microphone = { file = "*.wav" }\n'
_OXTS = 'preset = "oxts"\npov_brake = "PovBrake"\nmicrophone = "Mic"\n'
VENDORS = {
    "csv": (
        "csv",
        _csv,
        """
        sv_speed = "v_ego"
        pov_speed = "v_ziel"
        range = { source = "Abstand", offset = -210 }
        lateral_offset = "Versatz"
        sv_ax = { source = "Verzögerung", sign = -1 }
        pov_ax = "a_ziel"
        sv_yaw_rate = "Gier_ego"
        pov_yaw_rate = "Gier_ziel"
        brake_force = { source = "Pedal", scale = 200, unit = "N" }
        pov_brake = { source = "Bremse_ziel", threshold = 2.5 }
        gps_fix = { source = "Status", coding = { rtk_fixed = [50], rtk_float = [34] } }
        microphone = { file = "*.flac" }
        """,
    ),
    "abd": (
        "txt",
        _abd,
        _WAV + 'preset = "abd"\npov_yaw_rate = "Object 1 yaw velocity"\npov_brake = "Digital in 1"\n'
        'gps_fix = { source = "Position mode", coding = "oxts" }\n',
    ),
    "vbo": ("vbo", _vbo, _WAV + 'preset = "vbox"\npov_yaw_rate = "Target yaw"\npov_brake = "VB3i_AD1"\n'),
    "mdf3": ("mdf", functools.partial(_mdf, "3.30"), _OXTS),
    "mdf4": ("mf4", functools.partial(_mdf, "4.10"), _OXTS),
    "mat5": ("mat", _mat5, _OXTS),
    "mat73": ("mat", _mat73, _OXTS),
    "vectors": (
        "mat",
        _vectors,
        'preset = "oxts"\ntime = { source = "t", unit = "s" }\npov_brake = "PovBrake"\n'
        'sv_yaw_rate = { unit = "deg/s" }\npov_yaw_rate = { unit = "deg/s" }\n'
        'microphone = { source = "mic", rate_hz = 8000 }\n',
    ),
    "tdms": ("tdms", _tdms, _OXTS),
    "parquet": ("parquet", _parquet, _WAV),
    "arrow": ("arrow", functools.partial(_arrow, pa.ipc.new_file), _WAV),
    "arrow-stream": ("arrows", functools.partial(_arrow, pa.ipc.new_stream), _WAV),
}
