"""Set up all that is needed, then run ruff, mypy and the tests. Arguments go to pytest.

The tests run on this Python. If 3.13 is installed, which gets the newest Mesa, they run there too,
without the slow ones that are marked `one_python`; `-m ""` adds those.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("Allerta needs Python 3.11 or later.")

from browser import install_debians_chromium, prepare_chromium
from environment import ROOT, prepare

PYTEST = ["pytest", "-q", "-p", "no:cacheprovider", "-n", "auto", "--maxprocesses", "4"]
LINTERS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]]


def find_python(version: str) -> str | None:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"), "versions")
    for found in (shutil.which(f"python{version}"), *sorted(pyenv.glob(f"{version}.*/bin/python"))):
        # A pyenv shim is on the path even where it can't run.
        if found and subprocess.run([found, "-V"], capture_output=True).returncode == 0:
            return str(found)
    return None


def install(version: str, python: str, first: bool) -> Path:
    # Python compiles the few modules that the tests import sooner than pip compiles them all.
    extras = "[test,lint]" if first else "[test]"
    return prepare(f".venv-test-{version}", extras, python, "--no-compile")


def passes(interpreter: Path, command: list[str]) -> bool:
    print(f"== {interpreter.parents[1].name}: {' '.join(command)}", flush=True)
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"ALLERTA_CACHE": cache, "PYTHONDONTWRITEBYTECODE": ""}
        return not subprocess.call([interpreter, "-P", "-m", *command], cwd=ROOT, env=environment)


def main() -> int:
    pythons = {"{}.{}".format(*sys.version_info): sys.executable}
    if "3.13" not in pythons and (newer := find_python("3.13")):
        pythons["3.13"] = newer
    with ThreadPoolExecutor() as pool:
        pool.submit(install_debians_chromium)
        first, *others = pool.map(install, pythons, pythons.values(), [True, False])
    prepare_chromium(first)
    checks = [(first, command) for command in (*LINTERS, PYTEST + sys.argv[1:])]
    checks += [(other, [*PYTEST, "-m", "not one_python", *sys.argv[1:]]) for other in others]
    results = [passes(*check) for check in checks]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
