"""Frames a second in a real browser: new states of the world that reach the screen."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Page, sync_playwright
from tables import ratios, spread, table

ROUNDS, SECONDS = 3, 4
ENDLESS = "seed=1&risk-perception=0&infectivity=0.4&stop-when-saturated=false&step-limit=100000"
WORLDS = {
    "Allerta, 1,000 nodes": f"{ENDLESS}&num-nodes=1000",
    "Allerta, 2,000 flocking birds": "model=flocking&seed=1&population=2000&step-limit=100000",
    "Allerta, the ants' chemical": "model=ants&seed=1&size=101",  # or the food is gone too soon
    "Allerta, 200 by 200 grid": f"{ENDLESS}&network=grid&num-nodes=40000",
    "Allerta, 20,000 nodes": f"{ENDLESS}&num-nodes=20000",
}
TICK = "document.querySelector('[aria-label=tick]').textContent"
PICTURE = 'document.querySelector(\'img[src^="blob"], img[src^="data"]\')?.src'
STEP_AT_EACH_PICTURE = f"""() => {{
  let last;
  setInterval(() => {{
    if (last === (last = {PICTURE})) return;
    const buttons = [...document.querySelectorAll("button")];
    buttons.find((button) => /^step$/i.test(button.innerText.trim())).click();
  }}, 10);
}}"""
# Looks once in each of the browser's own frames, so nothing counts that wasn't painted.
COUNT = """async () => {
  let [frames, last] = [0, %s];
  const began = performance.now();
  while (performance.now() - began < %d) {
    await new Promise(requestAnimationFrame);
    const now = %s;
    [frames, last] = [frames + (now !== last), now];
  }
  return frames / (performance.now() - began) * 1000;
}"""


@contextlib.contextmanager
def server(*arguments: str) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    offline = {"SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false", "SOLARA_ASSETS_CDN": "nowhere:"}
    command = [
        sys.executable,
        "-m",
        *arguments,
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
        "--no-open",
    ]
    with subprocess.Popen(
        command,
        cwd=Path(__file__).parent,
        env=os.environ | offline,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as process:
        try:
            while process.poll() is None:
                with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def rate(page: Page, changing: str, seconds: int = SECONDS) -> float:
    page.wait_for_timeout(1000)
    return page.evaluate(COUNT % (changing, 1000 * seconds, changing))


def ours(page: Page, address: str) -> float:
    page.goto(address)
    page.wait_for_function(f"document.querySelector('.allerta') && {TICK} === '0'")
    page.get_by_role("button", name="Step", exact=True).click()
    page.wait_for_function(f"{TICK} === '1'")
    page.get_by_label("Speed").fill("7")  # 200 ticks a second, so that every frame has news
    page.get_by_role("button", name="Go").click()
    measured = rate(page, TICK)
    page.get_by_role("button", name="Pause").click()
    return measured


def theirs(page: Page, address: str) -> float:
    page.goto(address)
    page.wait_for_function(PICTURE)
    # Its own Play either waits between frames or starves the drawing, so Step is pressed instead,
    # as soon as the last picture has come.
    page.evaluate(STEP_AT_EACH_PICTURE)
    return rate(page, PICTURE, 3 * SECONDS)


def report() -> None:
    rates: dict[str, list[float]] = {name: [] for name in (*WORLDS, "SolaraViz, 1,000 nodes")}
    with (
        server("allerta.cli", "web") as allerta,
        server("solara", "run", "mesa_page.py", "--production") as mesa,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=os.environ.get("ALLERTA_CHROMIUM"))
        for _ in range(ROUNDS):
            for name, measured in rates.items():
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.set_default_timeout(90_000)
                world = WORLDS.get(name)
                measured.append(ours(page, f"{allerta}?{world}") if world else theirs(page, mesa))
                page.close()
    first, *_, last = rates.values()
    rows = [[name, spread(each), spread(ratios(each, first))] for name, each in rates.items()]
    table(["", "Frames a second", "Against 1,000 nodes"], rows)
    print(f"Allerta over SolaraViz at 1,000 nodes: {spread(ratios(first, last))}")
