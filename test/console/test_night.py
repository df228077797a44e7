"""From an unmapped building to the morning after, with the page alone."""

import math
import re
import zipfile

import pytest

from browser import needs_chromium
from desks import expect

pytestmark = [needs_chromium, pytest.mark.slow]

UNMAPPED = """
version: 1
world: {size: [8, 4], walls: [[4, 0, 4, 2.8], [0, 3.2, 0.8, 4]], known: false}
robot: {model: turtlebot4}
radio: {range: 20}
localisation: {source: lidar}
robots: [{name: base, at: [0.5, 0.5], model: station}, {name: ada, at: [1.2, 1.2]}]
"""
MAPPED = """
version: 1
world: {size: [8, 4], walls: [[5, 0, 5, 1.5], [5, 2.5, 5, 4]], doors: {lab: [5, 1.5, 5, 2.5]}}
radio: {range: 20}
robot: {model: turtlebot4, run_time: 2000, charge_time: 600}
places: {hall: [3, 3], lab: [7, 2]}
docks: {west: [0.4, 2, 3.14]}
robots: [{name: base, at: [0.5, 0.5], model: station}, {name: ada, at: [2, 2]}]
faults: [{at: 0, shut: lab}, {at: 0, unplug: west}]
"""


def pixels_of(page, colour):
    count = """(map, colour) => {
      const { data } = map.getContext("2d").getImageData(0, 0, map.width, map.height);
      return new Uint32Array(data.buffer).filter((pixel) => pixel === colour).length;
    }"""
    pixel = int.from_bytes(bytes.fromhex(f"{colour}ff"), "little")
    return page.locator("#field").evaluate(count, pixel)


def test_one_can_map_a_building_name_places_and_docks_and_set_a_round(desk_for):
    desk = desk_for(UNMAPPED)
    desk.run(5)
    page = desk.look()
    desk.sees("#glance", "no map of this building yet")
    desk.order("Explore")
    desk.run_until(lambda view: "explored" in view["editions"])
    desk.sees("#legend", "explored")
    page.fill("#where", "2, 2")
    page.select_option("#robot", label="ada")
    desk.press("Send scout")
    desk.sees("#asked", "Sending ada to scout ends the exploration.")
    desk.press("Leave it")
    page.select_option("#robot", label="any")
    desk.run_until(lambda view: not view["missions"][0]["isOpen"], 600)
    desk.sees("#tasks", "the team now drives by this map")
    with page.expect_download() as download:
        desk.press("Save map")
    assert sorted(zipfile.ZipFile(download.value.path()).namelist()) == ["map.pgm", "map.yaml"]
    desk.press("ada", "#robots")
    desk.sees("#inspector", re.compile(r"to within 0\.\d\d m"))

    desk.open_tab("Site")
    desk.tap_map(6, 1)
    page.fill("#place-name", "lab")
    desk.order("Add place")
    desk.tap_map(2, 0.4)
    page.fill("#dock-name", "south")
    page.select_option("#dock-facing", label="down")
    desk.order("Add dock")
    desk.sees("#site-docks", "south")
    (x, y), heading = desk.team.site().docks["south"]
    assert (x, y, heading) == pytest.approx((2, 0.4, -math.pi / 2), abs=0.1)

    desk.open_tab("Rounds")
    desk.tap_map(6, 1)
    page.fill("#round-every", "1.5")
    desk.order("Set round")
    desk.run_until(lambda view: view["endedCount"], 90)
    assert math.dist(desk.true_place("ada"), (6, 1)) < 0.5
    desk.sees("#rounds", "Go to lab, wait 10 s, every 90 s. Next in")
    desk.sees("#glance", "1 task done, none failed")
    desk.open_tab("History")
    desk.sees("#history", re.compile("lab round.*done by ada"))


def test_the_morning_shows_what_went_wrong_and_the_site_can_be_mended(desk_for):
    desk = desk_for(MAPPED)
    desk.run(3)
    desk.team.set_keep_out([[(3, 0), (4, 0), (4, 1), (3, 1)]])
    for place in ("hall", "lab"):
        desk.give(type="repeat", name=place, go=place, every=200)
    desk.close_for(450)
    desk.run_until(lambda view: view["hasCaughtUp"] and view["robots"][1]["hops"])
    page = desk.look()
    expect(page.locator("#glance.doubt")).to_contain_text("failed: lab (2 times).")
    desk.sees("#glance", "2 things need attention")
    desk.sees("#troubles", "Dock west has failed")
    desk.sees("#troubles", re.compile(r"The way is blocked at \([45]\.\d, [12]\.\d\), with no way"))
    assert pixels_of(page, "ffb347") > 50
    assert desk.read("site")["keepOut"][0]["at"] == [3.5, 0.5]
    assert "fault" not in page.inner_text("#robots")

    desk.open_tab("History")
    page.check("#only-failed")
    expect(page.locator("#history li")).to_have_text([re.compile("lab round.*blocked")] * 2)
    desk.open_tab("Rounds")
    expect(page.locator("#rounds .failed")).to_have_count(2)
    desk.order("Pause: lab")
    desk.sees("#rounds", "Paused. 2 of the last 2 failed.")

    desk.open_tab("Site")
    page.fill("#member-name", "hall")
    assert desk.order("Add") == "hall is a place's name"
    desk.press("Retire: ada")
    assert desk.team.site().retired == ()
    desk.order("Retire", "#question")
    desk.sees("#site-members", "adaretired")
