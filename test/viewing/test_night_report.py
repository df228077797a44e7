"""The report of a site with places, docks and people, in a real browser."""

import pytest

from browser import needs_chromium, opened_page
from multihop.cli import main

SCENARIO = """
version: 1
duration: 12
world: {size: [12, 6], keep_out: [[[8, 4], [11, 4], [11, 5.5], [8, 5.5]]]}
robot: {model: turtlebot4}
places: {"<b>ward</b>": [10, 1]}
docks: {d1: [0.5, 4, 3.14]}
robots: [{name: base, at: [1, 1], model: station}, {name: a, at: [3, 2]}]
jobs: [{type: task, from: base, at: 3, steps: [{go: "<b>ward</b>"}]}]
"""
# Notes what each canvas is given to write, since it was last cleared.
SPY = """
for (const [method, note] of Object.entries({
  clearRect: (canvas) => (canvas.written = []),
  fillText: (canvas, text) => canvas.written.push(text),
})) {
  const plain = CanvasRenderingContext2D.prototype[method];
  CanvasRenderingContext2D.prototype[method] = function (...given) {
    note(this.canvas, ...given);
    return plain.apply(this, given);
  };
}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("night")
    (folder / "night.yaml").write_text(SCENARIO)
    assert main(["sim", str(folder / "night.yaml"), "--report", str(folder / "night.html")]) == 1
    return folder


@pytest.fixture(scope="module")
def browser_page(folder):
    with opened_page("about:blank", reduced_motion="reduce") as (page, complaints, _):
        page.add_init_script(SPY)
        yield page
        assert not complaints


@pytest.fixture
def page(browser_page, folder):
    browser_page.set_viewport_size({"width": 360, "height": 740})
    browser_page.goto((folder / "night.html").as_uri())
    browser_page.wait_for_selector("#clock:not(:empty)")
    return browser_page


@needs_chromium
def test_the_map_names_places_docks_and_keep_out_areas(page):
    written = page.locator("#field").evaluate("canvas => canvas.written")
    assert {"<b>ward</b>", "d1", "keep out"} <= set(written)
    assert {"place", "dock", "keep out"} <= set(page.locator("#legend li").all_inner_texts())
