import itertools
import os
import shutil
import signal
import subprocess
import sys
import textwrap
import time
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest

from allerta.cli import main
from allerta.spaces import choice

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
_module_numbers = itertools.count()


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Tests neither read nor fill the user's cache, unless one is named for them."""
    os.environ.setdefault("ALLERTA_CACHE", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture
def shared():
    """Reference files that belong to other people, and so live outside the repository."""
    if not SHARED.is_dir():
        pytest.skip("the third-party reference files aren't here")
    return SHARED


@pytest.fixture(scope="module")
def browser():
    from browsing import chromium  # here, so that only the page's tests import Playwright

    with chromium() as browser:
        yield browser


@pytest.fixture
def load_module(write):
    """Save source text as a file and run it as a module."""

    def load(text):
        name = f"generated_{next(_module_numbers)}"
        path = write(f"{name}.py", text)
        module = sys.modules[name] = type(sys)(name)
        module.__file__ = str(path)
        exec(compile(path.read_text(encoding="utf-8"), str(path), "exec"), vars(module))
        return module

    return load


@pytest.fixture
def python(tmp_path):
    """Run a new Python in the test's folder."""

    def run(*arguments, **environment):
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            timeout=240,
        )

    return run


@pytest.fixture
def allerta(tmp_path, monkeypatch, capfd):
    """Run the command in the test's folder. It stays in this process, to save the imports."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    choice._read_once.cache_clear()
    modules, on_terminate = set(sys.modules), signal.getsignal(signal.SIGTERM)

    def run(*arguments):
        capfd.readouterr()
        with warnings.catch_warnings(action="default"):
            status = main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    yield run
    signal.signal(signal.SIGTERM, on_terminate)
    for name in set(sys.modules) - modules:
        if str(getattr(sys.modules[name], "__file__", "")).startswith(str(tmp_path)):
            del sys.modules[name]


@pytest.fixture
def refused(allerta, tmp_path):
    """Run a command that is bad input: one line, status 2, and no file made or changed."""

    def files():
        paths = (path for path in tmp_path.rglob("*") if path.suffix != ".pyc")
        return {path: path.read_bytes() for path in paths if path.is_file()}

    def run(*arguments):
        before = files()
        done = allerta(*arguments)
        assert (done.status, done.out, done.err.count("\n")) == (2, "", 1), done.err
        assert files() == before
        return done.err

    return run


@pytest.fixture
def write(tmp_path):
    """Save text in the test's folder."""

    def save(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(textwrap.dedent(text), encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes as they are, under a name that says nothing of the format."""

    def save(content, name="data"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.fixture
def counting(tmp_path, monkeypatch):
    """The name of a small model, in a file in the test's folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    shutil.copy(ROOT / "tests/files/counting.py", tmp_path)
    yield "counting.py:Counting"
    sys.modules.pop("counting", None)


def wait_until(condition, seconds=60):
    """The first true value of `condition`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value
