"""The report of a site with places, docks and people, in a real browser."""

import numpy as np
import pytest
from PIL import Image

from browser import needs_chromium, opened_page
from multihop import load_scenario
from multihop.simulation.simulator import Simulator
from multihop.viewing import palette, replay
from multihop.viewing.gif import write_gif
from multihop.viewing.report import write_report

SCENARIO = """
version: 1
duration: 60
world:
  size: [12, 6]
  people: 1
  doors: {hall: [6, 4.5, 6, 6]}
  keep_out: [[[8, 4], [11, 4], [11, 5.5], [8, 5.5]]]
robot: {model: turtlebot4, run_time: 100}
places: {"<b>ward</b>": [10, 1]}
docks: {d1: [0.5, 4, 3.14]}
robots: [{name: base, at: [1, 1], model: station}, {name: a, at: [3, 2]}]
jobs: [{type: task, from: base, at: 1, steps: [{go: "<b>ward</b>"}]}]
faults: [{at: 1.5, shut: hall}, {at: 2.5, open: hall}]
"""
UNKNOWN = {
    "version": 1,
    "duration": 0.2,
    "world": {"size": [12, 6], "walls": [[6, 0, 6, 4]], "known": False},
    "robots": [{"name": "a", "at": [1, 1]}],
}
# Notes the texts and the colours that each canvas is given, since it was last cleared.
SPY = """
for (const [method, note] of Object.entries({
  clearRect: ({ canvas }) => (canvas.drawn = []),
  fillText: ({ canvas }, text) => canvas.drawn.push(text),
  fillRect: ({ canvas, fillStyle }) => canvas.drawn.push(fillStyle),
  stroke: ({ canvas, strokeStyle }) => canvas.drawn.push(strokeStyle),
})) {
  const plain = CanvasRenderingContext2D.prototype[method];
  CanvasRenderingContext2D.prototype[method] = function (...given) {
    note(this, ...given);
    return plain.apply(this, given);
  };
}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("night")


@pytest.fixture(scope="module")
def night(folder):
    """It is ended by hand after 3 s, and has a long story."""
    (folder / "night.yaml").write_text(SCENARIO)
    run = replay.Replay(scenario := load_scenario(folder / "night.yaml"))
    simulator = Simulator(scenario, [run])
    for _ in range(30):
        simulator.step()
    for line in range(700):
        run.on_story(3, f"line {line}")
    simulator.result()
    return run


@pytest.fixture(scope="module")
def browser_page():
    with opened_page("about:blank", reduced_motion="reduce") as (page, complaints, _):
        page.add_init_script(SPY)
        yield page
        assert not complaints


@pytest.fixture
def page(browser_page, folder, night):
    return showing(browser_page, folder / "night.html", night)


def showing(page, path, run):
    with path.open("wb") as file:
        write_report(run, file)
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(path.as_uri())
    page.wait_for_selector("#clock:not(:empty)")
    return page


def drawn(page):
    return set(page.locator("#field").evaluate("canvas => canvas.drawn"))


def replay_of(source):
    Simulator(scenario := load_scenario(source), [run := replay.Replay(scenario)]).run()
    return run


@needs_chromium
def test_the_map_shows_the_site_the_people_shut_doors_and_batteries(page):
    assert {"<b>ward</b>", "d1", "keep out", palette.PERSON, palette.BATTERY} <= drawn(page)
    legend = {"place", "dock", "keep out", "person", "shut door", "battery"}
    assert legend <= set(page.locator("#legend li").all_inner_texts())
    page.select_option("#robot", label="a")
    for time, is_shut, battery in [("1", False, "99%"), ("2", True, "98%"), ("3", False, "98%")]:
        page.fill("#scrub", time)
        assert (palette.DOOR in drawn(page)) == is_shut
        assert page.locator("#inspector dd").last.inner_text() == battery


@needs_chromium
def test_the_story_is_whole_and_a_job_that_was_cut_short_has_not_failed(page):
    assert page.inner_text("#verdict") == "1 of 1 jobs cut short"
    assert page.locator(".failed").count() == 0
    (last := page.locator("#stories li").last).click()
    assert "task for <b>ward</b> is cut short" in last.inner_text()
    assert page.locator("#stories li:not(.later)").count() > 700
    page.fill("#scrub", "0")
    assert page.locator("#stories li:not(.later)").count() == 0


@needs_chromium
def test_a_phone_has_room_for_the_slider(page):
    for width in (320, 360, 390, 660):
        page.set_viewport_size({"width": width, "height": 740})
        assert page.locator("#scrub").bounding_box()["width"] >= 160
        assert page.evaluate("document.documentElement.scrollWidth") <= width


@needs_chromium
def test_the_keys_work_after_a_click_and_a_control_that_is_tabbed_to_keeps_its_own(page):
    page.select_option("#speed", "0.1")
    for control in ("#fit", "#speed"):
        page.fill("#scrub", "0")
        page.dispatch_event(control, "pointerdown")  # a real click would open the list
        page.focus(control)
        page.keyboard.press("ArrowRight")
        assert (page.input_value("#scrub"), page.input_value("#speed")) == ("1", "0.1")
    page.click("#fit")
    page.keyboard.press("Space")
    assert page.inner_text("#play") == "Pause"
    page.click("#play")
    for key in ("Tab", "Tab", "ArrowRight", "Tab", "Space"):
        page.keyboard.press(key)
    assert (page.input_value("#speed"), page.inner_text("#play")) == ("0.25", "Play")


@needs_chromium
def test_an_unknown_building_has_faint_walls(browser_page, folder):
    page = showing(browser_page, folder / "unknown.html", replay_of(UNKNOWN))
    assert drawn(page) & {palette.WALL, palette.UNMAPPED_WALL} == {palette.UNMAPPED_WALL}
    assert "true wall" in page.inner_text("#legend")


def test_the_gif_shows_the_same(folder, night):
    def has(colour):
        return (np.asarray(gif.convert("RGB")) == palette.rgb(colour)).all(axis=2).any()

    with (folder / "night.gif").open("wb") as file:
        write_gif(night, file)
    with Image.open(folder / "night.gif") as gif:
        assert all(map(has, [palette.PLACE, palette.DOCK, palette.KEEP_OUT, palette.PERSON]))
        assert not has(palette.DOOR)
        gif.seek(20)
        assert has(palette.DOOR)


def test_a_long_run_is_thinned_evenly_and_says_when_its_log_is_full(monkeypatch):
    monkeypatch.setattr(replay, "_MOST_TIMES", 10)
    monkeypatch.setattr(replay, "_MOST_ENTRIES", 0)
    job = {"type": "stop", "from": "a", "at": 3}
    run = replay_of(UNKNOWN | {"duration": 3.2, "jobs": [job]})
    assert run.times == pytest.approx(np.linspace(0, 3.2, 9))
    assert len(run.samples) == len(run.people) == 9
    assert run.full_at <= 3
