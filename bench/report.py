"""How smoothly a report of 1,000 wandering robots plays, in Chromium with no GPU.

./run python bench/report.py
"""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from multihop.cli import main

SCENARIO = """
version: 1
world: {size: [90, 55]}
robot: {model: point, max_speed: 0.3}
robots: {random: 1000}
jobs:
  - {type: wander, until: 30}
  - {type: dispatch, at: 3, from: r1, event: [80, 50], protocol: saap, drive: false}
"""
FRAME_TIMES = """() => new Promise((done) => {
  const times = [];
  const note = (now) => {
    times.push(now);
    now - times[0] < 8000 ? requestAnimationFrame(note) : done(times);
  };
  requestAnimationFrame(note);
})"""
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
    scenario, report = Path(folder, "crowd.yaml"), Path(folder, "crowd.html")
    scenario.write_text(SCENARIO)
    main(["sim", str(scenario), "--report", str(report)])
    page = driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET).new_page()
    page.goto(report.as_uri())
    page.wait_for_selector("#legend li")
    times = page.evaluate(FRAME_TIMES)
    rate = 1000 * (len(times) - 1) / (times[-1] - times[0])
    print(f"{report.stat().st_size / 1e6:.1f} MB, {rate:.0f} pictures a second")
