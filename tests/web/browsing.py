"""A server, a browser and its tabs, for the tests of the page."""

import contextlib
import os
import re
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
from conftest import wait_until
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)


@contextlib.contextmanager
def serving(folder, model, **variables):
    (folder / "temporary").mkdir()
    command = [sys.executable, "-m", "allerta.cli", "web", model, "--port", "0", "--no-open"]
    # HOST would move Solara's own server off loopback.
    environment = os.environ | {"HOST": "0.0.0.0", "TMPDIR": str(folder / "temporary")}
    environment |= {"SOLARA_ASSETS_CDN": "nowhere:", **variables}
    with (
        (folder / "log").open("w") as log,
        psutil.Popen(command, cwd=folder, env=environment, stderr=log) as process,
    ):
        try:
            found = wait_until(lambda: re.search(r"is at (\S+)", (folder / "log").read_text()))
            yield SimpleNamespace(address=found[1], process=process, folder=folder)
        finally:
            process.kill()
    assert "Traceback" not in (folder / "log").read_text()


@contextlib.contextmanager
def chromium():
    path = os.environ.get("ALLERTA_CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


class Tab:
    def __init__(self, page):
        self.page = page
        self.tick = page.get_by_label("tick", exact=True)
        self.alert = page.get_by_role("alert")
        self.card = page.get_by_role("region", name="Agent")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def field(self, name):
        return self.page.get_by_label(name, exact=True)

    def type(self, name, text):
        self.field(name).fill(text)
        self.field(name).press("Enter")

    def monitor(self, metric):
        return self.page.locator(f"[data-metric={metric}] output")

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return Path(started.value.path()).read_bytes()

    def upload(self, name, content):
        self.field("Network file").set_input_files(
            {"name": name, "mimeType": "text/plain", "buffer": content}
        )

    def pixels(self, name):
        return self.field(name).evaluate("canvas => canvas.toDataURL()")

    def step(self):
        tick = int(self.tick.inner_text())
        self.press("Step")
        expect(self.tick).to_have_text(str(tick + 1))

    def on_canvas(self, x, y, side=9):
        """Where a place on a square grid is drawn."""
        width, height = self.field("The world").evaluate("c => [c.clientWidth, c.clientHeight]")
        scale, middle = (min(width, height) - 16) / side, (side - 1) / 2
        return {"x": width / 2 + (x - middle) * scale, "y": height / 2 + (y - middle) * scale}

    def colour_at(self, x, y, side=9):
        read = "(c, {x, y}) => [...c.getContext('2d').getImageData(x, y, 1, 1).data.slice(0, 3)]"
        return self.field("The world").evaluate(read, self.on_canvas(x, y, side))


@contextlib.contextmanager
def tab_opener(server, browser):
    """Opens tabs, and fails the test on a console error or a request to any other host."""
    context, trouble = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.set_default_timeout(60_000)
    context.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    context.on("weberror", lambda error: trouble.append(error.error))
    own = (server.address, "blob:", "data:")
    context.on(
        "request", lambda request: request.url.startswith(own) or trouble.append(request.url)
    )

    def open_tab(query="seed=1"):
        tab = Tab(context.new_page())
        tab.page.goto(f"{server.address}/?{query}")
        expect(tab.tick).to_have_text("0")
        return tab

    yield open_tab
    context.close()
    assert trouble == []
