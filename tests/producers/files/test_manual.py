"""The manual names everything that the readers accept, and its examples work."""

import re
import tomllib
from pathlib import Path

from trackside_producers.files.channel_map import MAPPABLE, Entry, channel_map
from trackside_producers.files.presets import PRESETS
from trackside_producers.files.synonyms import SYNONYMS
from trackside_producers.files.units import SIZES
from trackside_producers.live.layout import Layout, UdpSettings
from trackside_schemas.run import AlertSettings, Conditions, Instrument, RunInfo, Vehicle

DOCS = Path(__file__).parents[3] / "docs"
MANUAL = "".join(
    (DOCS / f"{page}.md").read_text("utf-8") for page in ("recordings", "formats", "connect-your-rig")
)


def test_every_key_channel_unit_and_preset_is_in_the_manual():
    structs = (RunInfo, Vehicle, Conditions, AlertSettings, Instrument, Entry, UdpSettings)
    names = {*MAPPABLE, *(name for struct in structs for name in struct.__struct_fields__)}
    names |= {name for table in (*SYNONYMS.values(), *SIZES.values()) for name in table if name}
    for preset in PRESETS:
        names |= {
            name for entry in channel_map({"preset": preset}, "").preset.values() for name in entry.sources
        }
    assert {name for name in names if not re.search(rf"`\[*{re.escape(name)}[\]` ]", MANUAL)} == set()


def test_the_examples_are_accepted():
    tables = [tomllib.loads(text) for text in re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)]
    maps = [channel_map(table["channels"], "") for table in tables if "channels" in table]
    layouts = [Layout(table, DOCS) for table in tables if "udp" in table]
    assert len(maps) == 2 and [layout.dtype.itemsize for layout in layouts] == [4 + 2 + 6 * 4 + 160 * 2]
