"""The scripts that Solara's page starts with, which Solara doesn't bring along.

The `offline` extra installs them. Otherwise they are fetched once, before any browser asks: Solara
would fetch them while the page waits, and leave it blank if it couldn't.
"""

import re
from pathlib import Path

import ipyvue
import ipywidgets
import requests
from solara.server import cdn_helper, settings

_PATIENCE_SECONDS = 5


class ScriptsError(Exception):
    """Why the scripts can't be had."""


def needed() -> list[str]:
    """Their paths on the CDN, as the installed Solara's template names them."""
    template = Path(settings.__file__).with_name("templates") / "solara.html.j2"
    text = template.read_text("utf-8") if template.exists() else ""
    text = text.replace("{{ipywidget_major_version}}", ipywidgets.__version__.split(".")[0])
    is_vue_2 = ipyvue.__version__.startswith("1.")
    app = "solara-vuetify-app" if is_vue_2 else "solara-vuetify3-app"
    of_the_app = re.findall(rf'/(@widgetti/{app}@[\w./-]+\.(?:css|min\.js))"', text)
    of_requirejs = re.findall(r'/(requirejs@[\w./-]+)"', text)
    if not (of_the_app and of_requirejs):
        raise ScriptsError("this version of Solara names them in an unknown way")
    return of_the_app + of_requirejs


def fetch_missing(cdn: str, folder: Path) -> None:
    for path in needed():
        if (folder / path).is_file():
            continue
        try:
            response = requests.get(f"{cdn.rstrip('/')}/{path}", timeout=_PATIENCE_SECONDS)
            response.raise_for_status()
        except requests.RequestException:
            raise ScriptsError(f"they couldn't be fetched from {cdn}") from None
        # A hotel's or a school's network may answer every request with its login page.
        if response.headers.get("Content-Type", "").startswith("text/html"):
            raise ScriptsError(f"{cdn} answered with a web page")
        try:
            cdn_helper.put_in_cache(folder, path, response.content)
        except OSError:
            raise ScriptsError(f"they couldn't be saved in {folder}") from None
