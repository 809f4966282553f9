"""The scripts' installer, against an index of made-up packages in a folder."""

import importlib
import os
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest
from conftest import ROOT

pytestmark = pytest.mark.one_python


@pytest.fixture
def scripts(monkeypatch):
    """Imports one of the scripts' modules, with none of this machine's settings for pip or uv."""
    monkeypatch.syspath_prepend(ROOT / "scripts")
    for name in [name for name in os.environ if name.startswith(("PIP_", "UV_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    return importlib.import_module


@pytest.fixture
def interpreter(tmp_path):
    venv.create(tmp_path / "environment", symlinks=os.name != "nt")
    return tmp_path / "environment" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def publish(index, version):
    """Put a version of the package `greeting` in an index, and return the index's address."""
    name, folder = f"greeting-{version}", index / "greeting"
    folder.mkdir(parents=True)
    with zipfile.ZipFile(folder / f"{name}-py3-none-any.whl", "w") as wheel:
        wheel.writestr("greeting.py", f"print('version {version}')")
        metadata = f"Metadata-Version: 2.1\nName: greeting\nVersion: {version}\n"
        wheel.writestr(f"{name}.dist-info/METADATA", metadata)
        wheel.writestr(f"{name}.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"{name}.dist-info/RECORD", "")
    (folder / "index.html").write_text(f'<a href="{name}-py3-none-any.whl">{name}</a>')
    return index.as_uri()


def installed(interpreter):
    """What the package says, and the tool that installed it."""
    code = "import greeting, importlib.metadata as m\n"
    code += "print(m.distribution('greeting').read_text('INSTALLER'))"
    return subprocess.check_output([interpreter, "-B", "-c", code], text=True).split()


def test_uv_takes_the_best_version_in_pips_indexes(scripts, interpreter, tmp_path, monkeypatch):
    uv = pytest.importorskip("uv")  # of the test extra
    (tmp_path / "environment/uv/bin").mkdir(parents=True)
    shutil.copy(uv.find_uv_bin(), tmp_path / "environment/uv/bin")
    monkeypatch.setenv("PIP_INDEX_URL", publish(tmp_path / "main", 2))
    monkeypatch.setenv("PIP_EXTRA_INDEX_URL", publish(tmp_path / "extra", 1))
    monkeypatch.setenv("PIP_NO_CACHE_DIR", "1")
    assert scripts("installer").install(interpreter, "greeting")
    assert installed(interpreter) == ["version", "2", "uv"]
    assert not list(tmp_path.rglob("greeting*.pyc"))


def test_pip_installs_if_the_index_has_no_uv(scripts, interpreter, tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("PIP_INDEX_URL", publish(tmp_path / "main", 1))
    assert scripts("installer").install(interpreter, "greeting")
    assert installed(interpreter) == ["version", "1", "pip"]
    assert "uv couldn't be fetched" in capfd.readouterr().err
    assert not list(tmp_path.rglob("greeting*.pyc"))


def test_settings_are_read_in_pips_order_even_if_it_is_quiet(scripts, write, monkeypatch):
    text = "[global]\nquiet = 1\nindex-url = a\nretries = 1\nfind-links =\n  x\n  y\n"
    text += "[install]\nindex-url = b\nretries = 2\n[download]\nindex-url = c\n"
    monkeypatch.setenv("PIP_CONFIG_FILE", str(write("pip.conf", text)))
    monkeypatch.setenv("PIP_RETRIES", "3")
    settings = scripts("installer").pip_settings([sys.executable, "-m", "pip"])
    chosen = {name: settings[name] for name in ("index-url", "retries", "find-links", "quiet")}
    variables = scripts("installer").uv_variables(chosen)
    names = ("UV_DEFAULT_INDEX", "UV_HTTP_RETRIES", "UV_FIND_LINKS")
    assert [variables[name] for name in names] == ["b", "3", "x,y"]


@pytest.mark.parametrize("name", ["no-index", "proxy", "require-hashes"])
def test_uv_is_not_used_with_a_setting_that_it_would_ignore(scripts, name):
    with pytest.raises(scripts("installer").UvError, match=name):
        scripts("installer").uv_variables({name: "1"})


def test_bytecode_is_kept_but_not_among_the_users_files(scripts, interpreter, write, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.delenv("PYTHONPYCACHEPREFIX", raising=False)
    scripts("environment").keep_bytecode(interpreter)
    folder = write("work/mine.py", "").parent
    command = [interpreter, "-c", "import mine; print(mine.__cached__)"]
    bytecode = Path(subprocess.check_output(command, cwd=folder, text=True).strip())
    assert bytecode.exists()
    assert bytecode.is_relative_to(interpreter.parents[1])
    assert os.listdir(folder) == ["mine.py"]
