"""A virtual environment with Allerta in it, made with nothing but Python."""

import ast
import hashlib
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from installer import install

ROOT = Path(__file__).resolve().parents[1]


def prepare(folder: str, extras: str = "", python: str = sys.executable) -> Path:
    """The interpreter of an up-to-date environment in the checkout's `folder`."""
    home = ROOT / folder
    interpreter = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp, wanted = home / "allerta-installed", _state(extras)
    if interpreter.exists() and stamp.exists() and stamp.read_text() == wanted:
        return interpreter
    print(f"Setting up {folder}.", file=sys.stderr)
    if not stamp.exists() and subprocess.call([python, "-m", "venv", "--without-pip", home]):
        sys.exit("Python couldn't make a virtual environment. On Debian, install python3-venv.")
    # A plain copy, not an editable install: it is what users get, and it needs no symbolic links.
    source = copy_source(home / "source")
    # pip is there for the user, to add the libraries of their own scripts.
    if not install(interpreter, f"{source}{extras}", "pip"):
        sys.exit("pip couldn't install Allerta; its message is above.")
    shutil.rmtree(source)
    keep_bytecode(interpreter)
    stamp.write_text(wanted)
    return interpreter


def keep_bytecode(interpreter: Path) -> None:
    site_packages = _site_packages(interpreter)
    shutil.copy(Path(__file__).with_name("allerta_bytecode.py"), site_packages)
    (site_packages / "allerta_bytecode.pth").write_text("import allerta_bytecode\n")


def install_aside(interpreter: Path, package: str, version: str) -> Path:
    """A folder for PYTHONPATH that has another version of one of the environment's packages."""
    # Allerta takes code outside site-packages for the user's own, and sends it to workers.
    folder = _site_packages(interpreter) / f"aside-{package}-{version}"
    is_there = (folder / package).exists()
    if not is_there and not install(
        interpreter, "--no-deps", "--target", folder, f"{package}=={version}"
    ):
        sys.exit(f"pip couldn't install {package} {version}; its message is above.")
    return folder


def _site_packages(interpreter: Path) -> Path:
    # As ASCII, because a pipe's encoding may lack the letters of the user's name.
    ask = [interpreter, "-c", "import sysconfig; print(ascii(sysconfig.get_path('purelib')))"]
    return Path(ast.literal_eval(subprocess.check_output(ask, text=True)))


def copy_source(target: Path) -> Path:
    """Building from a fresh copy keeps files of earlier builds out of the wheel."""
    shutil.rmtree(target, ignore_errors=True)
    for file in _source_files():
        (target / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(ROOT / file, target / file)
    return target


def _source_files() -> list[Path]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    files = [ROOT / name for name in ("pyproject.toml", "README.md", "LICENSE")]
    for package in project["tool"]["setuptools"]["packages"]:
        folder = ROOT.joinpath(*package.split(".")[1:])
        files += sorted(
            file for file in (*folder.iterdir(), *folder.glob("static/*")) if file.is_file()
        )
    return [file.relative_to(ROOT) for file in files]


def _state(extras: str) -> str:
    contents = [(str(file), (ROOT / file).read_bytes()) for file in _source_files()]
    return hashlib.sha256(repr((extras, contents)).encode()).hexdigest()
