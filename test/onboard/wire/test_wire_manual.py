"""docs/wire.md against the code."""

import re
from pathlib import Path

from multihop.onboard.network.transport.bursts.messages import fragment_bytes
from multihop.onboard.wire.frame import VERSION, Kind

PAGE = (Path(__file__).parents[3] / "docs" / "wire.md").read_text()


def test_it_lists_every_kind_of_message_under_its_number():
    rows = re.findall(r"^\| (\d+) \| `([A-Z_]+)` \|", PAGE, re.MULTILINE)
    assert {name: int(number) for number, name in rows} == Kind.__members__


def test_it_gives_the_version_and_the_room_in_a_fragment():
    words = " ".join(PAGE.split())
    assert words.startswith(f"# Wire format, version {VERSION} ")
    assert f"{fragment_bytes(250)} bytes of data in a frame of 250" in words
    assert f"{fragment_bytes(1400):,} in a frame of 1,400" in words
