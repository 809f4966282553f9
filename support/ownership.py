"""Whose code is this? The user's is hashed, sent to workers, and named in messages.

Allerta's and Mesa's modules are known by their names. Other code is known by where its file is.
"""

import contextlib
import csv
import functools
import os
import sys
import sysconfig
from pathlib import Path

_OUR_PACKAGES = "cli web batch plots models agents theory core spaces support"
# Wherever they are: in a venv, in conda, under `pip install --user`, or in a cluster's modules.
_FOLDERS_OF_LIBRARIES = ("site-packages", "dist-packages")


def is_allertas_module(name: object) -> bool:
    """Whether the module with this name is ours, as are those of the library of models."""
    return str(name).startswith("allerta.")


def is_frameworks_module(name: object) -> bool:
    """Whether the module with this name is `core`'s or Mesa's. The library's are not."""
    return f"{name}.".startswith(("allerta.core.", "mesa."))


def is_users_file(filename: str) -> bool:
    """Whether code in this file is the user's own, rather than Python's, a library's or ours."""
    if not filename or filename.startswith("<"):  # typed at a prompt, or given to `exec`
        return not filename.startswith(("<frozen", "<allerta"))
    return not _is_installed(Path(os.path.abspath(filename)))


@functools.cache
def _is_installed(file: Path) -> bool:
    # The file itself may be a link, from an editable install to a checkout with users' files in it.
    for path in (file, Path(os.path.realpath(file.parent), file.name)):
        for folder in path.parents:
            if folder.name.lower() in _FOLDERS_OF_LIBRARIES or _identity(folder) in _homes():
                return True
            if str(folder) in sys.path and path.relative_to(folder).as_posix() in _records(folder):
                return True
    return False


@functools.cache
def _homes() -> set[object]:
    """The folders of Python's own modules, of its libraries, and of Allerta."""
    folders = [Path(sysconfig.get_path(part)) for part in ("stdlib", "purelib", "platlib")]
    folders.append(Path(csv.__file__).parent)  # where Python really found its modules
    folders.append(Path(sys.base_exec_prefix, "DLLs"))  # and those in C, on Windows
    folders += [Path(__file__).parent.with_name(name) for name in _OUR_PACKAGES.split()]
    return set(map(_identity, folders))


def _identity(folder: Path) -> object:
    """What is the same for all names of a folder: through a link, or in capitals on a Mac."""
    with contextlib.suppress(OSError, ValueError):
        status = os.stat(folder)
        if status.st_ino:  # which some network drives lack
            return status.st_dev, status.st_ino
    return os.path.normcase(folder)


@functools.cache
def _records(folder: Path) -> set[str]:
    """The files that `pip install --target` has put in a folder, perhaps among the user's."""
    files: set[str] = set()
    with contextlib.suppress(OSError, csv.Error):
        for record in folder.glob("*.dist-info/RECORD"):
            lines = record.read_text("utf-8", errors="replace").splitlines()
            files.update(row[0] for row in csv.reader(lines) if row)
    return files
