"""The console's page, in a browser, commands a ROS 2 stack that is two hops from the station."""

import pytest

from browser import needs_chromium, opened_page
from consoles import running_console
from desks import expect

pytestmark = [pytest.mark.ros, needs_chromium]

SCENARIO = """
version: 1
radio: {range: 2}
places: {ward: [3, 0.4]}
robots:
  - {name: base, at: [0, 0], model: station}
  - {name: ada, at: [1.5, 0]}
  - {name: bo, at: [3, 0], yaw: 1.57}
"""


def test_a_task_its_record_and_a_stop_cross_a_relay(tmp_path):
    (path := tmp_path / "team.yaml").write_text(SCENARIO)
    with (
        running_console("up", path, "--console", "--speed", "3") as url,
        opened_page(url) as (page, _, _),
    ):
        hops = page.locator('#robots [data-key="bo"] td').nth(3)
        expect(hops).to_have_text("2", timeout=90_000)
        page.fill("#where", "ward")
        page.select_option("#robot", "bo")
        page.click("#send")
        page.get_by_role("tab", name="History").click()
        expect(page.locator("#history li span")).to_have_text(["Go to ward", "done by bo"])
        page.click("#stop")
        expect(page.locator("#standing")).to_contain_text("2 of 2 robots confirmed")
        page.get_by_role("tab", name="Now").click()
        expect(hops).to_have_text("2")
