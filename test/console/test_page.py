"""The console's page, in a real browser."""

import math
import os
import socket
from contextlib import closing
from urllib.parse import urlsplit

import pytest

import multihop
from browser import needs_chromium, opened_page
from consoles import compressed_image, picture, running_console
from live_team import LiveTeam, write_fleet
from multihop.console.access import TOKEN_VARIABLE
from multihop.onboard.behaviours.command.commands import Commands
from multihop.onboard.behaviours.send import Tunnels

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright").expect
expect.set_options(timeout=40_000)
pytestmark = [needs_chromium, pytest.mark.slow, pytest.mark.real_time]

SCENARIO = """
version: 1
world: {size: [10, 4]}
robot: {model: point}
places: {"<i>ward</i>": [5, 3]}
robots:
  - {name: base, at: [1, 2], model: station}
  - {name: "<b>x</b>", at: [7, 2]}
  - {name: "<img src=x>", at: [4, 2]}
"""


@pytest.fixture(scope="module")
def simulated_file(tmp_path_factory):
    (path := tmp_path_factory.mktemp("console") / "<u>team.yaml").write_text(SCENARIO)
    return path


@pytest.fixture(scope="module")
def simulated(simulated_file):
    with running_console("sim", simulated_file, "--console", "--speed", "10") as url:
        yield url


def click_map(page, x, y):
    field = page.locator("#field").bounding_box()
    scale = min(field["width"] / 10.4, field["height"] / 4.4)
    middle = field["x"] + field["width"] / 2, field["y"] + field["height"] / 2
    page.mouse.click(middle[0] + (x - 5) * scale, middle[1] - (y - 2) * scale)


def test_a_real_station_shows_pictures_and_is_lost_and_regained(tmp_path, browser):
    tunnel = {"topic": "camera", "type": "sensor_msgs/msg/CompressedImage"}
    fleet = write_fleet(tmp_path, tunnels=[tunnel | {"from": "cy", "to": "laptop"}])
    with socket.create_server(("127.0.0.1", 0)) as finder:
        command = "console", fleet, "--name", "laptop", "--listen", str(finder.getsockname()[1])
    env = os.environ | {TOKEN_VARIABLE: "a-token-for-this-test"}

    def publish(robot, now):
        robot.behaviour(Tunnels, now).publish("camera", compressed_image(picture((64, 48))))

    def is_stopped():
        return team.do("cy", lambda robot, now: robot.behaviour(Commands).is_stopped)

    with closing(LiveTeam(fleet)) as team, opened_page("about:blank", browser) as (page, _, _):
        with running_console(*command, env=env) as url:
            page.goto(url.partition("#")[0])
            expect(page.locator("#lost")).to_contain_text("the token is missing or wrong")
            page.click("#stop")
            expect(page.locator("#unsent")).to_contain_text("was not sent")
            page.goto(url)
            expect(page.locator("#roll")).to_contain_text("3 of 3 heard")
            assert not is_stopped()
            team.do("cy", publish)
            expect(page.locator("#feeds img")).to_have_js_property("naturalWidth", 64)
            page.fill("#where", "far dock")
            page.select_option("#robot", label="cy")
            page.fill("#work", "shout")
            page.fill("#data", "<b>hello</b>")
            page.click("#send")
            expect(page.locator("#tasks")).to_contain_text("done by cy: <B>HELLO</B>")
            assert math.dist(team.members["cy"].pose.point, (9, 1)) < 0.2

        expect(page.locator("#lost")).to_contain_text("the robots may be moving")
        expect(page.locator("#roll")).to_have_text("no connection")
        page.click("#stop")
        expect(page.locator("#unsent")).to_contain_text("may not have been sent")
        with running_console(*command, env=env):
            expect(page.locator("#lost")).to_be_hidden()
            assert not is_stopped()
            page.click("#stop")
            expect(page.locator("#standing")).to_contain_text("3 of 3 robots confirmed")
            expect(page.locator("#unsent")).to_be_hidden()
            assert is_stopped()


def test_a_click_gives_a_task_names_stay_text_and_the_site_is_followed(
    browser, simulated, simulated_file
):
    with opened_page(simulated, browser) as (page, complaints, requests):
        expect(page.locator("#roll")).to_contain_text("2 of 2 heard")
        click_map(page, 7, 2)
        expect(page.locator("#inspector dd").first).to_have_text("<b>x</b>")
        page.select_option("#robot", label="<b>x</b>")
        click_map(page, 7, 3.5)
        page.dblclick("#send")
        expect(page.locator("#tasks li span")).to_have_text(["Go to (7, 3.5)", "done by <b>x</b>"])
        page.check("#keep-asking")
        expect(page.locator("#inspector")).to_contain_text("7.0, 3.5 m")
        with page.expect_response(lambda it: "refresh" in (it.request.post_data or "")) as asked:
            pass
        assert asked.value.status == 202

        click_map(page, 5.05, 3)
        page.click("#send")
        expect(page.locator("#log")).to_contain_text("Go to <i>ward</i>: done by <b>x</b>")
        assert page.inner_text("h1") == "<u>team"
        assert page.locator("b, u, img, i:not(:empty)").count() == 0
        assert "token" not in page.url

        with multihop.connect(simulated_file) as team:
            page.select_option("#robot", label="<img src=x>")
            team.retire("<b>x</b>")
            expect(page.locator("#robot option")).to_have_text(["any", "<img src=x>"])
            expect(page.locator("#robot option:checked")).to_have_text("<img src=x>")
            team.add_robot("<b>x</b>")
        expect(page.locator("#roll")).to_contain_text("2 of 2 heard")
        assert complaints == []
        assert {urlsplit(each).netloc for each in requests} == {urlsplit(simulated).netloc}


def test_a_keyboard_is_enough_and_stop_stays_in_view_on_a_tablet(browser, simulated):
    with opened_page(simulated, browser, viewport={"width": 768, "height": 600}) as (
        page,
        complaints,
        _,
    ):
        expect(page.locator("#roll")).to_contain_text("2 of 2 heard")
        page.keyboard.press("Tab")
        expect(page.locator("#stop")).to_be_focused()
        for key in ["Escape", "Escape"]:
            page.keyboard.press(key)
        expect(page.locator("#standing")).to_contain_text("2 of 2 robots confirmed")
        for key in ["Tab", "Enter", "Tab", "Tab", "Shift+ArrowDown", "ArrowLeft"]:
            page.keyboard.press(key)  # Resume, and then on past Call home to the map
        where = page.input_value("#where")
        page.keyboard.press("Enter")
        expect(page.locator("#log")).to_contain_text(f"Go to ({where}): done by")

        page.locator("#log li").last.scroll_into_view_if_needed()
        assert page.evaluate("scrollY > 0 && document.documentElement.scrollWidth <= innerWidth")
        expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
        assert complaints == []
