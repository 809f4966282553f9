"""Rebuild docs/validation.md and its figures, setting up .venv first."""

import subprocess
import sys

from environment import ROOT, prepare

sys.exit(subprocess.call([prepare(".venv"), ROOT / "validation/main.py"]))
