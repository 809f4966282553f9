"""Set up all that is needed, then run ruff, mypy and the tests. Arguments go to pytest.

The tests run on this Python, and also on 3.13, which gets the newest Mesa, if that is installed.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("Allerta needs Python 3.11 or later.")

from browser import prepare_chromium
from environment import ROOT, prepare

BROWSER_SETUP = threading.Lock()


def find_python(version: str) -> str | None:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"), "versions")
    for found in (shutil.which(f"python{version}"), *sorted(pyenv.glob(f"{version}.*/bin/python"))):
        # A pyenv shim is on the path even where it can't run.
        if found and subprocess.run([found, "-V"], capture_output=True).returncode == 0:
            return str(found)
    return None


def check(version: str, python: str, first: bool) -> bool:
    """Run the checks on one Python, and print their output in one piece."""
    interpreter = prepare(f".venv-test-{version}", "[test,lint]" if first else "[test]", python)
    commands = [["pytest", "-q", "-p", "no:cacheprovider", *sys.argv[1:]]]
    if first:
        commands[:0] = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]]
    with BROWSER_SETUP:
        prepare_chromium(interpreter)
    passed = True
    with tempfile.TemporaryDirectory() as cache:
        for command in commands:
            done = subprocess.run(
                [interpreter, "-P", "-m", *command],
                cwd=ROOT,
                env=os.environ | {"ALLERTA_CACHE": cache},
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
            print(f"== Python {version}: {' '.join(command)}\n{done.stdout}", end="", flush=True)
            passed &= done.returncode == 0
    return passed


def main() -> int:
    pythons = {"{}.{}".format(*sys.version_info): sys.executable}
    if "3.13" not in pythons and (newer := find_python("3.13")):
        pythons["3.13"] = newer
    with ThreadPoolExecutor() as pool:
        return 0 if all(list(pool.map(check, pythons, pythons.values(), [True, False]))) else 1


if __name__ == "__main__":
    sys.exit(main())
