"""Rebuild docs/validation.md and its figures, setting up .venv first. Arguments name sections."""

import subprocess
import sys

from environment import ROOT, prepare

sys.exit(subprocess.call([prepare(".venv"), ROOT / "validation/main.py", *sys.argv[1:]]))
