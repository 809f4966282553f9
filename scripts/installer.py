"""Installing into a virtual environment: with uv, which is quick, or else with pip.

uv reads none of pip's settings, so they are handed over. With one that has no translation here,
pip does the work, as packages must never come from somewhere that the user didn't choose.
"""

import ast
import os
import subprocess
import sys
from pathlib import Path

UV = "uv>=0.8,<1"
PIP_INSTALL = ["install", "--quiet", "--disable-pip-version-check", "--no-compile"]
# pip's settings and uv's variables for them. Arguments would show an index's password to others.
UV_VARIABLES = {
    "index-url": "UV_DEFAULT_INDEX",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "find-links": "UV_FIND_LINKS",
    "trusted-host": "UV_INSECURE_HOST",
    "constraint": "UV_CONSTRAINT",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "timeout": "UV_HTTP_TIMEOUT",
    "default-timeout": "UV_HTTP_TIMEOUT",
    "retries": "UV_HTTP_RETRIES",
}
# These have no bearing on what is installed, or from where.
HARMLESS = {
    "break-system-packages",
    "cache-dir",
    "config-file",
    "disable-pip-version-check",
    "no-cache-dir",
    "no-color",
    "no-input",
    "no-python-version-warning",
    "no-warn-script-location",
    "progress-bar",
    "quiet",
    "require-virtualenv",
    "root-user-action",
    "verbose",
}

Command = list[str | Path]


class UvError(Exception):
    """The reason why pip has to do the work."""


def install(interpreter: Path, *arguments: str | Path) -> bool:
    """Whether `pip install ARGUMENTS`, or uv's like of it, succeeded. No bytecode is compiled."""
    try:
        _install_with_uv(interpreter, arguments)
        return True
    except (UvError, OSError) as error:
        print(f"Using pip, which is slower: {error}.", file=sys.stderr)
    _ensure_pip(interpreter)
    return _succeeds([interpreter, "-m", "pip", *PIP_INSTALL, *arguments])


def pip_settings(pip: Command) -> dict[str, str]:
    """The settings that `pip install` would follow, from its files and the environment."""

    def config(*arguments: str) -> str:
        aloud = os.environ | {"PIP_QUIET": "0", "PIP_VERBOSE": "0"}  # a quiet pip lists nothing
        return subprocess.check_output([*pip, "config", *arguments], env=aloud, text=True)

    listed = [line.partition("=") for line in config("list").splitlines()]
    keys = [key for key, _, _ in listed]
    settings = {}
    for section in ("global.", "install.", ":env:."):  # each overrides those before it
        for key, _, quoted in listed:
            if key.startswith(section):
                # Newer pips list a key once for each file that has it, in no useful order.
                value = config("get", key) if keys.count(key) > 1 else ast.literal_eval(quoted)
                if value.strip():
                    settings[key.removeprefix(section)] = value.strip()
    return settings


def uv_variables(settings: dict[str, str]) -> dict[str, str]:
    """The environment in which uv follows pip's settings."""
    # Like pip, take the best version in any index, and not the first index that has the name.
    variables = {"UV_INDEX_STRATEGY": "unsafe-best-match"}
    for name, value in settings.items():
        if name in ("cert", "client-cert"):
            variables[UV_VARIABLES[name]] = os.path.expanduser(value)
        elif name in UV_VARIABLES:
            separator = "," if name == "find-links" else " "
            variables[UV_VARIABLES[name]] = separator.join(value.split())
        elif name not in HARMLESS:
            raise UvError(f"uv can't follow pip's setting {name}")
    if "no-cache-dir" in settings:
        variables["UV_NO_CACHE"] = "1"
    return variables


def _install_with_uv(interpreter: Path, arguments: tuple[str | Path, ...]) -> None:
    pip = _any_pip(interpreter)
    try:
        variables = uv_variables(pip_settings(pip))
    except subprocess.CalledProcessError:
        raise UvError("pip's settings couldn't be read") from None
    uv = _fetch_uv(pip, interpreter.parents[1] / "uv")
    command = [uv, "pip", "install", "--quiet", "--no-config", "--no-python-downloads"]
    if not _succeeds([*command, "--python", interpreter, *arguments], variables):
        raise UvError("uv failed")


def _any_pip(interpreter: Path) -> Command:
    """This Python's pip if it has one, since putting pip in the environment takes seconds."""
    if _has_pip(sys.executable):
        return [sys.executable, "-m", "pip"]
    _ensure_pip(interpreter)
    return [interpreter, "-m", "pip"]


def _has_pip(python: str | Path) -> bool:
    return subprocess.run([python, "-c", "import pip"], capture_output=True).returncode == 0


def _ensure_pip(interpreter: Path) -> None:
    if _has_pip(interpreter):
        return
    if subprocess.call(
        [interpreter, "-m", "ensurepip", "--default-pip"], stdout=subprocess.DEVNULL
    ):
        sys.exit("This Python has no pip. On Debian, install python3-venv.")


def _fetch_uv(pip: Command, folder: Path) -> Path:
    program = "*/uv.exe" if os.name == "nt" else "*/uv"
    if not any(folder.glob(program)):
        # Without a wheel, pip would try to build uv, which needs Rust.
        subprocess.run(
            [*pip, *PIP_INSTALL, "--only-binary", ":all:", "--target", folder, UV],
            env=os.environ | {"PIP_REQUIRE_VIRTUALENV": "0"},
            capture_output=True,
        )
    if found := next(folder.glob(program), None):
        return found
    raise UvError("uv couldn't be fetched")


def _succeeds(command: Command, variables: dict[str, str] | None = None) -> bool:
    return subprocess.call(command, env=os.environ | (variables or {}), stdout=sys.stderr) == 0
