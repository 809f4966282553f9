"""Set up all that is needed, then run ruff, mypy and the tests. Arguments go to pytest.

The tests run on this Python. If 3.13 is installed, which gets the newest Mesa, they run there too,
without the slow ones that are marked `one_python`; `-m ""` adds those. The tests that are marked
`mesa` run once more with each supported Mesa that neither Python gets by itself.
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

from browser import install_debians_programs, prepare_chromium
from environment import ROOT, install_aside, prepare

PYTEST = ["pytest", "-q", "-p", "no:cacheprovider", "-n", "auto", "--maxprocesses", "4"]
LINTERS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]]
NO_TEST_SELECTED = 5  # pytest's exit status


def find_python(version: str) -> str | None:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"), "versions")
    for found in (shutil.which(f"python{version}"), *sorted(pyenv.glob(f"{version}.*/bin/python"))):
        # A pyenv shim is on the path even where it can't run.
        if found and subprocess.run([found, "-V"], capture_output=True).returncode == 0:
            return str(found)
    return None


def install(version: str, python: str, first: bool) -> Path:
    extras = "[test,lint]" if first else "[test]"
    return prepare(f".venv-test-{version}", extras, python)


def status(interpreter: Path, command: list[str], **variables: str) -> int:
    print(f"== {interpreter.parents[1].name}: {' '.join(command)}", flush=True)
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"ALLERTA_CACHE": cache, "PYTHONDONTWRITEBYTECODE": ""}
        environment |= variables
        return subprocess.call([interpreter, "-P", *command], cwd=ROOT, env=environment)


def passes(interpreter: Path, command: list[str]) -> bool:
    return status(interpreter, ["-m", *command]) == 0


def passes_with_mesa(interpreter: Path, version: str) -> bool:
    """Run the tests that are marked `mesa`, with this version ahead of the installed one."""
    folder = str(install_aside(interpreter, "mesa", version))
    is_in_use = f"import mesa; assert mesa.__version__ == '{version}', mesa.__version__"
    if status(interpreter, ["-c", is_in_use], PYTHONPATH=folder) != 0:
        return False
    tested = status(interpreter, ["-m", *PYTEST, *sys.argv[1:], "-m", "mesa"], PYTHONPATH=folder)
    if sys.argv[1:] and tested == NO_TEST_SELECTED:
        return True
    return tested == 0


def main() -> int:
    pythons = {"{}.{}".format(*sys.version_info): sys.executable}
    if "3.13" not in pythons and (newer := find_python("3.13")):
        pythons["3.13"] = newer
    elif "3.11" in pythons and (newer := find_python("3.12")):
        pythons["3.12"] = newer
    with ThreadPoolExecutor() as pool:
        pool.submit(install_debians_programs, with_ffmpeg=True)
        first, *others = pool.map(install, pythons, pythons.values(), [True, False])
    prepare_chromium(first)
    checks = [(first, command) for command in (*LINTERS, PYTEST + sys.argv[1:])]
    checks += [(other, [*PYTEST, "-m", "not one_python", *sys.argv[1:]]) for other in others]
    results = [passes(*check) for check in checks]
    # Python 3.11 gets Mesa 3.3, and later ones get 3.5.
    if "3.11" not in pythons:
        results.append(passes_with_mesa(first, "3.3.1"))
    if list(pythons) == ["3.11"]:
        print("== Mesa 3.4 and 3.5 were NOT tested: they need Python 3.12 or later.")
    else:
        results.append(passes_with_mesa(others[0] if others else first, "3.4.2"))
    if not shutil.which("ffmpeg"):
        print("== Videos were NOT tested: they need ffmpeg on the PATH.")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
