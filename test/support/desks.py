"""An operator at a console's page, in front of a simulated team whose time only the test moves."""

from contextlib import ExitStack

import pytest

from browser import opened_page
from consoles import SteppedConsole
from multihop.console.access import Address
from multihop.console.server import serving

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright").expect
expect.set_options(timeout=40_000)

SCREENS = {
    "laptop": {"viewport": {"width": 1280, "height": 760}},
    "phone": {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True},
}
# The page gives a call 3 s, which a test that is starved of the processor can miss.
_WAIT_LONGER = """() => {
    const timeout = AbortSignal.timeout.bind(AbortSignal);
    AbortSignal.timeout = (milliseconds) => timeout(Math.max(milliseconds, 30_000));
}"""


class Desk(SteppedConsole):
    """On leaving, it checks that the page has raised no error and is no wider than the screen."""

    def __init__(self, browser, screen, folder, text):
        self._browser, self._screen, self._open = browser, SCREENS[screen], ExitStack()
        self.page = None
        super().__init__(folder, text)

    def look(self):
        """Opens the page."""
        self.url = self._open.enter_context(serving(self.backend, Address())).url
        opened = opened_page(self.url, self._browser, **self._screen)
        self.page, self._complaints, _ = self._open.enter_context(opened)
        self.page.evaluate(_WAIT_LONGER)
        expect(self.page.locator("#vantage")).to_contain_text("as heard by")
        return self.page

    def leave(self):
        with self._open:
            if page := self.page:
                self.page, width = None, self._screen["viewport"]["width"]
                assert page.evaluate("document.documentElement.scrollWidth") <= width
                assert [each for each in self._complaints if not isinstance(each, str)] == []

    def close_for(self, seconds):
        self.leave()
        super().close_for(seconds)

    def sees(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def press(self, name, within="body"):
        self.button(name, within).click()

    def button(self, name, within="body"):
        """One in a list takes no click until it has come to rest."""
        named = self.page.locator(within).get_by_role("button", name=name, exact=True)
        return named.and_(self.page.locator(":not([data-settling])"))

    def order(self, name, within="body"):
        """Presses a button, and gives the console's answer once the page has it."""
        with self.page.expect_response("**/api/orders") as answer:
            self.press(name, within)
        response = answer.value
        self.sees(
            "#caption", words := response.json()["message"] if response.ok else response.text()
        )
        return words

    def open_tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def tap_map(self, x, y, pixels=(0, 0)):
        """The whole of a map that has edges must be in view."""
        left, bottom, right, top = self.read("site")["bounds"]
        width, height = map(self.page.locator("#field").bounding_box().get, ("width", "height"))
        scale = min(width / (right - left), height / (top - bottom))
        position = {
            "x": width / 2 + (x - (left + right) / 2) * scale + pixels[0],
            "y": height / 2 - (y - (bottom + top) / 2) * scale + pixels[1],
        }
        tap = self.page.tap if self._screen.get("has_touch") else self.page.click
        tap("#field", position=position)
