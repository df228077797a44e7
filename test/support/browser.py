"""A real browser, which asks nothing of the network on its own account."""

import shutil
from contextlib import contextmanager, nullcontext

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@contextmanager
def opened_page(url, browser=None, **options):
    """Gives the page, all that it has complained of, and every address that it has asked for."""
    with nullcontext(browser) if browser else chromium() as running:
        page, complaints, requests = running.new_page(**options), [], []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(url)
        try:
            yield page, complaints, requests
        finally:
            page.close()
