import itertools
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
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


@pytest.fixture
def load_module(tmp_path):
    """Save source text as a file and run it as a module."""

    def load(text):
        name = f"generated_{next(_module_numbers)}"
        path = tmp_path / f"{name}.py"
        path.write_text(textwrap.dedent(text), encoding="utf-8")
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
