"""The report, in a real browser."""

import pytest
from PIL import Image

from browser import needs_chromium, opened_page
from multihop.cli import main

SCENARIO = """
version: 1
world: {size: [10, 4]}
robot: {model: point}
robots:
  - {name: "<b>x</b>", at: [1, 2]}
  - {name: "</script><img src=x>/*poses*/", at: [4, 2]}
  - {name: c, at: [7, 2]}
  - {name: d, at: [1, 3]}
jobs:
  - {type: dispatch, at: 3, from: "<b>x</b>", event: [7.5, 3.5]}
  - {type: count, root: d, until: 8}
faults: [{at: 6, kill: c}]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "<i>run.yaml").write_text(SCENARIO)
    outputs = ["--report", str(folder / "run.html"), "--gif", str(folder / "run.gif")]
    assert main(["sim", str(folder / "<i>run.yaml"), *outputs]) == 0
    return folder


@needs_chromium
def test_it_plays_scrubs_and_inspects_with_no_error_and_names_stay_text(folder):
    with opened_page((folder / "run.html").as_uri()) as (page, complaints, requests):
        while float(page.input_value("#scrub")) < 0.2 and not complaints:
            page.wait_for_timeout(50)

        def inspected(time):
            page.fill("#scrub", time)
            return page.locator("#inspector dd").all_inner_texts()

        page.select_option("#robot", label="c")
        assert inspected("1")[:3] == ["c", "free", "7.00, 2.00 m"]
        assert inspected("4")[1::2][:2] == ["winner", "1.00 m/s"]
        assert inspected("7")[1:3] == ["dead", "7.50, 3.50 m"]

        field = page.locator("#field").bounding_box()
        scale = min(field["width"] / 10.4, field["height"] / 4.4)
        page.mouse.click(
            field["x"] + field["width"] / 2 - 4 * scale, field["y"] + field["height"] / 2
        )
        assert inspected("3.5")[0] == "<b>x</b>"
        assert inspected("3.5")[4] == "</script><img src=x>/*poses*/, d"
        assert "<b>x</b> hears of an event" in page.inner_text("#stories")
        assert page.inner_text("h1") == "<i>run"
        assert page.locator("img, h1 i, #stories b, #inspector b").count() == 0
        assert (complaints, len(requests)) == ([], 1)


def test_the_gif_shows_the_winner_move(folder):
    def winner_pixels(picture):
        gif.seek(picture)
        pixels = gif.convert("RGB").tobytes()
        return [
            at // 3 for at in range(0, len(pixels), 3) if pixels[at : at + 3] == b"\xff\xd2\x3f"
        ]

    with Image.open(folder / "run.gif") as gif:
        assert not winner_pixels(5)
        assert min(winner_pixels(36)) > min(winner_pixels(44))


def test_an_output_never_replaces_an_input_or_another_output(folder, capsys):
    scenario = str(folder / "<i>run.yaml")
    assert main(["sim", scenario, "--report", scenario]) == 2
    assert main(["sim", scenario, "--gif", str(folder / "x"), "--trace", str(folder / "x")]) == 2
    assert capsys.readouterr().err.count("would replace") == 2
    assert (folder / "<i>run.yaml").read_text() == SCENARIO
