"""Install the peers into an environment of their own, and run the benchmarks there."""

import subprocess
import sys

from browser import prepare_chromium
from environment import ROOT, prepare

interpreter = prepare(".venv-benchmark", "[benchmark]")
prepare_chromium(interpreter)
sys.exit(subprocess.call([interpreter, ROOT / "benchmarks/main.py", *sys.argv[1:]]))
