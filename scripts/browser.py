"""Finding Chromium for the page's tests and benchmarks, and ffmpeg for the tests of videos.

Each is installed where we may.
"""

import os
import shutil
import subprocess
import sys


def find_chromium() -> str | None:
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("ALLERTA_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def install_debians_programs(with_ffmpeg: bool = False) -> None:
    missing = [] if find_chromium() else ["chromium"]
    if with_ffmpeg and not shutil.which("ffmpeg"):
        missing.append("ffmpeg")
    if missing and shutil.which("apt-get") and os.geteuid() == 0:
        quietly = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        for command in (["update"], ["install", "-y", "--no-install-recommends", *missing]):
            subprocess.run(["apt-get", "-qq", *command], env=quietly, stdout=subprocess.DEVNULL)


def prepare_chromium(python: os.PathLike[str]) -> None:
    """Debian's package if this is root on Debian, and otherwise Playwright's own download."""
    install_debians_programs()
    if found := find_chromium():
        os.environ["ALLERTA_CHROMIUM"] = found
    elif subprocess.call([python, "-m", "playwright", "install", "chromium"]):
        sys.exit("The page needs a browser: install Chromium, or set ALLERTA_CHROMIUM to its path.")
