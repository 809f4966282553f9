"""Run the `allerta` command from a checkout, setting up .venv first."""

import os
import subprocess
import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("Allerta needs Python 3.11 or later.")

from environment import prepare

command = [str(prepare(".venv")), "-P", "-m", "allerta.cli", *sys.argv[1:]]
if os.name == "nt":
    sys.exit(subprocess.call(command))
os.execv(command[0], command)
