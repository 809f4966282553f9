"""Finding Chromium for the tests and benchmarks of the page, and installing it where we may."""

import os
import shutil
import subprocess
import sys


def find_chromium() -> str | None:
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("ALLERTA_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def install_debians_chromium() -> None:
    if not find_chromium() and shutil.which("apt-get") and os.geteuid() == 0:
        quietly = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        for command in (["update"], ["install", "-y", "--no-install-recommends", "chromium"]):
            subprocess.run(["apt-get", "-qq", *command], env=quietly, stdout=subprocess.DEVNULL)


def prepare_chromium(python: os.PathLike[str]) -> None:
    """Debian's package if this is root on Debian, and otherwise Playwright's own download."""
    install_debians_chromium()
    if found := find_chromium():
        os.environ["ALLERTA_CHROMIUM"] = found
    elif subprocess.call([python, "-m", "playwright", "install", "chromium"]):
        sys.exit("The page needs a browser: install Chromium, or set ALLERTA_CHROMIUM to its path.")
