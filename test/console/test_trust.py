"""The page loses no result, shows nothing stale as true, and takes no slip for an order."""

import json
import re

import pytest

from browser import needs_chromium
from desks import expect

pytestmark = [needs_chromium, pytest.mark.slow]

TEAM = """
version: 1
world: {size: [14, 4]}
radio: {range: 4}
robot: {model: point}
places: {ward: [6, 3], far end: [12, 2], post: [4, 2]}
robots:
  - {name: base, at: [1, 2], model: station}
  - {name: ada, at: [4, 2]}
  - {name: bo, at: [7, 2]}
  - {name: cy, at: [7, 1]}
  - {name: dee, at: [3, 0.5]}
"""


def fill_in(page, where, robot="any"):
    page.fill("#where", where)
    page.select_option("#robot", label=robot)


def open_tasks(desk):
    return [task for task in desk.read("view")["tasks"] if task["isOpen"]]


def test_what_ended_or_went_unheard_while_it_was_closed_is_all_there(desk_for, tmp_path):
    (tmp_path / "own.py").write_text("def echo(robot, data, id):\n    return data\n")
    desk = desk_for(TEAM + "work: {echo: {function: own.py:echo}}")
    desk.run(3)
    outputs = [f"note {number}" for number in range(12)] + ["x" * 446 + " end"]
    for rank, output in enumerate(outputs):
        steps = [{"go": "post"}, {"wait": 5}, {"work": "echo", "data": output}]
        desk.team.task(steps, robot="ada", priority=-rank)
    desk.run(2)
    desk.close_for(600)
    desk.run_until(lambda view: view["endedCount"] == 13 and view["hasCaughtUp"])
    page = desk.look()
    desk.sees("#glance", "13 tasks done, none failed")
    expect(page.locator("#log li")).to_have_count(0)
    desk.press("All 13 that have ended")
    titles, words = (page.locator(f"#history li > span:nth-of-type({n})") for n in (1, 2))
    expect(titles).to_have_text(["Go to post, wait 5 s, echo"] * 13)
    expect(words.first).to_have_text(re.compile("^done by ada: x+…$"))
    page.locator("#history").get_by_role("button", name="Show all").click()
    expect(words).to_have_text([f"done by ada: {output}" for output in reversed(outputs)])
    times = page.locator("#history time").all_inner_texts()
    assert times == sorted(set(times), reverse=True)
    assert "0:00:08" <= times[-1] < times[0] < "0:02:30"

    desk.open_tab("Now")
    desk.inject(blackout=100)
    desk.run(20)
    fill_in(page, "ward")
    assert "no robot has it yet. It is kept on base" in desk.order("Send task")
    assert "no robot has it yet" in desk.order("Stop all")
    desk.close_for(10)
    desk.run(20)
    desk.look()
    desk.sees("#standing", "No robot has confirmed the stop, and none is in reach. It is kept")
    desk.sees("#tasks", "Go to wardno robot is in reach, and none is known to have it")
    desk.run_until(lambda view: "4 of 4" in view["order"]["text"])
    desk.order("Resume")
    desk.run_until(lambda view: view["endedCount"] == 14)
    desk.sees("#log", "Go to ward: done by")


def test_a_chain_says_when_it_is_cut_off_or_falls_back_and_why_it_ended(desk_for):
    def chain_once(words):
        desk.run_until(lambda view: view["missions"][0]["status"].startswith(words), 300)
        return desk.page.locator("#tasks li > span").nth(1)

    desk = desk_for(TEAM.replace("[12, 2]", "[13, 2]"))
    desk.run(3)
    page = desk.look()
    fill_in(page, "far end", "bo")
    desk.order("Send scout")
    expect(chain_once("arrived")).to_have_class("good")
    (relay,) = (robot.name for robot in desk.team.watch().robots if robot.parent == "base")
    desk.inject(kill=relay)
    expect(chain_once("cut off")).to_have_text(f"cut off: {relay} is silent")
    expect(chain_once("fallen back")).to_contain_text("fallen back: bo is")
    expect(page.locator("#tasks .good")).to_have_count(0)
    desk.sees("#log", "Chain for bo to far end: cut off")

    fill_in(page, "ward", "bo")
    desk.press("Send scout")
    desk.sees("#asked", "replaces the chain that bo leads")
    desk.press("Leave it")
    expect(page.locator("#where")).to_have_value("ward")
    assert desk.team.watch().jobs[-1].goals == ((13, 2),)
    desk.press("Send scout")
    desk.order("Send scout", "#question")
    chain_once("arrived")
    desk.team.take_out_of_service("bo")
    expect(chain_once("arrived, and then")).to_contain_text("out of service")

    desk.team.put_in_service("bo")
    desk.run(5)
    desk.give(type="scout", go="ward", robot="bo")
    desk.run(10)
    desk.close_for(10)
    desk.look()
    desk.sees("#tasks", "Chain for bo to wardit ended when base, which led it, was closed")
    expect(desk.page.locator("#log li")).to_have_count(0)


@pytest.mark.parametrize("desk_for", ["laptop", "phone"], indirect=True)
def test_a_dead_robots_task_warns_and_is_handed_over_and_a_click_only_looks(desk_for):
    desk = desk_for(TEAM)
    desk.run_until(lambda view: all(robot["at"] for robot in view["robots"]))
    page = desk.look()
    desk.tap_map(6, 3, pixels=(26, -11))  # on its name
    expect(page.locator("#where")).to_have_value("ward")
    desk.tap_map(4, 2)
    expect(page.locator("#where")).to_have_value("post")
    expect(page.locator("#inspector")).to_be_empty()
    desk.tap_map(4, 2)
    desk.sees("#inspector", "robotada")

    fill_in(page, "500, 500")
    assert desk.order("Send task") == "that place is outside the map"
    fill_in(page, "far end")
    desk.order("Send task")
    desk.run_until(lambda view: "m to go" in view["tasks"][0]["status"])
    desk.sees("#tasks", "bo is on its way")
    desk.inject(kill="bo")
    desk.run_until(lambda view: view["robots"][2]["isSilent"], 20)
    expect(page.locator("#tasks .doubt")).to_contain_text("bo has it, but is silent")
    desk.run_until(lambda view: view["endedCount"], 200)
    story = ["done by cy", "handed over from bo to cy", "bo, which has it, is silent"]
    expect(page.locator("#log li")).to_contain_text(story)

    desk.press("bo", "#robots")
    desk.sees("#inspector", "robotbo")
    page.fill("#where", "ward")
    desk.order("Send task")
    desk.run_until(lambda view: view["endedCount"] == 2, 60)
    expect(page.locator("#tasks li").first).to_contain_text(re.compile("done by (ada|cy|dee)"))
    fill_in(page, "ward", "bo")
    desk.press("Send task")
    desk.sees("#asked", "bo is silent, and no other robot may do this")


def test_with_thirty_robots_a_few_keys_or_a_double_click_cancel_one_task(desk_for):
    robots = [{"name": f"r{n}", "at": [n % 6, n // 6]} for n in range(30)]
    station = {"name": "base", "at": [-1, 0], "model": "station"}
    team = {"version": 1, "robot": {"model": "point"}, "radio": {"range": 20}}
    desk = desk_for(json.dumps(team | {"robots": [station, *robots]}))
    desk.run(2)
    for number in range(6):
        desk.team.task([{"go": [number, 0]}, {"wait": 999}], robot=f"r{number}")
    desk.run(1)
    page = desk.look()
    keys, rows = page.keyboard, page.locator("#tasks li:has(button)")
    with page.expect_response("**/api/orders"):
        desk.button("Cancel: Go to (0, 0), wait 999 s").click()
    expect(rows).to_have_count(5)
    page.mouse.down(click_count=2)  # on the row that has slid under the pointer
    page.mouse.up(click_count=2)

    for key in ["m", "t", "Home", "ArrowDown"]:
        keys.press(key)
    expect(cancel := desk.button("Cancel: Go to (2, 0), wait 999 s")).to_be_focused()
    desk.team.set_place("new", (3, 3))
    desk.give(**open_tasks(desk)[0]["undo"]["order"])
    expect(rows).to_have_count(4)
    expect(cancel).to_be_focused()
    keys.down("Enter")
    expect(rows).to_have_count(3)
    expect(page.locator("#tasks")).to_be_focused()
    keys.press("ArrowDown")
    keys.down("Enter")  # which is still held
    keys.up("Enter")
    for _ in range(4):
        keys.down("Escape")
    keys.up("Escape")

    for key in ["r", "End", "ArrowUp"]:
        keys.press(key)
    desk.inject(kill="r28")
    desk.run_until(lambda view: view["robots"][29]["isSilent"])
    expect(page.locator("#robots button").first).to_have_text("r28")
    expect(page.locator("#robots button").first).to_be_focused()
    keys.press("Tab")
    expect(page.locator("#tasks :focus")).to_have_text("Cancel")
    assert [task["title"][:12] for task in open_tasks(desk)] == [
        f"Go to ({n}, 0)" for n in (3, 4, 5)
    ]
    assert desk.read("view")["order"] is None

    # The list slides in the instant before a single click.
    page.evaluate("""() => {
        const button = document.querySelector("#tasks button");
        const click = () => button.dispatchEvent(new MouseEvent("click", { detail: 1 }));
        new MutationObserver(() => button.matches("[data-settling]") && click())
          .observe(button, { attributeFilter: ["data-settling"] });
        document.querySelector("#team").style.paddingBottom = "3rem";
    }""")
    desk.sees("#caption", "The list moved as you clicked")
    desk.run(1)
    assert len(open_tasks(desk)) == 3


def test_a_good_token_clears_all_that_a_bad_one_left(desk_for):
    desk = desk_for(TEAM)
    page = desk.look()
    page.goto(desk.url + "x")
    desk.sees("#lost", "the token is missing or wrong")
    page.click("#stop")
    desk.sees("#unsent", "was not sent: the token")
    page.click("#resume")
    desk.sees("#caption", "was not sent: the token")
    page.goto(desk.url)
    expect(page.locator("#lost")).to_be_hidden()
    assert "token" not in page.inner_text("body")
    desk.sees("#unsent", "was not sent. Press Stop again.")
    desk.press("Dismiss")
    expect(page.locator("#unsent")).to_be_hidden()
