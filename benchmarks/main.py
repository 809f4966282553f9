"""Measure everything and print it as Markdown. Name some parts to run only those.

The part `idioms` also measures the models and behaviours in any .py files that are named.
"""

import functools
import importlib.metadata
import os
import platform
import sys
from pathlib import Path

# One thread for everybody; set before NumPy loads.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
os.environ["ALLERTA_THREADS"] = "1"

import edits
import idioms
import lattices
import moving
import one_large_run
import page
import reading
import scale
import standard.timing
import stepping
import sweeps

PARTS = {
    "standard": standard.timing.report,
    "stepping": stepping.report,
    "edits": edits.report,
    "threads": one_large_run.report,
    "starting": sweeps.report_starting,
    "sweeps": sweeps.report,
    "cores": sweeps.report_cores,
    "scale": scale.report,
    "reading": reading.report,
    "lattices": lattices.report,
    "movers": moving.report_movers,
    "links": moving.report_links,
    "idioms": idioms.report,
    "page": page.report,
}


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().split("\n") if info.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    versions = [f"{n} {importlib.metadata.version(n)}" for n in ("mesa", "numba", "numpy", "scipy")]
    processor = f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores"
    return f"{processor}; Python {platform.python_version()}, {', '.join(versions)}"


if __name__ == "__main__":
    files = [Path(word).resolve() for word in sys.argv[1:] if word.endswith(".py")]
    names = [word for word in sys.argv[1:] if not word.endswith(".py")]
    if missing := [file for file in files if not file.is_file()]:
        sys.exit(f"there is no file {missing[0]}")
    if files:
        PARTS["idioms"] = functools.partial(idioms.report, files)
        if "idioms" not in names:
            names.append("idioms")
    if unknown := set(names) - set(PARTS):
        sys.exit(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}")
    print(hardware())
    for name in names or PARTS:
        print(f"\n## {name}\n", flush=True)
        PARTS[name]()
