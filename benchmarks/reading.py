"""Reading an edge list, beside networkx. Each reading is a process of its own."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from processes import python
from tables import figure, table

READ = """
import re, sys, time
{imports}

def megabytes(name):
    return int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e6

read(sys.argv[2])
before, began = megabytes("VmRSS"), time.perf_counter()
network = read(sys.argv[1])
print(time.perf_counter() - began, megabytes("VmHWM") - before, len(network))
"""
OURS = READ.format(imports="from allerta.spaces import read_network as read")
THEIRS = READ.format(imports="from networkx import read_edgelist as read")


def report() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        file, small = Path(folder, "links.txt"), Path(folder, "small.txt")
        small.write_text("1 2\n")
        for links in (500_000, 5_000_000):
            pairs = np.random.default_rng(1).integers(links // 5, size=(links, 2))
            pd.DataFrame(pairs).to_csv(file, sep=" ", header=False, index=False)
            first, theirs, second = (
                [*map(float, python("-c", code, file, small)[1].split())]
                for code in (OURS, THEIRS, OURS)
            )
            if first[2] != theirs[2]:
                raise SystemExit(f"the readers disagree: {first[2]} nodes against {theirs[2]}")
            seconds = (first[0] + second[0]) / 2
            numbers = (
                file.stat().st_size / 1e6,
                seconds,
                theirs[0],
                theirs[0] / seconds,
                first[1],
                theirs[1],
            )
            rows.append([f"{links:,}", *map(figure, numbers)])
    table(
        ["Links", "File, MB", "Allerta, s", "networkx, s", "Ratio", "Allerta, MB", "networkx, MB"],
        rows,
    )
