"""NUMBA_DISABLE_JIT, which people set to debug or to measure coverage, changes no number."""

import pytest

pytestmark = pytest.mark.one_python

# It calls every `native` function, also where Python's arithmetic differs from the machine's.
NUMBERS = """
import hashlib
import networkx as nx
from allerta.models import RiskPerception, WaTor
from allerta.spaces import generate_network, generators, read_network
from allerta.spaces.choice import GENERATORS
from allerta.theory import one_run_infectivity, one_run_perception
from allerta.web.drawing import layout

def show(*arrays):
    print(hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest())

for name in GENERATORS:
    network = generate_network(name, seed=1, num_nodes=100)
    show(network.offsets, network.targets)
show(generators.gnp(9, 1.0, seed=1).targets)
show(generate_network("regular", seed=1, num_nodes=20, degree=9).targets)

with open("links.csv", "w") as file:
    file.write('from,to\\nAda,"Lee, Barbara Ann"\\nAda,Forlì-Cesena\\nBo,"Lee, Barbara Ann"\\n')
network = read_network("links.csv")
print(ascii(network.labels), network.targets)

network = generate_network("attachment", seed=1, num_nodes=30)
show(layout.positions(network, lambda share: None))
print(one_run_perception(network, infectivity=0.5, steps=30, seed=1))
print(one_run_infectivity(nx.star_graph(30), risk_perception=100, steps=9, seed=1))

for model in (
    RiskPerception(seed=1, engine="python", num_nodes=200),
    WaTor(seed=1, engine="python", size=10, initial_fish=30, initial_sharks=5),
):
    model.run_for(5)
    print(model.random.random())
"""
ENGINES = """
from allerta.cli import main
for engine in ("python", "auto", "compiled"):
    print(main(["run", "--seed=1", "--steps=3", "--set=num-nodes=99", "--engine", engine]))
    print("--", flush=True)
"""


def test_native_functions_give_the_same_numbers(python):
    compiled, plain = (python("-c", NUMBERS, NUMBA_DISABLE_JIT=off) for off in "01")
    assert (compiled.returncode, compiled.stderr) == (0, "")
    assert (plain.stderr, plain.stdout) == ("", compiled.stdout)


def test_auto_falls_back_and_compiled_refuses(python):
    done = python("-c", ENGINES, NUMBA_DISABLE_JIT="1")
    in_python, auto, compiled, _ = done.stdout.split("--\n")
    assert (auto, auto.count("\n"), compiled) == (in_python, 6, "2\n")
    assert "NUMBA_DISABLE_JIT is set; it runs as Python" in done.stderr
    assert done.stderr.endswith("NUMBA_DISABLE_JIT is set\n")
